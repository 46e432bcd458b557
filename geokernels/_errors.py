"""The exceptions and the warning that users meet."""

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType
from typing import Any

from geokernels._messages import Message, Part


class _WithMessage(BaseException):
    def __init__(self, *parts: Part) -> None:
        super().__init__(Message(*parts))

    @property
    def options(self) -> dict[str, object]:
        """The options that the message advises, each with its value or None."""
        return Message(self).options

    def __reduce__(self) -> tuple[Any, ...]:
        """A stored `Transformer` may hold an error, and so it names no private class."""
        return type(self), (), vars(self) | {"message": Message(self).state()}

    def __setstate__(self, state: dict[str, Any] | None) -> None:
        vars(self).update(state or {})
        if "message" in vars(self):
            self.args = (Message.from_state(vars(self).pop("message")),)


class GeokernelsError(_WithMessage, Exception):
    """Base of every error that geokernels raises."""


class CRSError(GeokernelsError, ValueError):
    """A CRS or ellipsoid is missing, unreadable, impossible or not the one stated."""


class UnitsError(GeokernelsError, ValueError):
    """A unit is unknown, or of the wrong kind."""


class DomainError(GeokernelsError, ValueError):
    """Points have no result, and `errors="raise"` was asked for."""


class InputError(GeokernelsError, ValueError):
    """An argument or a file cannot be used."""


class UnsupportedError(GeokernelsError):
    """A valid request that geokernels, or this installation of it, cannot carry out."""


class AccuracyWarning(_WithMessage, UserWarning):
    """A result is less accurate than one would assume."""


for _public in (GeokernelsError, *GeokernelsError.__subclasses__(), AccuracyWarning):
    _public.__module__ = "geokernels"  # as tracebacks and pickles name them

_collector: ContextVar[list[Warning] | None] = ContextVar("collector", default=None)


@contextmanager
def collected_warnings() -> Iterator[list[Warning]]:
    """Holds back this thread's warnings, to drop them or to give them later."""
    held: list[Warning] = []
    token = _collector.set(held)
    try:
        yield held
    finally:
        _collector.reset(token)


def warn(*parts: Part, category: type[Warning] = AccuracyWarning) -> None:
    """Warn at the user's own line, however deep in the package the cause lies."""
    warning = category(Message(*parts))
    if (held := _collector.get()) is not None:
        held.append(warning)
        return
    package = os.path.dirname(__file__) + os.sep
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)
