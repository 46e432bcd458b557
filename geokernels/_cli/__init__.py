"""The `geokernels` command. Every failure is one line on stderr and a non-zero exit."""

import os
import sys
from collections.abc import Sequence

from geokernels._cli.interruption import INTERRUPTED, Interruption
from geokernels._collector import collect_seldom


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    if arguments is None:
        collect_seldom()
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin as NumPy loads
    interruption = Interruption(ends_process=arguments is None)
    try:
        with interruption:
            from geokernels._cli.application import run  # only now, as Ctrl-C may come meanwhile

            return run(list(sys.argv[1:] if arguments is None else arguments), interruption)
    except BaseException as error:
        if interruption.happened or isinstance(error, KeyboardInterrupt):
            return INTERRUPTED
        raise
