"""The choice among the ways of computing a transverse Mercator."""

from geokernels._kernels.core.parameters import Parameters
from geokernels._kernels.projections import MapProjection
from geokernels._kernels.projections.transverse.tmerc import TransverseMercator
from geokernels._kernels.projections.transverse.tmerc_approx import ApproximateTransverseMercator
from geokernels._kernels.projections.transverse.tmerc_exact import ExactTransverseMercator
from geokernels._kernels.projections.transverse.tmerc_taylor import TaylorTransverseMercator
from geokernels._kernels.projections.transverse.tmerc_zoned import (
    ZonedExactTransverseMercator,
    ZonedTaylorTransverseMercator,
    ZonedTransverseMercator,
)

_INSTEAD_OF_KRUGER: dict[tuple[type, str], type[MapProjection]] = {
    (TransverseMercator, "taylor"): TaylorTransverseMercator,
    (TransverseMercator, "exact"): ExactTransverseMercator,
    (TransverseMercator, "approx"): ApproximateTransverseMercator,
    (ZonedTransverseMercator, "taylor"): ZonedTaylorTransverseMercator,
    (ZonedTransverseMercator, "exact"): ZonedExactTransverseMercator,
}
_ALGORITHMS = ("auto", "evenden_snyder", "poder_engsager")


def by_method(kind: type[MapProjection], tmerc: str, parameters: Parameters) -> type[MapProjection]:
    """The class that runs a projection. The caller's `tmerc` overrules the string's `+approx`."""
    if kind is TransverseMercator:
        algorithm = parameters.text("algo", "auto", among=_ALGORITHMS)
        is_truncated = parameters.flag("approx") or algorithm == "evenden_snyder"
        if tmerc == "kruger" and is_truncated and parameters.name != "etmerc":
            tmerc = "approx"
    elif kind is ZonedTransverseMercator:
        parameters.text("algo", "auto", among=("auto", "poder_engsager"))
    if parameters.spheroid.is_sphere and tmerc != "taylor":
        return kind  # Krüger's series is then the closed form
    return _INSTEAD_OF_KRUGER.get((kind, tmerc), kind)


def is_by_chosen_method(projection: object) -> bool:
    """Whether the caller asked for its method, so that no fit may stand in for it."""
    return type(projection) in _INSTEAD_OF_KRUGER.values()
