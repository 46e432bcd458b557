"""Every array argument of every public function, in other holders and other units.

A new function is covered once `SAMPLES` or `CALLS` knows its array arguments, and fails until then.
"""

import ast
import inspect
import itertools
import math
import re
import textwrap
import warnings
from typing import NamedTuple

import astropy.units as u
import dask.array as da
import dask.dataframe as dd
import netCDF4
import numpy as np
import pandas as pd
import pint
import pint_pandas
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from astropy.table import Column, MaskedColumn
from astropy.utils.masked import Masked
from public_names import callables

import geokernels as gk

Q = pint.get_application_registry().Quantity
ARRAY_TYPES = re.compile(r"\b(Array|ArrayLike|Reduced|Expanded|Stacked|Times|Rows|NDArray)\b")
# For each unit that a function assumes: another one, and how many of those make one.
OTHER_UNIT = {
    "m": ("km", 1e-3),
    "deg": ("rad", math.pi / 180),
    "arcsec": ("arcmin", 1 / 60),
    "s": ("min", 1 / 60),
    "m2": ("km**2", 1e-6),
    "m/s": ("km/min", 0.06),
    "m/yr": ("cm/yr", 100),
    "mas/yr": ("arcsec/yr", 1e-3),
    "m/s2": ("cm/s**2", 100),
    "m2/s2": ("km**2/s**2", 1e-6),
    "kg/m3": ("kg/dm**3", 1e-3),
    "": ("", 1),
}


class Sample(NamedTuple):
    values: np.ndarray
    unit: str


def sample(unit, first, step=None):
    """Three values, or the array that is given."""
    values = first + np.arange(3.0) * step if step is not None else np.array(first, float)
    return Sample(values, unit)


def named(names, *arguments):
    return dict.fromkeys(names.split(), sample(*arguments))


LON, LAT = sample("deg", [9.0, 9.4, 9.1]), sample("deg", [45.0, 45.1, 45.5])
GEOCENTRIC = {
    "x": sample("m", 4.4e6, 1e4),
    "y": sample("m", 7e5, 2e4),
    "z": sample("m", 4.5e6, 1e3),
}
SAMPLES = {
    **GEOCENTRIC,
    **dict.fromkeys(("lon", "lon1"), LON),
    **dict.fromkeys(("lat", "lat1"), LAT),
    **named("lon2 astronomic_lon", "deg", 9.501, 0.1),
    **named("lat2 astronomic_lat", "deg", 45.601, 0.1),
    **named("azimuth azimuth1 bearing hour_angle right_ascension angle angles", "deg", 30, 5),
    **named("azimuth2 backsight", "deg", 320, 3),
    **named("altitude declination roll pitch yaw phi theta psi value degrees text", "deg", 20, 2),
    **named("mean_anomaly true_anomaly inclination node perigee", "deg", 50, 4),
    **named("zenith", "deg", 88, 0.5),
    **named("height height1 levelled up", "m", 100, 20),
    **named("height2 instrument target", "m", 12, 1),
    **named("distance distances arc east north length", "m", 2000, 100),
    **named("x1", "m", 5e5, 100),
    **named("y1", "m", 5e6, 100),
    **named("x2", "m", 5.1e5, 100),
    **named("y2", "m", 5.001e6, 100),
    **named("radius semimajor_axis", "m", 6.4e6, 1e3),
    **named("vx vz", "m/s", 100, 10),
    **named("vy", "m/s", 7000, 10),
    **named("gravity mean_gravity", "m/s2", 9.8, 0.001),
    **named("number disturbing_potential start", "m2/s2", 900, 10),
    **named("dut1 elapsed", "s", 0.3, 0.1),
    **named("xp yp", "arcsec", 0.2, 0.1),
    **named("isometric eccentricity refraction w t u v", "", 0.1, 0.05),
    **named("scale weights", "", 0.9996, 1e-4),
    **named("zone", "", 32, 0),
    **named("south", "", 0, 0),
    **named("epoch", "", 2020, 1),
    "matrix": sample("", np.eye(3)[[1, 2, 0]]),
    "deflection": tuple(sample("arcsec", first, 1) for first in (3, 8)),
    "origin": (LON, LAT, sample("m", 50, 1)),
    "rotation": tuple(sample("mas/yr", first, 0.1) for first in (-0.1, -0.5, 0.7)),
    "time": np.array(["2026-03-20T10:00", "2026-03-20T11:00", "2026-03-21"], "M8[s]"),
}
GRID = {"x": SAMPLES["x1"], "y": SAMPLES["y1"]}
LONLATH = {"x": LON, "y": LAT, "z": SAMPLES["height"]}
DRIFT = named("vx vy vz", "m/yr", 0.02, 0.01)
LINE = tuple(SAMPLES[name] for name in ("x1", "y1", "x2", "y2"))
BALLS = {
    "centres": sample("m", np.eye(3) * 1e3),
    "radii": sample("m", 100, 10),
    "densities": sample("kg/m3", 2600, 50),
    "masses": None,
}
AXIS = named("x y z", "", 0.5, 0.1)
COMMON = np.array([[9, 36, 0], [10, 37, 0], [11, 36.2, 0], [9.5, 34, 90.0]])
PLACES = np.column_stack(gk.transform(*COMMON.T, source=4979, target=4978))
UTM = gk.Transformer(4979, 32632)
SPHERE = gk.ConformalSphere(45)
PROJECTION = gk.Projection(lambda lam, phi: (6e6 * lam, 6e6 * phi))

