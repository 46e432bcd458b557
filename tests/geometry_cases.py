"""Geometries of every type, and what pyproj makes of them."""

import numpy as np
import pyproj
import shapely

PLANAR = shapely.from_wkt(
    [
        "POINT (9 50)",
        "LINESTRING (8 49, 9 50, 10 49.5)",
        "POLYGON ((8 49, 10 49, 10 51, 8 51, 8 49), (8.5 49.5, 8.5 50, 9 50, 8.5 49.5))",
        "MULTIPOINT (8 49, 9 50)",
        "MULTILINESTRING ((8 49, 9 50), (7 48, 7.5 48, 7 47))",
        "MULTIPOLYGON (((8 49, 9 49, 9 50, 8 49)), ((10 51, 11 51, 11 52, 10 51)))",
        "GEOMETRYCOLLECTION (POINT (9 50), GEOMETRYCOLLECTION (LINESTRING (8 49, 9 50)))",
    ]
)
# No edge is to need more vertices.
PLANAR = shapely.transform(shapely.segmentize(PLANAR, 0.2), lambda xy: xy.round(4))
EMPTY = shapely.from_wkt([f"{shape.geom_type} EMPTY" for shape in PLANAR])
SPATIAL = shapely.force_3d(PLANAR, 120.0)
MIXED = np.array([*PLANAR, None, *EMPTY, *SPATIAL, shapely.from_wkt("MULTIPOINT (EMPTY, (9 50))")])


def by_pyproj(shapes, source=4326, target=32632):
    move = pyproj.Transformer.from_crs(source, target, always_xy=True).transform
    return shapely.transform(np.asarray(shapes), move, include_z=None, interleaved=False)


def assert_same(found, expected, atol=1e-6):
    """The same types, parts, dimensions and, within `atol`, vertices."""
    found, expected = np.asarray(found), np.asarray(expected)
    for trait in (shapely.get_type_id, shapely.get_num_geometries, shapely.get_num_coordinates):
        assert trait(found).tolist() == trait(expected).tolist()
    vertices = (shapely.get_coordinates(each, include_z=True) for each in (found, expected))
    np.testing.assert_allclose(*vertices, rtol=0, atol=atol)
