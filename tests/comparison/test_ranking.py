"""`compare_projections`: its measures, regions and candidates."""

import itertools
import json
import math
import struct
import subprocess
import sys

import geopandas
import numpy as np
import pyproj
import pytest
import shapely
import xarray as xr
from scipy.integrate import quad
from terrain import plane_dem, sloping_geoid

import geokernels as gk
from geokernels._cli import main

MEASURES = ["isotropy", "area", "airy_kavrayskiy", "min_scale", "max_scale"]
PLATE = "+proj=eqc +R=6371000"
TUNISIA = (8.5, 36.0, 11.0, 37.3)


def row(crs, region=None, **options):
    return gk.compare_projections([crs], region=region, **options).iloc[0]


def assert_alike(one, other, rtol):
    np.testing.assert_allclose(*(r[MEASURES].to_numpy(float) for r in (one, other)), rtol, 1e-12)


def test_the_plate_carree_has_its_closed_forms():
    found, ln2 = row(PLATE), math.log(2)
    isotropy_squared = 2 - math.pi**2 / 12 - 2 * ln2 + ln2**2
    assert found.isotropy**2 == pytest.approx(isotropy_squared, rel=1e-3)
    assert found.area**2 == pytest.approx(1 - math.pi**2 / 12, rel=1e-3)
    assert found.airy_kavrayskiy**2 == pytest.approx(isotropy_squared / 2, rel=1e-3)
    assert found.coverage == 1 and found.min_scale == pytest.approx(1, abs=1e-12)


def test_means_are_weighted_by_area_on_the_ellipsoid_and_extremes_reach_the_edge():
    e2 = pyproj.Geod(ellps="WGS84").es

    def weight(phi):
        return math.cos(phi) / (1 - e2 * math.sin(phi) ** 2) ** 2

    def scale(phi):
        return math.sqrt(1 - e2 * math.sin(phi) ** 2) / math.cos(phi)

    ends = np.radians([10, 70])
    mean_square = quad(lambda p: weight(p) * math.log(scale(p)) ** 2, *ends)[0]
    found = row(3395, (0, 10, 5, 70))
    expected = math.sqrt(mean_square / quad(weight, *ends)[0]), *map(scale, ends)
    assert (found.airy_kavrayskiy, found.min_scale, found.max_scale) == pytest.approx(
        expected, 1e-11
    )
    assert row(PLATE, (0, 0, 5, 60)).max_angular_distortion == pytest.approx(
        2 * math.degrees(math.asin(1 / 3)), abs=1e-9
    )


@pytest.mark.slow
def test_the_default_candidates_of_a_region():
    table = gk.compare_projections(region=TUNISIA)
    assert list(table)[:8] == ["name", "crs", "coverage", *MEASURES]
    interest = pyproj.aoi.AreaOfInterest(*TUNISIA)
    listed = pyproj.database.query_crs_info("EPSG", pyproj.enums.PJType.PROJECTED_CRS, interest)
    codes = [crs.srs for crs in table.crs]
    named = [*codes, *(code for others in table.same_grid for code in others)]
    assert len(named) == len(set(named)) and set(named) < {f"EPSG:{e.code}" for e in listed}
    assert codes.index("EPSG:22391") < codes.index("EPSG:3857")
    assert table.airy_kavrayskiy[(table.drawn == 1) & (table.cut == 0)].is_monotonic_increasing


