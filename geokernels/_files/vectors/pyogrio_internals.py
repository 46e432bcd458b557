"""Our uses of what pyogrio does not promise: its types, its handler and a warning's text."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from geokernels._errors import UnsupportedError
from geokernels.geometry._wkb import TYPE_NAMES
from geokernels.geometry._wkb_loops import ARCS

_MIXED_TYPES = {1 << 31: "Unknown Z", -1 << 31: "Unknown Z", 2000: "Unknown M", 3000: "Unknown ZM"}
_CURVED_TYPES = {
    kind + 1000 * axes: form.format(TYPE_NAMES[kind])
    for kind in range(ARCS, len(TYPE_NAMES))
    for axes, form in enumerate(["{}", "{} Z", "Measured {}", "Measured 3D {}"])
}


def name_further_types(pyogrio: Any) -> None:
    """pyogrio has no names for these, and would refuse such layers."""
    try:
        for code, name in (_MIXED_TYPES | _CURVED_TYPES).items():
            pyogrio._geometry.GEOMETRY_TYPES.setdefault(code, name)
            pyogrio._geometry.GEOMETRY_TYPE_CODES.setdefault(name, code)
    except AttributeError as error:
        raise UnsupportedError(f"this pyogrio has changed ({error}): install 0.13") from None


def checked_batches(pyogrio: Any, reader: Any) -> Iterator[Any]:
    """GDAL goes on after an error, with a null or without the rest, and pyogrio says nothing."""
    while True:
        batch, failure = None, None
        with pyogrio._err.capture_errors():  # on whichever thread asks
            try:
                batch = next(reader, None)
            except BaseException as error:  # pyogrio's handler would stay in place
                failure = error
            errors = pyogrio._err._ERROR_STACK.get()
        if failure or errors:
            raise failure or RuntimeError(str(errors[0]))
        if batch is None:
            return
        yield batch


def handle_errors_on_this_thread(pyogrio: Any) -> None:
    """pyogrio does so only on the thread that imports it. On others, GDAL prints them raw."""
    with suppress(AttributeError):
        pyogrio._err._register_error_handler()


@contextmanager
def registering_types_quietly() -> Iterator[None]:
    """GDAL warns when it declares a TIN or the like in a GeoPackage, and loses nothing."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Registering non-standard gpkg_geom_")
        yield


@contextmanager
def measured_types() -> Iterator[list[str]]:
    """pyogrio keeps the M of geometries, but gives a type with M only in a warning."""
    types: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield types
    for each in caught:
        if found := re.search(r"Measured \(M\).*Original type '(.*?)'", str(each.message)):
            types.append(found[1])
        else:
            warnings.warn(each.message, stacklevel=1)
