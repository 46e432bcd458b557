"""A fit reads a table's columns by their names, and never takes degrees for metres."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyproj
import pytest

import geokernels as gk

OLD = np.random.default_rng(0).random((8, 3)) * [2, 2, 500] + [9, 35, 0]
STEP = "+proj=molodensky +ellps=clrk80ign +da=0 +df=0 +dx=-263 +dy=6 +dz=431"
NEW = np.column_stack(pyproj.Transformer.from_pipeline(STEP).transform(*OLD.T))
ENDS = {"source_ellipsoid": "clrk80ign", "target_ellipsoid": "clrk80ign"}


@pytest.mark.parametrize("holder", [pd.DataFrame, pl.DataFrame, pa.table])
def test_columns_are_read_by_their_names_and_units(holder):
    source = holder({"h": OLD[:, 2], "lat": OLD[:, 1], "lon": OLD[:, 0]})
    target = holder({"Latitude": NEW[:, 1], "Longitude": NEW[:, 0], "H (km)": NEW[:, 2] / 1000})
    found = gk.datum.fit(source, target, model="molodensky", **ENDS)
    np.testing.assert_allclose(found.estimates, [-263, 6, 431], rtol=0, atol=0.1)


def test_a_northing_may_come_first():
    source = pd.DataFrame({"northing": OLD[:, 2], "easting": OLD[:, 0]})
    found = gk.datum.fit(source, OLD[:, [0, 2]] + [1, 2], model="translation")
    np.testing.assert_allclose(found.estimates, [1, 2], rtol=0, atol=1e-9)


@pytest.mark.parametrize("names", [None, ["lon", "lat", "h"]])
def test_degrees_are_not_fitted_as_metres(names):
    points = [pd.DataFrame(each, columns=names) for each in (OLD, NEW)]
    with pytest.raises(gk.InputError, match="source_ellipsoid="):
        gk.datum.fit(*points, model="bursa-wolf")
    found = gk.datum.fit(*points, model="translation", **ENDS)
    np.testing.assert_allclose(found.estimates, [-263, 6, 431], rtol=0, atol=0.1)


def test_a_small_site_is_fitted_once_its_columns_are_named():
    with pytest.raises(gk.InputError, match="named x, y and z"):
        gk.datum.fit(OLD, OLD + 0.01, model="translation")
    points = (pd.DataFrame(each, columns=list("xyz")) for each in (OLD, OLD + 0.01))
    found = gk.datum.fit(*points, model="translation")
    np.testing.assert_allclose(found.estimates, 0.01, rtol=0, atol=1e-9)
