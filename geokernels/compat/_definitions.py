"""What PROJ makes of a CRS's PROJ string when it is run as an operation."""

import pyproj

from geokernels._errors import UnsupportedError
from geokernels._gridfiles import is_missing
from geokernels._kernels.core.parameters import Parameters
from geokernels._planning.catalogue import PROJ_VERSION, named_spheroid, read_spheroid
from geokernels._proj_string import parse

_DATUM_SHIFT = ("datum", "towgs84", "nadgrids")
_HELMERT = ("x", "y", "z", "rx", "ry", "rz", "s")
# PROJ measures distortion on the bare projection, with longitudes from its prime meridian.
_NOT_IN_FACTORS = (*_DATUM_SHIFT, "pm", "axis", "units", "to_meter", "vunits", "vto_meter")
# PROJ has only a spherical form of these, and measures them against that sphere.
_SPHERICAL = ["hammer", "lagrng", "mill", "moll", "natearth", "nsper", "robin", "wintri"]
_SPHERICAL += ["eqc"] if PROJ_VERSION < (9, 8) else []


def _without(definition: str, dropped: tuple[str, ...]) -> str:
    step, *others = parse(definition)
    if others:
        raise UnsupportedError("a Proj of several steps is not supported")
    kept = (k if v is None else f"{k}={v}" for k, v in step.values.items() if k not in dropped)
    return " +".join([f"+proj={step.name}", *kept])


def as_pipeline(definition: str) -> str:
    """Where a definition says how to reach WGS 84, PROJ takes the longitudes to be on WGS 84."""
    projection, values = _without(definition, _DATUM_SHIFT), parse(definition)[0].values
    grids = [
        name for name in (values.get("nadgrids") or "").split(",") if name not in ("", "@null")
    ]
    if not all(name.startswith("@") and is_missing(name[1:]) for name in grids):
        raise UnsupportedError("a Proj with +nadgrids is not supported: use a Transformer")
    if "nadgrids" in values or not (shift := values.get("towgs84")):
        return projection
    numbers = [float(text) for text in shift.split(",")]
    own = read_spheroid(Parameters("cart", values | {"datum": "WGS84"}, named_spheroid("WGS84")))
    if not any(numbers) and own.a == 6378137 and abs(own.f - 1 / 298.257223563) < 1e-13:
        return projection
    helmert = " ".join(f"+{k}={v!r}" for k, v in zip(_HELMERT, numbers, strict=False))
    return (
        "+proj=pipeline +step +proj=cart +ellps=WGS84 "
        f"+step +inv +proj=helmert {helmert} +exact +convention=position_vector "
        f"+step +inv +proj=cart +a={own.a!r} +f={own.f!r} +step {projection}"
    )


def bare_projection(proj: pyproj.Proj) -> str:
    """What `get_factors` measures."""
    definition = _without(proj.definition, _NOT_IN_FACTORS)
    if proj.name in _SPHERICAL and "+R" not in definition and proj.crs.ellipsoid:
        definition += f" +R={proj.crs.ellipsoid.semi_major_metre!r}"
    return f"+proj=pipeline +step {definition}"
