"""The same calls through `geokernels.compat` and through pyproj."""

import array
import importlib
import inspect
import pickle
import pkgutil

import geopandas
import netCDF4
import numpy as np
import pandas as pd
import pyarrow as pa
import pyproj
import pytest
import shapely
import xarray as xr

from geokernels import compat

NAN, INF = np.nan, np.inf


def assert_same(ours, theirs, tolerance):
    assert type(ours) is type(theirs) or isinstance(ours, float) and isinstance(theirs, float)
    if isinstance(theirs, list | tuple):
        assert len(ours) == len(theirs)
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair, tolerance)
    else:
        assert np.shape(ours) == np.shape(theirs)
        assert np.array_equal(np.ma.getmask(ours), np.ma.getmask(theirs))
        np.testing.assert_allclose(ours, theirs, rtol=1e-12, atol=tolerance)


def compare(call, tolerance=1e-8):
    """`call(module)` must return the same, or raise the same type, for both modules."""
    try:
        expected = call(pyproj)
    except Exception as error:
        with pytest.raises(type(error)):
            call(compat)
    else:
        assert_same(call(compat), expected, tolerance)


def between(module, source=4326, target=32632, **options):
    ours = {"fallback": False} if module is compat else {}
    return module.Transformer.from_crs(source, target, **options, **ours)


@pytest.mark.parametrize(
    ("name", "methods"),
    [
        ("Transformer", "from_crs from_pipeline from_proj transform itransform transform_bounds"),
        ("Proj", "__init__ __call__ get_factors"),
        ("Geod", "fwd inv npts line_length line_lengths polygon_area_perimeter"),
    ],
)
def test_signatures(name, methods):
    for method in methods.split():
        ours, theirs = (
            [
                (p.name, p.kind, p.default)
                for p in inspect.signature(
                    getattr(getattr(module, name), method)
                ).parameters.values()
                if p.name != "fallback"
            ]
            for module in (compat, pyproj)
        )
        assert ours[: len(theirs)] == theirs  # an older pyproj has fewer


CALLS = [
    lambda t: t.transform(50, 10),
    lambda t: t.transform([50, 51], (10, 11), np.array([1, 2]), [2020, 2021]),
    lambda t: t.transform(50, 10, tt=2020),
    lambda t: t.transform(np.array(50.0), [10.0]),
    lambda t: t.transform(pd.Series([50.0, 51]), xr.DataArray([10.0, 11])),
    lambda t: t.transform(np.ma.array([50.0, 51], mask=[0, 1]), array.array("d", [10, 11])),
    lambda t: t.transform(np.full((2, 3), 50, "f4").T, np.arange(6).reshape(3, 2)),
    lambda t: t.transform([], []),
    lambda t: t.transform([NAN, 100, 50, 50], [10, 10, INF, 10], [1, 2, 3, 4], [5, 6, 7, 8]),
    lambda t: t.transform(NAN, 10, errcheck=True),
    lambda t: t.transform(100, 10, errcheck=True),
    lambda t: t.transform([50, 51], [10]),
    lambda t: t.transform("north", 10),
    lambda t: t.transform(None, 10),
    lambda t: t.transform(50, None),
    lambda t: t.transform(0.8, 0.2, radians=True),
    lambda t: t.transform(5e5, 5e6, direction="inverse", radians=True),
    lambda t: t.transform(5e5, 5e6, direction=pyproj.enums.TransformDirection.INVERSE),
    lambda t: t.transform(1, 2, direction="IDENT"),
    lambda t: t.transform(1, 2, direction="sideways"),
    lambda t: list(t.itransform((50, 10 + k / 1e4, k) for k in range(4200)))[::300],
    lambda t: list(t.itransform([(10, 50, 2020)], switch=True, time_3rd=True)),
    lambda t: list(t.itransform([])),
    lambda t: list(t.itransform([(1,)])),
    lambda t: t.transform_bounds(40, 5, 50, 12),
    lambda t: t.transform_bounds(0.7, 0.1, 0.8, 0.2, radians=True, densify_pts=0),
    lambda t: t.transform_bounds(4e5, 5e6, 6e5, 6e6, direction="INVERSE", radians=True),
    lambda t: t.transform_bounds(40, 5, 50, 12, densify_pts=-1),
    lambda t: pickle.loads(pickle.dumps(t)).transform(50, 10),
]


@pytest.mark.parametrize("call", CALLS)
def test_transformer_habits(call):
    compare(lambda module: call(between(module)))


