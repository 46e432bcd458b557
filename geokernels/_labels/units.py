"""The one table of units.

`parse_unit` reads what people write in headings and cells, where most words are no unit.
`read_unit` reads what can only be a unit, such as an attribute, and so also knows UDUNITS's
prefixes, products and rarer names.
"""

import math
import re
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any, NamedTuple

from geokernels._errors import UnitsError


class Unit(NamedTuple):
    kind: str
    size: float
    """In the SI unit of its kind."""
    name: str


DEGREE = Unit("angle", math.pi / 180, "degrees")
RADIAN = Unit("angle", 1.0, "rad")
DEGREE_WEST = Unit("angle", -math.pi / 180, "degrees_west")
ARCSECOND = Unit("angle", math.pi / 648_000, "arcsecond")
METRE = Unit("length", 1.0, "m")
SQUARE_METRE = Unit("area", 1.0, "m2")
ONE = Unit("pure number", 1.0, "1")
SECOND = Unit("time", 1.0, "s")
YEAR = Unit("time", 365.25 * 86400, "year")
METRE_PER_SECOND = Unit("speed", 1.0, "m s-1")
METRE_PER_YEAR = Unit("speed", 1 / YEAR.size, "m year-1")
MAS_PER_YEAR = Unit("rate of rotation", math.pi / 648e6 / YEAR.size, "mas year-1")
ACCELERATION = Unit("acceleration", 1.0, "m s-2")
POTENTIAL = Unit("potential", 1.0, "m2 s-2")
RADIAN_PER_SECOND = Unit(MAS_PER_YEAR.kind, 1.0, "rad s-1")
GM_UNIT = Unit("gravitational parameter", 1.0, "m3 s-2")
_GRAD = Unit("angle", math.pi / 200, "grad")
_ARCMINUTE = Unit("angle", math.pi / 10_800, "arcminute")
_CENTESIMAL_SECOND = Unit("angle", math.pi / 2e6, "centesimal_second")
_HOUR_ANGLE = Unit("angle", math.pi / 12, "hourangle")
_US_FOOT = 1200 / 3937