# By the start of a function's name: its other arguments, and samples that differ from the usual.
# "self" is a method's object.
CALLS = {
    "gk.ConformalSphere": {"self": SPHERE},
    "gk.Projection": {"self": PROJECTION, **GRID},
    "gk.Transformer": {"self": UTM, **LONLATH},
    "gk.Transformer.inverse": GRID,
    "gk.Transformer.vectors": {"u": sample("", 3, 1), "v": sample("", -4, 2)},
    "gk.transform": {**LONLATH, "source": 4979, "target": 4978},
    "gk.compare_projections": {
        "candidates": [32632],
        "region": sample("deg", [9, 45, 10, 46]),
        "height": sample("m", 2000),
    },
    "gk.auxiliary_latitude": {"kind": "reduced", "radius": None},
    "gk.from_mgrs": {"text": ["32TNQ", "32UNA"]},
    "gk.convert_angle": {"from_unit": "degrees", "to_unit": "gon"},
    "gk.distortion": {"crs": 32632},
    "gk.distortion_map": {"shape": [2, 3], "fields": "linear_alteration"},
    "gk.from_utm": GRID,
    "gk.adjust.l": {
        "design": sample("", [[1, 0], [1, 1], [1, 2]]),
        "observations": sample("", [1, 2.1, 2.9]),
    },
    "gk.adjust.nonlinear": {
        "model": lambda p: p[0] * np.arange(1.0, 4) + p[1] + 0.1 * p[0] ** 2,
        "start": sample("", [1, 0.5]),
        "observations": sample("", [1, 2.1, 2.9]),
        "jacobian": None,
    },
    "gk.adjust.levelling": {
        "start": list("ABC"),
        "end": list("BCA"),
        "difference": sample("m", [1.0, 2.0, -3.01]),
        "fixed": {"A": 10.0},
    },
    "gk.adjust.baselines": {
        "start": list("ABC"),
        "end": list("BCA"),
        "vectors": sample("m", [[100, 0, 5], [0, 100, 5], [-100.01, -100, -10.02]]),
        "covariances": sample("m2", (np.eye(3) + 0.2) * [[[1e-4]], [[2e-4]], [[3e-4]]]),
        "fixed": {"A": PLACES[0]},
    },
    "gk.astro.rise_and_set": {"altitude": sample("deg", 0, 1), "sidereal_time": None},
    "gk.datum": DRIFT,
    "gk.datum.fit": {
        "source": sample("m", PLACES),
        "target": sample("m", PLACES + [80, 90, 100] + np.eye(4, 3)),
        "weights": sample("", [1, 2, 1, 3]),
        "model": "translation",
        "pairs": None,
    },
    "gk.datum.propagate": {"start": sample("", 2010, 1), "end": sample("", 2020, 2)},
    "gk.datum.to_topocentric": LONLATH,
    "gk.datum.transform_velocity": {"transformer": gk.Transformer(7789, 8401)},
    "gk.geodesic.waypoints": {"count": 4},
    "gk.gravity": BALLS,
    "gk.heights": {"kind": "normal", "geoid": "GEOID", "mean_gravity": None},
    "gk.heights.to_geopotential": {"kind": "orthometric", "mean_gravity": SAMPLES["mean_gravity"]},
    "gk.orbit.ground_track": {"epoch": np.datetime64("2026-03-20")},
    "gk.rotation": AXIS,
    "gk.surface.curve": {
        "function": lambda t: (np.cos(t), np.sin(t), t),
        "start": sample("", 0, 0.01),
    },
    "gk.surface.surface": {"function": lambda a, b: (a, b, a * a - b * b)},
    "gk.survey": {**GRID, "crs": 32632, "line": LINE},
    "gk.survey.spherical_triangle": {
        **named("a", "m", 4e4, 100),
        **named("b", "m", 5e4, 100),
        **named("C", "deg", 60, 1),
        **dict.fromkeys(("c", "A", "B", "obtuse")),
    },
    "gk.survey.traverse": {
        **{name: sample("m", GRID[name].values[0]) for name in "xy"},
        "backsight": sample("deg", 10),
        "angles": sample("deg", [170, 185, 175, 180]),
        "foresight": sample("deg", 0.01),
        "end": (sample("m", 5e5), sample("m", 5.0063e6)),
    },
}
# These take tables or whole objects, and have tests of their own, most in test_holders.py.
TESTED_APART = ("gk.adjust.plane", "obj.gk.", "gk.compat.", "gk.geometry.transform")


