"""What a job of `geokernels benchmark` is asked, and what it gives."""

from collections.abc import Iterable
from typing import NamedTuple

import pyproj

from geokernels._cli.timing.turns import Comparison, Measurement
from geokernels._planning.system import System, system
from geokernels._proj_string import is_proj_string
from geokernels._types import TmercMethod

PYPROJ_VERSIONS = f"pyproj {pyproj.__version__}, PROJ {pyproj.proj_version_str}"


class Request(NamedTuple):
    source: System | None
    target: System | None
    points: int
    threads: int
    tmerc: TmercMethod

    @property
    def named(self) -> list[System]:
        return [each for each in (self.source, self.target) if each]

    def pair(self) -> tuple[System, System]:
        """WGS 84 stands in for an end that is left out, and UTM zone 32N is the usual target."""
        target = self.target or system(4326 if self.source else 32632)
        return self.source or system(4326), target


class Job(NamedTuple):
    """A job's heading in the reports."""

    name: str
    item: str
    """What is counted, such as "vertex"."""
    items: str
    peer: str
    versions: str
    """Of the peer's libraries."""
    unit: str
    """Of differences: "m", or "" for a pure number."""
    subject: str = ""
    """What is computed, and where."""


Cases = Iterable[tuple[str, Comparison]]
"""Each with its name. They are made one by one, so that only one is in memory."""


class Outcome(NamedTuple):
    job: Job
    rows: list[tuple[str, Measurement]]


def title(crs: System) -> str:
    """A PROJ string has no name, and so stands for itself."""
    return crs.crs.srs.removesuffix(" +type=crs") if is_proj_string(crs.crs.srs) else crs.name


def short_name(crs: System, otherwise: str) -> str:
    """Its code, if it states one."""
    identifier = crs.crs.to_json_dict().get("id")
    return str(identifier["code"]) if identifier else otherwise


def pair_name(source: System, target: System) -> str:
    return f"{short_name(source, 'source')} to {short_name(target, 'target')}"
