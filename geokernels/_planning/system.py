"""A coordinate reference system, read from whatever users give."""

import math
import re
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property, lru_cache
from itertools import permutations
from numbers import Integral
from typing import Any, Literal

import numpy as np
import pyproj

from geokernels._errors import CRSError, collected_warnings, warn
from geokernels._labels.cf import reader as cf_reader
from geokernels._labels.cf.attributes import Attributes, Items, plain_items
from geokernels._labels.cf.figure import degrees_east
from geokernels._labels.cf.writer import grid_mapping_of, proj_string_of
from geokernels._planning.offline import offline
from geokernels._planning.spelling import check_spelling
from geokernels._proj_string import is_proj_string

Kind = Literal["geographic", "rotated", "projected", "geocentric"]
_BOX = re.compile(r"BBOX\[([-+.\d]+),([-+.\d]+),([-+.\d]+),([-+.\d]+)\]")


class System:
    """A CRS and the plain facts about it. A pickled one needs no database until `crs` is read."""

    def __init__(self, crs: pyproj.CRS) -> None:
        self.wkt, self.name = crs.to_wkt(), crs.name
        self.proj_string = _beyond_wkt(crs)
        """Its PROJ string if that says more than the WKT, as with `+approx`; or else empty."""
        # The methods of pyproj's subclasses that return a CRS fail.
        self.crs = crs = (
            crs if type(crs) is pyproj.CRS else pyproj.CRS(self.proj_string or self.wkt)
        )
        plane = horizontal(crs)
        axes = crs.axis_info
        if len(axes) < 2:
            raise CRSError(
                f"{crs.name!r} has no horizontal axes: combine it with a CRS that has, "
                'as in "EPSG:4326+5773"'
            )
        self.kind: Kind = "geocentric" if plane.is_geocentric else "projected"
        if plane.is_geographic or _is_planetocentric(plane):
            self.kind = "rotated" if plane.is_derived else "geographic"
        self.swaps_axes = _is_north_first(plane)
        """Whether our x is the authority's second axis."""
        directions = [axis.direction for axis in axes[:2]][:: -1 if self.swaps_axes else 1]
        self.latitude_first = self.kind == "geographic" and directions[0] == "north"
        """As `always_xy` leaves the planets with westward longitudes or centric latitudes."""
        self.counts_west = self.kind == "geographic" and "west" in directions
        self.counts_down = len(axes) > 2 and axes[2].direction == "down"
        self.unit: float = axes[0].unit_conversion_factor
        """Radians or metres in the unit of x and y."""
        self.has_height = len(axes) > 2
        self.has_vertical_crs = crs.is_compound and not crs.sub_crs_list[1].is_bound
        """Whether its heights pass unconverted to and from a system that has none."""
        self.height_unit: float = axes[2].unit_conversion_factor if self.has_height else 1.0
        self.height_name: str = axes[2].name if self.has_height else "height"
        self.satellite_height = _satellite_height(plane)
        if self.kind == "projected" and not plane.area_of_use:
            self._box_of_code = _box_of_code(plane)

    @cached_property
    def crs(self) -> pyproj.CRS:
        return pyproj.CRS(self._definition)

    @cached_property
    def _definition(self) -> str:
        return vars(self).get("proj_string") or self.wkt  # older pickles have only the WKT

    @cached_property
    def is_local(self) -> bool:
        """Whether it is a plane that is not tied to the Earth, as a building site's is."""
        return bool(horizontal(self.crs).is_engineering)

    @cached_property
    def map_area(self) -> tuple[float, ...] | None:
        """West, south, east and north of a projected system's area of use, without a database."""
        found = _BOX.search(vars(self).get("_box_of_code", self.wkt))
        if not found or self.kind != "projected":
            return None
        return tuple(float(found[k]) for k in (2, 1, 4, 3))

    def facts(self) -> dict[str, Any]:
        """What a pickle keeps. A fact that older pickles lack must be a `cached_property`."""
        return {key: value for key, value in vars(self).items() if not hasattr(System, key)}

    __getstate__ = facts

    @classmethod
    def from_facts(cls, facts: Mapping[str, Any]) -> "System":
        restored = object.__new__(cls)
        vars(restored).update(facts)
        return restored

    def __eq__(self, other: object) -> bool:
        return isinstance(other, System) and self._definition == other._definition

    def __hash__(self) -> int:
        return hash(self._definition)

    @property
    def is_angular(self) -> bool:
        return self.kind in ("geographic", "rotated")

    @property
    def degrees_per_unit(self) -> float:
        return float(f"{math.degrees(self.unit):.13g}")  # the database rounds pi

    @property
    def metres_per_unit(self) -> float:
        """Of x and y; for angles, along the equator."""
        ellipsoid = horizontal(self.crs).ellipsoid if self.is_angular else None
        return self.unit * (ellipsoid.semi_major_metre if ellipsoid else 1.0)

    @cached_property
    def cf(self) -> Mapping[str, Any]:
        """The attributes of a CF grid mapping."""
        return {**grid_mapping_of(self.crs), "crs_wkt": self.wkt, "spatial_ref": self.wkt}


