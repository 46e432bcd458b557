"""`pyproj.Transformer`"""

from __future__ import annotations

import dataclasses
import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

import pyproj
from pyproj.enums import TransformDirection
from pyproj.exceptions import ProjError
from pyproj.transformer import AreaOfInterest

import geokernels as gk
from geokernels._docstrings import documented_like
from geokernels._errors import collected_warnings
from geokernels._pickling import State, Stored
from geokernels._types import CRSLike
from geokernels.compat._calls import FORWARD, is_inverse, proj_transform
from geokernels.compat._containers import (
    NUMBERS,
    ByProj,
    Columns,
    Given,
    as_floats,
    short_call,
    through_columns,
)
from geokernels.compat._identity import identity_of
from geokernels.compat._pyproj_internals import as_class, crs_arguments

if TYPE_CHECKING:
    from geokernels.compat._factory import SubstituteFactory
    from geokernels.compat._substitute import Substitute

_DIRECTIONS = TransformDirection.FORWARD, TransformDirection.INVERSE
Form = tuple[bool, bool, bool, bool]
"""Of a call: whether it is inverse, has z, has a time, and is in radians."""


class Transformer(Stored, pyproj.Transformer):
    """A `pyproj.Transformer` whose `transform` runs on our kernels. All else is inherited.

    With `fallback=True`, what geokernels cannot run goes to pyproj; `operations` then says so.
    """

    _kind = "compat.Transformer"
    _last_points: tuple[Form, Any] | None = None
    """Of the last call, if PROJ may not have seen it."""

    @cached_property
    def _factory(self) -> SubstituteFactory:
        from geokernels.compat._factory import factory_for  # it imports Numba

        return factory_for(identity_of(self))

    @cached_property
    def _substitutes(self) -> dict[Form, Substitute | None]:
        return {}

    def _unless_refused(self, fallback: bool) -> Any:
        if not fallback and self._factory.refusal:
            raise ProjError(self._factory.refusal)
        return self

    @staticmethod
    def from_crs(
        crs_from: CRSLike,
        crs_to: CRSLike,
        always_xy: bool = False,
        area_of_interest: AreaOfInterest | None = None,
        authority: str | None = None,
        accuracy: float | None = None,
        allow_ballpark: bool | None = None,
        force_over: bool = False,
        only_best: bool | None = None,
        *,
        fallback: bool = True,
    ) -> Transformer:
        """A transformer between two CRS.

        Parameters
        ----------
        crs_from, crs_to : CRS
            The source and the target.
        always_xy : bool, default False
            Whether longitude or easting comes first, whatever the authority's axis order.
        area_of_interest : pyproj.aoi.AreaOfInterest, optional
            The area for which to choose the operation.
        authority : str, optional
            Only this authority's operations are used, such as "EPSG".
        accuracy : float, optional
            The worst accuracy that an operation may have, in metres.
        allow_ballpark : bool, optional
            False refuses operations that ignore a difference of datums.
        force_over : bool, default False
            Whether longitudes may run beyond ±180 without wrapping.
        only_best : bool, optional
            Whether it is an error that the best operation cannot be used.
        fallback : bool, default True
            Whether pyproj runs what geokernels cannot; if not, that is a `ProjError`.

        Returns
        -------
        Transformer
            The transformation.
        """
        made = pyproj.Transformer.from_crs(
            crs_from, crs_to, always_xy, area_of_interest, authority, accuracy, allow_ballpark,
            force_over, only_best,
        )  # fmt: skip
        return as_class(Transformer, made)._unless_refused(fallback)

    @staticmethod
    @documented_like(from_crs)
    def from_pipeline(
        proj_pipeline: str, always_xy: bool = False, *, fallback: bool = True
    ) -> Transformer:
        """A transformer that runs one given operation.

        Parameters
        ----------
        proj_pipeline : str
            A PROJ string, or an operation's code, name or WKT.
        always_xy : bool, default False
            Whether longitude or easting comes first, whatever the authority's axis order. It needs
            pyproj 3.8.
        """
        newer: Any = {"always_xy": True} if always_xy else {}
        made = pyproj.Transformer.from_pipeline(proj_pipeline, **newer)
        return as_class(Transformer, made)._unless_refused(fallback)

    @staticmethod
    @documented_like(from_crs)
    def from_proj(
        proj_from: CRSLike | pyproj.Proj,
        proj_to: CRSLike | pyproj.Proj,
        always_xy: bool = False,
        area_of_interest: AreaOfInterest | None = None,
    ) -> Transformer:
        """A transformer between two projections.

        Parameters
        ----------
        proj_from, proj_to : Proj or CRS
            The source and the target: each a `Proj`, or what makes one.
        """
        made = pyproj.Transformer.from_proj(proj_from, proj_to, always_xy, area_of_interest)
        return as_class(Transformer, made)

    @property
    def operations(self) -> tuple[gk.Operation, ...]:  # type: ignore[override]
        """The candidate operations; `fallback` is true of those that pyproj runs. pyproj's own
        attribute, the steps of one operation, is `pyproj.Transformer.operations.fget(t)`."""
        from geokernels._planning.operations import entry_of, operation_of
        from geokernels._points.transformer import lenient_transformer
        from geokernels.compat._factory import steering

        arguments = crs_arguments(self)
        try:
            with collected_warnings():
                if arguments and not (steering(arguments) or arguments.force_over):
                    accuracy = None if arguments.accuracy is None else float(arguments.accuracy)
                    pair = arguments.crs_from.decode(), arguments.crs_to.decode()
                    found = lenient_transformer(
                        *pair, "pyproj", accuracy=accuracy, fallback=True
                    ).operations
                else:
                    definition = getattr(self._factory.planned, "definition", "")
                    found = gk.Transformer.from_pipeline(definition).operations
        except gk.GeokernelsError:
            found = (operation_of(entry_of(self)),)
        return tuple(
            dataclasses.replace(each, fallback=not self._factory.is_ours) for each in found
        )

    def _state(self) -> State:
        kind = pyproj.Proj if isinstance(self, pyproj.Proj) else pyproj.Transformer
        return {"pyproj": as_class(kind, self)}

    def _set_state(self, state: State) -> None:
        vars(self).update(vars(state["pyproj"]))

    @overload  # type: ignore[override]
    def transform(
        self,
        xx: Given,
        yy: Given,
        zz: None = ...,
        tt: None = ...,
        radians: bool = ...,
        errcheck: bool = ...,
        direction: TransformDirection | str = ...,
        inplace: bool = ...,
    ) -> tuple[Given, Given]: ...
    @overload
    def transform(
        self,
        xx: Given,
        yy: Given,
        zz: Given | None = ...,
        tt: Given | None = ...,
        radians: bool = ...,
        errcheck: bool = ...,
        direction: TransformDirection | str = ...,
        inplace: bool = ...,
    ) -> tuple[Given, ...]: ...
    def transform(
        self,
        xx: Given,
        yy: Given,
        zz: Given | None = None,
        tt: Given | None = None,
        radians: bool = False,
        errcheck: bool = False,
        direction: TransformDirection | str = FORWARD,
        inplace: bool = False,
    ) -> tuple[Given, ...]:
        """Transform points.

        Parameters
        ----------
        xx, yy : float or array
            The first two coordinates, in the source's order and units.
        zz : float or array, optional
            The third coordinate.
        tt : float or array, optional
            The time in decimal years.
        radians : bool, default False
            Whether angles, given and returned, are radians instead of degrees.
        errcheck : bool, default False
            Whether a point that fails raises a `ProjError` instead of giving inf.
        direction : TransformDirection or str, default "FORWARD"
            "FORWARD", "INVERSE" or "IDENT".
        inplace : bool, default False
            Whether to write the results into the arguments, where those are float64 arrays.

        Returns
        -------
        tuple
            A result per coordinate given, each in the same kind of container.
        """
        inverse = False if direction is FORWARD else is_inverse(direction)
        given: Any = (xx, yy) if zz is None else (xx, yy, zz)
        if tt is not None:
            given += (tt,)
        form: Any = inverse, zz is not None, tt is not None, bool(radians)
        if substitute := self._substitutes.get(form):
            is_plain = type(xx) in NUMBERS and type(yy) in NUMBERS
            if is_plain and tt is None and (zz is None or type(zz) in NUMBERS):
                point = given
            elif not inplace and (few := short_call(given, substitute)):
                self._last_points = form, few[1]
                return few[0]
            else:
                point = as_floats(given)
            try:
                found = point and substitute.one(point)
            except TypeError:  # an int that no float holds
                return self._by_pyproj(form, given, errcheck, inplace)
            if not found:
                return self._through(substitute, form, given, errcheck, inplace)
            if found[0] == found[0]:
                self._last_points = form, point
                return found  # type: ignore[return-value]
        elif inverse is not None and form not in self._substitutes:
            return self._first_call(form, given, errcheck, inplace)
        self._last_points = None
        theirs: Any = pyproj.Transformer.transform
        return theirs(self, xx, yy, zz, tt, radians, errcheck, direction, inplace)

    def _first_call(self, form: Form, given: Any, errcheck: bool, inplace: bool) -> Any:
        """PROJ checks it: a shared plan may be older than a grid that this transformer has."""
        substitute = None if self.name == "noop" else self._factory.substitute(*form)
        self._substitutes[form] = substitute
        if substitute:
            given = as_floats(given) or given
            return self._through(substitute, form, given, errcheck, inplace, check=True)
        return self._by_pyproj(form, given, errcheck, inplace)

    def _by_pyproj(self, form: Form, given: Any, errcheck: bool, inplace: bool) -> Any:
        inverse, has_z, has_time, radians = form
        self._last_points = None
        z, time = given[2] if has_z else None, given[-1] if has_time else None
        theirs: Any = pyproj.Transformer.transform
        return theirs(self, *given[:2], z, time, radians, errcheck, _DIRECTIONS[inverse], inplace)

    def _through(
        self,
        substitute: Substitute,
        form: Form,
        given: Any,
        errcheck: bool,
        inplace: bool,
        check: bool = False,
    ) -> Any:
        def solve(columns: Columns, by_proj: ByProj) -> Columns:
            results = substitute.solve(columns, by_proj, check)
            if columns[0].size:
                self._last_points = form, [column.item(-1) for column in columns]
            return results

        inverse, has_z, has_time, radians = form
        by_proj = proj_transform(self, has_z, has_time, _DIRECTIONS[inverse], radians, errcheck)
        return through_columns(given, inplace, solve, by_proj)

    def get_last_used_operation(self) -> Transformer:
        """The operation that the last point went through.

        Returns
        -------
        Transformer
            Of that operation alone.
        """
        if last := self._last_points:
            self._by_pyproj(*last, errcheck=False, inplace=False)
        return as_class(_Listed, super().get_last_used_operation())


