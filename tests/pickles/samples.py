"""One of every picklable public object, and what each answers.

Run with a release on the path, this writes that release's pickles and answers to a zip file:
python tests/pickles/samples.py tests/pickles/format_2.zip
"""

import contextlib
import functools
import json
import pickle
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pyproj
import xarray as xr

import geokernels as gk

CART = "+step +proj=cart +ellps=GRS80"
PIPELINES = {
    "ntv2": "+proj=hgridshift +grids=@absent.gsb,nested.gsb,null",
    "gtx": "+proj=vgridshift +grids=geoid.gtx +multiplier=1",
    "biquadratic": "+proj=gridshift +grids=shift.tif +interpolation=biquadratic",
    "geocentric_grid": f"+proj=pipeline {CART} +step +proj=xyzgridshift +grids=xyz.tif",
    "steps": "+proj=pipeline +step +proj=push +v_3 +step +proj=geogoffset +dlat=3 +step "
    "+proj=molodensky +ellps=intl +da=-251 +df=-1.4e-5 +dx=-87 +dy=-98 +dz=-121 +step "
    "+proj=vertoffset +lat_0=46 +lon_0=8 +dh=1 +slope_lat=0.1 +step +proj=pop +v_3 +step "
    "+proj=geoc +ellps=intl +step +proj=longlat +pm=paris +step +proj=ob_tran +o_proj=longlat "
    f"+o_lat_p=40 +step +proj=set +v_4=2020 {CART} +step +proj=topocentric +lon_0=5 +lat_0=45 "
    "+step +proj=affine +xoff=7 +s12=0.1 +step +proj=axisswap +order=2,1 +step +proj=unitconvert "
    "+xy_in=m +xy_out=us-ft +z_in=m +z_out=fath",
}
POINTS = [5.2, 6.1, -1.5], [45.3, 46.2, 52.0], [100.0, 200.0, 300.0]


def write_grids():
    from grid_files import gtx_bytes, ntv2_bytes, patch, write_geotiff

    top, child = patch(4, 44, 1, 5, 4), patch(5, 45, 0.3, 3, 3, name="CHILD", parent="TOP")
    Path("nested.gsb").write_bytes(ntv2_bytes([top, child]))
    Path("geoid.gtx").write_bytes(gtx_bytes(patch(4, 44, 1, 5, 4, 1)))
    bands = [{"DESCRIPTION": f"{axis}_offset"} for axis in ("longitude", "latitude")]
    write_geotiff("shift.tif", [top], "HORIZONTAL_OFFSET", bands)
    bands = [{"DESCRIPTION": f"{axis}_translation"} for axis in "xyz"]
    write_geotiff("xyz.tif", [patch(4, 44, 1, 5, 4, 3)], "GEOCENTRIC_TRANSLATION", bands)


def transformers():
    from projection_cases import all_cases

    yield from ((name, gk.Transformer.from_pipeline(text)) for name, text in PIPELINES.items())
    yield "utm", gk.Transformer(4326, 32632)
    yield "taylor", gk.Transformer(4326, 32660, tmerc="taylor")
    yield "choice", gk.Transformer(4326, 27700)
    yield "pinned", gk.Transformer(4326, 27700, operation=1314)
    yield "heights", gk.Transformer("EPSG:4326+5773", 4979, allow_ballpark=True)
    yield "grads", gk.Transformer(4807, 4326)
    yield "identity", gk.Transformer(4326, 4326)
    yield "drifting", gk.Transformer(7912, 9000)
    yield "geocentric", gk.Transformer(4978, 4277)
    yield "by_code", gk.Transformer.from_pipeline(1314)
    yield "own_grid", gk.Transformer("+proj=longlat +ellps=bessel +nadgrids=./nested.gsb", 4326)
    yield "fallback", gk.Transformer(4326, "+proj=isea +mode=dd +datum=WGS84", fallback=True)
    first_cases = {case.name: case.definition for case in reversed(all_cases())}
    variants = ["aeqd +R=1", "aeqd +lat_0=90", "aeqd +guam +lat_0=45", "gnom +R=1", "stere +R=1"]
    texts = [*list(first_cases.values())[:60], *(f"+proj={each}" for each in variants)]
    yield "projections", [gk.Transformer.from_pipeline(text) for text in texts]


