"""Numba, with our disk cache in place of its own.

Numba's cache misses edits to helpers in other files, loads damaged machine code unchecked, and
raises where it cannot write.
"""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import llvmlite
import numba
import numpy as np
from numba.extending import register_jitable

from geokernels._engine import cache as disk
from geokernels._engine.numba_internals import (
    WITHOUT_REFERENCE_COUNTS,
    new_dispatcher,
    settings,
    transient_dispatcher,
)
from geokernels._engine.processor import target

_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}}


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:32]


@cache
def source_digest(folder: Path) -> str:
    return digest(*(path.read_bytes() for path in sorted(folder.glob("*.py"))))


class _OnDisk(NamedTuple):
    name: str

    def _key(self, signature: str) -> str:
        versions = numba.__version__, llvmlite.__version__, np.__version__, sys.version
        engine = source_digest(Path(__file__).parent)
        return digest(self.name, signature, target(), settings(), versions, engine)

    def load(self, signature: str) -> bytes | None:
        return disk.load(self._key(signature))

    def save(self, signature: str, content: bytes) -> None:
        disk.store(self._key(signature), content)


def dispatcher(
    function: Callable[..., Any], identity: str, *, allocates: bool = True, nogil: bool = True
) -> Any:
    """A Numba function, by default without the GIL; `identity` must change with its code."""
    # Symbols are named after the function, and those of cached files must not collide.
    function.__qualname__ = f"{function.__name__}_{identity}"
    store = _OnDisk(function.__qualname__)
    return new_dispatcher(function, store, allocates=allocates, nogil=nogil, **_OPTIONS)


def uncached(function: Callable[..., Any], signature: Any, remade_by: tuple[Any, ...]) -> Any:
    """A Numba function that holds addresses. A pickle has `remade_by`, as from `__reduce__`."""
    return transient_dispatcher(function, signature, remade_by, nogil=True, **_OPTIONS)


def compiled(function: Callable[..., Any]) -> Any:
    """Decorate a loop that is no point-by-point formula. Its helpers belong in its own folder,
    or in the engine's: an edit to any file there compiles it anew."""
    return dispatcher(function, source_digest(Path(function.__code__.co_filename).parent))


def borrowing_loop(function: Callable[..., Any]) -> Any:
    """The same for a loop that makes no array. It loads sooner, and counts no references."""
    return dispatcher(
        function, source_digest(Path(function.__code__.co_filename).parent), allocates=False
    )


inlined: Callable[[Callable[..., Any]], Any] = register_jitable(forceinline=True, **_OPTIONS)
"""Decorate a helper of `compiled` loops."""

borrowing: Callable[[Callable[..., Any]], Any] = register_jitable(
    forceinline=True, **WITHOUT_REFERENCE_COUNTS, **_OPTIONS
)
"""The same for a helper that neither makes nor returns an array. It counts no references to those
that it is given, which can take a third of a loop over bytes."""
