"""Epochs as decimal years, from numbers or from dates."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from geokernels._arrays.dates import bare_dates, read_dates
from geokernels._arrays.holders import contents, converted
from geokernels._arrays.libraries import is_instance, is_lazy_series
from geokernels._arrays.quantity import Quantity
from geokernels._arrays.values import has_holders
from geokernels._errors import InputError, UnitsError
from geokernels._kernels.steps.epochs import MOST_YEARS, YEAR_2000
from geokernels._labels.units import ONE, YEAR, read_unit

EPOCH = Quantity("epoch", None)


def decimal_years(epoch: Any) -> Any:
    """Numbers stay as they are. A date is its year plus the share of that year gone by, in UTC."""
    if type(epoch) is float:
        return epoch
    if isinstance(epoch, list | tuple) and has_holders(epoch):
        return [decimal_years(item) for item in epoch]
    if not is_instance(epoch, "astropy.time", "Time"):
        array, unit = contents(epoch._meta if is_lazy_series(epoch) else epoch, "epoch")
        if array.dtype.kind in "fiu":
            _check_unit(unit)
            return epoch
    return converted(epoch, _years, read=partial(bare_dates, name="epoch"))


def _check_unit(stated: Any) -> None:
    text = "" if stated is None else str(stated).strip().lower()
    if text.replace("_", " ") not in ("", "decimal year", "decimal years"):
        unit = read_unit(stated)
        if unit is None or unit[:2] not in (YEAR[:2], ONE[:2]):
            raise UnitsError(
                f"epoch is in {str(stated)!r}: give decimal years, or decode it to dates"
            )


def _years(array: np.ndarray) -> np.ndarray:
    if array.dtype.kind == "M":
        return _from_datetime64(array)
    if array.dtype.kind not in "OUT":
        raise InputError(f"epoch must be decimal years or dates, not values of type {array.dtype}")
    items = array.astype(object).ravel()
    stated = [_as_year(item) for item in items]
    is_date = np.array([year is None for year in stated], bool)
    years = np.array(stated, np.float64)
    try:
        years[is_date] = _from_datetime64(read_dates(items[is_date]).utc)
    except (TypeError, ValueError):
        wrong = next((item for item in items[is_date] if not _is_date(item)), items[0])
        raise InputError(
            f"epoch must be decimal years, datetimes or ISO 8601 dates, not {wrong!r:.60}"
        ) from None
    return years.reshape(array.shape)


def _as_year(item: Any) -> float | None:
    """ "2020" and "2020.5" are years; 20200701, of eight digits, is a date."""
    if item is None:
        return np.nan
    if isinstance(item, str) and len(item.partition(".")[0].strip()) <= 4:
        with suppress(ValueError):
            return float(item)
    return float(item) if isinstance(item, Real) and not isinstance(item, bool) else None


def _is_date(item: Any) -> bool:
    try:
        read_dates(np.array([item], object))
    except (TypeError, ValueError):
        return False
    return True


def _from_datetime64(dates: np.ndarray) -> np.ndarray:
    year = dates.astype("datetime64[Y]")
    ends = year, year + np.timedelta64(1, "Y"), dates
    start, end, now = (each.astype("datetime64[us]") for each in ends)
    return np.asarray(1970 + year.astype(float) + (now - start) / (end - start))


def is_year(number: float | np.ndarray) -> bool | np.ndarray:
    return abs(number - YEAR_2000) <= MOST_YEARS


def read_epoch(text: str) -> float:
    """A decimal year or an ISO 8601 date. ValueError says why a text is neither."""
    with suppress(ValueError):
        if is_year(year := float(text.replace(",", "."))):
            return year
    with suppress(ValueError):
        if "-" in text:
            return float(decimal_years(text))
    raise ValueError("is neither a year such as 2024.5 nor a date such as 2024-07-01")