def adjustments():
    random = np.random.default_rng(1)
    design, observed = random.normal(size=(6, 2)), random.normal(size=6)
    yield "linear", gk.adjust.linear(design, observed, weights=np.eye(6) + 0.1, names=["a", "b"])
    ring = np.arange(460)
    rises = random.normal(size=460).round(2) / 100
    yield "levelling", gk.adjust.levelling(ring, (ring + 1) % 460, rises, fixed={0: 1.0})
    places = {"A": (0, 0), "B": (100, 0), "C": (0, 100), "P": (60, 70)}
    lengths = [("A", "P", 92.2, 0.01), ("B", "P", 80.63, 0.01), ("C", "P", 67.07, 0.01)]
    network = gk.adjust.plane(places, fixed=["A", "B", "C"], distances=lengths)
    yield from (("ellipses", network.ellipses), ("plane", network))
    places |= {"A": (0.01, 0), "P": (60, 70.02)}
    sights = [("P", "A", 0, 1e-3), ("P", "B", 289.656, 1e-3), ("P", "C", 75.963, 1e-3)]
    sights += [("A", "B", 90, 1e-3, 1), ("A", "C", 0, 1e-3, 1), ("A", "P", 40.6, 1e-3, 1)]
    lengths += [("A", "B", 100, 0), ("A", "C", 100, 0.01)]
    yield "free_plane", gk.adjust.plane(places, fixed=[], distances=lengths, directions=sights)
    vectors = [[100, 0, 5], [0, 100, 5], [-100.01, -100, -10.02]]
    known, spread = {"A": (4e6, 6e5, 4.9e6)}, 1e-4 * (np.eye(3) + 0.2)
    yield (
        "baselines",
        gk.adjust.baselines([*"ABC"], [*"BCA"], vectors, fixed=known, covariances=spread),
    )
    source = random.normal(size=(6, 3)) * 1e5 + [4e6, 6e5, 4.8e6]
    fit = gk.datum.fit(source, source + 50 + random.normal(size=(6, 3)), model="bursa-wolf")
    yield from (("fit_transformer", fit.transformer), ("fit", fit))


def rasters():
    """On a mesh with bounds, on uneven axes, and on a rotated GeoTransform."""
    from ocean_grids import tripolar

    values = np.arange(48.0).reshape(6, 8)
    yield tripolar(6, 8).assign(v=(("j", "i"), values))
    axes = {"lat": [44, 45, 45.5, 46, 47.5, 48], "lon": np.arange(8.0)}
    yield xr.DataArray(values, axes, name="v").gk.assign_crs(4326).to_dataset()
    turned = xr.DataArray(values, dims=("y", "x"), name="v").gk.assign_crs(32632)
    turned.spatial_ref.attrs["GeoTransform"] = "5e5 900 300 5e6 300 -900"
    yield turned.to_dataset()


def regridders():
    options = [
        {"bounds": (0, -90, 360, 90), "resolution": 60, "resampling": {"v": "conservative"}},
        {"crs": 27572, "shape": (3, 4), "resampling": "bilinear"},
        {"crs": 4326, "shape": (3, 4), "resampling": "average", "min_coverage": 0.5},
    ]
    return tuple(gk.Regridder(each, **own) for each, own in zip(rasters(), options, strict=True))


