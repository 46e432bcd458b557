"""A datum transformation from common points."""

from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from geokernels._arrays.labels import label_system
from geokernels._arrays.libraries import is_instance
from geokernels._arrays.values import finite_numbers, finite_table
from geokernels._docstrings import documented
from geokernels._errors import InputError, warn
from geokernels._labels.units import DEGREE, METRE
from geokernels._messages import Cure
from geokernels._points.ellipsoid.figure import EllipsoidLike
from geokernels._points.ellipsoid.label_checks import lonlat_label
from geokernels._points.transformer import Transformer
from geokernels.adjust._dense import DenseSystem
from geokernels.adjust._inputs import Weights
from geokernels.adjust._residuals import Residuals
from geokernels.adjust._result import Adjustment, read_only
from geokernels.datum import _fit_direct
from geokernels.datum._fit_columns import by_names, says_lengths
from geokernels.datum._fit_geographic import GeographicEnds
from geokernels.datum._fit_models import (
    BursaWolf,
    Model,
    MolodenskyBadekas,
    PlaneAffine,
    PlaneHelmert,
)
from geokernels.datum._fit_similarity import Similarity

ModelName: TypeAlias = Literal[
    "translation",
    "bursa-wolf",
    "molodensky-badekas",
    "molodensky",
    "molodensky-7",
    "similarity",
    "helmert-2d",
    "affine-2d",
]
MODELS: dict[str, type[Model]] = {
    "translation": Model,
    "bursa-wolf": BursaWolf,
    "molodensky-badekas": MolodenskyBadekas,
    "molodensky": Model,
    "molodensky-7": BursaWolf,
    "similarity": Similarity,
    "helmert-2d": PlaneHelmert,
    "affine-2d": PlaneAffine,
}
_ALWAYS_GEOGRAPHIC = "molodensky", "molodensky-7"

_GEOGRAPHIC = DEGREE, DEGREE, METRE
_THINNEST = 1e-4
"""Points whose breadth is a smaller share of their length count as collinear."""
_LARGEST_SHIFT = 0.1  # degrees: 10 km, which no two datums differ by
_SMALL_ANGLE = 200.0  # arcseconds; the matrix then stretches lengths by 0.5 ppm


class DatumFit(Adjustment):
    """An `Adjustment` of a transformation.

    Attributes
    ----------
    model : str
        The model that was fitted.
    parameters, units : dict
        Each parameter's value and unit, by name.
    convention : str or None
        The sense of the rotations.
    pivot : tuple of float or None
        Molodensky-Badekas's centre, in metres.
    pipeline : str
        The transformation as a PROJ string.
    transformer : Transformer
        It runs the pipeline.
    residuals : ndarray
        A row per point, in metres.
    """

    _kind = "DatumFit"

    model: ModelName
    units: dict[str, str]
    convention: str | None
    pivot: tuple[float, ...] | None
    pipeline: str
    _cofactors: np.ndarray

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(self.units, self.estimates.tolist(), strict=True))

    @cached_property
    def transformer(self) -> Transformer:
        return Transformer.from_pipeline(self.pipeline)

    @property
    def cofactors(self) -> np.ndarray:
        return read_only(self._cofactors)

    def _cofactors_times(self, columns: np.ndarray) -> np.ndarray:
        return self._cofactors @ columns

    @property
    def std(self) -> np.ndarray:
        return self.sigma0 * np.sqrt(self._cofactors.diagonal())

    def __repr__(self) -> str:
        sense = f" ({self.convention})" if self.convention else ""
        head = f"{self.model}{sense}: {len(self.residuals)} points, sigma0 = {self.sigma0:.4g}"
        rows = zip(self.units.items(), self.estimates, self.std, strict=True)
        lines = (
            f"  {name} = {value:.12g} ± {std:.3g} [{unit}]" for (name, unit), value, std in rows
        )
        return "\n".join([head, *lines])