@pytest.mark.slow
@pytest.mark.parametrize("always_xy", [False, True])
@pytest.mark.parametrize(
    "code", [4326, 4979, 4978, 3035, 31467, 2053, 2065, 5513, 32661, 5041, 3031, 32761, 2263, 4807]
)
def test_axis_order(code, always_xy):
    west, south, east, north = pyproj.CRS(code).area_of_use.bounds
    lon, lat = 0.6 * west + 0.4 * east, 0.45 * south + 0.55 * north

    def there_and_back(module):
        transformer = between(module, "OGC:CRS84", code, always_xy=always_xy)
        found = transformer.transform(lon, lat, 10.0)
        return (
            found,
            transformer.transform(*found, direction="INVERSE"),
            transformer.transform(lon, lat),
        )

    compare(there_and_back, 1e-6)


def test_inplace():
    for module in (pyproj, compat):
        lat, lon, single = np.array([50.0]), array.array("d", [10]), np.array([50, 51], "f4")
        found = between(module).transform(lat, lon, inplace=True)
        assert (found[0] is lat, found[1] is lon) == (True, True)
        assert (lat[0], lon[0]) == pytest.approx(pyproj.Proj(32632)(10, 50))
        between(module).transform(single, single, inplace=True)
        assert single[0] == 50


@pytest.mark.parametrize("always_xy", [False, True])
@pytest.mark.parametrize(
    ("source", "target", "box"),
    [
        (32661, 4326, (-1371214, -1405881, 5371214, 5405881)),
        (3031, 4326, (-1e6, -1e6, 2e6, 2e6)),
        (3851, 4326, (1722483, 5228058, 4624385, 8692574)),
        ("OGC:CRS84", 3851, (160.6, -55.95, -171.2, -25.88)),
        (3857, 4326, (-20037508.34, -2e7, 20037508.34, 2e7)),
    ],
)
def test_bounds_at_poles_and_the_antimeridian(source, target, box, always_xy):
    compare(lambda m: between(m, source, target, always_xy=always_xy).transform_bounds(*box), 1e-7)


@pytest.mark.parametrize(
    ("pipeline", "point"),
    [
        ("+proj=utm +zone=32 +ellps=GRS80", (0.2, 0.9)),
        ("+proj=cart +ellps=GRS80", (0.2, 0.9, 100)),
        ("+proj=helmert +x=1 +dx=0.1 +t_epoch=2000", (1, 2, 3, 2020)),
        ("EPSG:1314", (0.9, 0.01)),
    ],
)
@pytest.mark.parametrize("radians", [False, True])
def test_pipelines(pipeline, point, radians):
    compare(lambda m: m.Transformer.from_pipeline(pipeline).transform(*point, radians=radians))
    assert not compat.Transformer.from_pipeline(pipeline).operations[0].fallback


def test_a_named_operation_with_x_first():
    compare(lambda m: m.Transformer.from_pipeline("EPSG:1314", always_xy=True).transform(-2, 52))


def test_options_that_steer_the_choice():
    area = pyproj.aoi.AreaOfInterest(-3, 51, -1, 53)
    for options in (
        {"area_of_interest": area},
        {"accuracy": 5},
        {"allow_ballpark": False},
        {"force_over": True},
    ):
        compare(
            lambda m, o=options: m.Transformer.from_crs(4326, 27700, **o).transform(52, -2), 1e-6
        )
    compare(
        lambda m: between(m, allow_ballpark=False).transform_bounds(
            4e5, 5e6, 6e5, 6e6, direction="INVERSE"
        )
    )
    compare(lambda m: m.Transformer.from_crs(4326, 27700, accuracy=0.001))
    compare(lambda m: m.Transformer.from_crs(4326, "nonsense"))
    compare(lambda m: m.Transformer.from_pipeline("+proj=nonsense"))


@pytest.mark.usefixtures("without_eck2")
def test_the_fallback_is_on_by_default_and_shows():
    eckert = "+proj=eck2 +lon_0=7 +datum=WGS84"
    for make in (
        lambda m, **o: m.Transformer.from_crs(4326, eckert, **o),
        lambda m, **o: m.Proj(eckert, **o),
    ):
        compare(lambda m, make=make: make(m).transform(50, 10))
        assert make(compat).operations[0].fallback
        with pytest.raises(pyproj.exceptions.ProjError, match="eck2"):
            make(compat, fallback=False)


