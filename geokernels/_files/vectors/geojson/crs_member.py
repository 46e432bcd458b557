"""The `crs` member of GeoJSON's first specification, which GDAL and PostGIS still use."""

import json
from typing import Any

from geokernels._files.source_crs import Label, label_from
from geokernels._planning.system import System, is_same, system


def label_of(member: Any) -> Label:
    match member:
        case {"type": "link" | "url" | "URL"}:
            return "has a CRS that links to another file or address, which is not followed"
        case {"properties": {"name": name} | {"urn": name}} | (str() as name):
            pass
        case {"properties": {"code": code}}:
            name = f"EPSG:{code}"
        case _:
            name = json.dumps(member)
    return label_from(str(name))


def is_standard(crs: System) -> bool:
    return not crs.has_vertical_crs and is_same(crs, system(4979))


def member_of(crs: System) -> dict[str, Any]:
    """By its codes, or else in WKT, which GDAL reads too."""
    codes = [each.to_authority(min_confidence=100) for each in crs.crs.sub_crs_list or [crs.crs]]
    if is_standard(crs) and not crs.has_height:
        name = "urn:ogc:def:crs:OGC:1.3:CRS84"
    elif all(code and code[0] == "EPSG" for code in codes):
        parts = ",".join(f"crs:EPSG::{code[1]}" for code in codes if code)
        name = f"urn:ogc:def:{'crs,' * (len(codes) > 1)}{parts}"
    else:
        name = crs.wkt
    return {"type": "name", "properties": {"name": name}}
