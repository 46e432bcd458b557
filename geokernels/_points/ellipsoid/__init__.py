"""The ellipsoid, and the functions of a latitude on it."""

from geokernels._pickling import class_of


def __getattr__(name: str) -> type:
    """Stored pickles of the class `Ellipsoid` itself name this module."""
    if name != "Ellipsoid":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return class_of(name)
