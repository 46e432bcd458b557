"""Split a PROJ string into its steps."""

import re
from collections.abc import Container
from typing import NamedTuple

from geokernels._errors import CRSError, InputError

# A list may have spaces around its commas.
_TOKEN = re.compile(
    r'\+?([^\s=]+)(?:\s*=\s*("(?:[^"]|"")*"|(?:[^\s,]|\s*,(?:\s+(?!\+[a-zA-Z]))?)*))?'
)
WITHOUT_EFFECT = ("no_defs", "wktext", "type", "title")
_FILE_KEYS = ("grids", "xy_grids", "z_grids", "file", "model")


class StepText(NamedTuple):
    name: str
    """Empty where `+init` is to give it."""
    values: dict[str, str | None]
    inverse: bool
    shared: frozenset[str] = frozenset()
    """The keys that it has from the head of the pipeline."""
    repeated: tuple[str, ...] = ()


class Group(NamedTuple):
    """The parameters between one `+step` and the next. Of a repeated one, the first counts."""

    values: dict[str, str | None]
    repeated: list[str]


def split(text: str) -> list[Group]:
    groups = [Group({}, [])]
    for match in _TOKEN.finditer(text):
        (key, value), group = match.groups(), groups[-1]
        if value:
            is_quoted = value.startswith('"')
            value = value[1:-1].replace('""', '"') if is_quoted else "".join(value.split())
        if key == "step":
            groups.append(Group({}, []))
        elif key == "inv" and (value is not None or key in group.values):
            raise InputError(f"+inv takes no value, and stands once in a step: {text!r:.200}")
        elif key not in WITHOUT_EFFECT and _differ(group.values.setdefault(key, value), value):
            if key == "proj":
                raise InputError(f"+proj is given twice in one step of {text!r:.200}")
            group.repeated.append(key)
    return groups


def _differ(first: str | None, second: str | None) -> bool:
    try:
        return first != second and float(str(first)) != float(str(second))
    except ValueError:
        return True


def parse(text: str) -> list[StepText]:
    head, *rest = split(text)
    if head.values.get("proj") != "pipeline":
        if len(rest) > 1 or rest and head.values:
            raise CRSError(f"+step needs +proj=pipeline in front: {text!r}")
        return [_step(rest[0] if rest else head, Group({}, []), text)]
    del head.values["proj"]
    backwards = "inv" in head.values
    head.values.pop("inv", None)
    steps = [_step(group, head, text) for group in rest]
    if not steps:
        raise CRSError(f"the pipeline {text!r} has no +step")
    return [s._replace(inverse=not s.inverse) for s in reversed(steps)] if backwards else steps


def _step(own: Group, head: Group, text: str) -> StepText:
    values = head.values | own.values
    inverse = "inv" in values
    values.pop("inv", None)
    if not (name := values.pop("proj", None) or "") and "init" not in values:
        raise CRSError(f"a step of {text!r} has no +proj=")
    shared = frozenset(head.values.keys() - own.values.keys())
    repeated = *own.repeated, *(key for key in head.repeated if key in shared)
    return StepText(name, values, inverse, shared, repeated)


def with_plus_signs(text: str) -> str:
    return " ".join(f"+{match[0].removeprefix('+')}" for match in _TOKEN.finditer(text))


def step_texts(text: str) -> list[str]:
    """Each step as it is written, for a string of PROJ's own: it has nothing before its steps."""
    groups: list[list[str]] = [[]]
    for match in _TOKEN.finditer(text):
        if match[1] == "step":
            groups.append([])
        else:
            groups[-1].append(match[0])
    return [" ".join(group) for group in groups[1:] or groups]


def grid_entries(text: str, among: Container[str] | None = None) -> list[str]:
    """The files that the steps, or those of some names, read: grids, triangulations and models."""
    if not any(key in text for key in _FILE_KEYS):
        return []
    chosen = (step for step in parse(text) if among is None or step.name in among)
    lists = (step.values.get(key) for step in chosen for key in _FILE_KEYS)
    return [entry for listed in lists if listed for entry in listed.split(",")]


def is_proj_string(text: str) -> bool:
    """WKT and PROJJSON may quote one, but do not start like one."""
    return re.match(r"\s*(\+|\w+\s*=)", text) is not None