@pytest.mark.slow
def test_a_national_grid_ranks_by_its_distortion_in_one_row():
    table = gk.compare_projections(region=(5.9, 47.3, 15, 55))
    (place,) = table.index[table.name.str.contains("UTM zone 32N")]
    assert place < 5 and table.crs[place].srs == "EPSG:25832" and table.coverage[place] < 0.7
    assert {"EPSG:32632", "EPSG:23032", "EPSG:4647"} <= set(table.same_grid[place])
    assert not table.name.str.contains("grid system|DKTM").any()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("region", "first", "others"),
    [
        ((3.4, 50.8, 7.1, 53.5), 28992, [28991]),  # RD New, not RD Old
        ((2.6, 49.5, 6.2, 51.5), 3812, [3447]),  # Belgian Lambert 2008, not 2005
        ((11, 55.4, 24, 69), 3006, [25833]),  # SWEREF99 TM is UTM zone 33N
        ((21, 60, 31, 70), 3067, [5048, 25835]),
        ((12.2, 48.6, 18.8, 51), 5514, [5513]),  # Krovak, whichever way its axes point
        (TUNISIA, 32632, [22232, 22332]),  # not on Algeria's datum
    ],
)
def test_a_grid_stands_under_the_code_that_its_users_know(region, first, others):
    table = gk.compare_projections(region=region)
    rows = dict(zip((crs.srs for crs in table.crs), table.same_grid, strict=True))
    assert {f"EPSG:{code}" for code in others} <= set(rows[f"EPSG:{first}"])


@pytest.mark.slow
def test_a_cone_is_the_same_from_another_origin():
    table = gk.compare_projections(region=(-87, 35.5, -86, 36))
    assert table.name[table.name.str.contains("/ Tennessee")].tolist() == ["NAD83 / Tennessee"]


@pytest.mark.slow
def test_a_grid_is_the_same_from_another_prime_meridian():
    best = gk.compare_projections(region=(6, 46, 10.4, 47.8)).iloc[0]
    assert best.crs.srs == "EPSG:2056" and {"EPSG:21780", "EPSG:21781"} <= set(best.same_grid)


@pytest.mark.parametrize(
    ("crs", "region", "degrees"),
    [
        (PLATE, (170, 20, -170, 50), 30),
        (PLATE, (179.999, 20.3, -179.999, 20.301), 0.001),
        (PLATE, (170, 20, 180, 50), 0),
        (PLATE + " +lon_0=180", (170, 20, -170, 50), 0),
        (PLATE + " +pm=paris", (-178, 20, -177, 50), 30),
        (PLATE, None, 180),
        (3031, (-180, -90, 180, -70), 0),
        (32700, (-75, -45, -69, -35), 10),
        ("+proj=igh +R=1", None, 180 + 4 * 90),
        ("+proj=igh +R=1", (-50, -10, -30, 25), 25),
    ],
)
def test_the_length_of_cuts(crs, region, degrees):
    assert row(crs, region).cut == pytest.approx(degrees, rel=0.01, abs=0)


def test_maps_that_tear_or_hide_the_region_come_last():
    hiding, whole = "+proj=ortho +R=1 +lon_0=90", "+proj=merc +R=1 +lon_0=180 +k=1000"
    table = gk.compare_projections([hiding, PLATE, whole], region=(170, 20, -170, 50))
    assert table.cut[0] == 0 < table.cut[1] and table.drawn[2] == pytest.approx(0.5)
    assert table.airy_kavrayskiy.idxmax() == 0


def test_the_world_may_have_one_seam():
    table = gk.compare_projections([f"+proj={name} +R=1" for name in ("igh", "aeqd", "robin")])
    assert table.cut.round().tolist() == [180, 0, 540]


def test_the_world_maps_need_no_compiling_and_agree_with_their_kernels():
    table = gk.compare_projections()
    assert len(table) > 80 and np.isfinite(table[MEASURES]).all(axis=None)
    by_name = table.set_index("name")
    assert by_name.isotropy["Mercator"] < 1e-9 and by_name.area["Mollweide"] < 1e-9
    winkel = pyproj.Transformer.from_pipeline("+proj=wintri +R=6371000").transform(50, 30)
    assert pyproj.Proj(by_name.crs["Winkel tripel"])(50, 30) == pytest.approx(winkel, rel=1e-6)
    for name in ("Equidistant cylindrical", "Robinson", "Mollweide"):
        assert_alike(by_name.loc[name], row(by_name.crs[name]), 1e-5)