class _Listed(Transformer):
    """One operation that PROJ has listed, whose `operations` are its steps, as in pyproj."""

    operations: Any = pyproj.Transformer.operations


class TransformerGroup(pyproj.transformer.TransformerGroup):
    """A `pyproj.transformer.TransformerGroup` whose transformers run on our kernels."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.transformers[:] = [as_class(_Listed, each) for each in self.transformers]


@documented_like(Transformer.transform)
def transform(
    p1: CRSLike | pyproj.Proj,
    p2: CRSLike | pyproj.Proj,
    x: Given,
    y: Given,
    z: Given | None = None,
    tt: Given | None = None,
    radians: bool = False,
    errcheck: bool = False,
    always_xy: bool = False,
) -> tuple[Given, ...]:
    """Transform points between two projections. As in pyproj, it is deprecated and warns.

    Parameters
    ----------
    p1, p2 : Proj or CRS
        The source and the target.
    x, y, z, tt : float or array
        The coordinates, and the time in decimal years. The last two are optional.
    always_xy : bool, default False
        Whether longitude or easting comes first, whatever the authority's axis order.
    """
    message = "This function is deprecated. Use Transformer.from_crs(...).transform(...) instead"
    warnings.warn(message, FutureWarning, stacklevel=2)
    return Transformer.from_proj(p1, p2, always_xy).transform(x, y, z, tt, radians, errcheck)
