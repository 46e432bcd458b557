"""Jobs that use pyproj, and callers whose threads Python did not start.

Each job takes a UTM zone, so that it can meet a CRS that no cache has seen, and gives a number.
"""

import ctypes
import pickle

import numpy as np
import pyproj
import shapely
import xarray as xr

import geokernels as gk
from geokernels._errors import collected_warnings


def code(zone):
    return 32600 + zone


def meridian(zone):
    return 6.0 * zone - 183


def raster(zone):
    axes = {"y": 5e6 - 1e3 * np.arange(4), "x": 5e5 + 1e3 * np.arange(4)}
    return xr.DataArray(np.ones((4, 4)), axes, ("y", "x")).gk.assign_crs(code(zone))


def warned(zone):
    with collected_warnings() as caught:  # Python's own record is shared among threads
        gk.Transformer.from_pipeline(f"+proj=utm +zone={zone} +lat_1=3")
    return sum("+lat_1=3 has no effect" in str(each) for each in caught)


def refused(zone):
    try:
        gk.Transformer(4326, 999_900 + zone)
    except gk.CRSError as error:
        return f"cannot read the CRS 'EPSG:{999_900 + zone}'" in str(error)


def by_fallback(zone):
    target = f"+proj=isea +mode=dd +lon_0={zone} +datum=WGS84"
    return gk.transform(9.0, 45.0, source=4326, target=target, fallback=True)[0]


def from_cf(zone):
    return gk.transform(5e5, 0.0, source=pyproj.CRS(code(zone)).to_cf(), target=4326)[0]


def unpickled(zone):
    return pickle.loads(pickle.dumps(gk.Transformer(code(zone), 4326))).source.to_epsg()


def geometry(zone):
    return gk.geometry.transform(shapely.Point(5e5, 0), source=code(zone), target=4326).x


def heights(zone):
    feet = pyproj.crs.CompoundCRS("in feet", [code(zone), 8228])
    return gk.transform(5e5, 5e6, 100.0, source=feet, target=f"EPSG:{code(zone)}+5703")[2]


def compat(zone):
    return gk.compat.Transformer.from_crs(code(zone), 4326).transform(5e5, 0.0)[1]


USERS_CRS = {zone: pyproj.CRS(code(zone)) for zone in range(1, 61)}
JOBS = {
    "pyproj alone": lambda zone: pyproj.CRS(code(zone)).to_epsg(),
    "points": lambda zone: gk.transform(5e5, 0.0, source=code(zone), target=4326)[0],
    "a user's CRS": lambda zone: gk.Transformer(USERS_CRS[zone], 4258).source.area_of_use.west,
    "utm": lambda zone: float(gk.to_utm(xr.DataArray([meridian(zone)]), 45.0)[0][0]),
    "geometry": geometry,
    "distortion": lambda zone: gk.distortion(code(zone), meridian(zone), 45.0).areal_scale,
    "raster": lambda zone: float(raster(zone).gk.reproject(4326).sum()),
    "accessor": lambda zone: raster(zone).gk.crs.coordinate_operation.params[1].value,
    "cf": from_cf,
    "geodesic": lambda zone: gk.geodesic.inverse(0, 0, 1, 1, ellipsoid=USERS_CRS[zone])[2],
    "ellipsoid": lambda zone: gk.Ellipsoid(pyproj.CRS(26700 + zone % 22 + 1)).a,
    "survey": lambda zone: gk.survey.combined_factor(5e5, 5e6, 100.0, crs=code(zone)),
    "heights": heights,
    "fallback": by_fallback,
    "compat": compat,
    "pickle": unpickled,
    "warning": warned,
    "error": refused,
}


def run_jobs(zone):
    return [float(job(zone)) for job in JOBS.values()]


def on_a_c_thread(*calls):
    """The results. One thread enters Python anew for each call, as a query engine's does.

    No compiler is needed: POSIX runs the destructors of a thread's specific data on that thread.
    """
    libc, results, waiting = ctypes.CDLL(None), [], list(calls)
    callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p)
    run_next = callback(lambda _: results.append(waiting.pop(0)()))
    keys = [ctypes.c_ulong() for _ in calls]
    for key in keys:
        libc.pthread_key_create(ctypes.byref(key), run_next)
    start = callback(lambda _: [libc.pthread_setspecific(key, ctypes.c_void_p(1)) for key in keys])
    libc.pthread_create(ctypes.byref(thread := ctypes.c_void_p()), None, start, None)
    libc.pthread_join(thread, None)
    for key in keys:
        libc.pthread_key_delete(key)
    return results
