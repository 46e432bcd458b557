"""What GDAL knows of a file beside its tags: class names, attribute tables and other metadata
domains. rasterio has no calls for the first two, so they travel as GDAL's XML."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from geokernels._extras import require
from geokernels._files.companions import beside
from geokernels._files.dbase import header_of
from geokernels._files.delimited.streams import codec_of

_OF_THE_OLD_FILE = re.compile(
    "IMAGE_STRUCTURE|(DERIVED_)?SUBDATASETS|RPC|GEOLOCATION|rio_overview|xml:VRT|vrt_sources|_.*"
)
_COUNT, _NAME, _LEAST, _VALUE = "1", "2", "3", "5"
"""GDAL's codes for the use of a column."""


class Legend(NamedTuple):
    """Of a band, or of the whole file."""

    domains: dict[str, dict[str, str]]
    classes: Element | None = None
    table: Element | None = None

    def columns(self) -> dict[str, np.ndarray]:
        """Of its attribute table."""
        rows = [] if self.table is None else self.table.findall("Row")
        return {
            field.findtext("Name", ""): np.array([row[k].text or "" for row in rows]).astype(
                {"0": np.int64, "1": float}.get(field.findtext("Type", ""), str)
            )
            for k, field in enumerate(self._definitions())
        }

    def _definitions(self) -> list[Element]:
        return [] if self.table is None else self.table.findall("FieldDefn")

    def names(self) -> dict[int, str]:
        """Of the classes, by their values."""
        pairs: Any = enumerate(each.text for each in ([] if self.classes is None else self.classes))
        uses = [each.findtext("Usage") for each in self._definitions()]
        if self.classes is None and self.table is not None and _NAME in uses and _LEAST not in uses:
            columns = list(self.columns().values())
            first, step = float(self.table.get("Row0Min", 0)), float(self.table.get("BinSize", 1))
            values = first + step * np.arange(len(columns[0]))
            values = columns[uses.index(_VALUE)] if _VALUE in uses else values
            pairs = zip(values, columns[uses.index(_NAME)], strict=True)
        return {int(value): str(name) for value, name in pairs if name}


def legends_of(file: Any) -> tuple[Legend, ...]:
    """The file's, then each band's."""
    legends = [Legend(_domains(file, band)) for band in (0, *file.indexes)]
    is_tiff = file.driver == "GTiff"
    bands = _inner_tables(file) if is_tiff else []
    bands += [] if is_tiff and len(file.files) == 1 else described_bands(file)
    text = b""
    for path in beside(Path(file.name), ["*.aux.xml"]):  # a copy leaves out a large table
        if re.search(b"</PAMDataset>", text := path.read_bytes()):
            bands += ElementTree.fromstring(text.decode(errors="replace")).findall("PAMRasterBand")
    for band in bands:
        found = band.find("CategoryNames"), band.find("GDALRasterAttributeTable")
        if (number := int(band.get("band", 0))) <= file.count and found != (None, None):
            legends[number] = Legend(legends[number].domains, found[0], _uncounted(found[1]))
    for path in beside(Path(file.name), ["*.vat.dbf"]):
        # A newer GDAL reads it too, but not in every code page.
        if legends[1].table is None or b"<GDALRasterAttributeTable" not in text:
            legends[1] = legends[1]._replace(table=_uncounted(_esri_table(path)))
    return tuple(legends)


def described_bands(file: Any) -> list[Element]:
    """All that GDAL knows of each."""
    with require("rasterio", "io").MemoryFile(ext=".vrt") as copy:
        require("rasterio.shutil", "io").copy(file, copy.name, driver="VRT")
        return ElementTree.fromstring(copy.read().decode(errors="replace")).findall("VRTRasterBand")


def _inner_tables(file: Any) -> list[Element]:
    """From 3.12, GDAL keeps them in a GeoTIFF's own tag, where older versions do not look."""
    text = file.get_tag_item("TIFFTAG_GDAL_METADATA", "_DEBUG_") or ""
    items = ElementTree.fromstring(text).findall("Item[@role='rat']") if '"rat"' in text else []
    for item in items:
        item.set("band", str(int(item.get("sample", 0)) + 1))
    return items


