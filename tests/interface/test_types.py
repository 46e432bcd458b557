import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import geokernels as gk

PROGRAM = Path(__file__).with_name("users_program.py")


@pytest.mark.slow
def test_a_type_checker_refuses_the_wrong_lines_and_no_others(tmp_path):
    root = Path(gk.__file__).parents[1]
    options = ["--follow-imports=silent", f"--config-file={root / 'pyproject.toml'}"]
    done = subprocess.run(
        [sys.executable, "-m", "mypy", *options, f"--cache-dir={root / '.mypy_cache'}", PROGRAM],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(root)},
        capture_output=True,
        text=True,
    )
    refused = {int(line) for line in re.findall(r"users_program.py:(\d+): error", done.stdout)}
    lines = enumerate(PROGRAM.read_text("utf-8").splitlines(), 1)
    assert refused == {number for number, line in lines if line.endswith("# wrong")}, done.stdout
