"""The parameters that many public functions share, described once."""

import inspect
import re
from collections.abc import Callable
from typing import Any, TypeVar

Documented = TypeVar("Documented")

SHARED = """
lon : float or array
    Longitude in degrees, positive east.
lat : float or array
    Geodetic latitude in degrees, positive north.
lon1, lat1, lon2, lat2 : float or array
    Longitude and latitude of the first and the second point, in degrees east and north.
ellipsoid : Ellipsoid, str or CRS, optional
    An `Ellipsoid`, the name of one, or a CRS that has one. By default, that of the data's CRS
    label, or else WGS 84.
operation : int, str or Operation, optional
    The datum operation to use, by its EPSG code or as an entry of `Transformer.operations`. By
    default it is the one that pyproj chooses.
accuracy : float, optional
    In metres. Operations that are worse, or of unknown accuracy, are refused.
allow_ballpark : bool, default False
    Whether to leave out a datum shift or a geoid that is not at hand, in place of refusing.
    Positions may then be hundreds of metres off, and heights a hundred.
tmerc : {"kruger", "taylor", "exact"}, default "kruger"
    How transverse Mercator grids are computed: by Krüger's series, by Taylor's in the longitude
    (a1 to a8), or by elliptic functions, which are slower and hold on the whole ellipsoid.
fallback : bool, optional
    Whether pyproj may compute what geokernels cannot.
epoch : float, date or array, optional
    The time of the coordinates, in decimal years or as dates: one for all, or one per point.
time : date or array
    UTC, as datetime64, datetimes or ISO 8601 text.
dut1 : float, timedelta or array, default 0.0
    UT1 - UTC in seconds.
geoid : str or path, optional
    A GTX or GeoTIFF grid of the geoid that `height` counts from, if it is orthometric.
out : tuple of ndarray, optional
    Float64 arrays to fill, one per result. They may be the inputs.
errors : {"nan", "raise"}, default "nan"
    Whether a point without a result gives NaN or raises a `DomainError`.
threads : int, optional
    How many threads a large job may use; by default, one per core.
"""

_HEADING = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.M)
_PLACES = {"Parameters": -2, "Returns": -1, "References": 1, "Examples": 2}
"""Any other section lies between."""


def entries_of(section: str) -> dict[str, str]:
    """A numpydoc section's entries, under each name of a line such as `x, y : float`."""
    entries = re.findall(r"^\S.*(?:\n(?: .*|$))*", section, re.M)
    return {
        name.strip(" *\\"): entry.rstrip()
        for entry in entries
        for name in entry.partition("\n")[0].partition(":")[0].split(",")
    }


_SHARED_ENTRIES = entries_of(SHARED)


def _sections(docstring: str) -> tuple[str, dict[str, str]]:
    summary, *parts = _HEADING.split(inspect.cleandoc(docstring))
    return summary.rstrip(), dict(zip(parts[::2], map(str.rstrip, parts[1::2]), strict=True))


def documented(target: Documented, model: str = "") -> Documented:
    """Complete the Parameters of a function or class with the shared ones that it leaves out,
    and give a function its public module. `model` is the docstring of `documented_like`."""
    subject: Any = target
    if inspect.isfunction(subject) and "." not in subject.__qualname__:
        # `help` and pickles then give a function's public name, which does not move.
        subject.__module__ = subject.__module__.partition("._")[0]
    if not subject.__doc__:  # python -OO
        return target
    (summary, own), (_, lent) = _sections(subject.__doc__), _sections(model)
    entries = dict(_SHARED_ENTRIES)
    for source in (lent, own):
        entries |= entries_of(source.get("Parameters", ""))
    listed = dict.fromkeys(
        entries[n] for n in inspect.signature(subject).parameters if n in entries
    )
    sections = {title: text for title, text in lent.items() if title in ("Returns", "References")}
    sections |= own | {"Parameters": "\n".join(listed)}
    titles = sorted(filter(sections.get, sections), key=lambda title: _PLACES.get(title, 0))
    texts = (f"{title}\n{'-' * len(title)}\n{sections[title]}" for title in titles)
    subject.__doc__ = "\n\n".join([summary, *texts]) + "\n"
    return target


def documented_like(model: object) -> Callable[[Documented], Documented]:
    """As `documented`, with the parameters, Returns and References that the docstring leaves out
    taken from another function's."""
    return lambda target: documented(target, model.__doc__ or "")
