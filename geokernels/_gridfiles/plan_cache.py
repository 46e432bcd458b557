"""Remember a plan that was made without some grid only until files come or go."""

import os
from collections.abc import Callable, Hashable
from functools import lru_cache, wraps
from time import monotonic
from typing import Any, TypeVar, cast

from pyproj.datadir import get_data_dir

from geokernels._gridfiles.proj_data import data_folders

_Function = TypeVar("_Function", bound=Callable[..., Any])
_LOOKS_BEFORE_PAUSING, _PAUSE = 1000, 1e-3
"""A plan that is asked for in a loop looks at the folders once in so many seconds."""
_misses = 0


def note_missing_grid() -> None:
    """Marks the plans that are being made. To mark another thread's costs it only a check."""
    global _misses
    _misses += 1


def folder_times() -> list[tuple[str, int]]:
    return [(each, os.stat(each).st_mtime_ns) for each in data_folders() if os.path.isdir(each)]


class _Folders:
    """The folders of grids, as they were when a plan was begun."""

    def __init__(self) -> None:
        self._times, self._looks, self._due = folder_times(), 0, 0.0

    def have_changed(self) -> bool:
        if (now := monotonic()) < self._due:
            return False
        self._looks += 1
        if self._looks > _LOOKS_BEFORE_PAUSING:
            self._due = now + _PAUSE
        return self._times != folder_times()


def cached_until_grids_change(function: _Function) -> _Function:
    """To look at the folders takes longer than to transform a point, so other plans do not."""

    @lru_cache(maxsize=256)
    def remembered(_data_path: str, *arguments: Hashable) -> tuple[Any, _Folders | None]:
        folders, misses = _Folders(), _misses
        return function(*arguments), folders if _misses != misses else None

    @wraps(function)
    def current(*arguments: Hashable) -> Any:
        result, folders = remembered(get_data_dir(), *arguments)
        if folders is None:
            return result
        note_missing_grid()  # for a plan that is made from this one
        if folders.have_changed():
            remembered.cache_clear()
            result, _ = remembered(get_data_dir(), *arguments)
        return result

    return cast(_Function, current)
