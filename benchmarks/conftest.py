"""Benchmarks are ratios: each case times geokernels and a peer, turn by turn, in one run."""

import statistics
import subprocess
import sys
from collections import defaultdict

import pytest

from geokernels._cli.timing import best_seconds
from geokernels._engine.processor import describe_processor

_rows = defaultdict(list)
_PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


@pytest.fixture
def peak_megabytes():
    """peak_megabytes(*command): the most memory that a process takes."""
    if sys.platform != "linux":
        pytest.skip("reads the peak in Linux's unit")
    return lambda *command: (
        int(subprocess.check_output([sys.executable, "-c", _PEAK, *command])) / 1024
    )


@pytest.fixture
def versus(benchmark):
    """versus(table, case, ours, peer, points): the best times of two calls, as a row of a table."""

    def measure(table, case, ours, peer, points, *, rounds=9, peer_rounds=3):
        theirs, turns = [], iter(range(rounds))

        def peer_takes_a_turn():
            if next(turns, 1) % max(rounds // peer_rounds, 1) == 0:
                theirs.append(best_seconds(peer, 1))

        ours()  # compile
        benchmark.group = table
        benchmark.pedantic(ours, setup=peer_takes_a_turn, rounds=rounds)
        times = benchmark.stats.stats.min / points * 1e9, min(theirs) / points * 1e9
        benchmark.extra_info.update(ns_per_point=times[0], peer_ns_per_point=times[1])
        _rows[table].append((case, *times))
        return times[1] / times[0]

    return measure


def pytest_terminal_summary(terminalreporter):
    write = terminalreporter.write_line
    write(f"\nProcessor: {describe_processor()}")
    for table, rows in _rows.items():
        write(f"\n{table:<56}{'ours, ns':>11}{'peer, ns':>11}{'ratio':>9}")
        for case, ours, peer in rows:
            write(f"  {case:<54}{ours:11.2f}{peer:11.2f}{peer / ours:8.2f}x")
        ratios = [peer / ours for _, ours, peer in rows]
        write(f"  {'geometric mean':<76}{statistics.geometric_mean(ratios):8.2f}x")
        write(f"  {'lowest':<76}{min(ratios):8.2f}x")
