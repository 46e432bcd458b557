"""Open the unnumbered pickles of release 428f01e, which hold whole graphs of private objects.

Python imports each class that such a pickle names. An import hook supplies the modules that are
gone: their public classes are today's, and the others are stand-ins that only keep their
attributes. Each public object then asks `migrate` for its state in format 1. No method of an old
private object is ever called, so a class that still bears an old name is free to change.

In any format, a pickle of a class itself names the module that then defined it.
"""

import importlib
import sys
from collections.abc import Callable
from functools import cache
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from geokernels._pickling import KINDS, State, class_of, restore

_OLD_NAMES = {
    "_adjustment.datum_fit": "DatumFit fit",
    "_adjustment.dense": "DenseSystem UndeterminedError",
    "_adjustment.general": "linear nonlinear",
    "_adjustment.inputs": "CorrelatedWeights Weights",
    "_adjustment.levelling": "LevellingAdjustment levelling",
    "_adjustment.plane": "Ellipse PlaneAdjustment plane",
    "_adjustment.residuals": "Residuals",
    "_adjustment.result": "Adjustment",
    "_adjustment.sparse": "SparseSystem",
    "_api.accessor": "Accessor",
    "_api.angles": "convert_angle format_angle parse_angle",
    "_api.auxiliary_latitude": "auxiliary_latitude",
    "_api.conformal_sphere": "ConformalSphere _forward _inverse _scale",
    "_api.design": "Design design_projection",
    "_api.distortion": "distortion",
    "_api.distortion_map": "distortion_map",
    "_api.ellipsoid": "Ellipsoid",
    "_api.meridian": "footpoint_latitude isometric_latitude latitude_from_isometric meridian_arc "
    "meridian_radius normal_radius utm_coefficients",
    "_api.passage": "Passage",
    "_api.projection": "Projection _restore",
    "_api.station_motion": "plate_velocity propagate transform_velocity",
    "_api.topocentric": "from_topocentric to_topocentric",
    "_api.transformer": "Transformer transform",
    "_api.traverse": "traverse",
    "_api.utm": "from_utm to_utm",
    "_arrays.units": "Unit",
    "_kernels.angle": "Meridian UnitDirection",
    "_kernels.aspect": "Aspect",
    "_kernels.authalic": "AuthalicSphere",
    "_kernels.cells": "Box",
    "_kernels.gauss_sphere": "GaussSphere",
    "_kernels.grid": "Grid Patch _Edges _Index",
    "_kernels.latitudes": "AuxiliaryLatitude LatitudeMap",
    "_kernels.pipeline": "Pipeline",
    "_kernels.pole_rotation": "PoleRotation",
    "_kernels.projections.aea": "AlbersEqualArea",
    "_kernels.projections.aeqd": "AzimuthalEquidistant _Geodesic _Guam _Polar _Spherical",
    "_kernels.projections.bonne": "Bonne",
    "_kernels.projections.cass": "CassiniSoldner",
    "_kernels.projections.cea": "CylindricalEqualArea",
    "_kernels.projections.col_urban": "ColombiaUrban",
    "_kernels.projections.eqc": "EquidistantCylindrical",
    "_kernels.projections.eqdc": "EquidistantConic",
    "_kernels.projections.eqearth": "EqualEarth",
    "_kernels.projections.geos": "Geostationary",
    "_kernels.projections.gnom": "Gnomonic",
    "_kernels.projections.gstmerc": "GaussSchreiber",
    "_kernels.projections.hammer": "Hammer",
    "_kernels.projections.krovak": "Krovak ModifiedKrovak",
    "_kernels.projections.labrd": "Laborde",
    "_kernels.projections.laea": "LambertAzimuthalEqualArea",
    "_kernels.projections.lagrng": "Lagrange",
    "_kernels.projections.lcc": "LambertConformalConic",
    "_kernels.projections.lcca": "LambertNearConformalConic",
    "_kernels.projections.leac": "LambertEqualAreaConic",
    "_kernels.projections.littrow": "Littrow",
    "_kernels.projections.merc": "Mercator WebMercator",
    "_kernels.projections.mill": "Miller",
    "_kernels.projections.moll": "Mollweide",
    "_kernels.projections.natearth": "NaturalEarth",
    "_kernels.projections.nsper": "NearSidedPerspective",
    "_kernels.projections.nzmg": "NewZealandMapGrid",
    "_kernels.projections.ob_tran": "Oblique",
    "_kernels.projections.omerc": "HotineObliqueMercator",
    "_kernels.projections.ortho": "Orthographic",
    "_kernels.projections.poly": "AmericanPolyconic",
    "_kernels.projections.robin": "Robinson",
    "_kernels.projections.sinu": "Sinusoidal",
    "_kernels.projections.somerc": "SwissObliqueMercator",
    "_kernels.projections.stere": "Stereographic UniversalPolarStereographic",
    "_kernels.projections.sterea": "DoubleStereographic",
    "_kernels.projections.tmerc": "TransverseMercator",
    "_kernels.projections.tmerc_taylor": "TaylorTransverseMercator",
    "_kernels.projections.tmerc_zoned": "ZonedTaylorTransverseMercator ZonedTransverseMercator",
    "_kernels.projections.tunisia_mining": "TunisiaMiningGrid",
    "_kernels.projections.wintri": "WinkelTripel",
    "_kernels.soldner_sphere": "SoldnerSphere",
    "_kernels.spheroid": "IsometricLatitude MeridianArc Spheroid",
    "_kernels.taylor": "TaylorCoefficients",
    "_planning.advice": "Adviser",
    "_points.conformal_sphere": "ConformalSphere",
    "_vector.recording": "Program Recording",
}
"""Each module that is gone, and the names in it that a pickle can hold. No others are supplied."""
_OLD_PACKAGES = {name.rpartition(".")[0] for name in _OLD_NAMES}
_OLD_CLASSES = {"_planning.route": "_Plan"}
"""Those that are gone from modules that remain."""


