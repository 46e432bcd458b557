"""What each projection claims to keep, and what `census_catalogue.py` excuses."""

import math


def _names(text):
    return text.split()


CONFORMAL = _names("""
    adams_hemi adams_ws1 adams_ws2 alsk august etmerc gs48 gs50 gstmerc guyou krovak lagrng lcc
    lee_os merc mil_os nzmg omerc peirce_q somerc spilhaus stere sterea tmerc ups utm webmerc
""")
_EQUAL_AREA = _names("""
    aea boggs bonne cea collg crast eck2 eck4 eck6 eqearth fouc fouc_s gn_sinu goode hammer hatano
    igh igh_o imoll imoll_o isea kav5 laea leac mbt_fps mbt_s mbtfpp mbtfpq mbtfps moll nell nell_h
    ocea oea putp2 putp4p putp6 putp6p qua_aut sinu tcea urmfps wag1 wag4 wag7
""")
AREAL_SCALES = dict.fromkeys(_EQUAL_AREA, 1.0) | {
    "healpix": 3 * math.pi / 8,
    "rhealpix": 3 * math.pi / 8,
    "weren": 1 / 0.874038744**2,
}

_LISTED = [
    ("claim", "boggs hatano mbt_fps putp2 putp6 putp6p", 2e-5, "its constants are rounded"),
    ("claim", "nzmg", math.inf, "its series for the latitude holds only in New Zealand"),
    ("claim", "wag7", 2e-6, "its constants are rounded"),
    ("claim", "adams_hemi adams_ws1 adams_ws2 guyou peirce_q spilhaus", 1e-5, "PROJ's series"),
    ("claim", "alsk gs50", 1e-4, "it is conformal on Clarke's ellipsoid, whichever is given"),
    ("forward", "lsat misrsom som", 2, "PROJ's iteration stops early"),
    ("forward", "vandg vandg3 vandg4", 0.3, "PROJ loses digits near the axes"),
    ("forward", "vandg2 ortel", 201, "PROJ adds 1e-10 under a root"),
    ("forward", "bipc", 2, "PROJ's forward omits a tangent where the cones meet"),
    ("forward", "nicol", math.inf, "beyond the hemisphere, PROJ takes the circles' other crossing"),
    ("forward", "somerc", 0.1, "PROJ's arcsine loses digits 90 degrees from the centre"),
    ("forward", "tmerc etmerc utm", 10, "far out, PROJ keeps to Krüger's series, and we are exact"),
    ("lost", "chamb denoy", 0.06, "the map folds, and PROJ has no inverse to show it"),
    (
        "lost",
        "alsk gs48 gs50 lee_os mil_os nzmg",
        0.02,
        "of two places with one image, PROJ's inverse finds the other",
    ),
    ("lost", "cass", 0.06, "the series crosses the central meridian, onto the map's other half"),
]

EXCEPTIONS = {
    (name, check): (limit, reason)
    for check, names, limit, reason in _LISTED
    for name in _names(names)
}
"""By name and check: the most that is excused, and why."""
