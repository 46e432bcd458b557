"""A LAS or LAZ file to another CRS. Only the coordinates of a point's record change."""

import shutil
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from geokernels._errors import InputError
from geokernels._extras import require
from geokernels._files.batch import Batch, Layer, Points
from geokernels._files.clouds import labels
from geokernels._files.clouds.damage import blank_records, check_points
from geokernels._files.clouds.header import COMPRESSED_BIT, COMPRESSION, POINT_SIZES, Header, Record
from geokernels._files.clouds.lattice import Lattice, pack, scale_for, unpack
from geokernels._files.companions import beside
from geokernels._files.crs_units import is_same_size
from geokernels._files.heights import label_with_z, usual_unit
from geokernels._files.job import Job
from geokernels._files.transformation import Transformation
from geokernels._labels.units import METRE, conversion
from geokernels._messages import Cure, Message
from geokernels._planning.system import System, geographic_base, is_same

laspy = require("laspy", "las")

_CHUNK_BYTES = 16 << 20
_BATCH = 1 << 16  # points whose coordinates stay in the processor's cache
_LARGEST_CHUNK = 1 << 22
_WITH_WAVEFORMS = (4, 5, 9, 10)
_FINE_ENOUGH = 1e-4  # metres
_PICOSECONDS = 10_000.0
"""Light goes out and back 1.5 m in it: a step along a waveform, to turn its direction by."""


class _Heights(NamedTuple):
    factor: float
    """From the file's z to that which the transformation takes."""
    metres: float
    """In a unit of the file's z."""
    are_kept: bool
    label: System
    are_ellipsoidal: bool = False
    """Though the label has no heights."""

    @classmethod
    def of(cls, source: System, target: System, metres: float) -> "_Heights":
        factor, label = metres / source.height_unit, label_with_z(source, target, metres)
        if target.has_height or source.kind == "geocentric":
            return cls(factor, metres, False, label)
        if label != target:  # a z in another unit than its vertical CRS's goes to that one
            return cls(factor, metres, is_same_size(metres, label.height_unit), label)
        if not source.has_height or source.crs.is_compound:
            return cls(factor, metres, not source.has_height, label)
        stays = is_same(geographic_base(source), geographic_base(target))
        return cls(factor, metres, stays or metres != 1, label, stays)


class _Cloud(NamedTuple):
    path: Path
    file: IO[bytes]
    header: Header
    lattice: Lattice
    heights: _Heights

    def points(self, records: np.ndarray) -> np.ndarray:
        """With z as the transformation takes it."""
        points = np.empty((3, len(records)))
        scales, offsets = (each * (1, 1, self.heights.factor) for each in self.lattice)
        unpack(records[:, :12].view("<i4"), scales, offsets, points)
        return points


def read(job: Job) -> list[Layer]:
    request = job.request
    if request.epoch is not None and job.epoch is None:
        raise InputError(Cure("for a LAS file, {epoch} takes a year or a date"))
    if (name := request.output.name).lower().endswith(".copc.laz"):
        raise InputError(f"COPC is not written: name a plain LAZ file, as {name[:-9]}.laz")
    header = Header(file := job.inputs.enter_context(request.input.open("rb")))
    check_points(header, file)
    label, height_unit = labels.read_label(header)
    transformation = job.of_shapes(("the cloud", label))[0]
    transformation.with_z()
    source = transformation.source
    if request.z_units:
        height_unit = conversion(request.z_units, METRE, "z")
    elif source.has_height:
        height_unit = source.height_unit
    elif isinstance(label, System) and label.has_height:
        height_unit = label.height_unit
    metres = height_unit or usual_unit(source)
    if transformation.is_bare:  # which takes the numbers as they are
        factor = metres / usual_unit(source) if request.z_units else 1.0
        heights = _Heights(factor, metres, False, transformation.target)
    else:
        heights = _Heights.of(source, transformation.target, metres)
    lattice = Lattice(header.fields["scales"].copy(), header.fields["offsets"].copy())
    cloud = _Cloud(request.input, file, header, lattice, heights)
    points = Points(transformation, fields=[], names=[], fate="left out")
    return [Layer("", "cloud", cloud, _batches, points=points, noun="point")]


