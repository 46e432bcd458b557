"""What a message about a missing grid tells the user to do."""

import re
import shlex
from collections.abc import Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import pyproj
from pyproj.datadir import get_user_data_dir

from geokernels._gridfiles.proj_data import CDN, database_lock, published_name
from geokernels._proj_string import is_proj_string

if TYPE_CHECKING:
    from geokernels._planning.system import System

_EQUIVALENT = 90  # PROJ's confidence in a CRS that differs at most in how its name is spelt


def how_to_install(
    files: Sequence[str], source: "System | None" = None, target: "System | None" = None
) -> str:
    """A clause, to follow a colon. With a pair of systems, it has the command that fetches them."""
    names = [published_name(file) for file in files]
    if not all(names):
        return by_hand(files)
    if source and target:
        return f"run `geokernels operations {_argument(source)} {_argument(target)} --fetch`"
    return f"download {' and '.join(f'{CDN}/{name}' for name in names)} to {get_user_data_dir()}"


def by_hand(files: Sequence[str]) -> str:
    them = "it" if len(files) == 1 else "them"
    return f"put {them} in {get_user_data_dir()} or in a folder that PROJ_DATA names"


@lru_cache(maxsize=64)
def _argument(system: "System") -> str:
    """As a shell takes it, on one line."""
    crs = system.crs
    if is_proj_string(crs.srs) or re.fullmatch(r"\w+:[\w:+]+", crs.srs):
        return shlex.quote(" ".join(crs.srs.split()))
    codes = [_code(part) for part in crs.sub_crs_list or [crs]]
    if not all(codes):
        return shlex.quote(crs.to_wkt())
    return shlex.quote(re.sub(r"^(EPSG:\d+\+)EPSG:", r"\1", "+".join(codes)))


def _code(crs: pyproj.CRS) -> str:
    """A code would lose the shift of a bound CRS."""
    with database_lock:
        return "" if crs.is_bound else ":".join(crs.to_authority(None, _EQUIVALENT) or ())
