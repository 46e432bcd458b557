"""A VRT of layers, which may point to files on this machine and to nothing else."""

import os
import re
from contextlib import ExitStack
from pathlib import Path
from xml.etree import ElementTree

from geokernels._errors import InputError
from geokernels._files.atomic import check_apart, is_same_file
from geokernels._files.formats import SHAPEFILE, VRT, input_format
from geokernels._files.vectors import shapefile
from geokernels._files.vectors.gdal_dataset import opened, pc

_NUMBER = r"^\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*$"
_OPENS_MORE = {
    "srcsql": r"\bjoin\b|\bogr_(?!geom_|geometry|style)|gdal_|virtual|load_extension",
    "ooi": r"://|/vsi|prelude",  # an option to open the source with
    "srcdatasource": "",  # as an attribute
}


def local_copy(path: Path, folder: Path, output: Path, holders: tuple[Path, ...] = ()) -> Path:
    """With the whole path of each source. GDAL reads the copy, and so only what was checked."""
    try:
        root = ElementTree.parse(path).getroot()
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is a damaged VRT: {error}") from None
    if path.resolve() in holders:
        raise InputError(f"{path} points to itself")
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        stated = list(element.items())
        if element.tag.lower() == "srcdatasource":
            driver, source = _source(path, element, output)
            if (kind := source.is_file() and input_format(source)) is VRT:
                source = local_copy(source, folder, output, (*holders, path.resolve()))
            elif kind is SHAPEFILE:
                shapefile.check(source)
            element.text, element.attrib, element[:] = f"{driver}{source.absolute()}", {}, []
        else:
            stated.append((element.tag, " ".join([*element.attrib.values(), *element.itertext()])))
        for name, text in stated:
            if re.search(_OPENS_MORE.get(name.lower(), "(?!)"), text, re.I):
                raise InputError(f"the {name} of {path} may open other data: use ogr2ogr first")
    for layer in root.iter():
        _check_coordinates(path, layer, folder)
    return _written(root, folder)


def _written(root: ElementTree.Element, folder: Path) -> Path:
    ElementTree.ElementTree(root).write(copy := folder / f"{os.urandom(8).hex()}.vrt", "utf-8")
    return copy


def _check_coordinates(path: Path, layer: ElementTree.Element, folder: Path) -> None:
    """Where GDAL makes points from columns, it reads 8,54 as 8, and a blank or a word as 0."""
    fields = ({key.lower(): value for key, value in each.items()} for each in layer)
    points = (each for each in fields if each.get("encoding", "").lower() == "pointfromcolumns")
    if not (names := {each[axis].lower() for each in points for axis in "xyzm" if axis in each}):
        return
    root = ElementTree.Element("OGRVRTDataSource")
    table = ElementTree.SubElement(root, layer.tag, layer.attrib)
    table.extend(e for e in layer if re.match("src(data|layer|sql)|openoptions", e.tag, re.I))
    with ExitStack() as stack:
        for batch in opened(stack, _written(root, folder), read_geometry=False)[1]:
            for name in (name for name in batch.schema.names if name.lower() in names):
                cells = batch[name].cast("string").fill_null("")
                if (row := pc.match_substring_regex(cells, _NUMBER).index(False).as_py()) >= 0:
                    raise InputError(
                        f"{path} makes points from {name}, where {cells[row].as_py()!r:.40} is no "
                        "plain number: transform its source instead"
                    )


def _source(path: Path, element: ElementTree.Element, output: Path) -> tuple[str, Path]:
    text = (element.text or "").strip()
    driver = "CSV:" * text.upper().startswith("CSV:")
    options = {name.lower(): value.lower() for name, value in element.items()}
    is_beside = options.get("relativetovrt", "0") not in ("0", "false", "no", "off")
    source = (path.parent if is_beside else Path()) / text[len(driver) :]
    if not text or text.startswith(("//", "\\\\")) or not source.exists():
        raise InputError(f"{path} points to {text!r}, which is no file on this machine")
    check_apart([source], output)
    if is_same_file(source, output):
        raise InputError(f"{path} points to {output}: name another output")
    return driver, source
