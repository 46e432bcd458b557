"""A pause of Python's garbage collector, while many lasting objects are made."""

import atexit
import gc
import importlib
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from types import ModuleType

_pauses: list[None] = []


@contextmanager
def collector_paused() -> Iterator[None]:
    """Making many geometries, or importing Numba, has Python search all its objects repeatedly.

    Only a thread that found the collector running stops and starts it, so it ends as it was.
    """
    if not gc.isenabled():
        yield
        return
    _pauses.append(None)
    try:
        gc.disable()
        yield
    finally:
        gc.enable()
        del _pauses[-1:]


def import_lasting(module: str) -> ModuleType:
    """What an import makes is no garbage. To search it as it ages would take 20 ms for Numba."""
    is_new = module not in sys.modules
    with collector_paused():
        found = importlib.import_module(module)
        if is_new and not gc.get_freeze_count():  # what the program froze stays so
            gc.freeze()
            gc.unfreeze()  # into the oldest generation
    return found


def collect_seldom() -> None:
    """For a process that is ours alone, in which even the search at its end is wasted."""
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)


def _end_pauses() -> None:
    """A forked child has none of the threads that would."""
    if _pauses:
        _pauses.clear()
        gc.enable()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_end_pauses)
