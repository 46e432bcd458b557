"""The Military Grid Reference System, in numbers. `mgrs_text.py` has the letters.

Source: NGA.STND.0037 (2014), Universal Grids and Grid Reference Systems.

Letters count from 0 in the alphabet without I and O, so the bands of UTM are 2 to 21. The polar
grids are zone 0, with bands 0 and 1 in the south and 22 and 23 in the north, and a shorter alphabet
for their columns. Several whole numbers travel in one float, which holds them exactly.
"""

from typing import Any

from geokernels._formula import Mask, Real, clip, floor, lookup, notify, only_where, where
from geokernels._messages import Message
from geokernels._points.utm.formulas import UtmZones

LETTERS = 24
SQUARE = 100_000
"""The side of a lettered square, in metres."""
SQUARES = LETTERS, 40, 100
"""The bands, columns and rows of the table of squares that exist."""
BAND_N, BAND_S = 12, 16
NO_BAND = -1
_FIRST_BAND, _LAST_BAND = 2.0, 21.0
_ROWS = 20.0  # of UTM, after which the letters repeat
_POLE = 20.0  # its column and row
_POLAR_COLUMNS = 18.0
_EDGE = 4.99e-4
"""As in GeoTrans, a point this many metres short of a square counts as on its edge: a corner that
has been through rounded degrees then stays in its own square."""
_OUTSIDE_BAND = Message(
    "some points lie outside the latitude band of their zone, and give NaN: check the letter, and "
    "that the easting comes first",
)


def _split(number: Real, base: float) -> tuple[Real, Real]:
    """The quotient and the remainder."""
    quotient = floor((floor(number) + 0.5) * (1 / base))
    return quotient, number - base * quotient


def _first_column(zone: Real) -> Real:
    """Three zones share out the alphabet."""
    return 8.0 * _split(zone - 1.0, 3.0)[1]


def _first_row(zone: Real, south: Real) -> Real:
    """The row that is lettered A."""
    return where(zone == 0.0, 13.0 - 5.0 * south, -5.0 * _split(zone + 1.0, 2.0)[1])


def _limits(band: Real) -> tuple[Real, Real]:
    """The band's southern and northern latitudes."""
    south = 8.0 * (band - BAND_N)
    of_utm = south, where(band == _LAST_BAND, 84.0, south + 8.0)
    return where(band < _FIRST_BAND, (-90.0, -80.0), where(band > _LAST_BAND, (84.0, 90.0), of_utm))


def encode(zones: UtmZones, lon: Real, lat: Real) -> Real:
    """The zone, the three letters, and whole metres east and north in the square, as one number."""
    x, y, zone, south = zones.forward(False, False, lon, lat)
    is_polar = zone == 0.0
    column, east = _split(floor(x + _EDGE), SQUARE)
    # Just south of the equator, the northing rounds up to that of the equator itself.
    row, north = _split(floor(clip(y + _EDGE, 0.0, 1e7 - 0.5)), SQUARE)
    row -= _first_row(zone, south)
    is_east = where(column >= _POLE, 1.0, 0.0)
    band, column, row = where(
        is_polar,
        (22.0 * (1.0 - south) + is_east, _split(column - _POLE, _POLAR_COLUMNS)[1], row),
        (
            clip(floor(lat * 0.125) + BAND_N, _FIRST_BAND, _LAST_BAND),
            _first_column(zone) + column - 1.0,
            _split(row, _ROWS)[1],
        ),
    )
    square = ((zone * LETTERS + band) * LETTERS + column) * LETTERS + row
    return (square * SQUARE + east) * SQUARE + north


