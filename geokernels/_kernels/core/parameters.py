"""The `+name=value` parameters of one step. None is passed over in silence."""

import math
import re
from collections.abc import Collection, Mapping
from contextlib import suppress

from geokernels._errors import CRSError, warn
from geokernels._kernels.ellipsoid.spheroid import Spheroid

_NUMBER = r"([0-9]+\.?[0-9]*|\.[0-9]+)"
_DECIMAL = re.compile(rf"[+-]?{_NUMBER}(e[+-]?[0-9]+)?", re.I)
# A last number without its sign is in the unit after the one before it: 9d30 is 9d30'.
_DMS = re.compile(
    rf"([+-]?)(?=[0-9.])(?:{_NUMBER}(?:[d°]|(?=[NSEW]?$)))?"
    rf"(?:{_NUMBER}(?:'|(?=[NSEW]?$)))?(?:{_NUMBER}\"?)?([NSEW]?)",
    re.I,
)
_FRACTIONS = ("to_meter", "vto_meter")
# PROJ reads the value of these flags. The others it takes as set, even by `=false`.
_SWITCHES = {"south", "over", "approx", "exact", "guam", "no_rot", "no_cut", "ns", "geoc"}
_SWITCHES |= {"omit_fwd", "omit_inv"}

# PROJ writes these out even for a projection that has no use for them.
_NEUTRAL = {"lat_0": 0.0, "lon_0": 0.0, "x_0": 0.0, "y_0": 0.0, "k": 1.0, "k_0": 1.0}
_NEUTRAL_TEXT = {"units": "m", "vunits": "m", "axis": "enu", "pm": "greenwich", "nadgrids": "@null"}


def parse_degrees(text: str) -> float:
    """An angle as PROJ strings spell it: 12.5, 12d30'W, or 0.2r for radians."""
    if match := _DMS.fullmatch(text):
        sign, *parts, side = match.groups()
        size = sum(float(part or 0) / 60**place for place, part in enumerate(parts))
        # As in PROJ, a letter overrules a sign.
        return -size if (side.upper() in ("S", "W") if side else sign == "-") else size
    return math.degrees(_decimal(text[:-1])) if text[-1:] in ("r", "R") else _decimal(text)


def _decimal(text: str) -> float:
    """Python also reads 1_000 and other scripts' digits, where PROJ stops short."""
    if not _DECIMAL.fullmatch(text):
        raise ValueError(text)
    return float(text)


def is_neutral(key: str, text: str | None) -> bool:
    """Whether the parameter says what its absence would."""
    if key in _NEUTRAL:
        with suppress(ValueError):
            return parse_degrees(text or "") == _NEUTRAL[key]
    return key in _NEUTRAL_TEXT and text == _NEUTRAL_TEXT[key]


class Parameters:
    """A getter without a default makes its parameter required."""

    proj_version: tuple[int, ...] = (9, 5)
    """The PROJ whose meaning the step has, where that has changed. Planning sets it."""

    def __init__(self, name: str, values: Mapping[str, str | None], spheroid: Spheroid) -> None:
        self.name, self.spheroid = name, spheroid
        self._values = dict(values)
        self._read: set[str] = set()

    def __str__(self) -> str:
        return " ".join([f"+proj={self.name}", *map(self.spelt, self._values)])

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def spelt(self, key: str) -> str:
        if (text := self._values[key]) and " " in text:
            text = '"' + text.replace('"', '""') + '"'
        return f"+{key}" if text is None else f"+{key}={text}"

    def warn(self, sentence: str) -> None:
        """Of a parameter that is taken otherwise than its writer may think."""
        warn(f"+proj={self.name}: {sentence}")

    def impossible(self, reason: str) -> CRSError:
        return CRSError(f"+proj={self.name}: {reason}")

    def text(self, key: str, default: str | None = None, among: Collection[str] = ()) -> str:
        self._read.add(key)
        value = self._values.get(key, default)
        if value is None:
            raise self.impossible(f"+{key} needs a value")
        if among and value not in among:
            raise self.impossible(f"+{key}={value} is not one of {', '.join(among)}")
        return value

    def flag(self, key: str) -> bool:
        self._read.add(key)
        if key not in self:
            return False
        value = (self._values[key] or "true").lower()
        if value in ("f", "false") and key in _SWITCHES:
            return False
        if value not in ("t", "true") and (key in _SWITCHES or value not in ("1", "yes", "on")):
            raise self.impossible(
                f"+{key}={self._values[key]} is ambiguous: write +{key} alone, or leave it out"
            )
        return True

    def number(self, key: str, default: float | None = None, *, angle: bool = False) -> float:
        if key not in self and default is not None:
            return float(default)
        text = self.text(key)
        try:
            above, _, below = text.partition("/") if key in _FRACTIONS else (text, "", "")
            value = parse_degrees(text) if angle else _decimal(above) / _decimal(below or "1")
        except (ValueError, ZeroDivisionError):
            value = math.nan
        if not math.isfinite(value):
            raise self.impossible(f"+{key}={text} is not a number")
        return value

    def numbers(self, key: str) -> tuple[float, ...]:
        """A list with commas."""
        text = self.text(key)
        try:
            values = tuple(map(_decimal, text.removesuffix(",").split(",")))
        except ValueError:
            values = (math.nan,)
        if not all(map(math.isfinite, values)):
            raise self.impossible(f"+{key}={text:.200} is not a list of numbers")
        return values

    def positive(self, key: str, default: float | None = None) -> float:
        if (value := self.number(key, default)) <= 0:
            raise self.impossible(f"+{key}={value:g} must be positive")
        return value

    def degrees(self, key: str, default: float | None = None) -> float:
        return self.number(key, default, angle=True)

    def latitude(self, key: str, default: float | None = None) -> float:
        """In degrees."""
        if abs(value := self.degrees(key, default)) > 90 + 1e-10:
            raise self.impossible(f"+{key}={value:g} is beyond the pole")
        return math.copysign(90.0, value) if abs(value) > 90 - 1e-10 else value

    def scale_factor(self, default: float = 1.0) -> float:
        """`k_0`, or its older spelling `k`."""
        return self.positive("k_0" if "k_0" in self else "k", default)

    def fixed(self, key: str, value: float, within: float = 1e-9) -> float:
        """A value that the projection decides. As in PROJ, the parameter cannot change it."""
        given = self.degrees(key, value)
        if abs(given - value) > within and given != _NEUTRAL.get(key):
            self.warn(f"+{key} is fixed at {value:.12g}, so {self.spelt(key)} has no effect")
        return value

    def fixed_spheroid(self, own: Spheroid, name: str) -> Spheroid:
        """The only ellipsoid that a national grid is defined on."""
        same = abs(self.spheroid.a - own.a) < 1e-2 and abs(self.spheroid.f - own.f) < 1e-8
        if not same and any(key in self for key in ("ellps", "datum", "a", "R")):
            self.warn(f"it is defined on +ellps={name} only, so another ellipsoid has no effect")
        return own

    def is_read(self, key: str) -> bool:
        """Whether a getter has asked for it, or it is absent."""
        return key in self._read or key not in self

    def unread(self) -> list[str]:
        """The keys that nothing has asked for, but for those with a neutral value."""
        unasked = (key for key in self._values if key not in self._read)
        return [key for key in unasked if not is_neutral(key, self._values[key])]
