"""The public ellipsoid."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, TypeAlias

import pyproj

from geokernels._arrays.values import one_number
from geokernels._errors import CRSError, InputError
from geokernels._kernels.ellipsoid.authalic import authalic_radius
from geokernels._kernels.ellipsoid.spheroid import Spheroid
from geokernels._labels.units import GM_UNIT, METRE, ONE, RADIAN_PER_SECOND
from geokernels._pickling import Stored
from geokernels._planning import catalogue
from geokernels._planning.system import horizontal, system
from geokernels._types import CRSLike

# GM and the rate of rotation, where the ellipsoid's definition includes them.
_PHYSICAL = {"WGS84": (3.986004418e14, 7.292115e-5), "GRS80": (3.986005e14, 7.292115e-5)}
_SHAPES = {"b": "b", "rf": "rf", "f": "f", "e2": "es"}
_UNITS = {"a": METRE, "b": METRE, "gm": GM_UNIT, "omega": RADIAN_PER_SECOND}
ARC_ORDER = 6
"""The last power of e² in the textbooks' series of the meridian arc."""


@dataclass(frozen=True, init=False, repr=False)
class Ellipsoid(Stored):
    """An ellipsoid of revolution.

    Give a name, or else `a` and one of `b`, `rf`, `f` and `e2`; `a` alone is a sphere.

    Parameters
    ----------
    name : str, CRS or Ellipsoid, optional
        One of PROJ's names ("WGS84", "clrk80ign"), or a CRS. The default is WGS 84.
    a, b : float, optional
        The semi-major and semi-minor axes in metres.
    rf, f : float, optional
        The inverse flattening, and the flattening (a - b) / a.
    e2 : float, optional
        The first eccentricity, squared.
    gm, omega : float, optional
        The gravitational constant times the mass (m³/s²), and the rate of rotation (rad/s), for
        gravity and orbits. WGS 84 and GRS 80 bring their own.

    Attributes
    ----------
    a, b, rf, f, e2 : float
        As above, whichever were given.
    gm, omega : float or None
        None where the ellipsoid has none.
    name : str or None
        It takes no part in comparisons.
    """

    _kind = "Ellipsoid"

    a: float
    f: float
    gm: float | None
    omega: float | None
    name: str | None = field(compare=False)

    def __init__(
        self,
        name: EllipsoidLike | None = None,
        *,
        a: float | None = None,
        b: float | None = None,
        rf: float | None = None,
        f: float | None = None,
        e2: float | None = None,
        gm: float | None = None,
        omega: float | None = None,
    ) -> None:
        numbers = {"a": a, "b": b, "rf": rf, "f": f, "e2": e2, "gm": gm, "omega": omega}
        given = {key: _number(key, value) for key, value in numbers.items() if value is not None}
        shapes = [key for key in _SHAPES if key in given]
        if len(shapes) > 1 or (shapes and a is None) or (name is not None and a is not None):
            raise InputError("give an ellipsoid by name, or by a and one of b, rf, f and e2")
        if "a" in given:
            flat = [catalogue.flattening(given["a"], _SHAPES[key], given[key]) for key in shapes]
            shape, own = catalogue.spheroid(given["a"], sum(flat)), (None, None)
        else:
            name, shape, own = _look_up("WGS84" if name is None else name)
        if not (0 < given.get("gm", 1) < math.inf and math.isfinite(given.get("omega", 0))):
            raise InputError("gm must be positive, and both gm and omega finite")
        physical = {"gm": given.get("gm", own[0]), "omega": given.get("omega", own[1])}
        vars(self).update(a=shape.a, f=shape.f, name=name, **physical)

    @property
    def b(self) -> float:
        """The semi-minor axis in metres."""
        return self.a * (1 - self.f)

    @property
    def rf(self) -> float:
        """The inverse flattening; infinite for a sphere."""
        return 1 / self.f if self.f else math.inf

    @property
    def e2(self) -> float:
        """The first eccentricity, squared."""
        return self.f * (2 - self.f)

    @property
    def eccentricity(self) -> float:
        """The first eccentricity, sqrt(a² - b²) / a."""
        return math.sqrt(self.e2)

    @property
    def second_eccentricity(self) -> float:
        """sqrt(a² - b²) / b."""
        return self.eccentricity / (1 - self.f)

    @property
    def linear_eccentricity(self) -> float:
        """sqrt(a² - b²): from the centre to a focus, in metres."""
        return self.a * self.eccentricity

    @property
    def authalic_radius(self) -> float:
        """That of the sphere of the same area, in metres."""
        return self.a * authalic_radius(spheroid_of(self))

    @property
    def area(self) -> float:
        """The whole surface, in m²."""
        return 4 * math.pi * self.authalic_radius**2

    @property
    def arc_coefficients(self) -> tuple[float, ...]:
        """C0, C2, ... C12, to e¹², of the meridian arc a (1 - e²) (C0 φ + C2 sin 2φ + ...)."""
        return arc_coefficients(self.e2, ARC_ORDER)

    def __repr__(self) -> str:
        if self.name in catalogue.named_ellipsoids() and self == Ellipsoid(self.name):
            return f"Ellipsoid({self.name!r})"
        fields = {"a": self.a, "f": self.f, "gm": self.gm, "omega": self.omega}
        return f"Ellipsoid({', '.join(f'{k}={v!r}' for k, v in fields.items() if v is not None)})"


