"""GRIB, through ecCodes."""
