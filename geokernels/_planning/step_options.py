"""The parameters that any step may have, as steps of their own before and after it."""

from collections.abc import Iterator
from typing import Literal

from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.core.pipeline import Pipeline
from geokernels._kernels.steps import Step, inverted
from geokernels._kernels.steps.axes import AxisSwap
from geokernels._kernels.steps.geoc import GeocentricLatitude
from geokernels._kernels.steps.longlat import LongitudeRange, PrimeMeridian
from geokernels._kernels.steps.offsets import FalseHeight, FalseOrigin
from geokernels._kernels.steps.projected import Projected
from geokernels._kernels.steps.units import ScaleHeight, ScalePlane
from geokernels._planning import catalogue
from geokernels._planning.datum_parameters import from_wgs84, refuse_shift
from geokernels._planning.resources import StepResources

Space = Literal["angles", "degrees", "plane", "geocentric", "any"]
"""What a step takes or gives. Degrees are plain numbers, which `unitconvert` makes angles of."""

# For every other projection PROJ drops the flattening, and `+geoc` has no effect.
_KEEP_THE_ELLIPSOID = (
    "aea aeqd alsk bonne calcofi cass ccon cea col_urban eqdc eqearth etmerc geos gs50 gstmerc "
    "healpix imw_p isea krovak labrd laea lcc lcca leac lsat merc misrsom mod_krovak nzmg ob_tran "
    "omerc ortho poly qsc rhealpix rouss s2 sinu som somerc stere sterea tmerc tobmerc ups utm "
    "vandg2 webmerc airocean spilhaus"
)


def before(
    parameters: Parameters, takes: Space, core: Pipeline, resources: StepResources
) -> Iterator[Step]:
    if takes == "geocentric":
        refuse_shift(parameters)
    if takes != "angles":
        return
    yield from _geocentric_latitudes(parameters, core)
    yield from from_wgs84(parameters, resources)
    # A projection has counted both into its central meridian.
    meridian = 0.0 if parameters.is_read("pm") else catalogue.read_prime_meridian(parameters)
    meridian += 0.0 if parameters.is_read("lon_0") else parameters.degrees("lon_0", 0.0)
    wrap = not parameters.flag("over")
    if meridian:
        yield PrimeMeridian(meridian, wrap)


def _geocentric_latitudes(parameters: Parameters, core: Pipeline) -> Iterator[Step]:
    if isinstance(core.steps[0], Projected):
        is_ellipsoidal = parameters.name == "eqc" and parameters.proj_version >= (9, 8)
        if not (is_ellipsoidal or parameters.name in _KEEP_THE_ELLIPSOID.split()):
            return
    if parameters.flag("geoc"):
        yield inverted(GeocentricLatitude(parameters))


def after(parameters: Parameters, gives: Space) -> Iterator[Step]:
    if gives == "plane" and not (parameters.is_read("x_0") and parameters.is_read("y_0")):
        yield FalseOrigin(parameters.number("x_0", 0.0), parameters.number("y_0", 0.0))
    if gives in ("plane", "geocentric") and (metres := _unit(parameters)) != 1:
        yield ScalePlane(1 / metres)
        if gives == "geocentric":
            yield ScaleHeight(1 / metres)
    if gives in ("plane", "angles"):
        if height := parameters.number("z_0", 0.0):
            yield FalseHeight(height)
        # A height follows the plane's unit unless it has one of its own.
        has_own = "vunits" in parameters or "vto_meter" in parameters
        yield from height_unit(parameters, "v" * has_own)
    if gives == "angles" and "lon_wrap" in parameters:
        yield LongitudeRange(parameters)
    if parameters.name not in ("axisswap", "noop") and parameters.text("axis", "enu") != "enu":
        yield AxisSwap(parameters)


def height_unit(parameters: Parameters, prefix: str = "v") -> Iterator[Step]:
    if (metres := _unit(parameters, prefix)) != 1:
        yield ScaleHeight(1 / metres)


def _unit(parameters: Parameters, prefix: str = "") -> float:
    key = f"{prefix}units" if f"{prefix}units" in parameters else f"{prefix}to_meter"
    return catalogue.read_length_unit(parameters, key)