def test_descriptions_are_pyprojs():
    ours, theirs = between(compat), between(pyproj)
    assert (ours.definition, ours.target_crs, repr(ours)) == (
        theirs.definition,
        theirs.target_crs,
        repr(theirs),
    )
    assert ours == between(compat) != between(compat, target=3857)


PROJS = {
    32632: (10, 50),
    3857: (10, 50),
    27572: (2, 46),
    2263: (-74, 41),
    2053: (30, -26),
    26710: (-123, 45),
    "+proj=utm +zone=30 +ellps=airy +towgs84=446,-125,542,0.15,0.247,0.842,-20": (-2, 52),
    "+proj=utm +zone=32 +ellps=intl +towgs84=-87,-98,-121": (10, 50),
    **{
        f"+proj={name} +datum=WGS84": (20, 30)
        for name in (
            "eqc",
            "hammer",
            "lagrng",
            "mill",
            "moll",
            "natearth",
            "nsper +h=3e7",
            "robin",
            "wintri",
            "sinu",
            "ortho",
            "eqearth",
        )
    },
}


@pytest.mark.slow
@pytest.mark.parametrize(("crs", "point"), PROJS.items())
def test_proj(crs, point):
    assert not compat.Proj(crs).operations[0].fallback
    compare(lambda m: m.Proj(crs)(*point), 1e-6)
    compare(lambda m: m.Proj(crs, preserve_units=False)(*np.radians(point), radians=True), 1e-6)
    if "robin" not in str(crs):  # its table's cubics have kinks that finite differences straddle
        compare(lambda m: m.Proj(crs)(*m.Proj(crs)(*point), inverse=True), 1e-7)
        compare(lambda m: m.Proj(crs).get_factors(*point), 1e-5)


def test_proj_habits():
    compare(lambda m: m.Proj(proj="utm", zone=10, ellps="WGS84")([-120, -121], (34, 100)))
    compare(lambda m: m.Proj(4326)(10, 20))
    compare(lambda m: m.Proj(32632).get_factors([10, 10, NAN], [50, 100, 50]), 1e-5)
    compare(lambda m: m.Proj(32632).get_factors(10, 100, errcheck=True))
    compare(
        lambda m: m.Transformer.from_proj(m.Proj(32632), m.Proj(3857)).transform(5e5, 5e6), 1e-7
    )
    assert pickle.loads(pickle.dumps(compat.Proj(32632))).srs == pyproj.Proj(32632).srs


LONS, LATS = [10, 12, 13.5, 9], [50, 49, 53, 54]


@pytest.mark.parametrize(
    "call",
    [
        lambda g: g.fwd(10, 50, 30, 1e6),
        lambda g: g.fwd(LONS, tuple(LATS), np.array([0, 180, -90, 45]), [1e5] * 4),
        lambda g: g.fwd(0.1, 0.2, -0.3, 1e6, radians=True, return_back_azimuth=False),
        lambda g: g.fwd([1, 2], 1, 1, 1),
        lambda g: g.fwd(1, 100, 1, 1),
        lambda g: g.inv(LONS, LATS, LONS[::-1], LATS[::-1]),
        lambda g: g.inv([1, 0, 0], [1, 0, 10], [1, 0, 0], [1, 10, 0]),
        lambda g: g.inv(0.1, 0.2, 0.3, 0.4, radians=True),
        lambda g: g.npts(10, 50, -70, 40, 3),
        lambda g: g.npts(0, 0, 1, 1, 4, radians=True, initial_idx=0, terminus_idx=0),
        lambda g: g.npts(0, 0, 1, 1, 0),
        lambda g: (
            g.line_length(LONS, LATS),
            g.line_length([1], [1]),
            g.line_lengths(tuple(LONS), LATS),
        ),
        lambda g: g.polygon_area_perimeter(LONS[::-1], LATS[::-1]),
        lambda g: g.polygon_area_perimeter([], []),
        lambda g: g.geometry_area_perimeter(shapely.box(5, 45, 15, 55)),
        lambda g: pickle.loads(pickle.dumps(g)).inv(10, 50, 11, 51),
    ],
)
@pytest.mark.parametrize(
    "shape", [{"ellps": "WGS84"}, {"a": 6371000, "f": 0}], ids=["WGS84", "sphere"]
)
def test_geod(call, shape):
    compare(lambda module: call(module.Geod(**shape)))


