"""Where a raster's cells are, and how that is read from labelled objects and written on them."""
