"""Put our kernels under pyproj's own classes, for the whole process."""

import threading
from collections import Counter
from collections.abc import Callable, Hashable
from functools import wraps
from typing import Any

import pyproj

from geokernels._docstrings import documented
from geokernels.compat import _calls, _sizes
from geokernels.compat._containers import count_of, through_columns
from geokernels.compat._identity import identity_of

_REMEMBERED = 4096
_points_so_far: Counter[Hashable] = Counter()
_lock = threading.Lock()
_replaced: dict[tuple[type, str], tuple[Any, Any]] = {}
"""For each class and method: what the class itself had, if anything, and what it has now."""


def _is_worth_planning(work: Hashable, points: int) -> bool:
    if len(_points_so_far) > _REMEMBERED:
        _points_so_far.clear()
    _points_so_far[work] += points
    return _points_so_far[work] >= _sizes.WORTH_PLANNING


def _is_large(values: Any) -> bool:
    return bool(_replaced) and count_of(values) >= _sizes.LARGE_CALL


def _transform(original: Callable[..., Any]) -> Callable[..., Any]:
    def transform(
        self: pyproj.Transformer,
        xx: Any,
        yy: Any,
        zz: Any = None,
        tt: Any = None,
        radians: bool = False,
        errcheck: bool = False,
        direction: Any = _calls.FORWARD,
        inplace: bool = False,
    ) -> Any:
        if (
            type(xx) is not float
            and _is_large(xx)
            and (inverse := _calls.is_inverse(direction)) is not None
            and self.name != "noop"
            and _is_worth_planning(identity := identity_of(self), count_of(xx))
        ):
            from geokernels.compat._factory import factory_for  # it imports Numba

            form = zz is not None, tt is not None
            if substitute := factory_for(identity).substitute(inverse, *form, bool(radians)):
                by_proj = _calls.proj_transform(self, *form, direction, radians, errcheck)
                given = xx, yy, *(each for each in (zz, tt) if each is not None)
                return through_columns(given, inplace, substitute.solve, by_proj)
        return original(self, xx, yy, zz, tt, radians, errcheck, direction, inplace)

    return transform


def _geodesic(original: Callable[..., Any]) -> Callable[..., Any]:
    """pyproj's `_fwd` and `_inv` get its buffers, so single points never come this way."""
    problem = original.__name__.lstrip("_")

    def solve(
        self: pyproj.Geod, *buffers: Any, radians: bool = False, return_back_azimuth: bool = True
    ) -> None:
        options = problem, radians, return_back_azimuth
        if (
            _is_large(buffers[0])
            and _is_worth_planning((self.a, self.f, problem), count_of(buffers[0]))
            and (substitute := _calls.geodesic_substitute(self, *options))
        ):
            through_columns(buffers, True, substitute.solve, _calls.proj_geodesic(self, *options))
        else:
            original(self, *buffers, radians, return_back_azimuth)

    return solve


def _line_length(original: Callable[..., Any]) -> Callable[..., Any]:
    def line_length(self: pyproj.Geod, lons: Any, lats: Any, radians: bool = False) -> float:
        is_ours = _is_large(lons) and _is_worth_planning((self.a, self.f, "inv"), count_of(lons))
        found = _calls.track_length(self, lons, lats, radians) if is_ours else None
        return original(self, lons, lats, radians) if found is None else found

    return line_length


_REPLACEMENTS = (
    (pyproj.Transformer, "transform", _transform),
    (pyproj.Geod, "_fwd", _geodesic),
    (pyproj.Geod, "_inv", _geodesic),
    (pyproj.Geod, "_line_length", _line_length),
)


@documented
def install() -> None:
    """Make pyproj's own `Transformer`, `Proj` and `Geod` run on our kernels, in the whole process.

    Libraries that call pyproj then speed up unchanged, whatever was imported or built before.
    Answers stay pyproj's to 0.1 mm. PROJ keeps small calls, bad and singular points, and whatever
    we cannot run. A second call does nothing.
    """
    with _lock:
        for owner, name, replacing in _REPLACEMENTS:
            if (owner, name) not in _replaced:
                original = getattr(owner, name)
                replacement = wraps(original)(replacing(original))
                _replaced[owner, name] = vars(owner).get(name), replacement
                setattr(owner, name, replacement)


@documented
def uninstall() -> None:
    """Undo `install`. If it is not in force, this does nothing."""
    with _lock:
        while _replaced:
            (owner, name), (own, replacement) = _replaced.popitem()
            if vars(owner).get(name) is not replacement:
                continue  # another patch lies over ours, which now only hands calls on
            if own is None:
                delattr(owner, name)
            else:
                setattr(owner, name, own)
