"""The fields of a GRIB file: their keys, and their values when asked for."""

import itertools
import os
import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, nullcontext
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from geokernels._errors import InputError
from geokernels._extras import require

_GAP = float(np.finfo(np.float32).max)
_ONE_AT_A_TIME = threading.Lock()
"""Whether a message may hold several fields, as NCEP's winds do, is a setting of the process."""


class Address(NamedTuple):
    offset: int
    part: int
    """Of its message."""
    size: int


@cache
def _library() -> tuple[Any, Any]:
    """With its log, which must stay open. It would repeat each error for every message."""
    eccodes, log = require("eccodes", "grib"), open(os.devnull, "w")  # noqa: SIM115
    eccodes.codes_context_set_logging(log)
    return eccodes, log


def codes() -> Any:
    return _library()[0]


class Field(NamedTuple):
    handle: int

    def get(self, key: str, kind: type | None = None, default: Any = None) -> Any:
        try:
            value = codes().codes_get(self.handle, key, kind)
        except codes().CodesInternalError:
            return default
        missing = codes().CODES_MISSING_LONG, codes().CODES_MISSING_DOUBLE, "unknown", "~"
        return default if value in missing else value

    def stated(self, keys: Iterable[str]) -> dict[str, Any]:
        defined = filter(partial(codes().codes_is_defined, self.handle), keys)
        return {key: value for key in defined if (value := self.get(key)) is not None}

    def __getitem__(self, key: Any) -> Any:
        return codes().codes_get(self.handle, key, float)

    def array(self, key: str) -> np.ndarray:
        return codes().codes_get_array(self.handle, key)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except codes().CodesInternalError as error:
        raise InputError(f"{path} is damaged or cut short; ecCodes says: {error}") from None


def fields(path: Path, start: int = 0) -> Any:
    """Each with its address, and valid until the next is asked for."""
    eccodes, address = codes(), Address(-1, 0, 0)
    with _ONE_AT_A_TIME, _naming(path), path.open("rb", buffering=0) as file:
        file.seek(start)
        eccodes.codes_grib_multi_support_on()
        try:
            while (handle := eccodes.codes_grib_new_from_file(file)) is not None:
                try:
                    offset, size = (
                        eccodes.codes_get_long(handle, key) for key in ("offset", "totalLength")
                    )
                    part = (address.part + 1) * (offset == address.offset)
                    address = Address(offset, part, size)
                    yield address, Field(handle)
                finally:
                    eccodes.codes_release(handle)
        finally:
            eccodes.codes_grib_multi_support_reset_file(file)
            eccodes.codes_grib_multi_support_off()


def values_at(path: Path, address: Address) -> np.ndarray:
    """In the order of the file, with NaN in the gaps."""
    eccodes = codes()
    with path.open("rb") as file:
        file.seek(address.offset)
        message = file.read(address.size)
    if message[7:8] != b"\1" and int.from_bytes(message[8:16]) != address.size:  # several fields
        with closing(fields(path, address.offset)) as found:
            _, field = next(itertools.islice(found, address.part, None))
            message = eccodes.codes_get_message(field.handle)
    is_safe = "THREADS" in eccodes.codes_get_features(eccodes.CODES_FEATURES_ENABLED)
    with _naming(path), nullcontext() if is_safe else _ONE_AT_A_TIME:
        handle = eccodes.codes_new_from_message(message)
        try:
            eccodes.codes_set(handle, "missingValue", _GAP)
            values = eccodes.codes_get_values(handle)
        finally:
            eccodes.codes_release(handle)
    values[values == _GAP] = np.nan
    return values