def _beyond_wkt(crs: pyproj.CRS) -> str:
    if not is_proj_string(crs.srs):
        return ""
    with suppress(pyproj.exceptions.CRSError):
        if proj_string_of(crs) != proj_string_of(pyproj.CRS.from_wkt(crs.to_wkt())):
            return crs.srs
    return ""


def _box_of_code(plane: pyproj.CRS) -> str:
    """WKT 1 keeps a system's code, but not its area."""
    with suppress(KeyError, pyproj.exceptions.CRSError):
        code = plane.to_json_dict()["id"]
        if found := _BOX.search(pyproj.CRS(f"{code['authority']}:{code['code']}").to_wkt()):
            return found[0]
    return ""


def horizontal(crs: pyproj.CRS) -> pyproj.CRS:
    """Without the vertical part of a compound CRS, or the datum shift of a bound one."""
    while crs.is_compound or crs.is_bound:
        crs = crs.source_crs if crs.is_bound and crs.source_crs else crs.sub_crs_list[0]
    return crs


def plane_of(own: System) -> System:
    """Its x and y alone."""
    return system(horizontal(own.crs).to_2d())


def _is_planetocentric(plane: pyproj.CRS) -> bool:
    return plane.type_name == "Geodetic CRS" and not plane.is_geocentric


def _is_north_first(plane: pyproj.CRS) -> bool:
    """Whether `always_xy` exchanges the first two axes."""
    if not (plane.is_geographic or plane.is_projected or plane.is_derived):
        return False
    first, second = plane.axis_info[:2]
    if first.direction == second.direction:  # about a pole, both point north or south
        return first.name.lower().startswith("north")
    return (first.direction, second.direction) == ("north", "east")


def _satellite_height(crs: pyproj.CRS) -> float | None:
    """What turns a geostationary imager's scan angles into the metres of its CRS."""
    conversion = crs.coordinate_operation if crs.is_projected else None
    if conversion is None or not conversion.method_name.startswith("Geostationary"):
        return None
    (height,) = (
        p for p in conversion.params if p.name.lower().replace("_", " ") == "satellite height"
    )
    return float(height.value) * height.unit_conversion_factor


def system(crs: Any) -> System:
    """Read an EPSG code, a string, a CF grid mapping or an object with `to_wkt()`."""
    if isinstance(crs, System):
        return crs
    if isinstance(crs, str):
        return _from_text(crs)
    if type(crs) is int or isinstance(crs, Integral) and not isinstance(crs, bool):  # ABCs are slow
        return _from_text(f"EPSG:{crs}")
    if isinstance(crs, pyproj.CRS):
        return _from_text(crs.srs)
    if isinstance(crs, pyproj.Proj):  # its own WKT is that of an operation
        return system(crs.crs)
    if hasattr(crs, "to_wkt"):
        return _from_text(crs.to_wkt())
    if isinstance(crs, Mapping):
        return system_of_mapping(crs)
    if hasattr(crs, "to_pyproj") and hasattr(crs, "to_dict"):  # MetPy's CFProjection
        return system_of_mapping(crs.to_dict())
    if isinstance(crs, tuple) and len(crs) == 2:
        return _from_text(f"{crs[0]}:{crs[1]}")
    raise CRSError(
        f"{crs!r:.80} is not a CRS: give an EPSG code, a WKT or PROJ string, a CF grid mapping, "
        "or an object with to_wkt()"
    )


@lru_cache(maxsize=512)
@offline()
def _from_text(text: str) -> System:
    try:
        return _spelt_right(pyproj.CRS.from_user_input(text))
    except pyproj.exceptions.CRSError as error:
        raise CRSError(f"cannot read the CRS {text!r:.200}: {proj_reason(error)}") from None


def _spelt_right(crs: pyproj.CRS) -> System:
    if is_proj_string(crs.srs):
        check_spelling(crs.srs)
    return System(crs)


def proj_reason(error: Exception) -> str:
    """PROJ's own words, without pyproj's repetition of the input."""
    found = re.search(r"Internal Proj Error: (?:\w+: )?(.*)\)", str(error), re.S)
    return " ".join((found.group(1) if found else str(error)).split())[:300]


def system_of_mapping(
    mapping: Mapping[str, Any], axis_units: cf_reader.AxisUnits | None = None
) -> System:
    """A CF grid mapping, whose false origin is in the unit of its axes, or a dict of PROJ's."""
    if not cf_reader.is_grid_mapping(mapping):
        return _from_dict({key: np.asarray(value).tolist() for key, value in mapping.items()})
    found, held = _from_cf(plain_items(mapping), axis_units)
    for warning in held:  # at every call, though the reading is cached
        warn(warning)
    return found


def _from_dict(values: dict[str, Any]) -> System:
    try:
        return _spelt_right(pyproj.CRS.from_user_input(values))
    except (pyproj.exceptions.CRSError, TypeError) as error:
        raise CRSError(f"cannot read the CRS {values!r:.200}: {proj_reason(error)}") from None


