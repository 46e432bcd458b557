"""The plots, by what they put on their Axes; and the command."""

import matplotlib.pyplot as plt
import numpy as np
import pyproj
import pytest
import rioxarray
import xarray as xr

import geokernels as gk
from geokernels._cli import main


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def part(ax, name):
    return next((child for child in ax.get_children() if child.get_gid() == name), None)


def bar_label(ax):
    return part(ax, "bands").colorbar.ax.get_ylabel()


def true_scale_latitudes(ax, crs):
    (path,) = part(ax, "true-scale").get_paths()
    return pyproj.Proj(crs)(*path.vertices.T, inverse=True)[1]


def test_country_grid():
    _, given = plt.subplots()
    ax = gk.plot.distortion(22391, ax=given)
    assert ax is given and ax.get_title() == "Carthage / Nord Tunisie"
    assert bar_label(ax) == "Linear alteration (cm/km)"
    lat = true_scale_latitudes(ax, 22391)
    scale = pyproj.Proj(22391).get_factors(np.full(lat.size, 9.9), lat).parallel_scale
    assert np.abs(scale - 1).max() < 1e-7 and lat.min() < 36 < lat.max()
    bands = part(ax, "bands")
    (red, _, blue, _), (other_red, _, other_blue, _) = bands.to_rgba([-1, 1])
    assert blue > red and other_red > other_blue
    assert {"36°N", "10°E", "9°30′E"} <= {text.get_text() for text in ax.texts}
    cap_bon = np.array(pyproj.Proj(22391)(11.04, 37.08))
    assert np.nanmin(np.hypot(*(part(ax, "gshhs").get_xydata() - cap_bon).T)) < 5000
    assert np.isfinite(part(ax, "countries").get_xydata()).any()


def test_polar_grid():
    ax = gk.plot.distortion(3413, "areal_scale", coastlines=False)
    assert bar_label(ax) == "Error of areas (%)" and part(ax, "gshhs") is None
    np.testing.assert_allclose(true_scale_latitudes(ax, 3413), 70, atol=0.01)
    assert {"80°N", "0°", "90°W", "180°"} <= {text.get_text() for text in ax.texts}


def test_an_interrupted_map_is_cut_down_to_the_equator():
    crs = "+proj=igh +lon_0=10 +R=6371000"
    ax = gk.plot.tissot(crs)
    assert ax.get_title() == "Interrupted Goode homolosine"
    x, y = np.degrees(part(ax, "outline").get_path().vertices / 6371000).T
    feet = np.unique(x[(abs(y) < 1e-6) & (abs(x) < 179)].round(6))
    assert feet.tolist() == [-100, -40, -20, 80]
    for name in ("gshhs", "countries", "graticule"):
        points = part(ax, name).get_xydata()
        middles = (points[1:] + points[:-1])[np.hypot(*np.diff(points, axis=0).T) > 1e5] / 2
        inland = middles[np.abs(middles[:, 0]) < 1.5e7]
        assert np.isfinite(pyproj.Proj(crs)(*inland.T, inverse=True)).all()


def test_a_map_wider_than_the_equator_is_shown_whole():
    crs = "+proj=collg +R=6371000"
    corner, _ = pyproj.Proj(crs)(180, -90)
    assert gk.plot.tissot(crs, coastlines=False).get_xlim()[1] > corner


def test_a_tangent_map_has_its_line_too():
    crs = "+proj=lcc +lat_1=45 +lat_0=45 +datum=WGS84"
    ax = gk.plot.distortion(crs, bounds=(-3e5, -2e5, 3e5, 2.5e5))
    np.testing.assert_allclose(true_scale_latitudes(ax, crs), 45, atol=0.02)


@pytest.mark.parametrize(
    "crs", ["+proj=moll +lon_0=100 +R=6371000", "+proj=lcc +lat_1=70 +lon_0=-90 +datum=WGS84"]
)
def test_no_line_crosses_the_cut(crs):
    ax = gk.plot.tissot(crs)
    for name in ("gshhs", "countries", "graticule"):
        lon, _ = pyproj.Proj(crs)(*part(ax, name).get_xydata().T, inverse=True, errcheck=False)
        centre = 100 if "moll" in crs else -90
        lon = np.where(
            np.isfinite(lon), (np.nan_to_num(lon, posinf=0) - centre + 180) % 360 - 180, np.nan
        )
        inner = np.where(np.abs(lon) < 179.999, lon, np.nan)
        assert np.nanmax(np.abs(inner)) > 175 and np.nanmax(np.abs(np.diff(inner))) < 180


def test_ellipses_have_the_semi_axes():
    crs, radius = "+proj=moll +lon_0=100 +R=6371000", 4e5
    ax = gk.plot.tissot(crs, spacing=45, radius=radius)
    rings = [path.vertices[:-1] for path in part(ax, "ellipses").get_paths()]
    assert len(rings) >= 24
    for ring in rings:
        theirs = pyproj.Proj(crs).get_factors(*pyproj.Proj(crs)(*ring.mean(axis=0), inverse=True))
        axes = np.sqrt(2 * np.linalg.eigvalsh(np.cov(ring.T, bias=True))) / radius
        np.testing.assert_allclose(axes, [theirs.tissot_semiminor, theirs.tissot_semimajor], 1e-6)


def test_north_is_up_on_a_south_orientated_grid():
    ax = gk.plot.tissot(2053, coastlines=False)
    to_map = pyproj.Proj(2053)
    south_west, north_east = ax.transData.transform([to_map(28.5, -30), to_map(29.5, -25)])
    assert (south_west < north_east).all() and ax.bbox.contains(*south_west)