def test_coverage():
    assert row(32632, (9, 40, 15, 50)).coverage == pytest.approx(0.5, abs=1e-12)
    assert row(32660, (177, 40, -177, 50)).coverage == pytest.approx(0.5, abs=1e-12)
    assert row(32632, shapely.box(9, 40, 15, 50)).coverage == pytest.approx(0.5, abs=0.01)
    assert row(32632, (6, 40, 12, 50)).coverage == 1
    assert row(32632, shapely.box(6, 40, 12.0001, 50)).coverage < 1
    assert row("+proj=ortho +R=1").coverage == pytest.approx(0.5, abs=0.01)
    hidden = row("+proj=ortho +R=1", (170, 0, 175, 5))
    assert hidden.coverage == 0 and np.isnan(hidden.airy_kavrayskiy)


def test_a_region_across_the_antimeridian():
    expected, crs = row(PLATE, (-10, 20, 10, 50)), PLATE + " +lon_0=180"
    halves = [shapely.box(170, 20, 180, 50), shapely.box(-180, 20, -170, 50)]
    ring = shapely.Polygon([(170, 20), (-170, 20), (-170, 50), (170, 50)])
    for region in [(170, 20, -170, 50), (170, 20, 190, 50), halves, ring, ring.__geo_interface__]:
        assert_alike(row(crs, region), expected, 1e-4)
    names = gk.compare_projections(region=(179.5, -17, -179.5, -16)).name.tolist()
    assert {"WGS 84 / UTM zone 60S", "WGS 84 / UTM zone 1S"} <= set(names)
    assert "WGS 84 / UTM zone 31S" not in names
    with pytest.warns(gk.AccuracyWarning, match="short way"):
        row(crs, shapely.box(-100, 20, 100, 50))


def test_a_region_around_a_pole():
    expected = row(3031, (-180, -90, 180, -70))
    assert expected.coverage == 1
    assert expected.min_scale == pytest.approx(
        pyproj.Proj(3031).get_factors(0, -89.99).parallel_scale
    )
    disc = shapely.Point(0, 0).buffer(pyproj.Proj(3031)(0, -70)[1], 256)
    for region in [
        shapely.box(-180, -90, 180, -70),
        shapely.Polygon([(lon, -70) for lon in range(-180, 181, 30)]),
        shapely.Polygon([(lon, -70) for lon in range(15, 360, 30)]),
        geopandas.GeoSeries([disc], crs=3031),
    ]:
        assert_alike(row(3031, region), expected, 1e-3)


def test_a_polygon_counts_for_its_own_area():
    frame = shapely.box(0, 0, 10, 60).difference(shapely.box(-1, 21, 11, 47))
    south, north = (row(PLATE, box) for box in ((0, 0, 10, 21), (0, 47, 10, 60)))
    weights = np.diff(np.sin(np.radians([0, 21, 47, 60])))[::2]
    expected = np.average([south.isotropy**2, north.isotropy**2], weights=weights)
    assert row(PLATE, frame).isotropy ** 2 == pytest.approx(expected, rel=2e-4)


def test_a_raster_as_the_region_and_as_the_ground(tmp_path):
    dem = plane_dem()
    dem[10, 10], dem[3, 3] = 4000, np.nan
    cells = dem.gk.distortion(["areal_scale", "parallel_scale"], height=dem)
    error = np.sqrt((np.log(cells.parallel_scale) ** 2).mean().item())
    for found in (
        row(6339, height=dem),
        row(6339, dem, height=dem.chunk(8)),
        row(6339, dem.to_dataset(), height=dem.values),
    ):
        assert found.airy_kavrayskiy == pytest.approx(error, rel=1e-3) and found.coverage == 1
        assert found.min_scale == pytest.approx(cells.parallel_scale.min().item(), abs=1e-10)
    geoid, undulation = sloping_geoid(tmp_path)
    lowered = row(6339, dem, height=2000 + undulation(-121.37, 44.03))
    assert_alike(row(6339, dem, height=2000, geoid=geoid), lowered, 2e-3)
    with pytest.warns(gk.AccuracyWarning, match="DEM covers"):
        row(6339, (-122, 43, -121, 45), height=dem)


