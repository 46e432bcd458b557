"""Without the help of PROJ's sample, the kernels give PROJ's numbers or leave the point to it."""

import json

import numpy as np
import pyproj
import pytest
from grid_files import gtx_bytes, ntv2_bytes, patch, write_geotiff
from proj_agreement import misses, projection_misses, world
from versus_pyproj import DEGREES, METRES

from geokernels import compat

ORIGIN = "+lat_0=52 +lon_0=10 +x_0=4321000 +y_0=3210000"


@pytest.mark.parametrize(
    "definition",
    [
        "+proj=utm +zone=32 +ellps=GRS80",
        "+proj=tmerc +R=6371000",
        "+proj=merc +ellps=WGS84",
        f"+proj=laea {ORIGIN} +ellps=GRS80",
        f"+proj=ortho {ORIGIN} +R=6371000",
        "+proj=geos +h=35785831 +R=6371000",
        "+proj=stere +lat_0=90 +lat_ts=70 +lon_0=-45 +ellps=WGS84",
        "+proj=eqearth +ellps=WGS84",
        "+proj=robin +lon_0=-150 +R=6371000",
        "+proj=moll +R=6371000",
        "+proj=somerc +lat_0=46.9524 +lon_0=7.4396 +ellps=bessel",
        "+proj=krovak +ellps=bessel",
    ],
)
def test_projections(definition):
    for points, share in projection_misses(definition, 3000):
        assert points.T.tolist() == []
        assert share > 0


ROTATED = "+proj=ob_tran +o_proj=longlat +o_lon_p=0 +o_lat_p=39.25 +lon_0=18 +datum=WGS84"


@pytest.mark.parametrize(
    ("target", "height"),
    [
        (ROTATED, 0),
        ("+proj=longlat +datum=WGS84 +lon_wrap=180", 0),
        ("+proj=longlat +ellps=intl +towgs84=-87,-98,-121 +pm=paris", 100),
        (4978, 100),
        (4978, 3.6e7),
    ],
)
def test_other_steps(target, height):
    transformer = pyproj.Transformer.from_crs(4326, target, always_xy=True)
    lon, lat = world("", 3000)
    points = lon, lat, np.full(lon.size, float(height))
    there, share = misses(transformer, points, False, METRES if target == 4978 else DEGREES)
    back, _ = misses(transformer, transformer.transform(*points), True, DEGREES)
    assert there.T.tolist() == back.T.tolist() == []
    assert share > 0.3


@pytest.mark.parametrize("target", [27700, 4230])
def test_a_choice_among_operations(target):
    transformer = pyproj.Transformer.from_crs(4326, target, always_xy=True)
    lon, lat = world("", 3000)
    points = np.r_[lon, lon / 12], np.r_[lat, 52 + lat / 8]
    units = DEGREES if target == 4230 else METRES
    for inverse in (False, True):
        found, share = misses(transformer, points, inverse, DEGREES if inverse else units)
        assert found.T.tolist() == []
        assert share > 0.3
        points = transformer.transform(*points)


NUDGES = np.array([0, 1e-14, 1e-11, 1e-8, 1e-6, 5e-6, 1e-5, 2e-5, 3e-5, 0.01, 0.03])


def crossings(lons, lats):
    """Points on and beside some meridians and parallels."""
    beside = (np.add.outer(each, [*NUDGES, *-NUDGES]).ravel() for each in (lons, lats))
    return [each.ravel() for each in np.meshgrid(*beside)]


def assert_no_misses(transformer, points, units):
    """There, and back from PROJ's results and from the same places."""
    there = np.array(transformer.transform(*points))
    there = there[:, np.isfinite(there).all(axis=0)]
    back = np.hstack([there, points])
    for inverse, given in enumerate((points, back)):
        found, share = misses(transformer, given, bool(inverse), units)
        assert found.T.tolist()[:5] == []
        assert share > 0.01