def decode(zones: UtmZones, squares: Any, across: Real, along: Real) -> tuple[Real, Real]:
    """`across` holds the zone, the column's letter and the metres east; `along` holds the band, the
    row's letter and the metres north. `squares` is the table of `reaches_band`."""
    (column, east), (row, north) = _split(across, SQUARE), _split(along, SQUARE)
    (zone, column), (band, row) = _split(column, LETTERS), _split(row, LETTERS)
    is_polar, south = zone == 0.0, where(band < BAND_N, 1.0, 0.0)
    lowest, highest = _limits(band)
    is_lettered = _has_zone(zone, band) & (is_polar | (row < _ROWS))

    # Of the rows with this letter, the one nearest the band's middle. A degree is 1.11 rows.
    middle = 0.555 * (lowest + highest) + 100.0 * south
    row += _first_row(zone, south)
    row += where(is_polar, 0.0, _ROWS * floor((middle - row) * (1 / _ROWS) + 0.5))
    is_west = _split(band, 2.0)[1] == 0.0
    polar_column = column + _POLE - where(is_west, _POLAR_COLUMNS, 0.0)
    column = where(is_polar, polar_column, column - _first_column(zone) + 1.0)
    last_column = where((zone == 31.0) & (band == 19.0), 4.0, 8.0)  # 31V ends at its middle
    is_lettered &= is_polar | ((column >= 1.0) & (column <= last_column))

    is_listed = is_lettered & (column >= 0.0) & (row >= 0.0) & (row < SQUARES[2])
    exists = is_listed & (lookup(squares, (band * SQUARES[1] + column) * SQUARES[2] + row) > 0.0)
    x = only_where(exists, column * SQUARE + east)
    return zones.inverse(x, row * SQUARE + north, zone, south)


def reaches_band(zones: UtmZones, band: Real, column: Real, row: Real) -> Real:
    """1 if a square reaches into a band, as its corners nearest to the pole and farthest tell."""
    is_polar = (band < _FIRST_BAND) | (band > _LAST_BAND)
    zone, south = where(is_polar, 0.0, 1.0), where(band < BAND_N, 1.0, 0.0)
    near_x = where(column < where(is_polar, _POLE, 5.0), 1.0, 0.0)
    near_y = where(is_polar, where(row < _POLE, 1.0, 0.0), 1.0 - south)
    poleward, equatorward = (
        zones.inverse((column + x) * SQUARE, (row + y) * SQUARE, zone, south)[1]
        for x, y in ((near_x, near_y), (1.0 - near_x, 1.0 - near_y))
    )
    bottom, top = where(south == 1.0, (poleward, equatorward), (equatorward, poleward))
    lowest, highest = _limits(band)
    return where((top > lowest + 1e-9) & (bottom < highest - 1e-9), 1.0, 0.0)


def _has_zone(zone: Real, band: Real) -> Mask:
    """Svalbard's wide zones leave no 32X, 34X or 36X."""
    is_polar = (band < _FIRST_BAND) | (band > _LAST_BAND)
    is_taken = (band == _LAST_BAND) & ((zone == 32.0) | (zone == 34.0) | (zone == 36.0))
    return (is_polar & (zone == 0.0)) | (~is_polar & (zone > 0.0) & ~is_taken)


def hemisphere(band: Real, south: Real = None) -> Real:
    """1 for the south, from a zone's letter and what the caller says. They must agree."""
    lettered = where((band >= 0.0) & (band < BAND_N), 1.0, 0.0)
    if south is None:
        return lettered
    return only_where((band == NO_BAND) | (band == BAND_S) | (south == lettered), south)


def inverse_in_band(
    zones: UtmZones, x: Real, y: Real, zone: Real, south: Real, band: Real
) -> tuple[Real, Real]:
    """N and S may name a hemisphere, and then say nothing of the band."""
    lon, lat = zones.inverse(x, y, zone, south)
    lowest, highest = _limits(band)
    is_band = (band != NO_BAND) & (band != BAND_N) & ((band != BAND_S) | (south == 0.0))
    is_outside = is_band & ((lat < lowest - 1.0) | (lat > highest + 1.0))
    notify(is_outside, _OUTSIDE_BAND)
    return only_where(~is_outside, lon), lat
