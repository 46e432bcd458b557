"""`geokernels transform` as one stream: a reader gives batches, the job moves them, and a writer
takes them."""

from contextlib import nullcontext
from typing import NamedTuple

from geokernels._errors import InputError, collected_warnings
from geokernels._files.atomic import whole_or_nothing
from geokernels._files.batch import Layer
from geokernels._files.delimited.streams import PIPE
from geokernels._files.formats import (
    CSV,
    FORMATS,
    OF_GEOMETRIES,
    OF_POINTS,
    Format,
    input_format,
    output_format,
)
from geokernels._files.job import Job
from geokernels._files.request import OPTIONS, Request
from geokernels._kernels.core.domain import SWAPPED
from geokernels._messages import Message


class Report(NamedTuple):
    warnings: list[Message]
    summary: str
    has_results: bool = True
    first_fault: str = ""


def check_options(request: Request, reading: Format, writing: Format) -> None:
    """An option must serve the reader or the writer. A pipeline must serve both, as it leaves the
    results without a CRS."""
    reads, writes = reading.reads_with, writing.writes_with
    taken = (reads | writes) - {"pipeline"} | reads & writes
    request.refuse(OPTIONS - taken, f"from {reading.name} to {writing.name}")


def _check_layer(job: Job, layer: Layer) -> None:
    """What only the file's content tells."""
    if layer.kind not in job.writing.holds:
        fitting = (each for each in FORMATS if layer.kind in each.holds)
        raise InputError(
            f"{job.writing.name} cannot hold what {job.request.input} has: name a "
            f"{', '.join(each.suffixes[0] for each in fitting)} output"
        )
    if layer.points and not layer.geometries:
        job.request.refuse(OF_GEOMETRIES, "here, as the file has no geometries")
    if not layer.points:  # a CSV's other cells may still be numbers
        unused = OF_POINTS if job.reading is CSV else OF_POINTS | {"decimal_mark"}
        job.request.refuse(
            unused - {"z_kind", "z_units", *job.writing.writes_with},
            "here, as the file's geometries are read",
        )


def transform_file(request: Request, *, is_part: bool = False) -> Report:
    """A part of a folder may lack results."""
    with collected_warnings() as warnings:
        reading, writing = input_format(request.input), output_format(request.output)
        check_options(request, reading, writing)
        job = Job(request, reading, writing)
        with job.inputs:
            layers = reading.module(reading.reader).read(job)
            _check_layer(job, layers[0])
            job.take_on(layers)
            draft = whole_or_nothing(request.output, overwrite=request.overwrite, inputs=job.inputs)
            with nullcontext(PIPE) if request.output == PIPE else draft as path:
                writing.module(writing.writer).write(job, layers, path)
                job.check(is_whole=not is_part)
        summary = job.report()
    # The job says that one itself, with the line.
    told = [m for m in dict.fromkeys(map(Message, warnings)) if m != SWAPPED]
    return Report(told, summary, job.has_results, job.first_fault)