@pytest.mark.parametrize("source", [3857, 4326, 4978])
def test_the_edges_of_areas_of_use(source):
    areas = np.array([each.area for each in compat.Transformer.from_crs(4326, 27700).operations])
    lon, lat = crossings(np.unique(areas[:-1, ::2]), np.unique(areas[:-1, 1::2]))
    points = pyproj.Transformer.from_crs(4979, source, always_xy=True).transform(lon, lat, 0 * lon)
    transformer = pyproj.Transformer.from_crs(source, 27700, always_xy=True)
    found, share = misses(transformer, points, False, METRES)
    assert found.T.tolist()[:5] == [] and share > 0.3


@pytest.mark.parametrize("name", ["robin", "igh", "imoll", "goode"])
def test_joints_and_cuts_behind_another_map(name):
    lonlat = np.meshgrid(np.arange(-180, 181, 2.5), np.arange(-90, 91, 2.5))
    points = np.reshape(pyproj.Proj("+proj=eqc +R=6378137")(*lonlat), (2, -1))
    text = f"+proj=pipeline +R=6378137 +step +inv +proj=eqc +step +proj={name}"
    found, share = misses(pyproj.Transformer.from_pipeline(text), points, False, METRES)
    assert found.T.tolist()[:5] == [] and share > 0.3


@pytest.mark.parametrize(
    "step",
    [
        "geogoffset +dlon=-4.4 +dlat=18",
        "molodensky +ellps=intl +dx=-87 +dy=-98 +dz=-121 +da=-251 +df=-1.4e-5",
    ],
)
def test_offsets_over_the_antimeridian_and_the_poles(step):
    lon, lat = crossings([-180, 0, 180, 200, 360], [-90, 16.5, 90])
    transformer = pyproj.Transformer.from_pipeline(f"+proj={step}")
    assert_no_misses(transformer, [lon, lat, 0 * lon], DEGREES)


@pytest.mark.parametrize("kind", ["subgrids", "list", "gaps", "biquadratic", "antimeridian"])
def test_the_borders_of_grids(tmp_path, kind):
    west, step, path = 178 if kind == "antimeridian" else 4, "hgridshift", tmp_path / "grid.gtx"
    top = patch(west, 44, 1, 5, 5, spread=0.05)
    child = patch(west + 1, 45, 0.25, 5, 5, seed=1, spread=0.05, name="CHILD", parent="TOP")
    geoid = patch(west + 1, 45, 0.5, 5, 5, 1)
    if kind == "list":
        (other := tmp_path / "other.gtx").write_bytes(gtx_bytes(patch(west, 44, 1, 5, 5, 1)))
        path.write_bytes(gtx_bytes(geoid))
        step, path = "vgridshift", f"{path},{other}"
    elif kind == "gaps":
        geoid.values[:, 1] = geoid.values[3] = -88.8888
        step, _ = "vgridshift", path.write_bytes(gtx_bytes(geoid))
    elif kind == "biquadratic":
        bands = [{"DESCRIPTION": "longitude_offset"}, {"DESCRIPTION": "latitude_offset"}]
        path = write_geotiff(tmp_path / "grid.tif", [top], "HORIZONTAL_OFFSET", bands)
        step = "gridshift +interpolation=biquadratic"
    else:
        (path := tmp_path / "grid.gsb").write_bytes(ntv2_bytes([top, child]))
    lon, lat = crossings(west + np.arange(0, 4.1, 0.5), np.arange(44, 48.1, 0.5))
    transformer = pyproj.Transformer.from_pipeline(f"+proj={step} +grids={path}")
    assert_no_misses(transformer, [lon, lat, 0 * lon], DEGREES)


