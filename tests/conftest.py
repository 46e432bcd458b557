import signal
import socket

import matplotlib
import pytest
from hypothesis import settings

# A run in the background inherits an ignored SIGINT, and the tests of Ctrl-C need it.
signal.signal(signal.SIGINT, signal.default_int_handler)
matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def closed_endpoint():
    """No test can reach PROJ's server: downloads go to a port of ours that takes no connection."""
    with socket.socket() as closed, pytest.MonkeyPatch.context() as patch:
        closed.bind(("127.0.0.1", 0))
        address = f"http://127.0.0.1:{closed.getsockname()[1]}"
        patch.setenv("PROJ_NETWORK_ENDPOINT", address)
        patch.setenv("no_proxy", "127.0.0.1")
        yield address


@pytest.fixture
def without_eck2(monkeypatch):
    """As if PROJ had a projection that we lack. Plans are cached, so give it `+lon_0=7`, which no
    other test does."""
    from geokernels._planning import assemble

    others = {name: kind for name, kind in assemble.projections().items() if name != "eck2"}
    monkeypatch.setattr(assemble, "projections", lambda: others)