_EAST = "degrees_east degree_east degrees_e degree_e degreese degreee deg_e"
_WEST = "degrees_west degree_west degrees_w degree_w degreesw degreew deg_w"
_NORTH = "degrees_north degree_north degrees_n degree_n degreesn degreen deg_n"
_SPELLINGS = {
    DEGREE: "degree deg ° arc_degree angular_degree decimal_degree arcdeg "
    f"degrees_true degree_true degrees_t degree_t degreest degreet {_EAST} {_NORTH}",
    DEGREE_WEST: _WEST,
    RADIAN: "radian",
    _GRAD: "gon grade gr gradian",
    Unit("angle", math.pi / 2e4, "centesimal_minute"): "cgr cgon",
    Unit("angle", math.pi / 2e5, "mgon"): "mgr milligon",
    _CENTESIMAL_SECOND: "dmgr",
    _HOUR_ANGLE: "",
    _ARCMINUTE: "arcmin arc_minute angular_minute",
    ARCSECOND: "arcsec arc_second angular_second sexagesimal_second",
    Unit("angle", math.pi / 648e6, "mas"): "milliarcsecond",
    Unit("angle", 1e-3, "mrad"): "milliradian",
    Unit("angle", 1e-6, "microradian"): "urad µrad",
    METRE: "metre meter",
    Unit("length", 1e3, "km"): "kilometre kilometer",
    Unit("length", 1e-1, "dm"): "decimetre decimeter",
    Unit("length", 1e-2, "cm"): "centimetre centimeter",
    Unit("length", 1e-3, "mm"): "millimetre millimeter",
    Unit("length", 0.3048, "ft"): "foot feet international_foot international_feet",
    Unit("length", _US_FOOT, "US_survey_foot"): "us_survey_feet us_ft ftus survey_foot foot_us",
    Unit("length", 0.9144, "yard"): "yd international_yard",
    Unit("length", 0.0254, "inch"): "inches international_inch international_inches",
    Unit("length", 6 * _US_FOOT, "fathom"): "",
    Unit("length", 1609.344, "mile"): "mi international_mile",
    Unit("length", 1852.0, "nautical_mile"): "nmi nmile",
    ONE: "dimensionless",
    SECOND: "sec second",
    Unit("time", 60.0, "min"): "minute",
    Unit("time", 3600.0, "h"): "hr hour",
    Unit("time", 86400.0, "day"): "d",
    YEAR: "yr a",
    Unit("time", 1e6 * YEAR.size, "Myr"): "",
    METRE_PER_SECOND: "m/s",
    Unit("speed", 1852 / 3600, "knot"): "",
    Unit("speed", 1e3, "km s-1"): "km/s",
    METRE_PER_YEAR: "m/year m/yr m/a m_yr_1 m_a_1",
    Unit("speed", 1e-3 / YEAR.size, "mm year-1"): "mm/year mm/yr mm/a mm_yr_1 mm_a_1",
    MAS_PER_YEAR: "mas/yr mas/year mas/a mas_yr_1",
    Unit(MAS_PER_YEAR.kind, 3.6 * MAS_PER_YEAR.size, "deg Myr-1"): "deg/myr deg/ma",
    ACCELERATION: "m/s2",
    Unit("acceleration", 1e-2, "Gal"): "cm/s2",
    Unit("acceleration", 1e-5, "mGal"): "milligal",
    Unit("acceleration", 1e-8, "uGal"): "microgal µgal",
    POTENTIAL: "m2/s2 j/kg j_kg_1",
    Unit("potential", 10.0, "gpu"): "kgal_m",
    Unit("mass", 1.0, "kg"): "kilogram",
    Unit("density", 1.0, "kg m-3"): "kg/m3",
    Unit("density", 1e3, "g cm-3"): "g/cm3",
}
# These have other meanings too, and count only where an angle is expected.
_AS_ANGLES = {
    **dict.fromkeys(("h", "hr", "hour", "hours"), _HOUR_ANGLE),
    "cc": _CENTESIMAL_SECOND,
    "'": _ARCMINUTE,
    '"': ARCSECOND,
}
# And these only in the text of an angle, as in 36d: in an attribute they are days and grams.
_IN_ANGLE_TEXT = {"d": DEGREE, "g": _GRAD, "rd": RADIAN}
# The rest of UDUNITS's, with its sizes, and the French rd. In a table they are ordinary words.
_RARE_LENGTHS = {
    "au astronomical_unit": 149_597_870_700.0,
    "light_year": 9.46073e15,
    "parsec": 3.085678e16,
    "us_survey_mile us_statute_mile": 5280 * _US_FOOT,
    "furlong": 660 * _US_FOOT,
    "chain": 20.11684,
    "rod pole perch perches": 16.5 * _US_FOOT,
    "us_survey_yard": 3 * _US_FOOT,
    "arpentlin": 58.471308,
    "in": 0.0254,
    "barleycorn": 0.0254 / 3,
    "pica printers_pica": 4.2175176e-3,
    "big_point": 0.0254 / 72,
    "printers_point": 3.514598e-4,
    "mil": 2.54e-5,
    "micron": 1e-6,
    "angstrom ångström å": 1e-10,
    "fermi": 1e-15,
}
_RARE_ANGLES = {
    "circle cycle turn revolution rotation": math.tau,
    "rd": 1.0,
    "' ′": _ARCMINUTE.size,
    '" ″': ARCSECOND.size,
}
_RARE = {
    name: Unit(kind, size, name)
    for kind, sizes in (("length", _RARE_LENGTHS), ("angle", _RARE_ANGLES))
    for names, size in sizes.items()
    for name in names.split()
}
_PREFIXES = {
    prefix: float(f"1e{power}")
    for names, powers in (
        ("deka,deca,da hecto,h deci,d centi,c", (1, 2, -1, -2)),
        ("kilo,k mega,M giga,G tera,T peta,P exa,E zetta,Z yotta,Y", range(3, 25, 3)),
        ("milli,m micro,u,µ,μ nano,n pico,p femto,f atto,a zepto,z yocto,y", range(-3, -25, -3)),
    )
    for spellings, power in zip(names.split(), powers, strict=True)
    for prefix in spellings.split(",")
}

