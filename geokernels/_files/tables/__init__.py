"""Tables, whose columns may hold coordinates or geometries: CSV, Excel, Parquet, netCDF, Zarr."""