@documented
def fit(
    source: ArrayLike,
    target: ArrayLike,
    *,
    model: ModelName,
    weights: ArrayLike | None = None,
    method: Literal["least-squares", "direct"] = "least-squares",
    convention: Literal["coordinate_frame", "position_vector"] = "coordinate_frame",
    source_ellipsoid: EllipsoidLike | None = None,
    target_ellipsoid: EllipsoidLike | None = None,
    pairs: ArrayLike | None = None,
) -> DatumFit:
    """Fit a datum transformation, such as a seven-parameter Helmert, to common points.

    Parameters
    ----------
    source, target : array or DataFrame
        The points in each system, of shape (n, 3) or (n, 2), in metres. With "molodensky" and
        "molodensky-7", or if an ellipsoid is given, they are longitude and latitude in degrees, and
        height in metres. A table's columns are read by their names, where those tell the axes.
    model : str
        "translation", "bursa-wolf", "molodensky-badekas", "molodensky", "molodensky-7" (with scale
        and rotations), "similarity" (in space, for any rotation), "helmert-2d" or "affine-2d".
    weights : array, optional
        1/σ², per point or per coordinate.
    method : {"least-squares", "direct"}, default "least-squares"
        The direct method finds Bursa-Wolf's parameters from pairs of points.
    convention : {"coordinate_frame", "position_vector"}, default "coordinate_frame"
        The sense of rotations in space.
    source_ellipsoid, target_ellipsoid : Ellipsoid, str or CRS, optional
        The ellipsoids of geographic points. One that is left out is that of the points' label,
        or else WGS 84.
    pairs : array of int, optional
        Three pairs of row numbers, from which the direct method finds the rotation. By default it
        uses all pairs.

    Returns
    -------
    DatumFit
        An `Adjustment` with the `parameters`, their `units`, a PROJ `pipeline` and its
        `transformer`.

    References
    ----------
    IOGP Guidance Note 7-2, Coordinate Conversions and Transformations including Formulas, for the
    models; Ben Hadj Salem (2015), chapter 7, for the direct method.
    """
    _check_options(model, method, convention, weights, pairs)
    source_ellipsoid = _ellipsoid_of(source, source_ellipsoid, model)
    target_ellipsoid = _ellipsoid_of(target, target_ellipsoid, model)
    ends = None
    if model in _ALWAYS_GEOGRAPHIC or source_ellipsoid is not None or target_ellipsoid is not None:
        ends = GeographicEnds(source_ellipsoid, target_ellipsoid)
    source, target = _common_points(source, target, model, ends)
    each_weight = _weights(weights, source.shape)
    weighting, point_weights = Weights(each_weight.ravel()), each_weight.sum(axis=1)
    _check_count(int(np.count_nonzero(point_weights)), model, source.shape[1])

    if ends and model == "molodensky":
        form = MODELS[model](np.zeros(3), convention)
        design, observed = ends.molodensky_equations(source, target)
        magnitudes = np.full(observed.size, ends.source.a)
    else:
        given = source, target
        source, target = ends.geocentric(source, target) if ends else (source, target)
        for name, points in (("source", source), ("target", target)):
            _check_spread(points[point_weights > 0], name, model)
        if model == "helmert-2d":
            _check_handedness(source[point_weights > 0], target[point_weights > 0])
        form = MODELS[model](np.average(source, axis=0, weights=point_weights), convention)
        if ends and model == "molodensky-7":
            design, observed = ends.full_molodensky_equations(form, *given, weighting)
        else:
            design, observed = form.equations(source, target, weighting)
        magnitudes = np.full(observed.size, max(abs(source).max(), abs(target).max()))

    system = DenseSystem(weighting.whiten(design), list(form.units))
    unknowns, cofactors = system.solve(weighting.whiten(observed)), system.cofactors
    misfit = design @ unknowns - observed
    residuals = Residuals(misfit, system, weighting, magnitudes, group=source.shape[1])
    if method == "direct":
        unknowns, cofactors = _fit_direct.determine(source, target, design, pairs)
    values, slopes = form.parameters(unknowns)
    if type(form) in (BursaWolf, MolodenskyBadekas):
        _check_small(values, model)
    return DatumFit(
        list(form.units),
        values,
        residuals,
        residuals=read_only((design @ unknowns - observed).reshape(source.shape)),
        model=model,
        units=form.units,
        convention=form.convention,
        pivot=tuple(form.centre.tolist()) if form.is_about_centre else None,
        pipeline=_pipeline(model, form, values, ends),
        _cofactors=slopes @ cofactors @ slopes.T,
    )


def _pipeline(model: str, form: Model, values: np.ndarray, ends: GeographicEnds | None) -> str:
    if ends is None:
        return form.step(values)
    if model == "molodensky-7":
        return ends.full_molodensky(form, values)
    return ends.molodensky(values) if model == "molodensky" else ends.around(form.step(values))


def _check_options(model: str, method: str, convention: str, weights: Any, pairs: Any) -> None:
    for name, value, choices in (
        ("model", model, tuple(MODELS)),
        ("method", method, ("least-squares", "direct")),
        ("convention", convention, ("coordinate_frame", "position_vector")),
    ):
        if value not in choices:
            raise InputError(f"{name} must be one of {', '.join(choices)}; not {value!r:.60}")
    if method == "direct" and (
        model not in ("bursa-wolf", "molodensky-badekas") or weights is not None
    ):
        raise InputError("the direct method is for bursa-wolf or molodensky-badekas, unweighted")
    if pairs is not None and method != "direct":
        raise InputError(Cure("pairs are only for {method}", method="direct"))