def test_datasets():
    grid = gk.distortion_map(22391, shape=(30, 30))
    assert bar_label(gk.plot.distortion(grid, coastlines=False)) == "Linear alteration (cm/km)"
    doubled = (2 * grid.meridian_convergence).rename("meridian_convergence")
    assert part(gk.plot.distortion(doubled, coastlines=False), "bands").levels[0] <= -2
    flat = gk.plot.distortion(grid, "angular_distortion", coastlines=False)
    assert "no distortion" in flat.get_xlabel()


def test_own_projection_with_its_name_as_plain_text():
    sphere = gk.Ellipsoid(a=1)
    littrow = gk.Projection.conformal(
        np.sin, ellipsoid=sphere, area=(-60, -50, 60, 50), name="$a^$"
    )
    ax = gk.plot.distortion(littrow, coastlines=False)
    ax.figure.canvas.draw()
    assert ax.get_title() == "$a^$" and part(ax, "true-scale") is not None
    assert part(gk.plot.distortion(gk.distortion_map(littrow, shape=(9, 9))), "bands") is not None


def test_bad_calls_open_no_figure():
    for words, call in [
        ("projected", lambda: gk.plot.tissot(4326)),
        ("unknown field", lambda: gk.plot.distortion(22391, "scale")),
        ("positive", lambda: gk.plot.tissot(22391, spacing=0)),
        ("too fine", lambda: gk.plot.tissot(22391, spacing=1e-6)),
        ("on the Earth", lambda: gk.plot.distortion(22391, bounds=(4e5, 1.1e7, 6e5, 1.2e7))),
        ("Axes", lambda: gk.plot.tissot(22391, ax="left")),
    ]:
        with pytest.raises(gk.GeokernelsError, match=words):
            call()
    assert not plt.get_fignums()


def test_command_writes_pictures(tmp_path, capsys):
    for name, start in (("map.png", b"\x89PNG"), ("map.svg", b"<?xml")):
        assert main(["distortion", "22391", str(tmp_path / name)]) == 0
        assert (tmp_path / name).read_bytes().startswith(start)
    line = next(line for line in capsys.readouterr().out.splitlines() if "alteration" in line)
    assert float(line.split()[1]) == pytest.approx((0.999625544 - 1) * 1e5, abs=1e-3)


def test_command_writes_rasters(tmp_path, capsys):
    options = ["--resolution", "20000", "--field", "areal_scale,beltrami", "--field", "cell_area"]
    for name in ("map.tif", "map.nc"):
        assert main(["distortion", "EPSG:22391", str(tmp_path / name), *options]) == 0
    with (
        rioxarray.open_rasterio(tmp_path / "map.tif") as bands,
        xr.open_dataset(tmp_path / "map.nc") as stored,
    ):
        assert bands.rio.crs.to_epsg() == stored.rio.crs.to_epsg() == 22391
        assert bands.rio.resolution() == (20000, -20000)
        assert bands.long_name == ("areal_scale", "cell_area", "beltrami_real", "beltrami_imag")
        lonlat = pyproj.Proj(22391)(*np.meshgrid(stored.x, stored.y), inverse=True)
        expected = pyproj.Proj(22391).get_factors(*lonlat).areal_scale
        np.testing.assert_allclose([bands[0], stored.areal_scale], [expected] * 2, atol=1e-7)
        assert f"{stored.cell_area.max().item():.10g}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["4326", "new.png"], "projected"),
        (["22391", "new.jpg"], "use one of"),
        (["22391", "old.png"], "--overwrite"),
        (["22391", "new.png", "--field", "areal_scale,dilatation"], "one --field"),
        (["22391", "new.nc", "--bounds", "4e5", "1.1e7", "6e5", "1.2e7"], "no cell"),
    ],
)
def test_command_refuses(tmp_path, monkeypatch, capsys, arguments, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.png").write_text("mine")
    assert main(["distortion", *arguments]) == 1
    assert words in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.png": "mine"}


def test_lines_of_equal_distortion_are_labelled_with_their_values():
    ax = gk.plot.distortion(22391)
    labels = [text for text in ax.texts if text.get_gid() == "level"]
    proj = pyproj.Proj(22391)
    scales = [proj.get_factors(*proj(*text.xy, inverse=True)).parallel_scale for text in labels]
    stated = [float(text.get_text().replace("−", "-")) for text in labels]
    assert len(set(stated)) > 5 and part(ax, "equal-distortion").get_segments()
    np.testing.assert_allclose(stated, (np.array(scales) - 1) * 1e5, rtol=0, atol=0.01)


def test_the_command_takes_a_title_a_size_and_a_resolution(tmp_path):
    options = ["--title", "From $1 to $2", "--size", "5", "4", "--dpi", "60"]
    assert main(["distortion", "22391", str(tmp_path / "map.png"), *options]) == 0
    assert plt.imread(tmp_path / "map.png").shape[:2] == (240, 300)
    assert main(["distortion", "22391", str(tmp_path / "map.svg"), *options]) == 0
    assert "From $1 to $2" in (tmp_path / "map.svg").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("map.tif --title A", "for a picture"),
        ("map.png --size 800 600", "inches"),
        ("map.png --size nan 5", "inches"),
        ("map.png --dpi 100000", "lower --dpi"),
    ],
)
def test_bad_layouts_are_refused(tmp_path, capsys, words, cause):
    name, *options = words.split()
    assert main(["distortion", "22391", str(tmp_path / name), *options]) == 1
    assert cause in capsys.readouterr().err and not list(tmp_path.iterdir())
