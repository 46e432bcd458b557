"""The ellipsoid, and the functions of a latitude on it."""
