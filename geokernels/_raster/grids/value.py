"""What makes a grid and its parts values."""

import hashlib
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np


class Value:
    """Compares, hashes and names dask's tasks by its content. A subclass is a frozen dataclass.

    Hashing reads no array. Comparing does so once, and only if the hashes agree.
    """

    def _content(self) -> tuple[Any, ...]:
        """Numbers, text, None, read-only arrays and other values."""
        raise NotImplementedError

    @cached_property
    def digest(self) -> str:
        hashed = hashlib.sha256(type(self).__name__.encode())
        for part in self._content():
            if isinstance(part, np.ndarray):
                hashed.update(np.ascontiguousarray(part, np.float64).data)
                part = part.shape
            elif isinstance(part, Real):
                part = float(part) + 0.0  # of any type, and no negative zero
            hashed.update(f"{part.digest if isinstance(part, Value) else part!r},".encode())
        return hashed.hexdigest()

    @cached_property
    def _hash(self) -> int:
        return hash(tuple(p.shape if isinstance(p, np.ndarray) else p for p in self._content()))

    def __hash__(self) -> int:
        return self._hash

    def __getstate__(self) -> dict[str, Any]:
        """Text hashes differently in another process."""
        return {name: value for name, value in vars(self).items() if name != "_hash"}

    def __eq__(self, other: object) -> bool:
        return self is other or (
            isinstance(other, Value) and hash(self) == hash(other) and self.digest == other.digest
        )

    def __dask_tokenize__(self) -> str:
        return self.digest


def frozen_copy(array: np.ndarray) -> np.ndarray:
    copy = array.copy()
    copy.flags.writeable = False
    return copy
