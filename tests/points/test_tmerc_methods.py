"""`tmerc=` wherever it is taken: the method that is named is the one that runs."""

import json

import numpy as np
import pyproj
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import geokernels as gk
from geokernels._cli import main

LON, LAT = np.random.default_rng(0).uniform([6, 0], [12, 80], (500, 2)).T
FAR = 29.0, 1.0
"""Where Taylor's series is two metres out in zone 32."""


def by_hand(lon, lat):
    series = enumerate(gk.utm_coefficients(lat), 1)
    z = gk.meridian_arc(lat) + sum(a * (1j * np.radians(lon - 9)) ** n for n, a in series)
    return 500_000 + 0.9996 * z.imag, 0.9996 * z.real


@pytest.mark.parametrize("south", [False, True])
@pytest.mark.parametrize("tmerc", ["taylor", "exact"])
def test_utm_functions_give_a_transformers_bits(tmerc, south):
    lat, code = (-LAT, 32732) if south else (LAT, 32632)
    transformer = gk.Transformer(4326, code, tmerc=tmerc)
    x, y = gk.to_utm(LON, lat, zone=32, tmerc=tmerc)[:2]
    assert_array_equal((x, y), transformer.forward(LON, lat))
    assert_array_equal(gk.from_utm(x, y, 32, south, tmerc=tmerc), transformer.inverse(x, y))
    assert_allclose((x, y), pyproj.Proj(code)(LON, lat), rtol=0, atol=1e-6)


def test_the_polar_grids_ignore_the_method():
    found = gk.to_utm(100.0, [-89.0, 89.0], tmerc="taylor")
    assert_allclose(found, gk.to_utm(100.0, [-89.0, 89.0]), rtol=0, atol=1e-8)
    assert_allclose(gk.from_utm(*found, tmerc="taylor"), [[100, 100], [-89, 89]], rtol=0, atol=1e-9)


def test_taylors_series_is_the_one_summed():
    with pytest.warns(gk.AccuracyWarning, match="Taylor"):
        found = gk.to_utm(*FAR, zone=32, tmerc="taylor")[:2]
    assert_allclose(found, by_hand(*FAR), rtol=0, atol=1e-7)


@pytest.mark.parametrize("tmerc", ["taylor", "exact"])
def test_no_fit_stands_in_for_a_chosen_method(tmerc):
    """A small grid, where one would pay. A bare pipeline has no area, so it is never fitted."""
    lon, lat = 6 + LON / 50, 49.5 + LAT / 200
    grid = gk.Transformer(4181, 2169, tmerc=tmerc)
    bare = gk.Transformer.from_pipeline(grid.operations[0].pipeline, tmerc=tmerc)
    assert_array_equal(grid.forward(lon, lat), bare.forward(lon, lat))


@pytest.mark.parametrize("tmerc", ["taylor", "exact"])
def test_distortion_agrees_with_proj(tmerc):
    found = gk.distortion(32632, LON, LAT, tmerc=tmerc)
    factors = pyproj.Proj(32632).get_factors(LON, LAT)
    assert_allclose(found.meridional_scale, factors.meridional_scale, rtol=0, atol=1e-9)
    assert_allclose(found.meridian_convergence, factors.meridian_convergence, rtol=0, atol=1e-7)


@pytest.mark.filterwarnings("ignore:the Taylor series")
def test_distortion_is_that_of_the_chosen_method():
    (lon, lat), step = FAR, 1e-3
    chord = np.hypot(*np.subtract(by_hand(lon + step, lat), by_hand(lon - step, lat)))
    scale = chord / (np.radians(2 * step) * gk.utm_coefficients(lat)[0])
    assert abs(gk.distortion(32632, *FAR, tmerc="taylor").parallel_scale - scale) < 1e-9
    assert abs(gk.distortion(32632, *FAR).parallel_scale - scale) > 1e-6
    assert gk.distortion(32632, 94.0, 1.0, tmerc="exact").parallel_scale > 5


def test_an_unknown_method_is_refused():
    for call in (gk.to_utm, lambda *a, **k: gk.from_utm(*a, 32, **k)):
        with pytest.raises(gk.InputError, match="kruger"):
            call(9.0, 45.0, tmerc="tailor")
    with pytest.raises(gk.InputError, match="kruger"):
        gk.distortion(32632, 9.0, 45.0, tmerc="tailor")


@pytest.mark.filterwarnings("ignore:the Taylor series")
@pytest.mark.parametrize("way", ["--from 4326 --to 32632 --allow-outside", "--pipeline"])
def test_the_transform_command(tmp_path, way):
    (given := tmp_path / "in.csv").write_text("lon,lat\n{},{}\n".format(*FAR))
    words = [*way.split(), *["+proj=utm +zone=32 +ellps=WGS84"] * (way == "--pipeline")]
    out = tmp_path / "out.csv"
    assert not main(["transform", str(given), str(out), *words, "--tmerc", "taylor"])
    assert_allclose(
        np.loadtxt(out, delimiter=",", skiprows=1)[2:], by_hand(*FAR), rtol=0, atol=1e-4
    )


def test_the_benchmark_command(capsys):
    """At a zone's edge, Taylor's series is 76 nm from PROJ's, and Krüger's under 10."""
    options = "--to 32632 --points 1000 --tmerc taylor --json -"
    assert not main(["benchmark", *options.split()])
    document = json.loads(capsys.readouterr().out)
    assert document["tmerc"] == "taylor"
    assert 3e-8 < document["jobs"][0]["cases"][0]["largest_difference"] < 1e-7