# The powers of length, time, mass and angle in each kind.
_POWERS = {
    "pure number": (0, 0, 0, 0),
    "length": (1, 0, 0, 0),
    "time": (0, 1, 0, 0),
    "mass": (0, 0, 1, 0),
    "angle": (0, 0, 0, 1),
    "area": (2, 0, 0, 0),
    "speed": (1, -1, 0, 0),
    "acceleration": (1, -2, 0, 0),
    "potential": (2, -2, 0, 0),
    "density": (-3, 0, 1, 0),
    MAS_PER_YEAR.kind: (0, -1, 0, 1),
    GM_UNIT.kind: (3, -2, 0, 0),
}
_KIND_OF_POWERS: dict[tuple[float, ...], str] = {powers: kind for kind, powers in _POWERS.items()}
_KIND_OF_POWERS[0, -1, 0, 0] = MAS_PER_YEAR.kind  # the radian is often left out
_OTHER_KIND = "another kind"
_GRAM = Unit("mass", 1e-3, "gram")
_LONGEST_COMPOUND = 60
_NUMBER = r"[+-]?(?:\d++\.?+\d*+|\.\d++)(?:[eE][+-]?\d++)?+"
_FACTOR = re.compile(
    r"(?P<operator>\s*[/*·]|\s+(?:per|PER)\s|(?<=\S)[.-])?\s*"
    rf"(?:(?P<number>{_NUMBER})|(?P<name>[^\W\d]*[°'\"′″]|[^\W\d]+)|\((?P<group>[^()]+)\))"
    r"(?:(?:\s*(?:\^|\*\*)\s*)?(?P<power>[+-]?\d+))?"
)


def _normal(text: str) -> str:
    if text.strip() in ("Mm", "Mrad"):  # folding their case would make mega milli
        return text
    text = text.strip().lower().replace("**", "").replace("^", "").replace("²", "2")
    return re.sub(r"[\s\-_]+", "_", re.sub(r"\s*/\s*", "/", text))


_BY_NAME = {
    _normal(spelling): unit
    for unit, spellings in _SPELLINGS.items()
    for spelling in (unit.name, *spellings.split())
}


def _look_up(table: dict[str, Unit], text: str) -> Unit | None:
    name = _normal(text)
    return table.get(name) or (table.get(name.removesuffix("s")) if len(name) > 3 else None)


def parse_unit(text: str) -> Unit | None:
    """Also with a factor in front, as pyproj writes feet: `0.3048 metre`."""
    if unit := _look_up(_BY_NAME, text):
        return unit
    if scaled := re.fullmatch(r"\s*(\d+\.?\d*(?:e[+-]?\d+)?)[\s*]+(\D.*)", text):
        base = parse_unit(scaled[2])
        return base and Unit(base.kind, float(scaled[1]) * base.size, text)
    return None


def units_in_a_turn(name: str, read: Callable[[str], Unit | None] = parse_unit) -> float | None:
    """Of a unit of angle, as people write it after a number: 400 for "gon". Whole, if it can be."""
    unit = _IN_ANGLE_TEXT.get(_normal(name)) or _AS_ANGLES.get(_normal(name)) or read(name)
    if unit is None or unit.kind != "angle" or not unit.size:
        return None
    count = math.tau / unit.size
    return float(round(count)) if math.isclose(count, round(count), rel_tol=1e-14) else count


def _product(size: float, factors: Iterable[tuple[Unit | None, float]], name: str) -> Unit | None:
    """Of units and their powers; None if one of them is unknown."""
    powers = [0.0] * 4
    for unit, power in factors:
        if unit is None or unit.kind not in _POWERS:
            return None
        size *= unit.size**power
        powers = [sum_ + power * own for sum_, own in zip(powers, _POWERS[unit.kind], strict=True)]
    return Unit(_KIND_OF_POWERS.get(tuple(powers), _OTHER_KIND), size, name)


def _named(name: str) -> Unit | None:
    """A length or an angle may have a prefix. The case of a symbol counts: GM is no gigametre."""
    for prefix, factor in {"": 1.0, **_PREFIXES}.items():
        start, rest = name[: len(prefix)], name[len(prefix) :]
        if prefix != (start.lower() if len(prefix) > 2 else start):
            continue
        unit = _look_up(_BY_NAME, rest) or _look_up(_RARE, rest)
        if unit and not prefix:
            return unit
        if unit and unit.kind in ("length", "angle") and (len(rest) > 3 or rest == rest.lower()):
            return Unit(unit.kind, factor * unit.size, name)
    return None


