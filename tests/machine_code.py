"""Check that a kernel really runs on vectors."""

import platform
import re

import numpy as np

from geokernels._engine.loop import NAME
from geokernels._engine.numba_internals import optimised_assembly

_X86 = platform.machine().lower() in ("x86_64", "amd64")
_VECTOR = r"\bv?(fn?m(add|sub)\d+|mul|add|sub|div)pd\b" if _X86 else r"\bf(mla|mul|add)\b.*\.2d"
_CALL = r"^\s*(call\w*|bl|blr)\s.*$"


def assert_vectorised(kernel):
    code = optimised_assembly(kernel.loop.text.replace(NAME, "@loop"))
    calls = [
        line.group() for line in re.finditer(_CALL, code, re.M) if "chkstk" not in line.group()
    ]
    assert not calls, f"calls out of the loop: {np.unique(calls)}"
    assert re.search(_VECTOR, code), "no vector arithmetic"
