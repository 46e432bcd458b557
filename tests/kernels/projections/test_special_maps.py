"""What the table's rows cannot say of the squares, globulars, polyhedra and regional maps."""

import mpmath as mp
import numpy as np
import pyproj
import pytest
from versus_pyproj import scatter

import geokernels as gk
from geokernels._distortion.map_extent import default_bounds
from geokernels._distortion.map_model import map_model
from geokernels._planning.assemble import assemble, in_degrees

R = 6371000
WORLD = scatter(-180, -89, 180, 89, 500)


class OnFloats:
    """The formulas without compiling them: the table's rows do that once for each."""

    def __init__(self, text):
        self.text = f"+proj={text}" + ("" if "+ellps" in text or "+R" in text else f" +R={R}")
        self.steps = in_degrees(assemble(self.text))

    def forward(self, *point):
        return self._run(self.steps, point)

    def inverse(self, *point):
        return self._run(self.steps.reversed(), point)

    def peer(self, *point):
        found = np.array(pyproj.Transformer.from_pipeline(self.text).transform(*point))
        return np.where(np.isfinite(found), found, np.nan)

    @staticmethod
    def _run(steps, point):
        with np.errstate(all="ignore"):
            found = np.array(steps.transform(len(point), *np.array(point, dtype=float)))
        return np.where(np.isfinite(found).all(axis=0), found, np.nan)


def assert_close(found, expected, within):
    np.testing.assert_allclose(found, expected, rtol=0, atol=within)


def assert_comes_back(chart, lon, lat, degrees=1e-9):
    found = chart.forward(lon, lat)
    drawn = ~np.isnan(found[0])
    assert drawn.mean() > 0.3
    misses = chart.inverse(*found)[:, drawn] - (lon[drawn], lat[drawn])
    assert_close((misses + 180) % 360, 180, degrees)


@pytest.mark.parametrize(
    ("text", "within"),
    [
        ("peirce_q +shape=square", 1e-4),
        ("peirce_q +shape=horizontal", 1e-4),
        ("peirce_q +shape=horizontal +scrollx=0.75", 1e-4),
        ("peirce_q +shape=vertical +scrolly=-0.25", 1e-4),
        ("peirce_q +shape=nhemisphere", 1e-4),
        ("peirce_q +shape=shemisphere", 1e-4),
        ("qsc +lon_0=100", 1e-6),
        ("qsc +lat_0=-90", 1e-6),
        ("isea +orient=pole", 1e-6),
    ],
)
def test_other_shapes_and_faces(text, within):
    chart = OnFloats(text)
    assert_close(chart.forward(*WORLD), chart.peer(*WORLD), within)
    assert_comes_back(chart, *WORLD)


@pytest.mark.parametrize("spacing", ["linear", "quadratic", "tangent", "none"])
@pytest.mark.parametrize("face", [(0, 0), (90, 0), (180, 0), (-90, 0), (0, 90), (0, -90)])
def test_s2_has_the_near_half_of_the_globe_on_each_face(face, spacing):
    chart = OnFloats(f"s2 +lon_0={face[0]} +lat_0={face[1]} +UVtoST={spacing} +ellps=WGS84")
    away = pyproj.Geod(a=1, f=0).inv(*np.broadcast_arrays(*face, *WORLD))[2]
    near, far = (np.array(WORLD)[:, part] for part in (away < 1.2, away > 1.6))
    assert_close(chart.forward(*near), chart.peer(*near), 1e-13)
    assert_comes_back(chart, *near)
    assert np.isnan(chart.forward(*far)).all()


@pytest.mark.parametrize(
    ("text", "expected"),
    [  # from PROJ 9.8.1
        (
            "spilhaus +ellps=WGS84",
            [(-3014848.872179, 4112328.852591), (22361.027978, -6541120.889308)],
        ),
        (
            "airocean +ellps=GRS80",
            [(13572113.733868, 23493648.553278), (8245442.633748, 7307750.583156)],
        ),
        (
            "airocean +orient=horizontal",
            [(13387371.166556, 13548115.071264), (29561217.543732, 8236775.122952)],
        ),
    ],
)
def test_maps_of_later_projs(text, expected):
    chart = OnFloats(text)
    assert_close(chart.forward([23, -100], [28, -40]).T, expected, 1e-5)
    assert_comes_back(chart, *WORLD)


def test_spilhaus_is_centred_at_any_azimuth():
    assert_close(OnFloats("spilhaus +lon_0=5 +lat_0=20 +azi=130").forward(5, 20), 0, 1e-8)


