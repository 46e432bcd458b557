"""Make `os.fork` safe while other threads import, compile or search PROJ's database for us.

A child has only the thread that forked, so a lock that another held would never be released, and
what it guarded would be half made. A fork therefore waits for such work to end.
"""

import _imp
import functools
import importlib
import os
import sys
import threading
import time
from contextlib import ExitStack, suppress
from types import FrameType
from typing import Any

_PATIENCE_SECONDS = 60
"""Then the fork goes ahead: the other thread may be waiting for the one that forks."""

_locks: list[Any] = []
_this_thread = threading.local()


def hold_during_forks(*locks: Any) -> None:
    """Re-entrant locks, in the order in which their users take them."""
    _locks.extend(locks)


def _is_ours(module: str) -> bool:
    return module.partition(".")[0] == __package__


def _imports_for_us(frame: FrameType | None) -> bool:
    is_importing = False
    while frame is not None:
        if _is_ours(frame.f_globals.get("__name__") or "") and (
            is_importing or frame.f_code.co_name == "<module>"
        ):
            return True
        is_importing |= frame.f_code.co_filename.startswith("<frozen importlib")
        frame = frame.f_back
    return False


def _others_import() -> bool:
    frames = sys._current_frames()
    del frames[threading.get_ident()]
    return any(map(_imports_for_us, frames.values()))


def _take_locks() -> None:
    deadline = time.monotonic() + _PATIENCE_SECONDS
    _this_thread.held = held = ExitStack()
    while True:
        locks = list(_locks)
        for lock in locks:
            if lock.acquire(timeout=max(deadline - time.monotonic(), 0)):
                held.callback(lock.release)
        _imp.acquire_lock()  # no import can begin
        held.callback(_imp.release_lock)
        if (locks == _locks and not _others_import()) or time.monotonic() > deadline:
            return
        held.close()
        time.sleep(0.005)


def _release_locks() -> None:
    _this_thread.held.close()


def _renew_property_locks() -> None:
    """Before Python 3.12, a `cached_property` has one lock for all instances of its class."""
    modules = [module for name, module in list(sys.modules.items()) if module and _is_ours(name)]
    classes = {
        each for module in modules for each in vars(module).values() if isinstance(each, type)
    }
    for each in classes:
        for member in vars(each).values():
            if isinstance(member, functools.cached_property):
                vars(member)["lock"] = threading.RLock()


def install() -> None:
    # Numba imports these. Their fork handlers must be older than ours, so as to take their locks
    # after our wait; and the second cannot be imported once the main thread has ended.
    for module in ("logging", "concurrent.futures.thread"):
        with suppress(RuntimeError):
            importlib.import_module(module)
    if not hasattr(os, "register_at_fork"):
        return
    os.register_at_fork(
        before=_take_locks, after_in_parent=_release_locks, after_in_child=_release_locks
    )
    if sys.version_info < (3, 12):
        os.register_at_fork(after_in_child=_renew_property_locks)