def test_the_border_of_a_grid_of_translations(tmp_path):
    bands = [{"DESCRIPTION": f"{axis}_translation"} for axis in "xyz"]
    nodes = patch(4, 44, 1, 5, 5, 3, spread=0.05)
    path = write_geotiff(tmp_path / "grid.tif", [nodes], "GEOCENTRIC_TRANSLATION", bands)
    steps = f"+proj=cart +step +proj=xyzgridshift +grids={path} +step +inv +proj=cart"
    transformer = pyproj.Transformer.from_pipeline(f"+proj=pipeline +ellps=GRS80 +step {steps}")
    lon, lat = crossings([4, 6, 8], [44, 46, 48])
    assert_no_misses(transformer, [lon, lat, 0 * lon], DEGREES)


@pytest.mark.parametrize("strategy", ["none", "nearest_side", "nearest_centroid"])
def test_the_outline_of_a_triangulation(tmp_path, strategy):
    network = {
        "file_type": "triangulation_file",
        "format_version": "1.1",
        "fallback_strategy": strategy,
        "transformed_components": ["horizontal"],
        "vertices_columns": ["source_x", "source_y", "target_x", "target_y"],
        "triangles_columns": ["idx_vertex1", "idx_vertex2", "idx_vertex3"],
        "vertices": [[0, 0, 0, 0], [9, 0, 9, 0], [9, 9, 9.3, 9.1], [0, 9, 0, 9]],
        "triangles": [[0, 1, 2], [0, 2, 3]],
    }
    (path := tmp_path / "network.json").write_text(json.dumps(network))
    transformer = pyproj.Transformer.from_pipeline(f"+proj=tinshift +file={path}")
    assert_no_misses(transformer, crossings(*[[-3, 0, 2, 7, 9, 11]] * 2), METRES)


def test_a_grid_that_only_geokernels_sees_is_not_used(tmp_path, monkeypatch):
    (tmp_path / "BETA2007.gsb").write_bytes(ntv2_bytes([patch(11, 52, 0.1, 2, 2)]))
    monkeypatch.setenv("PROJ_DATA", str(tmp_path))
    lon, lat = np.full(1000, 9.0), np.full(1000, 52.05)
    lon[1] = 11.05  # which PROJ's sample leaves out
    ours, theirs = (each.Transformer.from_crs(4314, 4258, True) for each in (compat, pyproj))
    assert np.allclose(ours.transform(lon, lat), theirs.transform(lon, lat), rtol=0, atol=1e-9)


@pytest.mark.parametrize("problem", ["fwd", "inv"])
def test_geodesics(problem, served):
    random = np.random.default_rng(3)
    lon, lat = (
        np.where(random.random((2, 9000)) < 0.4, random.choice(round_ones, (2, 9000)), others)
        for round_ones, others in (
            ([0, -0.0, 90, 180, -180, 360, 179.7, np.nan], random.uniform(-400, 400, (2, 9000))),
            ([0, -0.0, 30, -30, 90, -90, 91, np.inf], random.uniform(-90, 90, (2, 9000))),
        )
    )
    given = lon[0], lat[0], lon[1], lat[1] * (1 if problem == "inv" else 3e5)
    ours, theirs = (getattr(m.Geod(ellps="WGS84"), problem)(*given) for m in (compat, pyproj))
    np.testing.assert_allclose(ours[:2], theirs[:2], rtol=0, atol=1e-9)
    np.testing.assert_allclose(ours[2], theirs[2], rtol=0, atol=1e-7)
    assert served == [9000]


@pytest.mark.parametrize(
    "text",
    [
        "+proj=unitconvert +t_in=decimalyear +t_out=gps_week",
        "+proj=axisswap +order=4,2,3,1",
        "+proj=pipeline +step +proj=affine +xoff=1 +omit_inv",
        "+proj=krovak +ellps=GRS80",
    ],
)
def test_steps_that_are_left_to_proj(text):
    for direction in ("FORWARD", "INVERSE"):
        found, expected = (
            each.Transformer.from_pipeline(text).transform(15, 50, 3, 2020.5, direction=direction)
            for each in (compat, pyproj)
        )
        assert found == expected