# These fit or rank over a whole table, and give no column.
NO_EXPRESSIONS = ("gk.adjust.", "gk.datum.fit", "gk.survey.traverse", "gk.distortion_map")
NO_EXPRESSIONS += ("gk.compare_projections", "gk.design_projection")


def in_netcdf(values, unit, gaps):
    file = netCDF4.Dataset(f"{next(SERIAL)}.nc", "w", diskless=True)
    dims = [file.createDimension(f"d{i}", size).name for i, size in enumerate(values.shape)]
    variable = file.createVariable("v", "f8", dims, fill_value=-9999.0)
    variable.setncatts({"units": unit, "scale_factor": 0.5})
    variable[...] = np.ma.MaskedArray(values, gaps)
    return variable


def nested(items, make):
    return [nested(item, make) for item in items] if np.ndim(items) else make(items)


SERIAL = itertools.count()
WITH_UNITS = {
    "pint": Q,
    "astropy": u.Quantity,
    "list of pint": lambda v, unit: nested(v, lambda item: Q(item, unit)),
    "list of astropy": lambda v, unit: nested(v, lambda item: u.Quantity(item, unit)),
    "attribute": lambda v, unit: xr.DataArray(v, attrs={"units": unit}),
    "pint-xarray": lambda v, unit: xr.DataArray(Q(v, unit)),
    "netCDF4": lambda v, unit: in_netcdf(v, unit, False),
    "dask of pint": lambda v, unit: da.from_array(Q(v, unit), asarray=False),
    "Column": lambda v, unit: Column(v, unit=unit),
    "pint-pandas": lambda v, unit: pd.Series(pint_pandas.PintArray(v, Q(1, unit).units)),
}
WITH_GAPS = {
    "masked": np.ma.MaskedArray,
    "Masked": Masked,
    "nodata": lambda v, gaps: xr.DataArray(np.where(gaps, -9999, v), attrs={"nodata": -9999}),
    "netCDF4": lambda v, gaps: in_netcdf(v, "", gaps),
    "MaskedColumn": lambda v, gaps: MaskedColumn(v, mask=gaps),
    "Arrow": lambda v, gaps: pa.chunked_array([pa.array(v, mask=gaps)]),
    "Polars": lambda v, gaps: pl.Series(pa.array(v, mask=gaps)),
    "nullable": lambda v, gaps: pd.Series(pd.arrays.FloatingArray(v, gaps)),
    "dask Series": lambda v, gaps: dd.from_pandas(pd.Series(pd.arrays.FloatingArray(v, gaps)), 2),
}
COLUMNS_ONLY = ("Column", "pint-pandas", "MaskedColumn", "Arrow", "Polars", "nullable")
COLUMNS_ONLY += ("dask Series", "dask of pint")


