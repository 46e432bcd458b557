"""The one place where pyproj computes coordinates: on request, for what our kernels cannot run."""

from typing import Any

import numpy as np
import pyproj

from geokernels._engine.kernel import Columns, NumpyRunner
from geokernels._errors import UnsupportedError
from geokernels._formula.control import notice_bit
from geokernels._gridfiles.proj_data import database_lock
from geokernels._messages import Message
from geokernels._planning.system import System, proj_reason


def pyproj_transformer(
    definition: str | tuple[System, System],
    accuracy: float | None,
    allow_ballpark: bool,
    reason: UnsupportedError,
) -> pyproj.Transformer:
    """For a pipeline, or for a pair of systems."""
    try:
        if isinstance(definition, str):
            return pyproj.Transformer.from_pipeline(definition)
        source, target = (end.crs for end in definition)
        with database_lock:
            return pyproj.Transformer.from_crs(
                source, target, always_xy=True, accuracy=accuracy, allow_ballpark=allow_ballpark
            )
    except pyproj.exceptions.ProjError as error:
        raise UnsupportedError(reason, f"; nor can pyproj run it: {proj_reason(error)}") from None


def _transform(transformer: Any, direction: str, dimensions: int, *columns: np.ndarray) -> Any:
    named = dict(zip(("xx", "yy", "zz"), columns[:dimensions], strict=False))
    epoch = columns[dimensions] if len(columns) > dimensions else None
    results = transformer.transform(**named, tt=epoch, direction=direction)
    return np.reshape(results[:dimensions], (dimensions, -1))


class PyprojRunner(NumpyRunner):
    """Its notices hold for every call."""

    def __init__(
        self,
        transformer: pyproj.Transformer,
        inverse: bool,
        dimensions: int,
        inputs: int,
        notices: tuple[Message, ...],
    ) -> None:
        direction = "INVERSE" if inverse else "FORWARD"
        super().__init__(_transform, transformer, direction, dimensions, inputs=inputs)
        self.notices = notices

    def run(self, columns: Columns) -> int:
        return super().run(columns) | sum(notice_bit(self.notices, n) for n in set(self.notices))
