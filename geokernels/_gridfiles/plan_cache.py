"""Remember a plan that was made without some grid only until files come or go."""

import os
from collections.abc import Callable, Hashable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

from pyproj.datadir import get_data_dir

from geokernels._gridfiles.proj_data import data_folders

_Function = TypeVar("_Function", bound=Callable[..., Any])
_misses = 0


def note_missing_grid() -> None:
    """Marks the plans that are being made. To mark another thread's costs it only a check."""
    global _misses
    _misses += 1


def _folder_times() -> list[tuple[str, int]]:
    return [(each, os.stat(each).st_mtime_ns) for each in data_folders() if os.path.isdir(each)]


def cached_until_grids_change(function: _Function) -> _Function:
    """To look at the folders takes longer than to transform a point, so other plans do not."""

    @lru_cache(maxsize=256)
    def remembered(arguments: tuple[Hashable, ...], _data_path: str) -> tuple[Any, object]:
        times, misses = _folder_times(), _misses
        return function(*arguments), times if _misses != misses else None

    @wraps(function)
    def current(*arguments: Hashable) -> Any:
        result, times = remembered(arguments, get_data_dir())
        if times is None:
            return result
        note_missing_grid()  # for a plan that is made from this one
        if times != _folder_times():
            remembered.cache_clear()
            result, _ = remembered(arguments, get_data_dir())
        return result

    return cast(_Function, current)
