"""Global curvilinear grids with bounds, as ocean models have them."""

import numpy as np
import xarray as xr


def tripolar_places(rows, columns, join=65.0, south=-78.0):
    """Corners: a graticule up to `join`, and above it Murray's bipolar cap, whose two poles lie on
    that parallel, and whose last row is folded on itself across the North Pole."""
    in_cap = round(rows * (90 - join) / (90 - south))
    turn = np.linspace(0, 360, columns + 1)
    lon, lat = np.meshgrid(turn, np.linspace(south, join, rows - in_cap + 1))
    along, up = np.meshgrid(np.radians(turn), np.linspace(1, 0, in_cap + 1)[1:])
    top, bottom = (
        np.sin(along / 2) * np.exp(-0.5j * np.pi * up * np.sign(np.pi - along)),
        abs(np.cos(along / 2)),
    )
    plane = np.tan(np.radians(90 - join) / 2) * (bottom - top) / (bottom + top)
    cap = np.degrees(np.angle(plane)), 90 - 2 * np.degrees(np.arctan(abs(plane)))
    return np.vstack([lon, cap[0]]) + 73, np.vstack([lat, cap[1]])


def with_bounds(lon, lat):
    """From the corners that the cells share."""
    vertices = [np.stack([v[:-1, :-1], v[:-1, 1:], v[1:, 1:], v[1:, :-1]], -1) for v in (lon, lat)]
    east, north = np.radians(vertices)
    level, z = (np.cos(north) * np.exp(1j * east)).sum(-1), np.sin(north).sum(-1)
    centres = np.degrees([np.angle(level), np.arctan2(z, abs(level))])
    coordinates = {}
    for name, side, centre, own in zip(
        ("lon", "lat"), ("east", "north"), centres, vertices, strict=True
    ):
        coordinates[name] = ("j", "i"), centre, {"units": f"degrees_{side}", "bounds": f"{name}_b"}
        coordinates[f"{name}_b"] = ("j", "i", "vertex"), own
    return xr.Dataset(coords=coordinates).gk.assign_crs(4326)


def tripolar(rows=30, columns=48, **shape):
    return with_bounds(*tripolar_places(rows, columns, **shape))


def globe(step, crs=4326):
    lat, lon = np.arange(step / 2 - 90, 90, step), np.arange(step / 2, 360, step)
    return xr.Dataset(coords={"lat": lat, "lon": lon}).gk.assign_crs(crs)
