"""How public objects are pickled: as a numbered state of plain data.

A pickle names `geokernels._restore`, the kind of object and the format, and holds only numbers,
text, arrays, containers of these and other public objects. So classes can move and change. To
change a state, raise `FORMAT` and keep reading the older ones; `_format0.py` reads the unnumbered.
"""

import importlib
from typing import Any, ClassVar

from geokernels._errors import UnsupportedError

FORMAT = 2

State = dict[str, Any]

KINDS = {
    "Accessor": "_accessor.Accessor",
    "Adjustment": "adjust._result.Adjustment",
    "BaselineAdjustment": "adjust._baselines.BaselineAdjustment",
    "ConformalSphere": "_points.ellipsoid.conformal_sphere.ConformalSphere",
    "DatumFit": "datum._fit.DatumFit",
    "Design": "_distortion.design.Design",
    "Ellipse": "adjust._ellipses.Ellipse",
    "Ellipsoid": "_points.ellipsoid.figure.Ellipsoid",
    "LevellingAdjustment": "adjust._levelling.LevellingAdjustment",
    "Operation": "_planning.operations.Operation",
    "PlaneAdjustment": "adjust._plane.PlaneAdjustment",
    "Projection": "_distortion.own_projection.Projection",
    "Record": "_arrays.record.Record",
    "Regridder": "_raster.regridder.Regridder",
    "Transformer": "_points.transformer.Transformer",
    "compat.Geod": "compat._geod.Geod",
    "compat.Proj": "compat._proj.Proj",
    "compat.Transformer": "compat._transformer.Transformer",
}
"""What pickles call each class, which never changes, and where it is now."""


def class_of(kind: str) -> Any:
    module, _, name = KINDS[kind].rpartition(".")
    return getattr(importlib.import_module(f"geokernels.{module}"), name)


def reduced(kind: str, state: State, subclass: type | None = None) -> tuple[Any, ...]:
    """What `__reduce__` returns. `subclass` is a user's own."""
    package = importlib.import_module("geokernels")
    return package._restore, (kind, FORMAT, state, subclass)


def restore(kind: str, number: int, state: State, subclass: type | None = None) -> Any:
    if number > FORMAT or kind not in KINDS:
        raise UnsupportedError(
            f"this {kind} was pickled by a newer geokernels, in format {number}; this one reads "
            f"up to format {FORMAT}: upgrade geokernels to open it"
        )
    cls: Any = subclass or class_of(kind)
    if issubclass(cls, tuple):
        return cls(**state)
    restored = cls.__new__(cls)
    restored._set_state(state)
    return restored


class Stored:
    """A public object. `_kind` is its entry in `KINDS`; its state is by default its attributes."""

    __slots__ = ()
    _kind: ClassVar[str]

    def _state(self) -> State:
        return dict(vars(self))

    def _set_state(self, state: State) -> None:
        vars(self).update(state)

    def __reduce__(self) -> tuple[Any, ...]:
        is_ours = type(self) is class_of(self._kind)
        return reduced(self._kind, self._state(), None if is_ours else type(self))

    def __setstate__(self, unnumbered: Any) -> None:
        """Only pickles of format 0 come this way."""
        migrate = importlib.import_module("geokernels._format0").migrate
        self._set_state(migrate(self._kind, unnumbered))