class _StandIn:
    """Keeps a class's attributes, or a named tuple's fields."""

    def __new__(cls, *items: Any) -> "_StandIn":
        made = super().__new__(cls)
        vars(made)["items"] = items
        return made

    def __getattr__(self, name: str) -> Any:
        """Pickles hold bound methods too."""
        if name.startswith("__"):
            raise AttributeError(name)


@cache
def _stand_in(name: str) -> type:
    return type(name, (_StandIn,), {})


def _old_name(module: str, name: str) -> Any:
    """What `module.name` stands for today."""
    if name not in _OLD_NAMES.get(module, "").split():
        raise AttributeError(f"module 'geokernels.{module}' has no attribute {name!r}")
    if name == "UndeterminedError":
        return importlib.import_module("geokernels").InputError
    if name in KINDS:
        return class_of(name)
    if name == "_restore":
        return _projection
    for home in ("", ".adjust", ".datum", ".survey") if name[0].islower() else ():
        if name in (package := importlib.import_module(f"geokernels{home}")).__all__:
            return getattr(package, name)
    return _stand_in(name)


class _OldModules:
    """The last import hook that Python asks, so it meets only modules that do not exist."""

    def find_spec(self, name: str, *_: Any) -> ModuleSpec | None:
        package, _dot, own = name.partition(".")
        if package == "geokernels" and (own in _OLD_NAMES or own in _OLD_PACKAGES):
            return ModuleSpec(name, self, is_package=own in _OLD_PACKAGES)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        own = module.__name__.removeprefix("geokernels.")
        vars(module)["__getattr__"] = lambda name: _old_name(own, name)
        # Every pickled Transformer names this module before any other of its private ones.
        for home, names in _OLD_CLASSES.items() if own == "_api.passage" else ():
            remaining = importlib.import_module(f"geokernels.{home}")
            vars(remaining).update({name: _stand_in(name) for name in names.split()})


def install() -> None:
    sys.meta_path.append(_OldModules())


def _projection(cls: type, recording: Any, *described: Any) -> Any:
    state = dict(zip(("conformal", "ellipsoid", "area", "name"), described, strict=True))
    program = recording.program
    state |= {"steps": program.steps, "results": program.results, "numbers": recording.numbers}
    return restore("Projection", 1, state, cls)


