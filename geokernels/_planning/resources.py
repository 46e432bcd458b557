"""What a pipeline takes from outside its own text. A pickle keeps it, and so needs no files."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from geokernels._kernels.core.shift_grid import ShiftGrid
from geokernels._planning import catalogue


@dataclass
class Resources:
    """Each is filed by the number of its step and a label. What is not here is read, and added."""

    grids: dict[tuple[int, str], ShiftGrid | None] = field(default_factory=dict)
    proj_version: tuple[int, ...] = catalogue.PROJ_VERSION
    facts: dict[tuple[int, str], Any] = field(default_factory=dict)
    """Plain data: a triangulation, a deformation model, the text behind `+init`."""
    is_stored: bool = False
    """Whether it comes from a pickle, whose pipeline runs as it did, however it is spelt."""


class StepResources(NamedTuple):
    """One step's share of them."""

    whole: Resources
    number: int

    def grid(self, label: str, read: Callable[[], ShiftGrid | None]) -> ShiftGrid | None:
        return _kept(self.whole.grids, (self.number, label), read)

    def fact(self, label: str, read: Callable[[], Any]) -> Any:
        return _kept(self.whole.facts, (self.number, label), read)


def _kept(store: dict[Any, Any], key: tuple[int, str], read: Callable[[], Any]) -> Any:
    if key not in store:
        store[key] = read()
    return store[key]
