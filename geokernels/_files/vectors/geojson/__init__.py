"""GeoJSON, without GDAL, which changes ids, numbers and members that it has no field for."""