@lru_cache(maxsize=256)
@offline()
def _from_cf(items: Items, axis_units: cf_reader.AxisUnits | None) -> tuple[System, list[Warning]]:
    with collected_warnings() as held:
        try:
            definition = cf_reader.read(_with_one_wkt(items), axis_units)
        except pyproj.exceptions.CRSError as error:
            reason = proj_reason(error)
            raise CRSError(f"cannot read the CRS of the grid mapping: {reason}") from None
        return _from_text(definition), held


def _with_one_wkt(items: Items) -> Items:
    """Of two spellings of a CRS, WKT 2 prevails where WKT 1 has lost its axes or its method."""
    texts = {key: text for key, text in items if key in cf_reader.WKT and isinstance(text, str)}
    if len(set(texts.values())) < 2:
        return items
    try:
        found = {key: _from_text(text) for key, text in texts.items()}
    except CRSError:
        return items  # the reader refuses the first; a second that cannot be read says nothing
    if is_same(*found.values()):
        return items
    for old, new in permutations(texts):
        if "PROJCS[" in texts[old] and _is_wkt1_of(found[old], found[new]):
            return tuple(item for item in items if item[0] != old)
    raise Attributes(items).error("has a crs_wkt that its spatial_ref contradicts")


def _is_wkt1_of(old: System, new: System) -> bool:
    for version in ("WKT1_GDAL", "WKT1_ESRI"):
        with suppress(CRSError, pyproj.exceptions.CRSError):
            written = _from_text(new.crs.to_wkt(version))
            if written.name == old.name and is_same(written, old):
                return True
    return False


@lru_cache(maxsize=256)
@offline()
def is_same(first: System, second: System) -> bool:
    """Whether x and y mean the same in both, however each is spelt."""
    if first == second:
        return True
    if (
        first.has_height
        and second.has_height
        and not (
            math.isclose(first.height_unit, second.height_unit)
            and _vertical_datum(first.crs) == _vertical_datum(second.crs)
        )
    ):
        return False
    one, other = (horizontal(each.crs).to_2d() for each in (first, second))
    if one.equals(other, ignore_axis_order=True):
        return True
    if first.kind != second.kind or one.geodetic_crs is None or other.geodetic_crs is None:
        return False
    # A PROJ string names only the ellipsoid of most datums; it contradicts none that has it.
    unnamed = any(
        crs.datum and crs.datum.name.lower().startswith(("unknown", "undefined"))
        for crs in (one, other)
    )
    same_datum = one.geodetic_crs.equals(other.geodetic_crs, ignore_axis_order=True)
    # EPSG renames datums, and older files have the former name with the same code.
    code = one.geodetic_crs.to_json_dict().get("id")
    renamed = code is not None and code == other.geodetic_crs.to_json_dict().get("id")
    if not (same_datum or (unnamed or renamed) and _shape(one) == _shape(other)):
        return False
    try:
        return "proj=noop" in pyproj.Transformer.from_crs(one, other, always_xy=True).definition
    except pyproj.exceptions.ProjError:
        return False


def _vertical_datum(crs: pyproj.CRS) -> pyproj.CRS | None:
    return crs.sub_crs_list[1] if crs.is_compound else None


def _shape(crs: pyproj.CRS) -> tuple[float, float] | None:
    if (ellipsoid := crs.ellipsoid) is None:
        return None
    return (
        round(ellipsoid.semi_major_metre, 5),
        round(ellipsoid.semi_minor_metre, 5),
    )


@lru_cache(maxsize=256)
def geographic_base(source: System) -> System:
    """Longitude and latitude on a system's own datum, in degrees east of Greenwich."""
    base = horizontal(source.crs).geodetic_crs
    while base is not None and base.is_derived:
        base = base.source_crs
    if base is None:
        raise CRSError(f"the CRS {source.name!r} is not tied to the Earth: it has no longitudes")
    found = system(base.to_2d())
    shifted = degrees_east(base.prime_meridian) != 0
    eastward = base.is_geographic and not (found.latitude_first or found.counts_west)
    if eastward and found.degrees_per_unit == 1 and not shifted:
        return found
    definition = base.to_json_dict()
    definition.pop("id", None)
    definition.pop("ids", None)
    definition["type"] = "GeographicCRS"
    definition["coordinate_system"] = pyproj.CRS("OGC:CRS84").to_json_dict()["coordinate_system"]
    if shifted:
        # Under its own name, the database would offer a shift in place of the plain rotation.
        definition["name"] = f"{base.name}, from Greenwich"
        definition["datum"] = {
            "type": "GeodeticReferenceFrame",
            "name": "unknown",
            "ellipsoid": definition["datum"]["ellipsoid"],
        }
    return System(pyproj.CRS.from_json_dict(definition))


def share_lonlat(first: System | None, second: System | None) -> bool:
    """Whether longitudes and latitudes kept beside the first system hold beside the second."""
    if first is None or second is None or first.is_angular or second.is_angular:
        return False
    try:
        return is_same(geographic_base(first), geographic_base(second))
    except CRSError:
        return False
