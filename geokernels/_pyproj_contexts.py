"""Make pyproj 3.7 safe on threads that Python did not start, such as a query engine's.

It keeps a pointer to each thread's PROJ context in the system's thread-local storage, but the
context's owner in a `threading.local`. Python empties that whenever a callback from such a thread
returns, so the next callback uses freed memory. We keep the owner for as long as the pointer.
pyproj 3.8, which needs Python 3.12, has no such pointer.
"""

import threading
from typing import Any

_NAME = "context_manager"
_owners: dict[int, Any] = {}
"""By thread. Nothing tells when one ends, so its entry stays until another gets its identifier."""


def _owner(local: threading.local) -> Any:
    """Each of pyproj's objects asks, and holds the owner so that its context outlives it."""
    _set_owner(local, owner := vars(local).get(_NAME))  # it may be older than our repair
    return owner or _owners.get(threading.get_ident())


def _set_owner(local: threading.local, owner: Any) -> None:
    vars(local)[_NAME] = owner
    if owner and isinstance(threading.current_thread(), threading._DummyThread):
        _owners[threading.get_ident()] = owner


def keep_alive(pyproj: Any) -> None:
    if pyproj.__version__.startswith("3.7."):
        setattr(pyproj._context.ContextManagerLocal, _NAME, property(_owner, _set_owner))
        pyproj._context.get_context_manager()  # importing pyproj has made this thread's