def _domains(file: Any, band: int) -> dict[str, dict[str, str]]:
    names = [name for name in file.tag_namespaces(band) if not _OF_THE_OLD_FILE.fullmatch(name)]
    return {name: tags for name in names if name and (tags := file.tags(band, ns=name))}


def _uncounted(table: Element | None) -> Element | None:
    """Without the counts of the old cells. None if it was only a histogram."""
    if table is not None:
        for place, field in reversed(list(enumerate(table.findall("FieldDefn")))):
            if field.findtext("Usage") == _COUNT or field.findtext("Name", "").lower() == "count":
                table.remove(field)
                for row in table.findall("Row"):
                    del row[place]
        for place, field in enumerate(table.findall("FieldDefn")):
            field.set("index", str(place))
        if any(field.findtext("Usage") != _VALUE for field in table.findall("FieldDefn")):
            return table
    return None


def _esri_table(path: Path) -> Element:
    """From dBase, which GDAL reads for a raster only from 3.11."""
    data, table = path.read_bytes(), Element("GDALRasterAttributeTable", tableType="thematic")
    count, start, length, columns = header_of(path)
    edges, has_names = [1], False
    for name, kind, width, decimals in columns:
        is_text = kind not in b"NF"
        use = _VALUE if name.lower() == "value" else _NAME if is_text and not has_names else "0"
        field, has_names = SubElement(table, "FieldDefn"), has_names or is_text
        code = "2" if is_text else "1" if decimals or kind == b"F" else "0"
        for tag, text in ("Name", name), ("Type", code), ("Usage", use):
            SubElement(field, tag).text = text
        edges.append(edges[-1] + width)
    page = next((each.read_text("utf-8-sig").strip() for each in beside(path, [".cpg"])), "")
    # Esri's names for code pages
    page = re.sub(r"^(ANSI |OEM )?(?=\d)", "cp", re.sub(r"^8859-?", "iso8859-", page))
    encoding = codec_of(page or "cp1252")
    for number in range(count):
        record = data[start + number * length :][:length]
        row = SubElement(table, "Row", index=str(number))
        for field, left, right in zip(table.findall("FieldDefn"), edges, edges[1:], strict=False):
            text = record[left:right].decode(encoding, "replace").strip(" \0*")
            SubElement(row, "F").text = text or "0" * (field.findtext("Type") != "2")
    return table


def write_domains(file: Any, legends: tuple[Legend, ...]) -> None:
    for band, legend in enumerate(legends):
        for name, tags in legend.domains.items():
            if not _is_document(name):
                file.update_tags(band, ns=name, **tags)


def _is_document(domain: str) -> bool:
    return domain.startswith(("xml:", "json:"))


def _beyond_tiff(legend: Legend) -> Iterator[Element]:
    yield from (each for each in legend[1:] if each is not None)
    for name, tags in legend.domains.items():
        if _is_document(name):
            document = Element("Metadata", domain=name, format=name.partition(":")[0])
            text = tags.get(name) or "".join(f"{key}={value}" for key, value in tags.items())
            if name.startswith("xml:"):
                document.append(ElementTree.fromstring(text))
            else:
                document.text = text
            yield document


def write_sidecar(
    path: Path,
    legends: tuple[Legend, ...],
    count: int,
    nodata: int | None,
    band_tags: tuple[dict[str, str], ...],
) -> None:
    """Adds to the `.aux.xml` that GDAL may have written for the CRS. `nodata` is one that no
    float holds, for each of `count` bands."""
    sidecar = path.with_name(f"{path.name}.aux.xml")
    root = ElementTree.parse(sidecar).getroot() if sidecar.exists() else Element("PAMDataset")
    for band, legend in enumerate(legends or [Legend({})] * (count + 1)):
        elements = list(_beyond_tiff(legend))
        if band and band_tags and band_tags[band - 1]:
            elements.append(Element("Metadata"))
            for key, text in band_tags[band - 1].items():
                SubElement(elements[-1], "MDI", key=key).text = text
        if band and nodata is not None:
            elements.append(ElementTree.fromstring(f"<NoDataValue>{nodata}</NoDataValue>"))
        if elements:
            (SubElement(root, "PAMRasterBand", band=str(band)) if band else root).extend(elements)
    if len(root):
        ElementTree.ElementTree(root).write(sidecar, "utf-8")
