"""Find datums, ellipsoids and meridians by name. Case and punctuation aside, a name must be exact.

PROJ's own search takes the nearest name, and so NAD83(HARN) for "NAD83".
"""

import re
from functools import cache
from typing import NamedTuple

from geokernels._gridfiles.proj_data import query_database

# For each kind: the table of the names, and the rows that give each name its code.
_GEOGRAPHIC = "geodetic_crs c ON c.type = 'geographic 2D'"
_UPWARD = "vertical_crs c ON c.coordinate_system_code = 6499"  # heights in metres
_OF_DATUM = "AND c.datum_auth_name = n.auth_name AND c.datum_code = n.code"
_ITSELF = "AND c.auth_name = n.auth_name AND c.code = n.code"
_KINDS = {
    "datum": ("geodetic_datum", f"{_GEOGRAPHIC} {_OF_DATUM}"),
    "geographic": ("geodetic_crs", f"{_GEOGRAPHIC} {_ITSELF}"),
    "vertical datum": ("vertical_datum", f"{_UPWARD} {_OF_DATUM}"),
    "vertical": ("vertical_crs", f"{_UPWARD} {_ITSELF}"),
    "ellipsoid": ("ellipsoid", f"ellipsoid c ON 1 {_ITSELF}"),
    "meridian": ("prime_meridian", f"prime_meridian c ON 1 {_ITSELF}"),
}


def is_placeholder(name: str) -> bool:
    return bool(re.match(r"(d_|gcs_)?(unknown|undefined|unnamed|not.specified|none$)", name, re.I))


def name_key(name: str) -> str:
    """Without ESRI's prefixes, and the endings that EPSG has added over the years."""
    words = re.sub(r"^(d|gcs)_|[ _](ensemble|geoid|height)$", "", name.lower())
    return re.sub(r"[^\w+]|_", "", words)


class _Entry(NamedTuple):
    """In the order of preference."""

    is_deprecated: bool
    is_outside_epsg: bool
    is_alias: bool
    is_unusual: bool
    """EPSG's codes from 4000 to 4999 have each datum's usual CRS."""
    authority: str
    code: str


def codes_named(name: str, *kinds: str) -> list[tuple[str, str]]:
    """Authorities and codes, the likeliest first. For a datum, those of the CRS on it."""
    entries = sorted(entry for kind in kinds for entry in _index(kind).get(name_key(name), ()))
    return list(dict.fromkeys((entry.authority, entry.code) for entry in entries))


@cache
def _index(kind: str) -> dict[str, list[_Entry]]:
    table, coded = _KINDS[kind]
    rows = query_database(
        "SELECT c.deprecated || ':' || n.is_alias || ':' || c.auth_name || ':' || c.code || ':' || "
        f"n.name FROM (SELECT auth_name, code, name, 0 AS is_alias FROM {table} UNION ALL "
        "SELECT auth_name, code, alt_name, 1 FROM alias_name WHERE table_name = :value"
        f") n JOIN {coded}",
        table,
    )
    index: dict[str, list[_Entry]] = {}
    for deprecated, alias, authority, code, name in (row.split(":", 4) for row in rows):
        is_unusual = not (len(code) == 4 and code[0] == "4")
        entry = _Entry(
            deprecated == "1", authority != "EPSG", alias == "1", is_unusual, authority, code
        )
        index.setdefault(name_key(name), []).append(entry)
        if "+" in name:  # CF's spelling drops it, so that CH1903 may mean CH1903+
            plain = name_key(name.replace("+", ""))
            index.setdefault(plain, []).append(entry._replace(is_alias=True))
    return index
