"""The operations on offer: PROJ's, amended so that no shift or change of unit is left out."""

import math
import re
from dataclasses import replace

import pyproj

from geokernels._errors import CRSError
from geokernels._gridfiles import how_to_install
from geokernels._planning.areas import WORLD, lonlat_boxes
from geokernels._planning.datums import position_datum, vertical_part
from geokernels._planning.frames import (
    MODERN_AGREEMENT,
    are_modern_frames,
    is_modern,
    needs_shift,
    reads_two_ways,
)
from geokernels._planning.operations import (
    BALLPARK,
    BY_WAY_OF_WGS84,
    Listing,
    Operation,
    candidates,
    leaves_out_geoid,
    leaves_out_shift,
    listing,
)
from geokernels._planning.system import System, geographic_base, horizontal, system
from geokernels._proj_string import grid_entries, step_texts

_A_LITTLE_OUTSIDE = 200e3


def offered(source: System, target: System, *, superseded: bool = False) -> Listing:
    """A ballpark operation stays only where it is harmless, or where no shift can stand in."""
    usable, unavailable = listing(source, target, superseded=superseded)
    usable = tuple(_with_height_units(each, source, target) for each in usable)
    if not any(map(leaves_out_shift, usable)):
        return Listing(usable, unavailable)
    if not needs_shift(source, target):
        if are_modern_frames(source, target):
            usable = tuple(map(_between_modern_frames, usable))
        return Listing(usable, unavailable)
    shifts = [each for each in usable if not leaves_out_shift(each)]
    detours = _by_way_of_wgs84(source, target, superseded)
    gridless = [each for each in shifts if not grid_entries(each.pipeline)]
    shifts += [new for new in detours.usable if not any(_covers(old, new) for old in gridless)]
    shifts = shifts or _of_the_datums(source, target, superseded)
    if all(grid_entries(each.pipeline) for each in shifts):  # for the points off every grid
        shifts += [replace(each, _rank=BALLPARK) for each in usable if leaves_out_shift(each)]
    known = {each.files for each in unavailable}
    more = (each for each in detours.unavailable if each.files not in known)
    return Listing(tuple(shifts), (*unavailable, *more))


def quiet_margin(source: System, target: System, operations: tuple[Operation, ...]) -> float | None:
    """From how many metres outside every area a point gets the nearest shift; None if none does.

    PROJ offers no ballpark operation where a shift covers all that the two systems share. A point
    beyond it is then outside the area of a CRS too, and a little of that is ordinary.
    """
    if any(map(leaves_out_shift, operations)):
        return None
    if any(map(leaves_out_shift, listing(source, target).usable)):
        return 0.0
    gridless = (each for each in operations if not grid_entries(each.pipeline))
    if any(each.accuracy == 0 or lonlat_boxes(each) == [WORLD] for each in gridless):
        return None
    return _A_LITTLE_OUTSIDE if needs_shift(source, target) else None


def _between_modern_frames(operation: Operation) -> Operation:
    has_heights = leaves_out_geoid(operation) or grid_entries(operation.pipeline)
    if has_heights or not leaves_out_shift(operation):
        return operation
    return replace(operation, accuracy=MODERN_AGREEMENT, _rank=BALLPARK)


def _covers(outer: Operation, inner: Operation) -> bool:
    return all(
        any(
            a.west <= b.west and a.south <= b.south and a.east >= b.east and a.north >= b.north
            for a in lonlat_boxes(outer)
        )
        for b in lonlat_boxes(inner)
    )


def _by_way_of_wgs84(source: System, target: System, superseded: bool) -> Listing:
    """The shifts between WGS 84 and one end, where the other end may be taken for WGS 84."""
    if is_modern(source) == is_modern(target) or reads_two_ways(source, target):
        return Listing((), ())
    starts = is_modern(source)
    modern, old = (source, target) if starts else (target, source)
    base, hub = geographic_base(modern), system(4326)
    datum = position_datum(modern)
    is_wgs84 = datum.name == position_datum(hub).name
    if modern.has_height and (old.has_height or modern.kind == "geocentric"):
        base, hub = (_with_heights_of(modern, each) for each in (base, hub))
    elif is_wgs84 and not modern.has_height:
        return Listing((), ())
    order = 1 if starts else -1
    try:
        own = candidates(*(modern, base)[::order])[0]
        found = listing(*(hub, old)[::order], superseded=superseded)
    except CRSError:
        return Listing((), ())
    taken = f"{base.name if datum.is_named else 'Unnamed datum'} taken for WGS 84"
    error = 0.0 if is_wgs84 else MODERN_AGREEMENT

    def joined(shift: Operation) -> Operation:
        return replace(
            shift,
            name=shift.name if is_wgs84 else " + ".join((taken, shift.name)[::order]),
            accuracy=None if shift.accuracy is None else round(shift.accuracy + error, 6),
            pipeline=_chain(*(own.pipeline, shift.pipeline)[::order]),
            _rank=BY_WAY_OF_WGS84,
        )

    usable = (joined(each) for each in found.usable if not leaves_out_shift(each))
    return Listing(
        tuple(_with_height_units(each, source, target) for each in usable),
        tuple(
            each._replace(
                operation=joined(each.operation), cure=how_to_install(each.files, source, target)
            )
            for each in found.unavailable
            if each.operation.pipeline and not leaves_out_shift(each.operation)
        ),
    )


def _of_the_datums(source: System, target: System, superseded: bool) -> list[Operation]:
    """PROJ lists only the shifts whose areas meet those of the maps; their datums may have more."""
    start, end = _unprojected(source), _unprojected(target)
    if (start, end) == (source, target):
        return []
    head, tail = candidates(source, start)[0], candidates(end, target)[0]
    return [
        replace(each, pipeline=_chain(head.pipeline, each.pipeline, tail.pipeline))
        for each in offered(start, end, superseded=superseded).usable
        if not leaves_out_shift(each)
    ]


def _unprojected(end: System) -> System:
    base = horizontal(end.crs).geodetic_crs
    if end.kind != "projected" or base is None or position_datum(end).binding:
        return end
    return _with_heights_of(end, system(base)) if end.has_height else system(base)


def _with_heights_of(end: System, plane: System) -> System:
    if (vertical := vertical_part(end.crs)) is None:
        return system(plane.crs.to_3d())
    return system(pyproj.crs.CompoundCRS(f"{plane.name} + {vertical.name}", [plane.crs, vertical]))


def _chain(*pipelines: str) -> str:
    steps = (step for each in pipelines for step in step_texts(each))
    return " +step ".join(["+proj=pipeline", *steps])


def _with_height_units(operation: Operation, source: System, target: System) -> Operation:
    """PROJ may leave out the change from feet or depths along with a missing geoid."""
    if not leaves_out_geoid(operation):
        return operation
    text = operation.pipeline
    if not math.isclose(source.height_unit, target.height_unit) and not re.search(
        r"\+(z_in|vunits|vto_meter|s33)=", text
    ):
        units = f"+z_in={source.height_unit!r} +z_out={target.height_unit!r}"
        text = _chain(text, f"+proj=unitconvert {units}")
    if source.counts_down != target.counts_down and not re.search(r"s33=-|,-3\b|axis=..d", text):
        text = _chain(text, "+proj=axisswap +order=1,2,-3")
    return replace(operation, pipeline=text)
