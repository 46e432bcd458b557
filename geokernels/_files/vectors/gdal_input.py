"""Which layers of a GIS file are read, and what becomes of the rest of it."""

from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from geokernels._errors import InputError, warn
from geokernels._files.batch import Layer, free_name
from geokernels._files.formats import GEOJSON, GEOMETRIES_ONLY, GEOPACKAGE, VRT, input_format
from geokernels._files.job import Job
from geokernels._files.vectors import archives, vrt
from geokernels._files.vectors.gdal import failing_as, gdal_settings
from geokernels._files.vectors.gdal_dataset import Dataset
from geokernels._messages import Cure

_CHOOSE = Cure("choose one with {layer}, or write a .gpkg")


class _GeoJson:
    """One in an archive, as a `Dataset`. GDAL would not keep its members."""

    package = None

    def __init__(self, job: Job, path: Path) -> None:
        (self._layer,) = GEOJSON.module(GEOJSON.reader).read(job, path)
        self.kinds = {self._layer.name: "Unknown"}

    def is_empty(self, name: str) -> bool:
        return not self._layer.size

    def layer(self, name: str) -> Layer:
        return self._layer

    def beside_layers(self) -> list[str]:
        return []


_Found = dict[str, tuple[Dataset | _GeoJson, str]]
"""By a layer's name in the output, its file and its name there."""


def _opened(job: Job, path: Path, scratch: Path) -> Dataset | _GeoJson:
    if (kind := input_format(path)) is VRT:
        path = vrt.local_copy(path, scratch, job.request.output)
    return Dataset(job, path, scratch) if kind.driver else _GeoJson(job, path)


def _filled(found: _Found, names: list[str]) -> list[str]:
    return [name for name in names if not found[name][0].is_empty(found[name][1])]


def read(job: Job) -> list[Layer]:
    path = job.request.input
    job.inputs.enter_context(gdal_settings())
    scratch = Path(job.inputs.enter_context(TemporaryDirectory(prefix="geokernels-")))
    with failing_as(f"{path} cannot be read"):
        paths, others = archives.unpacked(path, scratch)
        if paths != [path] and job.request.losses.replace_input:
            job.request.losses.state("the archive")
        found: _Found = {}
        for each in paths:
            dataset = _opened(job, each, scratch)
            for name in dataset.kinds:
                found[free_name(name, list(found))] = dataset, name
        spatial = [name for name, (dataset, own) in found.items() if dataset.kinds[own]]
        if (chosen := job.request.layer) is not None and chosen not in spatial:
            raise InputError(
                f"there is no layer {chosen!r} of geometries among: {', '.join(found)}"
            )
        if not spatial:
            _filled(found, list(found))  # GDAL tells a VRT's fault only when a layer is read
            raise InputError(f"{path} has no layer of geometries")
        alone = dataset if len(paths) == 1 and isinstance(dataset, Dataset) else None
        if alone and (updates := _updates(job, alone, [chosen] if chosen else spatial)):
            if not chosen:
                _state_what_is_left(job, {}, [], others)
            return updates
        if chosen or job.writing in (GEOPACKAGE, GEOMETRIES_ONLY):
            names = [chosen] if chosen else list(found)
        else:
            names = _filled(found, spatial) or spatial[:1]
            if len(names) > 1:
                listed = ", ".join(names)
                raise InputError(
                    f"the output holds one layer, and the input has {listed}: ", _CHOOSE
                )
        if not chosen or job.request.losses.replace_input:
            _state_what_is_left(job, found, names, others)
        layers = [found[name][0].layer(found[name][1]) for name in names]
    for layer, name in zip(layers, names, strict=True):
        layer.name = name
    return layers


def _updates(job: Job, dataset: Dataset, names: list[str]) -> list[Layer]:
    """The layers, if the output can be a copy of a GeoPackage with other geometries."""
    if not (package := dataset.package) or job.writing is not GEOPACKAGE:
        return []
    tables = [name for name in names if name not in package.views]
    if not tables or len(tables) == 1 and package.is_plain(tables[0]):  # which is quicker written
        return []
    is_whole = job.request.layer is None or job.request.losses.replace_input
    if job.request.layer is None and (tiles := package.tiles()):
        warn(f"the tiles of {', '.join(tiles)} are copied, and keep their CRS")
    layers = [dataset.layer(name, is_update=True) for name in tables]
    copy = package.copy if is_whole else partial(package.copy_layer, tables[0])
    layers[0].origin.copy_geopackage = copy
    return layers


def _state_what_is_left(job: Job, found: _Found, names: list[str], files: list[str]) -> None:
    tables = _filled(found, [name for name in found if name not in (*names, "layer_styles")])
    left = [f"the table{'s' * (len(tables) > 1)} {', '.join(tables)}"] * bool(tables)
    left += [f"the file {name}" for name in files]
    for dataset in dict.fromkeys(dataset for dataset, _ in found.values()):
        left += dataset.beside_layers()
    if left:
        cure = "" if job.request.layer else Cure("name the layer to take with {layer}")
        job.request.losses.state(", ".join(left), cure)
