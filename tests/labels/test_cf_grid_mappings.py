"""Every CF grid mapping that pyproj reads, as a netCDF file brings it: attributes and no WKT."""

import numpy as np
import pyproj
import pytest
import xarray as xr
from pyproj.crs import _cf1x8

import geokernels as gk

WGS84 = {
    "semi_major_axis": 6378137.0,
    "inverse_flattening": 298.257223563,
    "longitude_of_prime_meridian": 0.0,
}
SPHERE = {"earth_radius": 6371229.0}
FALSE = {"false_easting": 2e5, "false_northing": -1e5}
CENTRE = {"longitude_of_projection_origin": 10.0, "latitude_of_projection_origin": 52.0}
CONE = {"longitude_of_central_meridian": -96.0, "latitude_of_projection_origin": 25.0}
SATELLITE = {"perspective_point_height": 35786023.0, "longitude_of_projection_origin": -75.0}
MAPPINGS = [
    ("albers_conical_equal_area", {"standard_parallel": np.array([29.5, 45.5]), **CONE, **WGS84}),
    ("azimuthal_equidistant", {**CENTRE, **FALSE, **WGS84}),
    ("geostationary", {"sweep_angle_axis": "x", **SATELLITE, **WGS84}),
    ("geostationary", {"fixed_angle_axis": "x", **SATELLITE, **WGS84}),
    ("lambert_azimuthal_equal_area", {**CENTRE, **FALSE, **SPHERE}),
    ("lambert_conformal_conic", {"standard_parallel": np.float32(25), **CONE, **SPHERE}),
    ("lambert_conformal_conic", {"standard_parallel": np.array([30.0, 60.0]), **CONE, **WGS84}),
    ("lambert_cylindrical_equal_area", {"standard_parallel": 30.0, **FALSE, **WGS84}),
    ("latitude_longitude", SPHERE),
    ("mercator", {"standard_parallel": 20.0, "longitude_of_projection_origin": 200.0, **SPHERE}),
    ("mercator", {"scale_factor_at_projection_origin": 0.997, **WGS84}),
    (
        "oblique_mercator",
        {"azimuth_of_central_line": 40.0, "scale_factor_at_projection_origin": 0.9996, **CENTRE},
    ),
    ("orthographic", {**CENTRE, **FALSE, **WGS84}),
    (
        "polar_stereographic",
        {"straight_vertical_longitude_from_pole": -45.0, "standard_parallel": 70.0, **WGS84},
    ),
    (
        "polar_stereographic",
        {
            "straight_vertical_longitude_from_pole": 0.0,
            "latitude_of_projection_origin": -90.0,
            "scale_factor_at_projection_origin": 0.994,
            **SPHERE,
        },
    ),
    (
        "rotated_latitude_longitude",
        {"grid_north_pole_latitude": 39.25, "grid_north_pole_longitude": -162.0},
    ),
    (
        "rotated_latitude_longitude",
        {
            "grid_north_pole_latitude": 6.55,
            "grid_north_pole_longitude": 0.0,
            "north_pole_grid_longitude": 180.0,
            **SPHERE,
        },
    ),
    ("sinusoidal", {"longitude_of_projection_origin": 0.0, "earth_radius": 6371007.181}),
    ("stereographic", {"scale_factor_at_projection_origin": 0.9999, **CENTRE, **WGS84}),
    ("transverse_mercator", {"scale_factor_at_central_meridian": 0.9996, **CONE, **FALSE}),
    ("vertical_perspective", {"perspective_point_height": 5e6, **CENTRE, **SPHERE}),
]
# For each axis: its name, standard name and units; then the CRS's units in one of those.
AXES = {
    "latitude_longitude": ("lon longitude degrees_east", "lat latitude degrees_north", 1),
    "rotated_latitude_longitude": ("rlon grid_longitude degrees", "rlat grid_latitude degrees", 1),
    "geostationary": (
        "x projection_x_angular_coordinate rad",
        "y projection_y_angular_coordinate rad",
        SATELLITE["perspective_point_height"],
    ),
}
IN_KM = "xc projection_x_coordinate km", "yc projection_y_coordinate km", 1000


def test_every_mapping_has_a_case():
    known = {*_cf1x8._GRID_MAPPING_NAME_MAP, *_cf1x8._GEOGRAPHIC_GRID_MAPPING_NAME_MAP}
    assert known <= {name for name, _ in MAPPINGS}


@pytest.mark.parametrize(("name", "attributes"), MAPPINGS, ids=[name for name, _ in MAPPINGS])
def test_cells_are_placed_as_pyproj_places_them(name, attributes, tmp_path):
    mapping = {"grid_mapping_name": name, **attributes}
    crs = pyproj.CRS.from_cf({key: np.asarray(value).tolist() for key, value in mapping.items()})
    if name == "oblique_mercator":  # pyproj turns the grid, which CF does not
        crs = pyproj.CRS("+proj=omerc +alpha=40 +k=0.9996 +lonc=10 +lat_0=52 +datum=WGS84")
    *axes, unit = AXES.get(name, IN_KM)
    mapping |= {key: mapping[key] / unit for key in FALSE if key in mapping}
    reach = (20 if crs.is_geographic else 2e6) / unit
    values = reach * np.linspace(-1, 1, 6), reach * np.linspace(1, -1, 5)
    coordinates = {
        dim: (dim, along, {"standard_name": standard_name, "units": units})
        for (dim, standard_name, units), along in zip(map(str.split, axes), values, strict=True)
    }
    field = tuple(coordinates)[::-1], np.zeros((5, 6), "f4"), {"grid_mapping": "projection"}
    xr.Dataset({"tas": field, "projection": ((), 0, mapping)}, coordinates).to_netcdf(
        tmp_path / "grid.nc"
    )
    data = xr.load_dataset(tmp_path / "grid.nc")

    base = crs.source_crs if crs.is_derived else crs.geodetic_crs
    x, y = np.meshgrid(*(unit * along for along in values))
    expected = pyproj.Transformer.from_crs(crs, base, always_xy=True).transform(x, y)
    if name == "latitude_longitude":
        found = gk.transform(data.lon, data.lat, source=data.gk.crs, target=base)
    else:
        placed = data.gk.assign_lonlat()
        found = placed.lon, placed.lat
    # PROJ's equal-area inverses are themselves only good to a millimetre.
    np.testing.assert_allclose(found, expected, rtol=0, atol=2e-8)
