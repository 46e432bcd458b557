"""The source's or the target's side of `geokernels fit`, in degrees from Greenwich and metres."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyproj

from geokernels._arrays.quantity import coordinates_of, surface_of
from geokernels._errors import CRSError
from geokernels._files.columns.describing import describe_height, describe_number, describe_plane
from geokernels._files.columns.field import Field
from geokernels._files.columns.preview import Preview
from geokernels._files.delimited.numbers import factor_between
from geokernels._files.overrides import Overrides
from geokernels._labels.units import DEGREE, METRE
from geokernels._messages import Cure
from geokernels._planning.system import System, horizontal, system


class FitEnd:
    """A CRS that is given for an ellipsoid brings its units and its prime meridian."""

    def __init__(self, ellipsoid: str | None) -> None:
        self._crs = crs = _named_system(ellipsoid)
        x, _, z = coordinates_of(crs or system(4326))
        self._angle = (
            x.unit if crs and crs.is_angular and crs.degrees_per_unit != 1 and x.unit else DEGREE
        )
        self._height = z.unit or METRE
        meridian: Any = crs and horizontal(crs.crs).prime_meridian
        self._meridian = (
            math.degrees(meridian.longitude * meridian.unit_conversion_factor) if meridian else 0.0
        )

    def describe(
        self,
        table: Preview,
        columns: Sequence[int],
        others: Collection[int],
        overrides: Overrides,
        is_geographic: bool,
    ) -> list[Field]:
        native = self._angle if is_geographic else METRE
        fields = describe_plane(table, [columns[:1], columns[1:2]], native, overrides, others)
        for z in columns[2:]:
            if is_geographic:
                fields.append(describe_height(table, z, self._height, "ellipsoid", overrides))
                if self._crs and surface_of(self._crs) == "geoid" and not overrides.z_kind:
                    raise CRSError(
                        f"a fit needs ellipsoidal heights, and {self._crs.name} has others",
                        Cure(": convert them, or pass {z_kind} if they are", z_kind="ellipsoidal"),
                    )
            else:
                units = overrides.z_units or overrides.units
                fields.append(describe_number(table, z, "z", METRE, units))
        sizes = [factor_between(self._angle, DEGREE)] * 2 + [self._height.size]
        pairs = zip(fields, sizes if is_geographic else [1, 1, 1], strict=False)
        return [replace(field, factor=field.factor * size) for field, size in pairs]

    def from_greenwich(self, points: np.ndarray) -> np.ndarray:
        points[:, 0] += self._meridian
        return points

    def steps(self) -> list[str]:
        """Those that lead from the CRS's own numbers to what was fitted."""
        steps = []
        if self._angle != DEGREE:
            steps.append(f"+proj=unitconvert +xy_in={self._angle.name} +xy_out=rad")
        if self._height.size != 1:
            steps.append(f"+proj=unitconvert +z_in={self._height.size!r} +z_out=m")
        if self._meridian:
            steps.append(f"+inv +proj=longlat +ellps=WGS84 +pm={self._meridian:.12g}")
        return steps


def _named_system(ellipsoid: str | None) -> System | None:
    """None for the name or code of an ellipsoid alone."""
    if ellipsoid is None or ellipsoid in pyproj.get_ellps_map():
        return None
    try:
        return system(ellipsoid)
    except CRSError:
        return None


def whole_pipeline(fitted: str, source: FitEnd, target: FitEnd) -> str:
    """From the source's own numbers to the target's."""
    undone = [s.removeprefix("+inv ") if "+inv" in s else f"+inv {s}" for s in target.steps()[::-1]]
    if not (undone or source.steps()):
        return fitted
    middle = fitted.removeprefix("+proj=pipeline +step ")
    return " +step ".join(["+proj=pipeline", *source.steps(), middle, *undone])