def test_a_design_and_a_projection_of_ones_own():
    dem = plane_dem(6318)
    design = gk.design_projection(dem.lon, dem.lat, height=dem)[0]
    own = gk.Projection(lambda lam, phi: (6e6 * lam, 6e6 * phi), name="Mine")
    table = gk.compare_projections([own, 6339, design], height=dem)
    assert table.crs.tolist() == [design.crs, pyproj.CRS(6339), own] and table.name[2] == "Mine"
    assert table.airy_kavrayskiy[0] == pytest.approx(design.rms, rel=0.1)


def test_candidates_that_cannot_run_are_named_in_one_warning():
    with pytest.warns(gk.AccuracyWarning, match="3 of 4.*4326.*nonsense.*affine") as caught:
        table = gk.compare_projections([4326, "nonsense", 22391, "+proj=affine"], region=TUNISIA)
    assert len(caught) == 1 and table.name.tolist() == ["Carthage / Nord Tunisie"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"region": (1, 2, 3)}, "region must be"),
        ({"region": "Tunisia"}, "region must be"),
        ({"region": (5e5, 4e6, 6e5, 5e6)}, "not longitudes"),
        ({"region": (9, 37, 10, 36)}, "no area"),
        ({"region": shapely.LineString([(0, 0), (1, 1)])}, "buffer"),
        ({"region": shapely.box(5e5, 4e6, 6e5, 5e6)}, "with its CRS"),
        ({"region": xr.DataArray(np.ones((2, 2)))}, "assign_crs"),
        ({"region": TUNISIA, "height": [1, 2]}, "needs a raster"),
        ({"region": TUNISIA, "height": plane_dem()}, "no part"),
        ({"candidates": []}, "empty"),
    ],
)
def test_bad_calls(options, words):
    with pytest.raises(gk.GeokernelsError, match=words):
        gk.compare_projections(**{"candidates": [22391], **options})