EllipsoidLike: TypeAlias = Ellipsoid | pyproj.crs.Ellipsoid | CRSLike
"""An `Ellipsoid`, ours or pyproj's, the name of one, or a CRS."""


def arc_coefficients(e2: float, order: int) -> tuple[float, ...]:
    """The binomial series of (1 - e² sin² φ)^(-3/2), in multiple angles and integrated."""
    terms = [(2 * n + 1) * math.comb(2 * n, n) * (e2 / 16) ** n for n in range(order + 1)]

    def coefficient(k: int) -> float:
        total = math.fsum(terms[n] * math.comb(2 * n, n - k) for n in range(k, order + 1))
        return (-1) ** k * total / max(k, 1)

    return tuple(map(coefficient, range(order + 1)))


def _number(key: str, value: Any) -> float:
    value = one_number(value, key, _UNITS.get(key, ONE))
    try:
        return float(value)
    except (TypeError, ValueError):
        raise InputError(f"{key} must be a number, not {value!r:.60}") from None


def _squeezed(name: str) -> str:
    return name.lower().replace(" ", "").replace("-", "")


def is_crs(ellipsoid: Any) -> bool:
    """As against an ellipsoid or its name. PROJ would match a misspelt name to any similar CRS."""
    if isinstance(ellipsoid, str):
        return ellipsoid.isdecimal() or bool(set(ellipsoid) & set(":=[{"))
    return not isinstance(ellipsoid, Ellipsoid | pyproj.crs.Ellipsoid)


def _look_up(name: Any) -> tuple[Any, Spheroid, Any]:
    if isinstance(name, Ellipsoid):
        return name.name, spheroid_of(name), (name.gm, name.omega)
    known = {_squeezed(key): key for key in catalogue.named_ellipsoids()}
    if isinstance(name, str) and (key := known.get(_squeezed(name))):
        return key, catalogue.named_spheroid(key), _PHYSICAL.get(key, (None, None))
    try:
        if isinstance(name, str) and not is_crs(name):
            raise CRSError("no such name")
        found = horizontal(system(name).crs).ellipsoid if is_crs(name) else name
    except CRSError as error:
        names = ", ".join(known.values())
        raise CRSError(
            f"{name!r:.80} is no ellipsoid or CRS (", error, f"); the names are {names}"
        ) from None
    if found is None:
        raise CRSError(f"the CRS {system(name).name!r} has no ellipsoid")
    a = found.semi_major_metre
    kind = (
        ("rf", found.inverse_flattening)
        if found.is_semi_minor_computed
        else ("b", found.semi_minor_metre)
    )
    shape = catalogue.spheroid(a, catalogue.flattening(a, *kind))
    for key in _PHYSICAL:
        if (other := catalogue.named_spheroid(key)).a == a and abs(other.f - shape.f) < 1e-17:
            return _look_up(key)
    return found.name, shape, (None, None)


_cached: Callable[[Any], Ellipsoid] = lru_cache(maxsize=128)(Ellipsoid)


def as_ellipsoid(ellipsoid: EllipsoidLike | None) -> Ellipsoid:
    if isinstance(ellipsoid, Ellipsoid):
        return ellipsoid
    return _cached(ellipsoid) if type(ellipsoid) in (str, int) else Ellipsoid(ellipsoid)


def spheroid_of(ellipsoid: EllipsoidLike | None) -> Spheroid:
    """The form that kernels use. Equal ellipsoids give the same object, a cheap cache key."""
    found = as_ellipsoid(ellipsoid)
    return catalogue.spheroid(found.a, found.f)
