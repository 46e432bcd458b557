"""Keep PROJ off the network while it plans for us."""

from collections.abc import Iterator
from contextlib import contextmanager

from pyproj.network import is_network_enabled, set_network_enabled

from geokernels._gridfiles.proj_data import database_lock


@contextmanager
def offline() -> Iterator[None]:
    """With `PROJ_NETWORK=ON`, PROJ fetches grids and lists operations as if all were installed."""
    with database_lock:
        if not is_network_enabled():
            yield
            return
        set_network_enabled(False)
        try:
            yield
        finally:
            set_network_enabled(True)
