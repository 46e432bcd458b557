"""A file's heights are converted, or keep their label, or are refused."""

import pyproj

from geokernels._arrays.quantity import surface_of
from geokernels._errors import CRSError, InputError
from geokernels._files.crs_units import is_same_size, length_unit, vertical_crs
from geokernels._labels.heights import KINDS
from geokernels._messages import Cure
from geokernels._planning.system import System, system

_SAY_WHAT_Z_IS = Cure(": give {source} a CRS with heights, such as 4979 or 26910+5703")
_LEAVE_Z = Cure(", or give {target} one without, to leave z as it is")


def compound(plane: pyproj.CRS, vertical: pyproj.CRS) -> pyproj.CRS:
    parts = [plane.to_json_dict(), vertical.to_json_dict()]
    name = f"{plane.name} + {vertical.name}"
    return pyproj.CRS.from_json_dict({"type": "CompoundCRS", "name": name, "components": parts})


def with_ellipsoidal_heights(plane: pyproj.CRS, metres: float) -> pyproj.CRS:
    """In a unit of so many `metres`."""
    if is_same_size((crs := plane.to_3d()).axis_info[2].unit_conversion_factor, metres):
        return crs
    definition = crs.to_json_dict()
    own = definition.get("source_crs", definition)
    own.pop("id", None)
    own["coordinate_system"]["axis"][2]["unit"] = length_unit(metres)
    return pyproj.CRS.from_json_dict(definition)


def usual_unit(crs: System) -> float:
    """Metres in the unit of a z: its own, or else that of a map's x and y."""
    return crs.height_unit if crs.has_height or crs.is_angular else crs.unit


def label_with_z(source: System, target: System, metres: float | None = None) -> System:
    """The CRS of results that have a z. A target without heights leaves those of the source, and
    their unit of so many `metres` is stated where the target would suggest another."""
    if target.has_height:
        return target
    metres = 1.0 if metres and source.kind == "geocentric" else metres
    if source.has_vertical_crs or metres and source.crs.is_compound:
        return system(compound(target.crs, source.crs.sub_crs_list[1]))
    if metres and not is_same_size(metres, usual_unit(target)):
        return system(compound(target.crs, vertical_crs(metres)))
    return target


def takes_for_ellipsoidal(source: System, target: System) -> bool:
    return target.has_height and not source.has_height and surface_of(target) != "geoid"


def unknown_z(source: System, target: System, may_be_ellipsoidal: bool) -> CRSError | None:
    """The refusal that is due at a z, if the target would give it a meaning that it lacks."""
    if source.has_height or not target.has_height:
        return None
    if (is_3d := takes_for_ellipsoidal(source, target)) and may_be_ellipsoidal:
        return None
    return CRSError(
        f"{source.name} does not say what z counts from, which {target.name} needs",
        _SAY_WHAT_Z_IS,
        Cure(", or pass {z_kind}", z_kind="ellipsoidal") if is_3d else _LEAVE_Z,
    )


def checked_surface(
    name: str, labelled: str | None, z_kind: str | None, needed: str | None
) -> str | None:
    """What a column's heights count from, by `z_kind` or else by its label."""
    said = {kind: surface for surface, kind in KINDS.items()}[z_kind] if z_kind else labelled
    if said and needed and said != needed:
        raise InputError(
            f"{name} holds {KINDS[said]} heights, but {KINDS[needed]} ones are needed, which may "
            "be 100 m away: correct the source's CRS, or choose another column",
            "" if z_kind else Cure(". If its name misleads, pass {z_kind}", z_kind=KINDS[needed]),
        )
    return said