def array_arguments(function):
    """By the annotations as they are written: evaluated, some of the aliases are Any."""
    source = inspect.getsource(function.__init__ if inspect.isclass(function) else function)
    signature = ast.parse(textwrap.dedent(source)).body[0].args
    annotated = (each for each in (*signature.args, *signature.kwonlyargs) if each.annotation)
    return [each.arg for each in annotated if ARRAY_TYPES.search(ast.unparse(each.annotation))]


FUNCTIONS = {
    name: function
    for name, function in callables()
    if callable(function)
    and not name.startswith(TESTED_APART)
    and set(array_arguments(function)) - {"out"}
}


def arguments_of(name, geoid):
    own = {k: v for start, more in CALLS.items() if name.startswith(start) for k, v in more.items()}
    arrays = set(array_arguments(FUNCTIONS[name])) - {"out"}
    known = {**{key: SAMPLES[key] for key in arrays if key in SAMPLES}, **own}
    assert arrays <= set(known), f"{name} has no sample of {arrays - set(known)}"
    if known.get("geoid") == "GEOID":
        known["geoid"] = geoid
    return {
        key: known[key] for key in inspect.signature(FUNCTIONS[name]).parameters if key in known
    }


def plain(given):
    if isinstance(given, Sample):
        return given.values
    return tuple(map(plain, given)) if isinstance(given, tuple) else given


def numbers(result):
    """All the numbers of any result, in a row, with NaN for gaps."""
    if hasattr(result, "compute"):
        result = result.compute()
    if hasattr(result, "estimates"):
        result = result.estimates
    elif hasattr(result, "worst"):
        result = result.worst
    elif isinstance(result, pd.DataFrame) and "crs" in result:
        result = result.drop(columns=["name", "crs"])
    elif isinstance(result, xr.Dataset):
        result = tuple(result.data_vars.values())
    elif type(result).__name__ == "Record":
        result = tuple(vars(result).values())
    if isinstance(result, tuple):
        return np.concatenate([numbers(each) for each in result])
    if isinstance(result, pl.Series) and result.dtype in (pl.Int64, pl.Boolean):
        return np.empty(0)
    array = np.ma.asanyarray(result.to_numpy() if hasattr(result, "to_numpy") else result)
    if array.dtype.kind in "OU":
        texts = np.ma.filled(array, "").ravel()
        texts = np.array([text or "" for text in texts])
        return np.fmax(gk.parse_angle(texts), sum(gk.from_mgrs(texts)))  # whichever they are
    if array.dtype.kind == "M":
        array = (array - np.datetime64("2026-01-01")) / np.timedelta64(1, "D")
    if array.dtype.kind in "ib":  # a zone and a hemisphere, which have no NaN
        return np.empty(0)
    return np.ma.filled(array.astype(float), np.nan).ravel()


def outcome(name, arguments):
    try:
        return numbers(FUNCTIONS[name](**arguments))
    except gk.InputError as error:
        if "missing or infinite" not in str(error):
            raise
        return np.array([-math.inf])  # an adjustment refuses gaps


def variations(arguments):
    """Each sample, with a function that gives all the arguments with another value in its place."""
    base = {key: plain(value) for key, value in arguments.items()}
    for key, value in arguments.items():
        if isinstance(value, Sample):
            yield key, value, lambda new, key=key: {**base, key: new}
        elif isinstance(value, tuple):
            yield key, value[0], lambda new, key=key: {**base, key: (new, *base[key][1:])}