def test_the_recipe_for_geometries():
    shapes = [
        shapely.Point(10, 50),
        shapely.box(9, 49, 11, 51),
        shapely.LineString([(9, 49), (10, 52)]),
        None,
    ]
    frame = geopandas.GeoDataFrame({"id": range(4)}, geometry=shapes, crs=4326)
    transformer = compat.Transformer.from_crs(frame.crs, 32632, always_xy=True)
    moved = shapely.transform(frame.geometry.values, transformer.transform, interleaved=False)
    ours, theirs = (
        frame.set_geometry(geopandas.array.from_shapely(moved, crs=32632)),
        frame.to_crs(32632),
    )
    assert ours.crs == theirs.crs
    assert ours.geom_equals_exact(theirs, 1e-7).tolist() == [True, True, True, False]


@pytest.mark.parametrize("point", [(100.0, 400.0), (NAN, 4.0)])
def test_an_identity_checks_no_point(point):
    compare(lambda m: m.Transformer.from_crs(4326, 4326).transform(*point))


def test_an_infinite_time_is_none():
    compare(lambda m: m.Transformer.from_crs(4326, 32632).transform(48.0, 9.0, 0.0, INF))


def test_our_classes_are_pyprojs():
    here, there = compat.Proj(4326), compat.Proj(32632)
    assert isinstance(there, pyproj.Proj) and isinstance(there.to_latlong(), compat.Proj)
    assert isinstance(between(compat), pyproj.Transformer)
    assert between(compat) == between(pyproj) == between(compat)
    assert there.is_exact_same(compat.Proj(32632)) and not there.is_exact_same(here)
    assert pyproj.Transformer.from_proj(here, there).transform(50, 9)[0] == pytest.approx(5e5)
    for function in (compat.transform, pyproj.transform):
        with pytest.warns(FutureWarning, match="deprecated"):
            assert function(here, there, 50.0, 9.0)[0] == pytest.approx(5e5)


def test_every_public_name_and_submodule_is_there():
    modules = [found.name for found in pkgutil.walk_packages(pyproj.__path__, "pyproj.")]
    for name in ["pyproj", *(each for each in modules if "._" not in each)]:
        theirs = importlib.import_module(name)
        ours = importlib.import_module(name.replace("pyproj", "geokernels.compat"))
        assert [key for key in vars(theirs) if key[0] != "_" and not hasattr(ours, key)] == []
    assert set(pyproj.__all__) < set(compat.__all__)
    assert compat.__version__ == pyproj.__version__
    assert compat.crs.crs is pyproj.crs.crs
    assert compat.transformer.Transformer is compat.Transformer
    assert compat.proj.Proj is compat.Proj and compat.geod.Geod is compat.Geod


def test_a_groups_transformers_are_ours_and_list_their_steps():
    ours, theirs = (m.transformer.TransformerGroup(4326, 23032) for m in (compat, pyproj))
    assert isinstance(ours.transformers[0], compat.Transformer)
    assert ours.transformers[0].operations == theirs.transformers[0].operations


ROTATED = "+proj=ob_tran +o_proj=longlat +o_lon_p=0 +o_lat_p=39.25 +lon_0=18 +datum=WGS84"
TMERC = "+proj=tmerc +ellps=WGS84 +lon_0=18.25"


@pytest.mark.parametrize(
    "call",
    [
        lambda m: [m.Proj(TMERC + more)(48, 20) for more in ("", " +approx")],
        lambda m: m.Transformer.from_pipeline("+proj=set +v_4=2020").transform(1, 2, 3, 2005),
        lambda m: m.Transformer.from_pipeline("+proj=affine +toff=5").transform(1, 2, 3, 2005),
        lambda m: m.Geod(ellps="WGS84").inv(np.ma.masked, np.ma.masked, 3.0, 4.0),
        lambda m: between(m, target=3857, always_xy=True).transform_bounds(-180, -90, 180, 90),
        lambda m: between(m, target=4326, always_xy=True).transform_bounds(170, -10, -170, 10),
        lambda m: m.Proj(ROTATED)(-0.09, -0.008, inverse=True),
        lambda m: between(m).transform(pa.array([50.0, 51.0]), pa.array([9.0, 9.0])),
        lambda m: m.Geod(ellps="WGS84").npts(1, 1, 2, 2, np.ceil(2.5)),
        lambda m: m.Geod(a=17000, b=5500).inv(0, 0, 10, 10),
        lambda m: between(m).transform(10**400, 9.0),
        lambda m: between(m, target=4978).transform(50.0, 9.0),
    ],
)
@pytest.mark.filterwarnings("ignore:.*masked element")
def test_odd_calls(call):
    compare(call)