def _batches(layer: Layer) -> Generator[Batch]:
    """Their rows are the points' records, as bytes."""
    cloud, done = layer.origin, 0
    bounds = cloud.header.fields["bounds"]
    size, count = int(cloud.header.fields["point_size"]), cloud.header.count
    # In parallel, lazrs makes room for whole chunks, and ends the process if there is none.
    chunk_points = np.frombuffer(cloud.header.compression[12:16] or bytes(4), "<i4")[0]
    backend = None if -1 <= chunk_points <= _LARGEST_CHUNK else laspy.LazBackend.Lazrs
    try:
        with laspy.open(cloud.path, read_evlrs=False, laz_backend=backend) as reader:
            reader.header.point_count = count  # some writers of 1.4 give only the old count
            for points in reader.chunk_iterator(_CHUNK_BYTES // size) if count else ():
                chunk = np.require(points.array.view(np.uint8).reshape(-1, size), requirements="W")
                for records in np.split(chunk, range(_BATCH, len(chunk), _BATCH)):
                    numbers = range(done + 1, (done := done + len(records)) + 1)
                    for row in blank_records(records, bounds, cloud.lattice)[:1]:
                        raise ValueError(f"point {numbers[row]:,} is all zeros")
                    yield Batch(records, numbers, done / count, list(cloud.points(records)))
    except (laspy.LaspyException, RuntimeError, ValueError) as error:
        raise InputError(f"{cloud.path} is damaged or cut short: {error}") from None
    if done < count:
        raise InputError(f"{cloud.path} is cut short: it has {done:,} of {count:,} points")


class _Writer:
    def __init__(self, job: Job, layer: Layer, transformation: Transformation) -> None:
        self._job, self._layer, self._transformer = job, layer, transformation.transformer
        self.cloud: _Cloud = layer.origin
        self.header, self._heights = self.cloud.header, self.cloud.heights
        self.axes = 2 if self._heights.are_kept else 3
        steps, end = abs(self.cloud.lattice.scales), transformation.end
        plane = steps[:2].min() * transformation.start.metres_per_unit
        height = steps[2] * self._heights.metres
        if transformation.is_geocentric:
            plane = height = min(plane, height)
        self._steps = np.array([plane, plane, height])
        self._units = np.array([end.metres_per_unit, end.metres_per_unit, end.system.height_unit])
        self._scales = np.array(list(map(scale_for, self._steps / self._units)))
        # A pipeline may leave z alone, and then its stored numbers stay.
        self._may_keep_z = transformation.is_bare and not transformation.is_geocentric
        self._may_keep_z &= is_same_size(self._heights.metres, usual_unit(end.system))
        self.box = np.full((2, 3), np.nan)
        self._dropped = np.zeros(16, np.int64)
        """By the number of their return."""

    def lattice_around_box(self) -> Lattice:
        lattice = Lattice.around(self.box, self._scales)
        if self._heights.are_kept or self._may_keep_z and self.cloud.lattice.holds(self.box)[2]:
            lattice.scales[2], lattice.offsets[2] = (each[2] for each in self.cloud.lattice)
        return lattice

    def state_losses(self, lattice: Lattice) -> None:
        job, losses = self._job, self._job.request.losses
        dropped, is_refused = self._dropped.sum(), losses.replace_input or not losses.are_allowed
        job.check(is_whole=is_refused and dropped == self.header.count)  # the likelier causes
        if dropped:
            counted = f"{dropped:,} of {self.header.count:,} points, as LAS has no nulls"
            losses.state(Message(counted, " (", job.first_fault, ")"))
        is_coarser = lattice.scales * self._units > np.maximum(self._steps, _FINE_ENOUGH) * 1.0001
        if is_coarser[: self.axes].any():
            scales = ", ".join(f"{scale:g}" for scale in lattice.scales)
            losses.state(f"precision, as the cloud fits LAS only at the scales {scales}")

    def _turn_waveforms(self, batch: Batch) -> None:
        end = POINT_SIZES[self.header.point_format]
        directions = batch.rows[:, end - 12 : end].view("<f4")
        step = _PICOSECONDS * directions.T * [[1], [1], [self._heights.factor]]
        beyond = self._transformer.forward(*(batch.points + step), epoch=self._job.epoch)
        turned = np.nan_to_num((beyond - batch.results).T / _PICOSECONDS)
        directions[:, : self.axes] = turned[:, : self.axes]

    def _without_failures(self, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
        if self.header.point_format in _WITH_WAVEFORMS:
            self._turn_waveforms(batch)
        records, points = batch.rows, batch.results
        if self._heights.are_kept:
            np.multiply(batch.points[2], 1 / self._heights.factor, out=points[2])
        if not (failed := np.isnan(points[0])).any():
            return records, points
        returns = records[failed, 14] & (15 if self.header.point_format >= 6 else 7)
        self._dropped += np.bincount(returns, minlength=16)
        return records[~failed], np.ascontiguousarray(points[:, ~failed])

    def write_points(
        self, write: Callable[[Any], object], lattice: Lattice | None
    ) -> Lattice | None:
        """On the given lattice, or else on one around the first points. Gives that, or None if
        later points lie beyond it; `box` then holds them all."""
        self._dropped[:], fits = 0, True
        for records, points in map(self._without_failures, self._job.moved(self._layer)):
            if not len(records):
                continue
            self.box[0] = np.fmin(self.box[0], points.min(axis=1))
            self.box[1] = np.fmax(self.box[1], points.max(axis=1))
            lattice = lattice or self.lattice_around_box()
            if fits := fits and bool(lattice.holds(self.box)[: self.axes].all()):
                pack(points[: self.axes], *lattice, records[:, :12].view("<i4"))
                write(records.ravel())
        return (lattice or self.lattice_around_box()) if fits else None

    def update_header(self, lattice: Lattice) -> None:
        fields = self.header.fields
        fields["scales"], fields["offsets"] = lattice
        stored = np.rint((self.box - lattice.offsets) / lattice.scales) * lattice.scales
        fields["bounds"] = np.nan_to_num(stored + lattice.offsets)[::-1].T
        for total, returns in (("legacy_count", "legacy_returns"), ("count", "returns")):
            if fields[total] or (total == "count" and fields["minor_version"] >= 4):
                fields[total] = self.header.count - self._dropped.sum()
            counts = fields[returns].astype(np.int64)
            fields[returns] = np.maximum(counts - self._dropped[1 : 1 + len(counts)], 0)


@contextmanager
def _after_header(
    cloud: _Cloud, records: list[Record], file: IO[bytes], compress: bool
) -> Iterator[Callable[[Any], object]]:
    """Gives a function that takes the points' bytes."""
    header = cloud.header
    header.fields["point_format"] = header.point_format | COMPRESSED_BIT * compress
    if not compress:
        header.write_start(file, cloud.file, records)
        yield file.write
        return
    lazrs, waiting = require("lazrs", "las"), bytearray()
    extra_bytes = int(header.fields["point_size"]) - POINT_SIZES[header.point_format]
    scheme = lazrs.LazVlr.new_for_compression(header.point_format, extra_bytes)
    own = Record(*COMPRESSION, bytes(scheme.record_data()))
    header.write_start(file, cloud.file, [*records, own])
    compressor = lazrs.ParLasZipCompressor(file, scheme)

    def write(points: np.ndarray) -> None:
        waiting.extend(points.data)
        if len(waiting) >= _CHUNK_BYTES:  # only so many keep all its threads busy
            compressor.compress_many(waiting)
            waiting.clear()

    yield write
    compressor.compress_many(waiting)
    compressor.done()


def write(job: Job, layers: list[Layer], path: Path) -> None:
    """The header's own bounds are often wrong, so the lattice is chosen without them."""
    (layer,), lattice = layers, None
    assert layer.points
    writer = _Writer(job, layer, moving := layer.points.transformation)
    cloud, header = writer.cloud, writer.header
    crs, losses = cloud.heights.label.crs, job.request.losses
    records = labels.without_old_labels(header.records, losses)
    extended = labels.without_old_labels(header.extended, losses)
    if moving.end.is_known:
        records += labels.new_labels(header, crs, cloud.heights.are_ellipsoidal)
    while True:
        with path.open("w+b") as file:
            with _after_header(cloud, records, file, path.suffix.lower() == ".laz") as write:
                lattice = writer.write_points(write, lattice)
            if lattice:
                writer.update_header(lattice)
                header.write_end(file, cloud.file, extended)
                break
        lattice = writer.lattice_around_box()
    writer.state_losses(lattice)
    for waveforms in beside(cloud.path, [".wdp"])[:1] or beside(cloud.path.resolve(), [".wdp"])[:1]:
        shutil.copyfile(waveforms, path.with_suffix(".wdp"))
    has_prj = beside(cloud.path, [".prj"]) or beside(job.request.output, [".prj"])
    if has_prj and moving.end.is_known:
        path.with_suffix(".prj").write_text(labels.as_wkt(crs), "utf-8")
