"""The attributes that a grid mapping does not take: harmless, or refused."""

import math
import re
from difflib import get_close_matches

from geokernels._labels.cf import datum
from geokernels._labels.cf.attributes import Attributes, as_numbers, same_angle
from geokernels._labels.cf.figure import ELLIPSOID_NAME, MERIDIAN, SHAPE, Figure, figures_named
from geokernels._labels.cf.mappings import LATITUDE, LONGITUDE, PARAMETERS, siblings_of
from geokernels._labels.words import word_set

_OF_CF = PARAMETERS | {*SHAPE, *MERIDIAN, ELLIPSOID_NAME, datum.DATUM_NAME, "towgs84"}
_PLACES = word_set("lat latitude lon longitude origin")
_LINES = word_set("parallel parallels meridian")
_SIZES = word_set("radius axis flattening")
_OTHERS = word_set(
    "false easting northing pole scale scaling azimuth angle rotation height zone towgs84 "
    "eccentricity south"
)
_FIGURES = word_set("datum ellipsoid ellps spheroid")
# These say where the data lies in the CRS, or how it is stored, and not what the CRS is.
_OF_THE_DATA = re.compile(
    r"^_|most_|bound|extent|corner|resolution|spacing|geospatial|(?<![a-z])(min|max)(?!or)"
)


def check_strays(attributes: Attributes, mapping: str, figure: Figure) -> None:
    """Raises for an attribute that was not read, though it would move the map."""
    absent = [name for name in _OF_CF if name not in attributes]
    for name in attributes.values:
        if name in attributes.used:
            continue
        spelt = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", name[:200]).lower()
        meant = next(iter(get_close_matches(spelt, absent, 1, 0.88)), None)
        if not _is_harmless(attributes, name, spelt, meant, figure):
            hint = f" (is it {meant}?)" if meant and name not in _OF_CF else ""
            raise attributes.error(
                f"has {attributes.quote(name)}{hint}, which {mapping} does not take"
            )


def _is_harmless(
    attributes: Attributes, name: str, spelt: str, meant: str | None, figure: Figure
) -> bool:
    value, words = attributes.values[name], set(re.split(r"[\W_]+", spelt))
    if not meant and _OF_THE_DATA.search(spelt):
        return True
    if (numbers := as_numbers(value)) is None:
        if words & _FIGURES or meant in (ELLIPSOID_NAME, datum.DATUM_NAME):
            return _fits_figure(str(value), figure)
        if "hemisphere" in words and str(value).lower().startswith("s"):
            northing, latitude = attributes.number("false_northing"), attributes.number(LATITUDE)
            return bool(northing) or (latitude or 0) < 0
        return not (meant or name in _OF_CF or words & {"nadgrids", "towgs84"})
    # Beside a mapping that has all its own angles, another place is the data's: its centre, say.
    is_whole = attributes.defaulted <= {"north_pole_grid_longitude"}
    telling = _LINES | _SIZES | _OTHERS | (set() if is_whole else _PLACES)
    if not (meant or name in _OF_CF or words & telling):
        return True
    if "zone" in words:
        meridians = (attributes.number(each) for each in siblings_of(LONGITUDE))
        if any(m is not None and same_angle(m, 6 * abs(numbers[0]) - 183) for m in meridians):
            return True
    if "eccentricity" in words:
        return any(math.isclose(numbers[0], e, abs_tol=1e-6) for e in (figure.e2, figure.e2**0.5))
    neutral = [1.0 if words & {"scale", "scaling"} else 0.0]
    if words & (_SIZES | (_PLACES | _LINES if is_whole else set())):
        neutral += _numbers_used(attributes)  # it repeats one
    return all(number in neutral for number in numbers)


def _numbers_used(attributes: Attributes) -> list[float]:
    return [n for name in attributes.used for n in as_numbers(attributes.values.get(name)) or ()]


def _fits_figure(text: str, figure: Figure) -> bool:
    """A name that nobody knows says nothing, and any datum may stand beside a model's sphere."""
    named = figures_named(text) + [Figure.of(crs.ellipsoid) for crs in datum.systems_named(text)]
    return not named or figure.a == figure.b or any(map(figure.matches, named))
