"""What names and attributes say of data: the one reader for points, rasters and tables."""
