"""A route as plain data, for a pickle: all that its plans took from files and PROJ's database."""

from typing import Any

from geokernels._errors import GeokernelsError
from geokernels._kernels.core.cells import Box
from geokernels._kernels.core.shift_grid import ShiftGrid
from geokernels._messages import Message
from geokernels._pickling import State
from geokernels._planning.areas import Places
from geokernels._planning.doubts import Doubt
from geokernels._planning.operations import Operation, Unavailable
from geokernels._planning.resources import Resources
from geokernels._planning.route import Plan, Route
from geokernels._planning.system import System
from geokernels._planning.verdicts import Judge


def state_of(route: Route) -> State:
    grids: dict[int, State] = {}  # several operations may read one file, which is stored once

    def stored(grid: ShiftGrid | None) -> State | None:
        return grids.setdefault(id(grid), grid.state()) if grid else None

    plans = [
        {
            "error": plan.outcome if isinstance(plan.outcome, GeokernelsError) else None,
            "grids": {place: stored(grid) for place, grid in plan.resources.grids.items()},
            "proj_version": plan.resources.proj_version,
            "facts": plan.resources.facts,
        }
        for plan in route.plans
    ]
    return {
        "ends": route.ends and tuple(end.facts() for end in route.ends),
        "moves": route.moves,
        "operations": route.operations,
        "tmerc": route.plans[0].tmerc,
        "plans": plans,
        "warnings": {
            dimensions: {
                "doubts": [
                    [(d.kind, d.message.state(), *d[2:]) for d in own] for own in judge.doubts
                ],
                "refuses": judge.refuses,
                "rivals": list(map(tuple, judge.rivals)),
            }
            for dimensions, judge in route.judges.items()
        },
        "places": {
            inverse: {
                "boxes": [(each, list(map(tuple, own))) for each, own in places.boxes.items()],
                "to_geocentric": places.to_geocentric,
            }
            for inverse, places in route.all_places().items()
        },
        "pyproj": route.pyproj,
        "margin": route.margin,
    }


def _judge(operations: tuple[Operation, ...], state: State) -> Judge:
    stored = state["doubts"]
    if "refuses" not in state:  # formats 0 and 1, which only warn
        stored = [[("shift", text)] if text else [] for text in stored]
    doubts = [
        [Doubt(kind, Message.from_state(m), *rest) for kind, m, *rest in own] for own in stored
    ]
    rivals = [Unavailable(*each) for each in state["rivals"]]
    return Judge(operations, doubts, rivals, state.get("refuses", ()))


def route_from(state: State) -> Route:
    ends: Any = state["ends"] and tuple(map(System.from_facts, state["ends"]))
    operations = tuple(state["operations"])
    grids: dict[int, ShiftGrid] = {}

    def restored(stored: State | None) -> ShiftGrid | None:
        if stored is not None and id(stored) not in grids:
            grids[id(stored)] = ShiftGrid.from_state(stored)
        return grids.get(id(stored))

    plans = []
    for operation, stored in zip(operations, state["plans"], strict=True):
        own = {place: restored(grid) for place, grid in stored["grids"].items()}
        resources = Resources(own, stored["proj_version"], dict(stored.get("facts", {})))
        resources.is_stored = True
        plans.append(Plan(operation, ends, state["tmerc"], resources))
        if stored["error"]:
            plans[-1].outcome = stored["error"]
    judges = {size: _judge(operations, each) for size, each in state["warnings"].items()}
    places = {
        inverse: Places(
            {operation: [Box(*box) for box in own] for operation, own in each["boxes"]},
            each["to_geocentric"],
        )
        for inverse, each in state["places"].items()
    }
    route = Route(ends, operations, plans, judges, state["pyproj"], places, state.get("margin"))
    route.moves = state["moves"]
    return route