def test_pandas_is_imported_only_for_the_table():
    program = (
        "import sys, geokernels as gk; gk.compare_projections\n"
        "gk.distortion(32632, 9, 45, height=1)\n"
        "assert not {'pandas', 'xarray'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_command_prints_the_ranking(capsys):
    assert (
        main(["compare", "3857", "22391", "32632", "--region", *map(str, TUNISIA), "--top", "2"])
        == 0
    )
    heading, first, _, more = capsys.readouterr().out.splitlines()
    expected = row(22391, TUNISIA).airy_kavrayskiy
    cells = dict(zip(heading.split(), first.split()[1:], strict=False))
    assert cells["crs"] == "EPSG:22391" and float(cells["airy_kavrayskiy"]) == pytest.approx(
        expected, 1e-3
    )
    assert first.endswith("Nord Tunisie") and more.startswith("1 more")


def test_the_command_reads_regions_from_files(tmp_path, capsys):
    dem = plane_dem()
    dem.to_netcdf(tmp_path / "dem.nc")
    outline = geopandas.GeoSeries([shapely.box(599e3, 4851e3, 659e3, 4901e3)], crs=6339)
    outline.to_file(tmp_path / "outline.gpkg")
    outline.to_file(tmp_path / "outline.shp.zip")
    outline.to_frame("shape").to_parquet(tmp_path / "wkb.parquet")
    outline.to_frame("shape").to_parquet(tmp_path / "native.parquet", geometry_encoding="geoarrow")
    (tmp_path / "dem.data").write_bytes((tmp_path / "dem.nc").read_bytes())
    for name in [
        "dem.nc",
        "dem.data",
        "outline.gpkg",
        "outline.shp.zip",
        "wkb.parquet",
        "native.parquet",
    ]:
        files = ["--region-file", str(tmp_path / name), "--height", str(tmp_path / "dem.nc")]
        assert main(["compare", "6339", *files]) == 0
        printed = float(capsys.readouterr().out.splitlines()[1].split()[3])
        assert printed == pytest.approx(row(6339, height=dem).airy_kavrayskiy, rel=1e-3)


def test_the_command_reads_every_feature_of_a_region_or_refuses(tmp_path, capsys):
    boxes = [shapely.box(8, 47, 9, 48), shapely.box(13, 50, 14, 51)]
    rows = [{"geometry": each.__geo_interface__, "type": "Feature"} for each in boxes]
    path = tmp_path / "region.geojsonl"
    path.write_text("\n".join(map(json.dumps, rows)))
    assert main(["compare", "32632", "--region-file", str(path)]) == 0
    printed = float(capsys.readouterr().out.splitlines()[1].split()[3])
    assert printed == pytest.approx(row(32632, boxes).airy_kavrayskiy, rel=1e-3)
    rows[1]["geometry"]["type"] = "POLYGON"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": rows}))
    assert main(["compare", "32632", "--region-file", str(path)]) == 1
    assert "row 2" in capsys.readouterr().err


def test_a_regions_attributes_need_no_encoding(tmp_path):
    frame = geopandas.GeoDataFrame({"Höhe": ["groß"]}, geometry=[shapely.box(*TUNISIA)], crs=4326)
    frame.to_file(tmp_path / "region.shp", encoding="cp1252")
    (tmp_path / "region.cpg").unlink()
    assert main(["compare", "32632", "--region-file", str(tmp_path / "region.shp")]) == 0


def test_a_region_may_have_arcs():
    circle = struct.pack("<BIIBII6d", 1, 10, 1, 1, 8, 3, 11, 50, 13, 50, 11, 50)
    disc = shapely.Point(12, 50).buffer(1, quad_segs=256)
    expected = row(32632, disc).airy_kavrayskiy
    assert row(32632, circle).airy_kavrayskiy == pytest.approx(expected, rel=1e-4)


def test_the_command_draws_distinct_maps_on_one_colour_scale(tmp_path, monkeypatch):
    from matplotlib.figure import Figure

    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda *a, **k: (figures.append(a[0]), save(*a, **k)))
    options = ["--region", *map(str, TUNISIA), "--plot", str(tmp_path / "best.png")]
    assert main(["compare", "22391", "32632", "22332", *options]) == 0
    *maps, _ = figures[0].axes
    bands = [each for ax in maps for each in ax.collections if each.get_gid() == "bands"]
    assert len(bands) == 2 and np.array_equal(bands[0].levels, bands[1].levels)
    assert maps[0].get_title() == "1. Carthage / Nord Tunisie"
    mirrored = ["32632", "32633", "--region", "11", "44", "13", "46", *options[-2:], "--overwrite"]
    assert main(["compare", *mirrored]) == 0 and len(figures[1].axes) == 3
    assert main(["compare", "22391", *options]) == 1
    assert main(["compare", "22391", "32632", *options, "--overwrite", "--size", "2", "2"]) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("region", "rows"), [((-76, -56, -66, -17), 1), ((-80, -20, -35, -12), 3)], ids=["tall", "wide"]
)
def test_panels_suit_the_region_and_their_titles_keep_apart(tmp_path, monkeypatch, region, rows):
    from matplotlib.figure import Figure

    figures, save = [], Figure.savefig
    monkeypatch.setattr(Figure, "savefig", lambda *a, **k: (figures.append(a[0]), save(*a, **k)))
    options = ["--region", *map(str, region), "--plot", str(tmp_path / "best.png")]
    assert main(["compare", "27707", "10603", "8858", *options, "--title", "$^$"]) == 0
    (figure,) = figures
    figure.draw_without_rendering()
    *maps, _ = figure.axes
    assert maps[0].get_gridspec().nrows == rows and figure.get_suptitle() == "$^$"
    boxes = [text.get_window_extent() for text in (*figure.texts, *(ax.title for ax in maps))]
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
