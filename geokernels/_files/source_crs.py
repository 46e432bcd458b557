"""The one rule that settles `--from` against the CRS that files state."""

from collections.abc import Sequence

from geokernels._errors import CRSError
from geokernels._messages import Cure
from geokernels._planning.system import System, is_same, system

Label = System | str
"""A CRS, or why a file gives none."""
UNLABELLED = "has no CRS"


def unusable(error: CRSError) -> Label:
    return f"has a CRS that cannot be used ({error})"


def label_from(definition: object) -> Label:
    try:
        return system(definition)
    except CRSError as error:
        return unusable(error)


def name_of(crs: System) -> str:
    return crs.crs.srs.removesuffix(" +type=crs")[:100] if crs.name == "unknown" else crs.name


def settled(
    labels: Sequence[tuple[str, Label]], source: System | str | None, allow_override: bool
) -> list[System]:
    """The CRS of each named part of the input: a layer, a column, a cloud or a raster.

    The stated `source` describes the parts without a label, and may add heights to one that it
    fits. If it does neither, it contradicts the input.
    """
    known = [label for _, label in labels if isinstance(label, System)]
    if source is None:
        for name, label in labels:
            if not isinstance(label, System):
                raise CRSError(f"{name} {label}", Cure(": pass {source}, such as EPSG:4326"))
        return known
    stated = system(source)
    if known and len(known) == len(labels) and not any(is_same(each, stated) for each in known):
        if not allow_override:
            raise CRSError(
                f"{labels[0][0]} is in {name_of(known[0])} by its label, and ",
                Cure("{source} says "),
                name_of(stated),
                Cure(": leave that out, or pass {allow_override} if the label is wrong",
                     allow_override=True),
            )  # fmt: skip
        return [stated if is_same(label, known[0]) else label for label in known]
    return [
        label
        if isinstance(label, System) and (label.has_height or not is_same(label, stated))
        else stated
        for _, label in labels
    ]
