"""Files of rasters: GeoTIFF and what else GDAL reads, netCDF, Zarr and ODIM."""