def samples():
    write_grids()
    yield from transformers()
    yield from adjustments()
    yield "regridders", regridders()
    yield "operation", gk.Transformer(4326, 27700, operation=1314).operations[0]
    yield "ellipsoid", gk.Ellipsoid("bessel", gm=3.986e14, omega=7.29e-5)
    sphere = gk.ConformalSphere(46.0, lon0=7.0, ellipsoid="bessel")
    sphere.forward(7.0, 46.0), sphere.scale(46.0)  # it then holds its kernels
    yield "sphere", sphere
    yield "soldner", gk.ConformalSphere(46.0, kind="soldner")
    yield "own", gk.Projection(lambda lam, phi: (6e6 * lam * np.cos(phi), 6e6 * phi), name="Own")
    yield "own_conformal", gk.Projection.conformal(lambda z: 6e6 * z, area=(-9, 40, 9, 55))
    yield "record", gk.distortion(32632, *POINTS[:2])
    yield "design", gk.design_projection([5.0, 5.2, 5.1], [45.0, 45.0, 45.3])[0]
    yield "compat_transformer", gk.compat.Transformer.from_crs(4326, 27700)
    yield "compat_proj", gk.compat.Proj("EPSG:32632")
    yield "compat_geod", gk.compat.Geod(ellps="bessel")
    towns = xr.Dataset(coords={"lon": ("p", POINTS[0]), "lat": ("p", POINTS[1])})
    towns = towns.gk.assign_crs(4326)
    towns.gk.crs  # noqa: B018 - xarray then pickles the accessor too
    yield "labelled", towns
    yield "function", functools.partial(gk.transform, source=4326, target=3857)
    yield "function_of_a_subject", functools.partial(gk.datum.to_topocentric, origin=(5, 45, 0))
    yield "error", gk.CRSError("no such CRS")


def _points_through(transformer):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        is_geocentric = transformer.source and transformer.source.is_geocentric
        start = ([3.9e6, 4e6], [-1e5, -2e5], [5e6, 4.95e6]) if is_geocentric else POINTS
        there = transformer.forward(*start)
        back = transformer.inverse(*there)
    return [*there, *back, len(caught), [each.name for each in transformer.operations]]


def answers(stored):
    """Numbers and text, by public names alone."""
    if isinstance(stored, list):  # many kernels: their names show enough, and one runs
        return [[repr(each) for each in stored], answers(stored[0])]
    if isinstance(stored, tuple) and isinstance(stored[0], gk.Regridder):
        return [each(raster).v.values for each, raster in zip(stored, rasters(), strict=True)]
    if isinstance(stored, gk.Transformer):
        return _points_through(stored)
    if isinstance(stored, gk.adjust.Adjustment):
        fields = "estimates residuals sigma0 std redundancy standardised_residuals blunders"
        own = "heights points ellipses parameters pipeline units pivot convention model"
        return [
            [np.ravel(getattr(stored, name))[:9] for name in fields.split()],
            stored.covariance_of(stored.names[:2]),
            [list(getattr(stored, n).items())[:9] for n in own.split()[:4] if hasattr(stored, n)],
            [getattr(stored, name, None) for name in own.split()[4:]],
        ]
    if isinstance(stored, gk.Projection | gk.ConformalSphere):
        there = stored.forward(*POINTS[:2])
        return [repr(stored), there, stored.inverse(*there)]
    if isinstance(stored, gk.compat.Geod):
        return stored.inv(*POINTS[:2], *POINTS[1::-1])
    if isinstance(stored, gk.compat.Proj):
        return [stored(*POINTS[:2]), stored.get_factors(5.0, 45.0).areal_scale, stored.srs]
    if isinstance(stored, gk.compat.Transformer):
        return [stored.transform(52.0, -1.5), len(stored.operations)]
    if isinstance(stored, xr.Dataset):
        return stored.gk.to_crs(3857).x.values
    if isinstance(stored, dict):
        return [[each.semimajor, each.semiminor, each.azimuth] for each in stored.values()]
    if isinstance(stored, Exception):
        return [type(stored) is gk.CRSError, str(stored)]
    if callable(stored):
        return stored(*POINTS)
    public = {name: value for name, value in vars(stored).items() if name[0] != "_"}
    return {k: v.to_wkt() if isinstance(v, pyproj.CRS) else v for k, v in public.items()}


def as_json(value):
    return json.dumps(value, default=lambda array: array.tolist())


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
    with (
        zipfile.ZipFile(sys.argv[1], "w", zipfile.ZIP_DEFLATED) as archive,
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
    ):
        for name, sample in samples():
            archive.writestr(f"{name}.pickle", pickle.dumps(sample, 4))
            archive.writestr(f"{name}.json", as_json(answers(sample)))