def holders(table, given, turn):
    """Every other one, in turns, to keep the test quick."""
    fitting = [(k, v) for k, v in table.items() if given.values.ndim == 1 or k not in COLUMNS_ONLY]
    return fitting[turn % 2 :: 2]


@pytest.fixture(scope="module")
def geoid(tmp_path_factory):
    path = tmp_path_factory.mktemp("geoid") / "slope.gtx"
    header = np.array([40, 5, 5, 5], ">f8").tobytes() + np.array([3, 3], ">i4").tobytes()
    path.write_bytes(header + np.arange(40, 49, dtype=">f4").tobytes())
    return path


@pytest.mark.slow
@pytest.mark.parametrize("name", FUNCTIONS)
def test_units_and_gaps_are_honoured_whoever_holds_them(name, geoid):
    arguments = arguments_of(name, geoid)
    expected = outcome(name, {key: plain(value) for key, value in arguments.items()})
    assert np.isfinite(expected).any()
    # A search is slow, and finds its optimum to a few digits only.
    is_search = name == "gk.design_projection"
    some, rtol = (slice(1), 1e-2) if is_search else (slice(None), 1e-6)

    for turn, (key, given, replaced) in enumerate(variations(arguments), len(name)):
        unit, factor = OTHER_UNIT[given.unit]
        for holder, hold in holders(WITH_UNITS, given, turn)[some]:
            found = outcome(name, replaced(hold(given.values * factor, unit)))
            np.testing.assert_allclose(found, expected, rtol, 1e-9, err_msg=f"{key} as {holder}")
        if given.values.ndim == 0 or is_search:
            continue
        gaps = np.arange(given.values.size).reshape(given.values.shape) == 1
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", gk.AccuracyWarning)
            with_nan = outcome(name, replaced(np.where(gaps, np.nan, given.values)))
            for holder, hold in holders(WITH_GAPS, given, turn):
                found = outcome(name, replaced(hold(given.values.copy(), gaps)))
                np.testing.assert_allclose(found, with_nan, rtol, 1e-9, err_msg=f"{key}: {holder}")


def columns_in(result):
    if type(result).__name__ == "Record":
        return list(vars(result).values())
    return list(result) if isinstance(result, tuple) else [result]


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n in FUNCTIONS if not n.startswith(NO_EXPRESSIONS)])
def test_expressions_give_what_arrays_give(name, geoid):
    arrays = {key: plain(value) for key, value in arguments_of(name, geoid).items()}
    if "matrix" in arrays:
        arrays["matrix"] = np.stack([arrays["matrix"], arrays["matrix"].T, np.eye(3)])
    table = {}

    def as_column(key, value):
        if key in BALLS or key == "self":
            return value
        if isinstance(value, tuple):
            return tuple(as_column(f"{key}{place}", each) for place, each in enumerate(value))
        if not isinstance(value, np.ndarray | list):
            return value
        table[key] = value.astype("M8[ms]") if key == "time" else value
        return pl.col(key)

    made = columns_in(FUNCTIONS[name](**{k: as_column(k, v) for k, v in arrays.items()}))
    expected = columns_in(FUNCTIONS[name](**arrays))
    assert all(isinstance(each, pl.Expr) for each in made)
    query = pl.LazyFrame(table).select(made)
    found = query.collect(engine="streaming")
    assert found.schema == query.collect_schema()
    for column, values in zip(found, expected, strict=True):
        np.testing.assert_array_equal(column.to_numpy(), values)

    if np.ndim(expected[0]) and not name.endswith(("corrections", "geopotential_numbers")):
        first = pl.col(next(iter(table)))
        gapped = pl.LazyFrame(table).with_columns(pl.when(pl.int_range(pl.len()) != 1).then(first))
        for column in gapped.select(made).collect():
            assert column.is_null().to_list()[:2] == [False, True], column.name