def _compound(text: str) -> Unit | None:
    """A product, as in "100km", "km h-1", "m/100" and "meter / second ** 2"."""
    plain, end = text.strip().rstrip(".").replace("²", "2").replace("³", "3"), 0
    factors: list[tuple[Unit | None, float]] = []
    while found := _FACTOR.match(plain, end):
        operator, number, name, group, power = found.groups("")
        unit = _named(name) if name else _compound(group) if group else None
        unit = ONE._replace(size=float(number)) if number else unit
        if unit and unit.kind == ONE.kind and factors and not operator:
            return None  # in "ft 88" and "m (1985)" the number is no factor
        divides = operator.strip() in ("/", "per", "PER")
        factors.append((unit, int(power or 1) * (-1 if divides else 1)))
        end = found.end()
    return _product(1.0, factors, text) if factors and end == len(plain) else None


@lru_cache(maxsize=256)
def _from_text(text: str) -> Unit | None:
    try:
        unit = parse_unit(text) or (_compound(text) if len(text) <= _LONGEST_COMPOUND else None)
    except ArithmeticError:
        return None
    return unit if unit and 0 < abs(unit.size) < math.inf else None


def _by_its_library(stated: Any) -> Unit | None:
    """A unit of pint or astropy, which know their own definitions best."""
    try:
        if hasattr(stated, "_REGISTRY"):
            root = (1.0 * stated).to_root_units()
            size, bases = root.magnitude, list(root.unit_items())
        elif hasattr(stated, "decompose"):
            root = stated.decompose()
            size, bases = root.scale, list(zip(map(str, root.bases), root.powers, strict=True))
        else:
            return None
    except (TypeError, ValueError):  # a temperature, or a name that astropy does not know
        return None
    factors = [(_GRAM if name == "gram" else parse_unit(name), power) for name, power in bases]
    return _product(float(size), factors, str(stated))


def read_unit(stated: object, kind: str | None = None) -> Unit | None:
    """The unit that a `units` attribute or a quantity states, where one of `kind` is expected."""
    text = str(stated)
    if kind == "angle" and (angle := _AS_ANGLES.get(_normal(text))):
        return angle
    if isinstance(stated, str) or compass_axis(text):
        return _from_text(text)
    return _by_its_library(stated) or _from_text(text)


def unit_of_size(base: Unit, size: float) -> Unit:
    """The named unit of `base`'s kind and this size, or else a multiple of `base`."""
    for unit in _SPELLINGS:
        if unit.kind == base.kind and math.isclose(unit.size, size, rel_tol=1e-12):
            return unit
    return Unit(base.kind, size, f"{size / base.size:.15g} {base.name}")


def compass_axis(text: object) -> str | None:
    """ "x" for degrees east or west, and "y" for degrees north."""
    return None if text is None else _compass_axis(str(text))


@lru_cache(maxsize=256)
def _compass_axis(text: str) -> str | None:
    name = _normal(re.sub(rf"^\s*{_NUMBER}[\s*]*", "", text))
    return "x" if name in f"{_EAST} {_WEST}".split() else "y" if name in _NORTH.split() else None


def conversion(text: object, wanted: Unit, name: str, radian_length: float | None = None) -> float:
    """The factor from a `units` attribute, or a quantity's unit, to the wanted one; else 1."""
    if text is None or not str(text).strip():
        return 1.0
    unit, text = read_unit(text, wanted.kind), str(text)
    if unit is None:
        raise UnitsError(
            f"{name} has the unknown unit {text!r}: set its units attribute to a unit of "
            f"{wanted.kind} such as {wanted.name!r}"
        )
    if unit.kind == "angle" and radian_length is not None:
        return unit.size * radian_length / wanted.size
    if unit.kind != wanted.kind:
        raise UnitsError(
            f"{name} is in {text!r}, a unit of {unit.kind}, but must be in a unit of {wanted.kind} "
            f"such as {wanted.name!r}: check the CRS and the order of the arguments"
        )
    return 1.0 if math.isclose(unit.size, wanted.size, rel_tol=1e-14) else unit.size / wanted.size
