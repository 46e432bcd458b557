"""Our uses of pandas's private interfaces: its public ones take as long as 3,000 points."""

from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd


def series(array: np.ndarray, index: Any, name: Hashable) -> Any:
    """Around a column of numbers that is as long as the index, without a copy."""
    try:
        manager = pd.core.internals.SingleBlockManager.from_array(array, index)
        made = pd.Series._from_mgr(manager, manager.axes)
    except (AttributeError, TypeError):  # a later pandas
        return pd.Series(array, index, name=name, copy=False)
    object.__setattr__(made, "_name", name)
    return made
