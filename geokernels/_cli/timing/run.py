"""Running jobs, with their tables printed as they go."""

import importlib
from collections.abc import Sequence

from pyproj.exceptions import ProjError

from geokernels._cli.timing import report
from geokernels._cli.timing.job import Outcome, Request
from geokernels._cli.timing.turns import measure
from geokernels._errors import (
    GeokernelsError,
    InputError,
    UnsupportedError,
    collected_warnings,
    warn,
)
from geokernels._messages import Message
from geokernels._planning.offline import offline
from geokernels._planning.system import proj_reason

_WITHOUT_A_FLAG = {"epoch", "operation", "accuracy"}
"""A warning that one of these would cure bears on positions, and not on timing."""


@offline()  # or the peer would fetch grids while it is timed
def run_jobs(names: Sequence[str], request: Request) -> tuple[list[Outcome], dict[str, str]]:
    """Among several jobs, one that cannot run is skipped. Also gives the reason for each such."""
    outcomes: list[Outcome] = []
    skipped = {}
    for name in names:
        try:
            with collected_warnings() as held:
                outcomes.append(_run(name, request, is_first=not outcomes))
            for each in held:
                if _WITHOUT_A_FLAG.isdisjoint(Message(each).options):
                    warn(each, category=type(each))
        except (GeokernelsError, ProjError) as error:
            reason = _reason(error)
            if len(names) == 1:
                raise UnsupportedError(f"cannot time {name}: ", reason) from error
            warn(f"skipped {name}: ", reason, category=UserWarning)
            skipped[name] = reason
    if not outcomes:
        raise InputError("no job can run")
    return outcomes, skipped


def _run(name: str, request: Request, is_first: bool) -> Outcome:
    job, cases = importlib.import_module(f"{__package__}.{name}").prepare(request)
    outcome = Outcome(job, [])
    for case, comparison in cases:
        found = measure(comparison)
        if not outcome.rows:
            print("\n" * (not is_first) + report.heading(job, request))
        print(report.row(job, case, found), flush=True)
        outcome.rows.append((case, found))
    print(report.summary(outcome), flush=True)
    return outcome


def _reason(error: Exception) -> str:
    if isinstance(error, ProjError):
        return f"pyproj, the peer, cannot do this job: {proj_reason(error)}"
    # With the fallback, pyproj would be timed against itself.
    return Message(error).without("fallback")