def _common_points(
    source: Any, target: Any, model: str, ends: GeographicEnds | None
) -> tuple[np.ndarray, np.ndarray]:
    widths = MODELS[model].widths
    if ends and 3 not in widths:
        raise InputError(f"{model} is for plane coordinates, and takes no ellipsoid")
    widths = (3,) if ends and model != "molodensky" else widths
    are_frames = all(is_instance(table, "pandas", "DataFrame") for table in (source, target))
    if are_frames and not source.index.equals(target.index):
        raise InputError("source and target have different indexes: align them first")
    found = []
    for name, given in (("source", source), ("target", target)):
        if (points := by_names(given, name, model, is_geographic=bool(ends))) is None:
            points = (
                finite_table(given, name, _GEOGRAPHIC)
                if ends
                else finite_numbers(given, name, METRE)
            )
        if points.ndim != 2 or points.shape[1] not in widths:
            shapes = " or ".join(f"(n, {width})" for width in widths)
            raise InputError(f"{model} needs {name} of shape {shapes}, not {points.shape}")
        if ends:
            ends.check(points, name)
        found.append(points)
    if found[0].shape != found[1].shape:
        raise InputError(f"source has shape {found[0].shape}, but target {found[1].shape}")
    if not ends and found[0].shape[1] == 3 and not any(map(says_lengths, (source, target))):
        _check_metres(found[0], found[1], model)
    return found[0], found[1]


def _ellipsoid_of(points: Any, stated: EllipsoidLike | None, model: str) -> EllipsoidLike | None:
    """The one stated, else that of a label which says that the points are geographic."""
    label = label_system([points])
    if stated is not None or label is None or label.kind != "geographic":
        return stated
    if model == "molodensky" or (3 in MODELS[model].widths and points.shape[-1:] == (3,)):
        lonlat_label(points, greenwich=True, stated=True)
        return label.wkt
    return None


def _check_metres(source: np.ndarray, target: np.ndarray, model: str) -> None:
    """Small local coordinates fit in the same ranges, but they differ by more than a datum does."""
    reach = abs(np.vstack([source, target])[:, :2]).max(axis=0, initial=0)
    in_range = reach.max() <= 360 and reach.min() <= 90
    if in_range and 0 < abs(target - source)[:, :2].max(initial=0) < _LARGEST_SHIFT:
        raise InputError(
            f"the points look like longitudes and latitudes, but {model} takes them for "
            "geocentric metres",
            Cure(": if they are degrees, pass {source_ellipsoid} and {target_ellipsoid}"),
            "; if they are metres, give a table whose columns are named x, y and z",
        )


def _weights(weights: Any, shape: tuple[int, ...]) -> np.ndarray:
    array = finite_numbers(1.0 if weights is None else weights, "weights")
    if array.shape not in ((), shape[:1], (shape[0], 1), shape):
        raise InputError(f"weights must have shape {shape[:1]} or {shape}, not {array.shape}")
    return np.broadcast_to(array.T, shape[::-1]).T


def _check_count(count: int, model: str, width: int) -> None:
    fewest = 2 if model == "molodensky" and width == 2 else MODELS[model].spans + 1
    if count < fewest:
        raise InputError(f"{model} needs at least {fewest} common point(s), and has {count}")


def _check_spread(points: np.ndarray, name: str, model: str) -> None:
    spans = MODELS[model].spans
    extents = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    if spans >= 1 and extents[0] <= 1e-12 * abs(points).max():
        raise InputError(f"the {name} points coincide, and {model} needs distinct ones")
    if spans == 2 and extents[1] <= _THINNEST * extents[0]:
        raise InputError(f"the {name} points are collinear: {model} needs one well off their line")


def _check_handedness(source: np.ndarray, target: np.ndarray) -> None:
    """A similarity cannot mirror. Points on a line fit either way, and pass."""
    before, after = ((points - points.mean(axis=0)) @ [1, 1j] for points in (source, target))
    whole = np.linalg.norm(before) * np.linalg.norm(after)
    turned, mirrored = (1 - abs(each @ after) / whole for each in (before.conj(), before))
    if turned > max(1000 * mirrored, 1e-6):
        raise InputError(
            "the target is a mirror image of the source, which helmert-2d cannot fit: "
            'are x and y swapped in one of them? "affine-2d" can mirror'
        )


def _check_small(values: np.ndarray, model: str) -> None:
    if values[3] <= -1e6:
        raise InputError(
            f"{model} has small rotations only, and these frames are turned far apart",
            Cure(": use {model}", model="similarity"),
        )
    if (angle := np.linalg.norm(values[4:])) > _SMALL_ANGLE:
        warn(
            f"the rotation of {angle / 3600:.2g} degrees is too large for {model}, whose "
            "small-angle matrix then distorts shapes",
            Cure(": are the axes and the points matched? If so, use {model}", model="similarity"),
        )
