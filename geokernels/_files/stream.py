"""`geokernels transform` as one stream: a reader gives batches, the job moves them, and a writer
takes them."""

from contextlib import nullcontext
from typing import NamedTuple

from geokernels._errors import InputError, collected_warnings
from geokernels._files import formats
from geokernels._files.atomic import whole_or_nothing
from geokernels._files.delimited.streams import PIPE
from geokernels._files.job import Job
from geokernels._files.request import OPTIONS, Request
from geokernels._kernels.core.domain import SWAPPED
from geokernels._messages import Message


class Report(NamedTuple):
    warnings: list[Message]
    summary: str


def check_options(request: Request, reading: formats.Format, writing: formats.Format) -> None:
    """An option must serve the reader or the writer. A pipeline must serve both, as it leaves the
    results without a CRS."""
    reads, writes = set(reading.reads_with.split()), set(writing.writes_with.split())
    taken = (reads | writes) - {"pipeline"} | reads & writes
    request.refuse(OPTIONS - taken, f"from {reading.name} to {writing.name}")


def transform_file(request: Request) -> Report:
    with collected_warnings() as warnings:
        reading, writing = (
            formats.input_format(request.input),
            formats.output_format(request.output),
        )
        check_options(request, reading, writing)
        job, holds = Job(request, reading, writing), writing.holds.split()
        with job.inputs:
            layers = reading.module("reader").read(job)
            kind, is_table = layers[0].kind, layers[0].kind in ("table", "dataset")
            if kind not in holds and not (is_table and "geometries" in holds):
                suffixes = (f.suffixes.split()[0] for f in formats.FORMATS if kind in f.holds)
                raise InputError(
                    f"{writing.name} cannot hold what {request.input} has: name a "
                    f"{', '.join(suffixes)} output"
                )
            if not layers[0].points:
                unused = set(formats.OF_POINTS.split()) - set(writing.writes_with.split())
                if reading is not formats.CSV:  # whose other cells may be numbers
                    unused |= {"decimal_mark"} - set(writing.writes_with.split())
                request.refuse(unused, "here, as the file's geometries are read")
            job.take_on(layers)
            draft = whole_or_nothing(
                request.output,
                overwrite=request.overwrite,
                inputs=job.inputs,
                companions=writing.companions.split(),
            )
            with nullcontext(PIPE) if request.output == PIPE else draft as path:
                writing.module("writer").write(job, layers, path)
        summary = job.report()
    # The job says that one itself, with the line.
    return Report([m for m in dict.fromkeys(map(Message, warnings)) if m != SWAPPED], summary)
