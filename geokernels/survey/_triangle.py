"""Spherical triangles, in forms that hold for a triangle of a metre and one of a hemisphere.

Every case is brought to two sides and the angle between them. Corner i is opposite side i.
"""

from geokernels._formula import (
    DEGREES,
    RADIANS,
    Real,
    atan2d,
    hypot,
    notify,
    only_where,
    sincosd,
    sqrt,
    where,
)
from geokernels._messages import Cure, Message

SIDES, ANGLES = ("a", "b", "c"), ("A", "B", "C")
_TWO_TRIANGLES = Message(
    "two triangles fit these elements, which give NaN",
    Cure(": choose with {obtuse}", obtuse=False),
    Cure(" or {obtuse}", obtuse=True),
)


def _sin(degrees: Real) -> Real:
    return sincosd(degrees)[0]


def _cos(degrees: Real) -> Real:
    return sincosd(degrees)[1]


def _proper(degrees: Real) -> Real:
    return only_where((degrees > 0.0) & (degrees < 180.0), degrees)


def _from_included_angle(b: Real, c: Real, angle: Real) -> tuple[Real, Real, Real, Real]:
    """The third side, the angles opposite b and c, and the excess."""
    versine = 2.0 * _sin(0.5 * angle) ** 2
    at_b = _sin(b) * _sin(angle), _sin(c - b) + _sin(b) * _cos(c) * versine
    at_c = _sin(c) * _sin(angle), _sin(b - c) + _sin(c) * _cos(b) * versine
    side = atan2d(hypot(*at_b), _cos(b - c) - _sin(b) * _sin(c) * versine)
    sines, cosines = _sin(0.5 * b) * _sin(0.5 * c), _cos(0.5 * b) * _cos(0.5 * c)
    excess = 2.0 * atan2d(sines * _sin(angle), cosines + sines * _cos(angle))
    return side, atan2d(*at_b), atan2d(*at_c), excess


def _angle_from_sides(a: Real, b: Real, c: Real) -> Real:
    """Opposite a; NaN if the sides make no triangle."""
    halves = [_proper(0.5 * each) for each in (a + (c - b), a + (b - c), a + b + c, (b - a) + c)]
    sines = [_sin(each) for each in halves]
    return 2.0 * atan2d(sqrt(sines[0] * sines[1]), sqrt(sines[2] * sines[3]))


def _side_from_angles(first: Real, second: Real, third: Real) -> Real:
    """Opposite the first; NaN if the angles make no triangle."""
    half_excess = _proper(0.5 * (first + second + third - 180.0))
    rests = [_sin(_proper(each - half_excess)) for each in (first, second, third)]
    return 2.0 * atan2d(sqrt(_sin(half_excess) * rests[0]), sqrt(rests[1] * rests[2]))


def _side_from_included_side(a: Real, opposite: Real, adjacent: Real) -> Real:
    versine = 2.0 * _sin(0.5 * a) ** 2
    across = _sin(opposite + adjacent) - _sin(opposite) * _cos(adjacent) * versine
    return atan2d(_sin(a) * _sin(opposite), across)


def _third_side(a: Real, b: Real, opposite_a: Real, obtuse: bool, choose: bool) -> Real:
    """The altitude on it cuts it in two. `obtuse` is preferred for the angle opposite b."""
    first = atan2d(_sin(b) * _cos(opposite_a), _cos(b))
    square = _sin(a - b) * _sin(a + b) + (_sin(b) * _cos(opposite_a)) ** 2
    # A right angle opposite b must survive rounding.
    root = sqrt(where((square < 0.0) & (square > -1e-15 * _sin(b) ** 2), 0.0, square))
    second = atan2d(-root if obtuse else root, _cos(a))
    wanted, other = (where(c < 0.0, c + 360.0, c) for c in (first + second, first - second))
    fits = [(c > 1e-13 * b) & (c < 180.0 - 1e-13) for c in (wanted, other)]
    if choose:
        is_ambiguous = fits[0] & fits[1] & (root > 1e-7 * _sin(b))
        notify(is_ambiguous, _TWO_TRIANGLES)
        wanted = only_where(~is_ambiguous, wanted)
    return only_where(fits[0] | fits[1], where(fits[0], wanted, other))


def _complete(sides: dict[int, Real], angles: dict[int, Real], obtuse: bool | None) -> None:
    """Add elements until two sides and the angle between them are known."""
    if len(sides) == 3:
        angles[0] = _angle_from_sides(sides[0], sides[1], sides[2])
    elif len(angles) == 3:
        sides[0] = _side_from_angles(angles[0], angles[1], angles[2])
        sides[1] = _side_from_angles(angles[1], angles[2], angles[0])
    elif pair := sides.keys() & angles.keys():
        (i,), (j,) = pair, sides.keys() ^ angles.keys()
        if j in sides:
            sides[3 - i - j] = _third_side(
                sides[i], sides[j], angles[i], bool(obtuse), obtuse is None
            )
            return
        # The polar triangle has the supplements of the angles for sides.
        a, b, opposite = (180.0 - each for each in (angles[i], angles[j], sides[i]))
        angles[3 - i - j] = 180.0 - _third_side(a, b, opposite, not obtuse, obtuse is None)
    if len(sides) == 1:
        (i,) = sides
        j, k = (i + 1) % 3, (i + 2) % 3
        sides[j] = _side_from_included_side(sides[i], angles[j], angles[k])


def solve(given: tuple[str, ...], obtuse: bool | None, *values: Real) -> list[Real]:
    """The sides, the angles and the excess; with a radius as the fourth value, also the area."""
    known = dict(zip(given, values, strict=False))
    radius = only_where(values[3] > 0.0, values[3]) if len(values) > 3 else DEGREES
    degree = radius * RADIANS if len(values) > 3 else 1.0
    sides = {i: _proper(known[name] / degree) for i, name in enumerate(SIDES) if name in known}
    angles = {i: _proper(known[name]) for i, name in enumerate(ANGLES) if name in known}
    _complete(sides, angles, obtuse)
    i = next(i for i in angles if {0, 1, 2} - {i} <= sides.keys())
    j, k = (i + 1) % 3, (i + 2) % 3
    sides[i], angles[j], angles[k], excess = _from_included_angle(sides[j], sides[k], angles[i])
    found = [known.get(name, sides[i] * degree) for i, name in enumerate(SIDES)]
    found += [known.get(name, angles[i]) for i, name in enumerate(ANGLES)]
    return [*found, excess, excess * degree * radius][: 4 + len(values)]
