"""Polars expressions. test_every_function.py gives them to each function."""

import pickle

import numpy as np
import polars as pl
import pyproj
import pytest
import shapely

import geokernels as gk
from geokernels._arrays.expressions import takes_expressions

LON, LAT = pl.col("lon"), pl.col("lat")
UTM = {"source": 4326, "target": 32632}
POINTS = pl.DataFrame(
    {"lon": [9.0, 10.0, 9.0, None, 9.0], "lat": [45.0, 46.0, np.inf, 1.0, np.nan]}
)


def test_a_bad_point_is_null_and_results_are_named():
    found = POINTS.lazy().with_columns(gk.transform(LON, LAT, **UTM)).collect()
    expected = pyproj.Transformer.from_crs(4326, 32632, always_xy=True).transform(10, 46)
    assert found.select("x", "y").row(1) == pytest.approx(expected, rel=0, abs=1e-6)
    assert found["x"][2:].to_list() == found["y"][2:].to_list() == [None] * 3
    with pytest.raises(gk.DomainError):
        POINTS.select(gk.transform(LON, LAT, **UTM, errors="raise"))


@pytest.mark.parametrize("engine", ["streaming", "in-memory"])
def test_several_results_are_computed_once_from_their_own_rows(engine):
    seen = []

    @takes_expressions
    def both(a, b):
        seen.append(len(a))
        return (a + b).alias("sum"), (a - b).alias("difference")

    count = 700_001  # batches are likely to start alike
    a = np.arange(count) * (np.arange(count) % 1000 == 7)
    frame = pl.DataFrame({"a": a * 1.0, "b": np.ones(count)})
    made = both(pl.col("a") * 2, pl.col("b"))
    for table in frame, frame.reverse():
        seen.clear()
        found = table.lazy().select(made).collect(engine=engine)
        assert found.equals(table.select(sum=2 * pl.col("a") + 1, difference=2 * pl.col("a") - 1))
        assert 0 < sum(seen) <= count
    assert frame.select(made[0]).height == count  # which leaves the other one waiting
    assert frame.reverse().select(made[1])[-8, 0] == 13


def test_options_are_checked_at_once():
    with pytest.raises(gk.CRSError):
        gk.transform(LON, LAT, source=4326, target="nowhere")
    with pytest.raises(gk.InputError, match=r"pl\.lit"):
        gk.transform(LON, POINTS["lat"], **UTM)
    with pytest.raises(gk.InputError, match="pass a Series"):
        gk.design_projection(LON, LAT)


def test_literals_aggregates_and_other_types():
    frame = pl.DataFrame({"lon": [9, 10], "lat": pl.Series([45, 47], dtype=pl.Float32)})
    made = gk.geodesic.inverse(LON, LAT, pl.lit(8), LAT.mean())[2]
    expected = gk.geodesic.inverse([9, 10], [45, 47], 8, 46)[2]
    assert frame.select(made).to_series().to_list() == expected.tolist()
    assert frame.clear().select(made).is_empty()
    fields = vars(gk.distortion(32632, 9.0, 45.0, height=LAT))
    assert frame.select(**fields).height == 2


def test_a_track_for_each_group():
    frame = pl.DataFrame(
        {"id": [1, 2, 1, 2, 1], "lon": [0.0, 5, 1, 5, 2], "lat": [0.0, 0, 0, 1, 0]}
    )
    found = frame.group_by("id").agg(gk.geodesic.length(LON, LAT)).sort("id")
    geod = pyproj.Geod(ellps="WGS84")
    expected = [geod.line_length([0, 1, 2], [0, 0, 0]), geod.line_length([5, 5], [0, 1])]
    assert found[:, 1].to_list() == pytest.approx(expected, rel=0, abs=1e-6)


def test_a_query_can_be_pickled():
    x, _ = pickle.loads(pickle.dumps(gk.Transformer(4326, 32632).forward(LON, LAT)))
    assert POINTS.select(x)[0, 0] == 500_000


def test_geometries():
    boxes = shapely.set_srid([shapely.box(5e5, 0, 5.01e5, 1e3)] * 2 + [None], [32631, 32633, 0])
    frame = pl.DataFrame({"shape": shapely.to_wkb(boxes, include_srid=True).tolist()})
    moved = gk.geometry.transform(pl.col("shape"), target=4326)
    found = frame.lazy().select(shape=moved, area=gk.geometry.area(moved)).collect()
    assert shapely.bounds(shapely.from_wkb(found["shape"][:2]))[:, 0] == pytest.approx([3, 15])
    assert found["area"].to_list() == [pytest.approx(1e6 / 0.9996**2)] * 2 + [None]
