"""Points, lines and polygons: shapely's, GeoPandas's, and Arrow columns of WKB or GeoArrow.

Transformed geometries are cut at the map's seams, clipped to its outline, and keep their course.
Areas and lengths take the edges as geodesics.
"""

from geokernels.geometry._measures import area, length
from geokernels.geometry._transform import transform

__all__ = ["area", "length", "transform"]
