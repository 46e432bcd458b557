"""GIS files: GeoJSON, and the others through GDAL."""