def test_netcdf_variables():
    with netCDF4.Dataset("memory.nc", "w", diskless=True) as file:
        file.createDimension("n", 2)
        lon, lat = (file.createVariable(name, "f8", ("n",)) for name in ("lon", "lat"))
        lon[:], lat[:] = [9, 9], [50, 51]
        compare(lambda m: m.Proj(32632)(lon, lat))


CONTAINERS = [
    list,
    tuple,
    np.array,
    pd.Series,
    lambda values: np.array(values, "f4"),
    lambda values: np.array(values, ">f8").reshape(1, -1).T,
    lambda values: np.repeat(values, 2)[::2],
    lambda values: np.broadcast_to(np.array(values), len(values)),
    lambda values: np.ma.array(values, mask=np.arange(len(values)) % 2),
    lambda values: array.array("d", values),
    lambda values: values[0],
    lambda values: np.float64(values[0]),
    lambda values: np.array(values[0]),
]


@pytest.mark.slow
@pytest.mark.parametrize(("target", "seed"), [(32630, 0), (27700, 1)])
def test_random_calls(target, seed):
    random = np.random.default_rng(seed)
    transformers = {module: between(module, target=target) for module in (pyproj, compat)}
    for _ in range(500):
        count = random.choice([1, 5, 30, 4100], p=[0.4, 0.4, 0.19, 0.01])
        points = random.uniform([49, -8, -100, 1990], [60, 2, 900, 2030], (count, 4)).T
        radians, errcheck, inplace, inverse, spoilt, timed = random.random(6) < 0.25
        if inverse:
            points[:2] = transformers[pyproj].transform(*points[:2])
        elif radians:
            points[:2] = np.radians(points[:2])
        if spoilt:
            points[random.integers(3), -1] = random.choice([NAN, INF, 1e30])
        names = ["xx", "yy", "zz", "tt"][: 2 + 2 * timed]
        kinds = random.choice(CONTAINERS, 4)[np.arange(4) * (random.random() < 0.2)]
        options = {"radians": radians, "errcheck": errcheck, "inplace": inplace}
        options["direction"] = "INVERSE" if inverse else pyproj.enums.TransformDirection.FORWARD
        arguments = {
            module: {n: kind(p.tolist()) for n, kind, p in zip(names, kinds, points, strict=False)}
            for module in transformers
        }
        compare(lambda m: transformers[m].transform(**arguments[m], **options), 1e-6)  # noqa: B023
        if not errcheck:
            assert_same(*([*arguments[module].values()] for module in (compat, pyproj)), 1e-6)


@pytest.mark.parametrize(
    "make",
    [
        lambda: between(compat, target=32630).transform,
        lambda: between(compat, target=27700).transform,
        lambda: lambda *point: compat.Geod(ellps="WGS84").inv(*point, *point[::-1]),
    ],
)
def test_a_point_has_the_bits_that_it_has_in_an_array(make, served):
    function, points = make(), np.random.default_rng(4).uniform((50, -5), (58, 1), (5000, 2))
    expected = np.transpose(function(*points.T))
    assert served == [5000]
    assert np.array_equal([function(*point) for point in points[:200].tolist()], expected[:200])
    assert np.array_equal(np.transpose(function(*points[:5].T.tolist())), expected[:5])


def test_the_last_used_operation():
    ours, theirs = (between(module, target=4230) for module in (compat, pyproj))
    for point in [(40.0, -4.0), (60.0, 10.0), ([60.0, 37.5], [10.0, 14.0])] * 30:
        for each in (ours, theirs):
            each.transform(*point)
        assert ours.get_last_used_operation() == theirs.get_last_used_operation()


def test_long_lines_and_many_factors():
    turn = np.linspace(0, 6.28, 5000)
    lon, lat = 9 + 3 * np.cos(turn), 50 + 3 * np.sin(turn)
    compare(lambda m: m.Geod(ellps="WGS84").line_length(lon, lat), 1e-5)
    compare(lambda m: m.Geod(ellps="WGS84").polygon_area_perimeter(lon, lat)[0], 1.0)  # of 2e11 m²
    lat[-3:] = 90, 100, NAN
    compare(lambda m: m.Proj(32632).get_factors(lon, lat), 1e-5)
    exact = compat.Proj(32632).get_factors(lon, lat).angular_distortion[:-3]
    assert abs(exact).max() < 1e-10  # PROJ's finite differences give 1e-6
