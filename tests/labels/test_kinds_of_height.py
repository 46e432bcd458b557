"""The same words tell a height's kind in attributes, names and headings."""

import pandas as pd
import polars as pl
import pytest
import xarray as xr

import geokernels as gk
from geokernels._labels.headings.heights import stated_surface

A = 6_378_137.0
WORDS = {
    **dict.fromkeys(("Ellipsoidal height", "HAE", "h_ell", "geodetic height"), "ellipsoid"),
    **dict.fromkeys(("Orthometric height", "h_msl", "Elevation NAVD88", "hAMSL"), "geoid"),
    **dict.fromkeys(("height above the geoid", "gravity-related height"), "geoid"),
    "height above sea level": "geoid",
    "sea surface height above reference ellipsoid": "ellipsoid",
    "height of mean sea level above the ellipsoid": "ellipsoid",
    **dict.fromkeys(("height", "altitude", "sea surface height", "height above sea floor")),
    "height, National Geodetic Vertical Datum": None,
}


def x_on_equator(height):
    return gk.transform(0.0, 0.0, height, source=4979, target=4978)[0].item()


def is_refused(height, source):
    try:
        gk.transform(0.0, 0.0, height, source=source, target=source)
    except gk.InputError as error:
        assert "is labelled as a height" in str(error)
        return True
    return False


@pytest.mark.parametrize(("words", "surface"), WORDS.items())
def test_words_mean_the_same_everywhere(words, surface):
    assert stated_surface([words], 0) == surface
    for height in (
        xr.DataArray([1.0], name=words),
        pd.Series([1.0], name=words),
        pl.Series(words, [1.0]),
        xr.DataArray([1.0], attrs={"long_name": words}),
    ):
        assert is_refused(height, 4979) == (surface == "geoid")
        assert is_refused(height, "EPSG:4326+5773") == (surface == "ellipsoid")


def test_a_long_name_outweighs_a_name_from_before_a_conversion():
    height = xr.DataArray([1.0], name="h_msl", attrs={"long_name": "ellipsoidal height"})
    assert not is_refused(height, 4979)


@pytest.mark.parametrize(
    ("attributes", "height"),
    [
        ({"positive": "down"}, -5),
        ({"standard_name": "depth"}, -5),
        ({"standard_name": "sea_floor_depth_below_reference_ellipsoid"}, -5),
        ({"standard_name": "depth", "positive": "up"}, 5),
    ],
)
def test_cf_says_which_way_a_depth_counts(attributes, height):
    depth = xr.DataArray([5.0], name="depth", attrs=attributes)
    assert x_on_equator(depth) == pytest.approx(A + height, rel=0, abs=1e-6)


def test_a_depth_by_name_alone_must_say_which_way_it_counts():
    depth = xr.DataArray([5.0], name="depth")
    with pytest.raises(gk.InputError, match="named as a depth"):
        x_on_equator(depth)
    assert x_on_equator(depth.assign_attrs(positive="down")) == A - 5
    assert x_on_equator(depth.assign_attrs(positive="up")) == A + 5


def test_a_column_of_depths_is_not_a_height():
    depth = pd.Series([5.0], name="Depth (m)")
    with pytest.raises(gk.InputError, match="negate it, and rename it"):
        x_on_equator(depth)
    assert x_on_equator((-depth).rename("z")) == A - 5


@pytest.mark.parametrize("name", ["elev", "HAE", "h_ell", "ellipsoidal_height"])
def test_to_crs_finds_heights_by_the_words_of_headings(name):
    others = {"h_msl": 50.0, "tree_height": 20.0, "z_level": 3.0}
    values = {"lon": 0.0, "lat": 0.0, name: 5.0, **others}
    points = xr.Dataset(coords={n: ("p", [v]) for n, v in values.items()}).gk.assign_crs(4979)
    assert points.gk.to_crs(4978).x.item() == pytest.approx(A + 5, rel=0, abs=1e-6)
