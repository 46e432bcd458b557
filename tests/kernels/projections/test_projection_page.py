import runpy
from pathlib import Path

from projection_cases import all_cases

ROOT = Path(__file__).parents[3]


def test_the_lists_are_current():
    script = runpy.run_path(str(ROOT / "scripts/projection_table.py"))
    written = script["PAGE"].read_text(encoding="utf-8")
    assert written == script["page"](all_cases()), "run scripts/projection_table.py"
