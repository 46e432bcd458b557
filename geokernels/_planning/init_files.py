"""`+init=file:name` stands for an entry of a file on PROJ's data path, or of its database."""

import re

import pyproj

from geokernels._errors import CRSError
from geokernels._gridfiles import find_grid
from geokernels._gridfiles.documents import read_text
from geokernels._labels.cf.writer import proj_string_of
from geokernels._planning.resources import StepResources
from geokernels._proj_string import StepText, split


def expanded(step: StepText, is_alone: bool, resources: StepResources) -> StepText:
    """As in PROJ, parameters beside it overrule the entry's only in a pipeline of several steps."""
    if "init" not in step.values or (step.name and "init" in step.shared):
        return step
    reference = step.values["init"] or ""
    entry, *more = split(resources.fact("init", lambda: _definition(reference)))
    stated = entry.values
    name = step.name or stated.get("proj")
    if more or not name or "init" in stated:
        raise CRSError(f"+init={reference} must stand for a single step, with its +proj=")
    values = step.values | stated if is_alone else stated | step.values
    overruled = [key for key, value in step.values.items() if values[key] != value]
    return step._replace(
        name=name,
        values={key: value for key, value in values.items() if key not in ("init", "proj", "inv")},
        inverse=step.inverse != ("inv" in stated),
        repeated=(*step.repeated, *overruled),
    )


def _definition(reference: str) -> str:
    file, _, name = reference.rpartition(":")
    if not (file and name):
        raise CRSError(f"+init={reference} must be a file and an entry, as in +init=epsg:32632")
    if path := find_grid(file):
        text = re.sub("#.*", "", read_text(path))
        if entry := re.search(f"<{re.escape(name)}>([^<]*)", text):
            return " ".join(entry[1].split())
        raise CRSError(f"+init={reference}: {path} has no entry <{name}>")
    try:
        definition = proj_string_of(pyproj.CRS.from_authority(file.upper(), name))
    except pyproj.exceptions.CRSError:
        definition = ""
    if not definition:
        raise CRSError(
            f"+init={reference} is neither in a file on pyproj's data path, nor a CRS of PROJ's "
            "database that a PROJ string can describe"
        )
    return definition
