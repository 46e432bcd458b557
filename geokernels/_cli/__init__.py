"""The `geokernels` command. Every failure is one line on stderr and a non-zero exit."""

import atexit
import gc
import sys
from collections.abc import Sequence

from geokernels._cli.interruption import INTERRUPTED, Interruption


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    if arguments is None:
        atexit.register(gc.freeze)  # or Python would search all of Numba's objects as it ends
        gc.set_threshold(100_000)  # and over and over as it imports them
    interruption = Interruption(ends_process=arguments is None)
    try:
        with interruption:
            from geokernels._cli.application import run  # only now, as Ctrl-C may come meanwhile

            return run(list(sys.argv[1:] if arguments is None else arguments), interruption)
    except BaseException as error:
        if interruption.happened or isinstance(error, KeyboardInterrupt):
            return INTERRUPTED
        raise
