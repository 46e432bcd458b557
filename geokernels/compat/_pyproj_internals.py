"""Every use of pyproj by `compat` that its documentation does not promise.

They are checked on import: a pyproj that has changed one is an error that names the one to install.
"""

import dataclasses
import inspect
from collections.abc import Callable
from typing import Any

import pyproj

from geokernels._errors import UnsupportedError

TESTED_PYPROJ = "3.8"
_GEOD_METHODS = {
    "_fwd": "self lons lats az dist radians return_back_azimuth",
    "_inv": "self lons1 lats1 lons2 lats2 radians return_back_azimuth",
    "_line_length": "self lons lats radians",
    "_polygon_area_perimeter": "self lons lats radians",
}
"""pyproj's public methods hand their buffers to these, which `Geod` and `install` replace."""
_CRS_ARGUMENTS = (
    "crs_from crs_to always_xy area_of_interest authority accuracy allow_ballpark force_over "
    "only_best"
)


def crs_arguments(transformer: pyproj.Transformer) -> Any:
    """What `from_crs` was given, by name, with each CRS as bytes; None if it was made otherwise."""
    maker = transformer._transformer_maker
    return maker if hasattr(maker, "crs_from") else None


def given_pipeline(transformer: pyproj.Transformer) -> str:
    """What `from_pipeline` was given; empty if it was made otherwise, or with `always_xy`."""
    maker = transformer._transformer_maker
    return (
        "" if getattr(maker, "always_xy", False) else getattr(maker, "proj_pipeline", b"").decode()
    )


def as_class(cls: type, made: pyproj.Transformer) -> Any:
    """The same transformer, without asking PROJ for it again, in another class."""
    same: Any = object.__new__(cls)
    own = ("_local", "_transformer_maker", "crs", "srs")
    vars(same).update({name: value for name, value in vars(made).items() if name in own})
    return same


# These two go below the methods that `install` replaces, so they cannot come back to us.


def transform_in_place(transformer: pyproj.Transformer) -> Callable[..., None]:
    """Takes x, y, z, time, direction, radians and errcheck."""
    return transformer._transformer._transform


def geodesic_in_place(problem: str) -> Callable[..., None]:
    """Of "fwd" or "inv". Takes a `Geod`, four buffers, radians and return_back_azimuth."""
    return getattr(pyproj._geod.Geod, f"_{problem}")


def _changes() -> list[str]:
    expected = {getattr(pyproj._geod.Geod, name): each for name, each in _GEOD_METHODS.items()}
    made = pyproj.Transformer.from_pipeline(pipeline := "+proj=affine +xoff=1")
    (x, kind), (y, _) = to_buffer([2.0], False), to_buffer([0.0], False)
    transform_in_place(as_class(pyproj.Transformer, made))(x, y, None, None, "FORWARD", False, True)
    fields = dataclasses.fields(pyproj.transformer.TransformerFromCRS)
    holds = {
        **{
            method.__name__: list(inspect.signature(method).parameters) == names.split()
            for method, names in expected.items()
        },
        "a transformer's buffers": from_buffer(kind, x) == [3.0],
        "a transformer's pipeline": given_pipeline(made) == pipeline,
        "the arguments of from_crs": {each.name for each in fields} == {*_CRS_ARGUMENTS.split()},
    }
    return [f"{name} changed" for name, is_same in holds.items() if not is_same]


try:
    to_buffer, from_buffer = pyproj.utils._copytobuffer, pyproj.utils._convertback
    _causes = _changes()
except (AttributeError, TypeError, ValueError) as error:
    _causes = [f"{type(error).__name__}: {error}"]
if _causes:
    raise UnsupportedError(
        f"geokernels.compat cannot build on pyproj {pyproj.__version__} ({', '.join(_causes)}). "
        f"Install a version that it is tested with: pip install 'pyproj<={TESTED_PYPROJ}.0'"
    )
