"""Make pyproj 3.7 safe on threads that Python did not start, such as a query engine's.

It keeps a pointer to each thread's PROJ context in the system's thread-local storage, but the
context's owner in a `threading.local`. Python empties that whenever a callback from such a thread
returns, so the next callback uses freed memory. We keep the owner for as long as the pointer.
pyproj 3.8, which needs Python 3.12, has no such pointer.
"""

import threading
from typing import Any

_owners: dict[int, Any] = {}
"""By thread. Nothing tells when one ends, so its entry stays until another gets its identifier."""


def _restore(local: threading.local) -> None:
    """Runs once per callback. pyproj's objects take the owner from here, to outlive the thread."""
    vars(local)["context_manager"] = _owners.get(threading.get_ident())


def _keep(local: threading.local, name: str, owner: Any) -> None:
    vars(local)[name] = owner
    thread = threading.current_thread()
    # Before Python 3.13, the "main" thread is whichever first imported `threading`.
    if owner and (isinstance(thread, threading._DummyThread) or thread is threading.main_thread()):
        _owners[threading.get_ident()] = owner


def keep_alive(pyproj: Any) -> None:
    if pyproj.__version__.startswith("3.7."):
        local = pyproj._context._CONTEXT_MANAGER_LOCAL
        kind: Any = type(local)
        kind.__init__, kind.__setattr__ = _restore, _keep
        _keep(local, "context_manager", local.context_manager)  # this thread may have one already