def _transformer(old: Any) -> State:
    route = vars(old[0].route)
    pipelines = [plan.outcome for plan in route["plans"] if isinstance(plan.outcome, _StandIn)]
    projections = (vars(_forward(s)).get("projection") for p in pipelines for s in p.steps)
    by_taylor = any("Taylor" in type(each).__name__ for each in projections)
    grids: dict[int, State] = {}
    return {
        "ends": route["ends"] and tuple(map(vars, route["ends"])),
        "moves": old[0]._moves,
        "operations": route["operations"],
        "tmerc": "taylor" if by_taylor else "kruger",
        "plans": [
            _plan(operation, plan.outcome, grids)
            for operation, plan in zip(route["operations"], route["plans"], strict=True)
        ],
        "warnings": {
            dimensions: {"doubts": adviser._ballparks, "rivals": adviser.rivals}
            for dimensions, adviser in route["advisers"].items()
        },
        "places": {
            inverse: {
                "boxes": [(each, [box.items for box in own]) for each, own in boxes.items()],
                "to_geocentric": locator and _to_geocentric(locator, route["ends"][inverse].unit),
            }
            for inverse, (boxes, locator) in route["_places"].items()
        },
        "pyproj": route["pyproj"],
    }


def _forward(step: Any) -> Any:
    return vars(step).get("step", step)


def _plan(operation: Any, outcome: Any, known: dict[int, State]) -> State:
    from geokernels._planning.catalogue import PROJ_VERSION
    from geokernels._proj_string import parse

    if isinstance(outcome, Exception):
        return {"error": outcome, "grids": {}, "proj_version": PROJ_VERSION}
    steps = [_forward(step) for step in outcome.steps]
    shifts = [vars(step) for step in steps if type(step).__name__.endswith("GridShift")]
    numbers = [n for n, step in enumerate(parse(operation.pipeline)) if "gridshift" in step.name]
    grids = {}
    for number, shift in zip(numbers, shifts, strict=True):
        for content in ("horizontal", "vertical", "geocentric"):
            grid = shift.get("grid" if content == "geocentric" else content)
            grids[number, content] = grid and known.setdefault(id(grid), _grid(grid))
    return {"error": None, "grids": grids, "proj_version": _proj_version(steps) or PROJ_VERSION}


def _proj_version(steps: list[Any]) -> tuple[int, int] | None:
    """PROJ 9.8 made the equidistant cylindrical ellipsoidal; a pickle stays as it was made."""
    for step in steps:
        if type(projection := vars(step).get("projection")).__name__ == "EquidistantCylindrical":
            return (9, 8) if vars(projection)["arc"].radius != 1 else (9, 7)
    return None


def _grid(old: Any) -> State:
    names = "middle_lon south columns_per_degree rows_per_degree last_column last_row start"
    if old.index:
        columns = (column[:-1].tolist() for column in old.index.fields)
        patches = list(zip(*columns, strict=True))
    else:
        patches = [old.first.items]
    return {
        "patches": [dict(zip(names.split(), patch, strict=True)) for patch in patches],
        "values": old.values,
        "components": old.components,
        "biquadratic": old.biquadratic,
    }


def _to_geocentric(locator: Any, metres: float) -> str:
    _, (pipeline,), *_ = vars(locator)["_recipe"]
    steps = (vars(_forward(step)) for step in pipeline.steps)
    shape = next(step["spheroid"] for step in steps if "spheroid" in step)
    return (
        "+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad "
        f"+step +proj=cart +a={shape.a!r} +f={shape.f!r} +to_meter={metres!r}"
    )


def _adjustment(old: State) -> State:
    residuals = old["_residuals"]
    design, weights = residuals.system.design, residuals._weights
    if type(residuals.system).__name__ == "SparseSystem":
        design = {"rows": (design.data, design.indices, design.indptr), "shape": design.shape}
    root = vars(weights).get("_root")
    equations = {
        "residuals": residuals.values,
        "whitened_design": design,
        "weights": weights.roots**2 if root is None else root.T @ root,
        "rounding": residuals._rounding,
        "group": residuals._group,
    }
    derived = "_residuals", "_places", "ellipses", "transformer"
    return {"fields": {k: v for k, v in old.items() if k not in derived}, "equations": equations}


def _compat(old: State) -> State:
    return {"pyproj": old["_peer"]}


_MIGRATIONS: dict[str, Callable[[Any], State]] = {
    "Transformer": _transformer,
    "ConformalSphere": lambda old: {k: old[k] for k in old if k not in ("_sphere", "_functions")},
    **dict.fromkeys(("compat.Transformer", "compat.Proj"), _compat),
    **dict.fromkeys(
        ("Adjustment", "DatumFit", "LevellingAdjustment", "PlaneAdjustment"), _adjustment
    ),
}


def migrate(kind: str, old: Any) -> State:
    """Format 1 from format 0. The kinds without a migration kept their attributes."""
    return _MIGRATIONS.get(kind, dict)(old)
