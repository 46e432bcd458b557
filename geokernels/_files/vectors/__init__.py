"""GeoPackage, Shapefile, GeoJSON and FlatGeobuf, through GDAL."""