def test_the_squares_are_within_a_metre_of_the_elliptic_integral():
    """On its equator, Guyou's map is the integral up to the longitude."""
    lon = np.linspace(0, 90, 19)
    x, y = OnFloats("guyou").forward(lon, 0 * lon)
    assert_close(x, [float(R * mp.ellipf(mp.radians(each), 0.5)) for each in lon], 1.0)
    assert_close(y, 0, 1e-9)


@pytest.mark.parametrize("name", ["nicol", "vandg2", "vandg4", "ortel", "bertin1953", "larr"])
def test_a_world_map_comes_back_from_beside_its_axes_poles_and_outline(name):
    lons, lats = [-180, -90, -1e-7, 0, 33, 90.001, 179.9999], [-89.999, -45, 0, 1e-7, 70, 89.999]
    assert_comes_back(OnFloats(name), *(np.ravel(each) for each in np.meshgrid(lons, lats)), 1e-7)


def test_nicolosis_parallels_stay_circles_beyond_the_hemisphere():
    x, y = OnFloats("nicol +R=1").forward([0, 40, 90, 170], [60] * 4)
    assert abs(np.linalg.det([x * x + y * y, x, y, np.ones(4)])) < 1e-14


def test_the_bipolar_conic_is_inverted_by_projs_inverse_where_its_cones_meet():
    lon, lat = scatter(-95, 5, -60, 30, 200)
    chart = OnFloats("bipc +ns")
    proj = pyproj.Transformer.from_pipeline(chart.text)
    theirs = np.array(proj.transform(*chart.forward(lon, lat), direction="INVERSE"))
    answered = np.isfinite(theirs[0])
    assert answered.mean() > 0.5
    assert_close(theirs[:, answered], (lon[answered], lat[answered]), 1e-7)
    assert_comes_back(chart, *WORLD)


def test_chamberlins_control_points_may_run_either_way_round():
    first, second, third = "+lat_{0}=22", "+lon_{0}=45 +lat_{0}=22", "+lon_{0}=22.5 +lat_{0}=-22"
    clockwise = OnFloats(f"chamb {first.format(1)} {second.format(2)} {third.format(3)}")
    other_way = OnFloats(f"chamb {first.format(2)} {second.format(1)} {third.format(3)}")
    africa = scatter(-20, -35, 50, 37, 50)
    assert_close(other_way.forward(*africa), -clockwise.peer(*africa), 1e-4)


@pytest.mark.parametrize("text", ["lsat +lsat=2 +path=15 +ellps=clrk66", "misrsom +path=40"])
def test_the_space_oblique_mercator_picks_projs_pass_all_round_the_orbit(text):
    chart = OnFloats(text)
    expected = chart.peer(*WORLD)
    near_track = abs(expected[1]) < 1.5 * R
    assert_close(chart.forward(*WORLD)[:, near_track], expected[:, near_track], 0.3)
    assert_comes_back(chart, *WORLD)


def test_sch_carries_heights():
    text = "+proj=sch +plat_0=30 +plon_0=45 +phdg_0=-12 +h_0=500 +x_0=70 +ellps=WGS84"
    lon, lat, height = scatter(40, 25, 50, 35, 200, heights=True)
    ours = gk.Transformer.from_pipeline(text)
    found = ours.forward(lon, lat, height)
    assert_close(found, pyproj.Transformer.from_pipeline(text).transform(lon, lat, height), 1e-6)
    back = ours.inverse(*found)
    assert_close(back[:2], (lon, lat), 1e-11)
    assert_close(back[2], height, 1e-6)


@pytest.mark.parametrize(
    ("text", "width", "height"),
    [  # in radii: the whole outline, or the region that the map is made for
        ("vandg", 2 * np.pi, 2 * np.pi),
        ("adams_ws1 +lon_0=150", 3.70815, 3.70815),
        ("gs48", 0.89, 0.53),
    ],
)
def test_what_a_plot_shows_unasked(text, width, height):
    west, south, east, north = default_bounds(map_model(f"+proj={text} +R={R}"))
    assert_close(np.array([east - west, north - south]) / R, (width, height), 0.03)


def test_the_cells_of_isea_come_from_the_fallback():
    text = f"+proj=isea +mode=hex +resolution=5 +R={R}"
    found = gk.Transformer.from_pipeline(text, fallback=True).forward(10, 50)
    assert found == pyproj.Transformer.from_pipeline(text).transform(10, 50)


@pytest.mark.parametrize("code", ["ESRI:54029", "ESRI:54091"])
def test_esris_van_der_grinten_and_peirce(code):
    expected = pyproj.Transformer.from_crs(4326, code, always_xy=True).transform(30, -40)
    assert_close(gk.transform(30, -40, source=4326, target=code), expected, 1e-5)
