"""The attributes of a grid mapping as plain values, and an account of which were used."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from geokernels._errors import CRSError, warn

Items = tuple[tuple[str, Any], ...]

# Names that GDAL and some data centres use for CF's.
_SPELLINGS = {
    "semimajor_axis": "semi_major_axis",
    "semiminor_axis": "semi_minor_axis",
    "standard_parallel_1": "standard_parallel",
}


def plain_items(mapping: Mapping[Any, Any]) -> Items:
    """Hashable, and the same from netCDF, HDF5 and Zarr. Empty attributes are left out."""
    items = (
        (str(key), plain_value(value)) for key, value in mapping.items() if key != "GeoTransform"
    )
    return tuple(item for item in items if item[1] not in (None, "", ()))


def plain_value(value: Any) -> Any:
    if type(value) in (float, int) or value is None:
        return value
    if isinstance(value, bytes):
        value = value.decode(errors="replace")
    if isinstance(value, str):
        return value.strip("\0 \t\r\n")
    if isinstance(value, np.floating):
        return float(str(value))  # a float32 stands for its shortest decimal, as 0.9996 does
    if isinstance(value, np.generic):
        return value.item()
    if type(value) is np.ndarray or isinstance(value, list | tuple | np.ma.MaskedArray):
        values = tuple(map(plain_value, value if isinstance(value, list | tuple) else _flat(value)))
        return values[0] if len(values) == 1 else values
    return value.to_wkt() if hasattr(value, "to_wkt") else str(value)


def _flat(array: np.ndarray) -> list[Any]:
    return [math.nan if each is np.ma.masked else each for each in array.ravel()]


def as_numbers(value: Any) -> tuple[float, ...] | None:
    """Also from text such as "30, 60" or "{30,60}". None unless all are finite numbers."""
    if isinstance(value, str):
        value = tuple(re.split(r"[\s,;]+", value.strip("[](){} ")))
    try:
        numbers = tuple(map(float, value if isinstance(value, tuple) else (value,)))
    except (TypeError, ValueError):
        return None
    return numbers if all(map(math.isfinite, numbers)) else None


def same_angle(first: float, second: float) -> bool:
    """To the precision of a float32, and whole turns apart."""
    return abs(math.remainder(first - second, 360)) < 5e-5


class Attributes:
    """Reading an attribute marks it as used."""

    def __init__(self, items: Items) -> None:
        self.values = dict(items)
        for spelling, name in _SPELLINGS.items():
            if spelling in self.values and name not in self.values:
                self.values[name] = self.values.pop(spelling)
        self.used: set[str] = set()
        self.defaulted: set[str] = set()

    def __contains__(self, name: str) -> bool:
        return name in self.values

    def text(self, name: str) -> str | None:
        self.used.add(name)
        return str(self.values[name]) if name in self else None

    def numbers(self, name: str, counts: tuple[int, ...]) -> tuple[float, ...]:
        """Empty if the attribute is absent."""
        self.used.add(name)
        if name not in self:
            return ()
        numbers = as_numbers(self.values[name])
        if numbers is None or len(numbers) not in counts:
            wanted = "a number" if counts == (1,) else f"{' or '.join(map(str, counts))} numbers"
            raise self.error(f"has {self.quote(name)}, which must be {wanted}")
        return numbers

    def number(self, name: str) -> float | None:
        return next(iter(self.numbers(name, (1,))), None)

    def quote(self, *names: str) -> str:
        return " and ".join(f"{name}={self.values[name]!r:.80}" for name in names if name in self)

    def error(self, fault: str) -> CRSError:
        return CRSError(
            f"the CF grid mapping {fault}: correct its attributes, or state the CRS with "
            ".gk.assign_crs(crs)"
        )

    def contradiction(self, *names: str) -> CRSError:
        return self.error(f"has {self.quote(*names)}, which contradict each other")

    def warn(self, doubt: str) -> None:
        warn(f"the CF grid mapping {doubt}")
