"""What a height counts from, and which way, by its attributes, its name or its heading."""

import re
from collections.abc import Collection, Hashable, Mapping, Sequence
from functools import lru_cache
from typing import Any

from geokernels._labels.words import word_set, words_of

KINDS = {"ellipsoid": "ellipsoidal", "geoid": "orthometric"}
"""By the surface that they count from."""

HEIGHTS = word_set("z height h alt altitude elevation elev ele hohe hoehe hauteur altura zcoord")
_USUAL_NAMES = word_set("z height h alt altitude elevation")
_STANDARD_NAMES = (
    "height_above_reference_ellipsoid",
    "height_above_geopotential_datum",
    "height_above_mean_sea_level",
    "altitude",
)
MORE_HEIGHTS = word_set(
    "ht hgt heights hae hell hoogte høyde hojd korkeus wysokosc vyska высота altitud altitudine "
    "altezza quota cota elevacion rl 标高 標高 高程 楕円体高"
)
_ELLIPSOIDAL = word_set(
    "ellipsoidal ellipsoid ellipsoidale ellipsoide ellipsoidisch ellipsoidische ell ellip ellips "
    "elipsoidal elipsoidalna elipsoide ellissoidica hae hell geodetic 楕円体高"
)
_ORTHOMETRIC = word_set(
    "orthometric ortho orthometrique orthometrische ortometrica normal msl amsl asl masl sea "
    "navd ngvd cgvd egm ahd odn nap nn nhn dhhn ngf slm msnm"
)
OFTEN_ORTHOMETRIC = word_set("elevation elev ele alt altitude altitud cota quota rl 标高 標高")
_FILLERS = word_set("above over the mean level uber u gps gnss wgs grs in")
_QUALIFIERS = _ELLIPSOIDAL | _ORTHOMETRIC | _FILLERS
_OF_THE_GEOID = re.compile(r"(above|below) (the )?geoid|(gravity related|dynamic) height")
_NO_SURFACE = re.compile(r"\bsea (surface|floor|bed|bottom|ice|water)|geodetic (vertical|survey)")
# CF defines these as above the geoid, though their words do not say so.
_GEOID_STANDARD_NAMES = word_set(
    "altitude surface_altitude bedrock_altitude geopotential_height height_above_geopotential_datum"
)


@lru_cache(maxsize=1024)
def surface_in(said: tuple[str, ...]) -> str | None:
    """ "ellipsoid" or "geoid". Of words for both, those after "above" decide."""
    text = _NO_SURFACE.sub("", " ".join(said))
    for part in (text, text.rpartition("above ")[2]):
        is_geoid = bool(_ORTHOMETRIC.intersection(part.split()) or _OF_THE_GEOID.search(part))
        if is_geoid != bool(_ELLIPSOIDAL.intersection(part.split())):
            return "geoid" if is_geoid else "ellipsoid"
    return None


def without_kind(said: Sequence[str]) -> tuple[str, ...]:
    """Without the words that tell the kind, as NAVD88 does. A geoid height is no point's height."""
    known = _QUALIFIERS | {"geoid"} if "above" in said else _QUALIFIERS
    return tuple(
        word
        for word, last in zip(said, ("", *said), strict=False)
        if word not in known and not (word.isdecimal() and len(word) > 1 and last in known)
    )


def is_usual_height(name: Hashable, standard_name: Any, or_depth: bool) -> bool:
    """By its standard name, or by a usual name that its standard name does not contradict."""
    word = str(name).lower()
    is_usual = word in _USUAL_NAMES or (or_depth and word == "depth")
    is_open = standard_name in (None, "height", "depth", "surface_altitude")
    return standard_name in _STANDARD_NAMES or (is_usual and is_open)


def says_depth(said: Collection[str]) -> bool:
    return "depth" in said


@lru_cache(maxsize=1024)
def _words(label: str) -> tuple[str, ...]:
    return words_of(label)


def description(name: Hashable, attributes: Mapping[Any, Any]) -> tuple[str, ...]:
    """The words of a variable's long name, or else of its name, which outlives a conversion."""
    return _words(str(attributes.get("long_name") or name or ""))


def surface_of_variable(name: Hashable, attributes: Mapping[Any, Any]) -> str | None:
    standard_name = str(attributes.get("standard_name", "")).lower()
    if standard_name in _GEOID_STANDARD_NAMES:
        return "geoid"
    return surface_in(_words(standard_name)) or surface_in(description(name, attributes))


def counts_down(attributes: Mapping[Any, Any]) -> bool | None:
    """By CF's `positive`, or else by a standard name of depth. None if neither says."""
    if (positive := str(attributes.get("positive")).lower()) in ("up", "down"):
        return positive == "down"
    return says_depth(_words(str(attributes.get("standard_name", "")))) or None
