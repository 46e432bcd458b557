"""Measurements as a table and as JSON."""

import statistics
from typing import Any

import geokernels
from geokernels._cli.timing.agreement import Agreement
from geokernels._cli.timing.job import Job, Outcome, Request
from geokernels._cli.timing.turns import Measurement
from geokernels._engine.processor import describe_processor

_LENGTHS = ((1e-9, "nm"), (1e-6, "um"), (1e-3, "mm"), (1.0, "m"), (1e3, "km"))


def heading(job: Job, request: Request) -> str:
    lines = [
        f"{describe_processor()}; {job.versions}",
        job.subject,
        f"Transverse Mercator by --tmerc {request.tmerc}" * (request.tmerc != "kruger"),
        f"{request.points:,} {job.items}, threads: {request.threads}; "
        f"ns a {job.item}, allocation included\n",
        f"{'':30}{'geokernels':>11}{job.peer:>9}{'ratio':>9}",
    ]
    return "\n".join(filter(None, lines))


def row(job: Job, name: str, found: Measurement) -> str:
    """Scripts read the first line, so all else stands under it."""
    ours, peer, copy = map(found.nanoseconds, (found.ours, found.peer, found.copy))
    lines = [
        f"{name:21} {found.direction:8}{ours:11.1f}{peer:9.1f}{found.ratio:8.1f}x",
        f"{f'  million {job.items}/s':30}{1e3 / ours:11.2f}{1e3 / peer:9.2f}   "
        f"copy floor {copy:.1f} ns; {_difference(found.agreement, job.unit)}",
        _unanswered(found.agreement, job),
    ]
    return "\n".join(filter(None, lines))


def summary(outcome: Outcome) -> str:
    mean, lowest = _mean_and_lowest(outcome)
    return f"\nGeometric mean {mean:.1f}x {outcome.job.peer}; lowest {lowest:.1f}x"


def document(outcomes: list[Outcome], skipped: dict[str, str], request: Request) -> dict[str, Any]:
    """For JSON. docs/command-line.md describes its fields."""
    source, target = (each and each.crs.to_string() for each in (request.source, request.target))
    return {
        "geokernels": geokernels.__version__,
        "processor": describe_processor(),
        "from": source,
        "to": target,
        "points": request.points,
        "threads": request.threads,
        "tmerc": request.tmerc,
        "jobs": [_job_record(outcome) for outcome in outcomes],
        "skipped": skipped,
    }


def _job_record(outcome: Outcome) -> dict[str, Any]:
    job, (mean, lowest) = outcome.job, _mean_and_lowest(outcome)
    return {
        "job": job.name,
        "subject": job.subject,
        "peer": job.versions,
        "rate_unit": f"{job.items}/s",
        "difference_unit": job.unit or "1",
        "geometric_mean_ratio": mean,
        "lowest_ratio": lowest,
        "cases": [_case_record(name, found) for name, found in outcome.rows],
    }


def _case_record(name: str, found: Measurement) -> dict[str, Any]:
    return {
        "name": name,
        "direction": found.direction,
        "count": found.size,
        "rate": found.rate(found.ours),
        "peer_rate": found.rate(found.peer),
        "copy_rate": found.rate(found.copy),
        "ratio": found.ratio,
        "largest_difference": found.agreement.largest,
        "only_geokernels": found.agreement.only_ours,
        "only_peer": found.agreement.only_peer,
        "neither": found.agreement.neither,
    }


def _mean_and_lowest(outcome: Outcome) -> tuple[float, float]:
    ratios = [found.ratio for _, found in outcome.rows]
    return statistics.geometric_mean(ratios), min(ratios)


def _difference(agreement: Agreement, unit: str) -> str:
    if (largest := agreement.largest) is None:
        return "no answers to compare"
    if unit == "m":
        size, unit = max((each for each in _LENGTHS if each[0] <= largest), default=_LENGTHS[0])
        return f"largest difference {largest / size:.1f} {unit}"
    return f"largest difference {largest:.1e}"


def _unanswered(agreement: Agreement, job: Job) -> str:
    counts = {
        "by geokernels alone": agreement.only_ours,
        f"by {job.peer} alone": agreement.only_peer,
        "by neither": agreement.neither,
    }
    parts = [f"{count:,} {side}" for side, count in counts.items() if count]
    return f"  {job.items} answered: {', '.join(parts)}" if parts else ""
