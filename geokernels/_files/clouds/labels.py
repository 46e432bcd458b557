"""The records that state a cloud's CRS or position: reading them, and replacing them."""

import re
from contextlib import suppress

import pyproj

from geokernels._errors import CRSError, warn
from geokernels._files.clouds import geokeys
from geokernels._files.clouds.header import COMPRESSION, WKT_BIT, Header, Record
from geokernels._files.heights import with_ellipsoidal_heights
from geokernels._files.losses import Losses
from geokernels._planning.system import System, horizontal, is_same, system

_PROJECTION = b"LASF_Projection"
_WKT, _KEYS = 2112, (34735, 34736, 34737)
_WKT_RECORDS = ((_PROJECTION, _WKT), (_PROJECTION, 4224), (b"liblas", _WKT))
_POSITIONS = {b"copc": "COPC's index", b"entwine": "COPC's index", b"LAStools": "LAStools' tiling"}
_LASTOOLS_INDEX = (b"LAStools", 30)
"""A .lax file's content, and like that no loss."""
_ANY_CRS = re.compile(rb'(PROJCS|GEOGCS|PROJCRS|GEOGCRS|GEODCRS)\[|"(Projected|Geographic)CRS"')
_ONLY_A_CRS = re.compile(rb"\s*[A-Z_]+(CS|CRS)\[.*\][\s\0]*", re.S)


def _from_wkt(data: dict[tuple[bytes, int], bytes]) -> pyproj.CRS | None:
    for key in _WKT_RECORDS:
        text = data.get(key, b"").partition(b"\0")[0].decode(errors="replace").strip("' \r\n")
        if text:
            crs = system(text).crs
            if horizontal(crs).is_engineering:
                raise CRSError(f"{crs.name} is not tied to the Earth")
            return crs
    return None


def _keys(data: dict[tuple[bytes, int], bytes]) -> geokeys.Keys:
    return geokeys.read_keys(*(data.get((_PROJECTION, number), b"") for number in _KEYS))


def read_label(header: Header) -> tuple[System | str, float | None]:
    """The CRS or why there is none, and the metres in a unit of z if the keys state it."""
    data = {record.key: record.data for record in [*header.records, *header.extended]}
    readers = {"GeoTIFF keys": lambda data: geokeys.crs_of(_keys(data)), "WKT": _from_wkt}
    uses_wkt = header.fields["global_encoding"] & WKT_BIT or header.point_format >= 6
    found: dict[str, System] = {}
    faults, height_unit = [], None
    for name in list(readers)[:: -1 if uses_wkt else 1]:
        try:
            crs = readers[name](data)
            found |= {} if crs is None else {name: system(crs)}
        except CRSError as error:
            faults.append(f"{name} that cannot be used ({error})")
    with suppress(CRSError):  # keys that fail for x and y may still give the unit of z
        height_unit = geokeys.unit_size(_keys(data), geokeys.HEIGHT_UNIT)
    if not found:
        return f"has {' and '.join(faults) or 'no CRS'}", height_unit
    for fault in faults:
        warn(f"the file also has {fault}")
    if len(found) > 1 and not is_same(*found.values()):
        with suppress(CRSError, pyproj.exceptions.CRSError):
            moved = system(geokeys.on_stated_datum(found["GeoTIFF keys"].crs, _keys(data)))
            found |= {"GeoTIFF keys": moved} if is_same(moved, found["WKT"]) else {}
    (name, label), *others = found.items()
    for other_name, other in others:
        if not is_same(label, other):
            both = f"{label.name} by its {name}, but {other.name} by its {other_name}"
            return f"is in {both}", height_unit
        if other.has_height and not label.has_height:
            label = other
    return label, height_unit


def without_old_labels(records: list[Record], losses: Losses) -> list[Record]:
    kept = []
    for record in records:
        user, number = record.key
        name = f"the record {number} of {user.decode(errors='replace')!r}"
        if user in _POSITIONS:
            if losses.replace_input and record.key != _LASTOOLS_INDEX:
                losses.state(_POSITIONS[user])
            warn(f"{_POSITIONS[user]} is dropped, being in the old CRS")
        elif user in (_PROJECTION, COMPRESSION[0]) or record.key in _WKT_RECORDS:
            continue
        elif _ONLY_A_CRS.fullmatch(record.data):
            warn(f"{name} is dropped, as it is a copy of the old CRS")
        else:
            kept.append(record)
            if _ANY_CRS.search(record.data):
                warn(f"{name} is copied as it is, with the CRS that it names")
    return kept


def as_wkt(crs: pyproj.CRS) -> str:
    """LAS asks for the first version, which cannot say everything."""
    try:
        text = crs.to_wkt("WKT1_GDAL")
        if text and is_same(system(text), system(crs)):
            return text
    except (pyproj.exceptions.CRSError, CRSError):
        pass
    return crs.to_wkt()


def new_labels(header: Header, crs: pyproj.CRS, is_ellipsoidal: bool) -> list[Record]:
    """Also sets the header's bit that says which kind they are. Keys can add that heights are
    ellipsoidal without hiding the CRS from readers that know only two axes."""
    fields = header.fields
    has_wkt = fields["minor_version"] >= 4
    wants_wkt = has_wkt and (fields["global_encoding"] & WKT_BIT or header.point_format >= 6)
    spellings = [crs]
    if is_ellipsoidal and crs.is_projected:
        spellings.insert(0, with_ellipsoidal_heights(crs, crs.axis_info[0].unit_conversion_factor))
    for directory in () if wants_wkt else filter(None, map(geokeys.directory_for, spellings)):
        fields["global_encoding"] &= 0xFFFF ^ WKT_BIT
        return [Record(_PROJECTION, _KEYS[0], directory, b"GeoTIFF keys")]
    if has_wkt:
        fields["global_encoding"] |= WKT_BIT
    else:
        warn(
            "the new CRS has no EPSG code, so it is written as WKT, which some readers look for "
            "only in LAS 1.4"
        )
    return [Record(_PROJECTION, _WKT, as_wkt(crs).encode() + b"\0", b"OGC WKT")]
