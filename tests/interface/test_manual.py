"""The manual's examples give the output that they show, and its links lead somewhere."""

import re
import shlex
import warnings
from pathlib import Path

import pytest
from matplotlib import pyplot

import geokernels as gk
from geokernels._cli import main

ROOT = Path(__file__).resolve().parents[2]
README = ROOT / "README.md"
PAGES = [README, ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
NEWER_NAME = r"ETRS89-\w+ \[(.*?)\]"  # PROJ 9.9 calls "RGF93 v1" "ETRS89-FRA [RGF93 v1]"


def examples(page):
    text = page.read_text(encoding="utf-8")
    return re.findall(r"^```(python|console)\n(.*?)^```", text, re.M | re.S)


def print_accuracy_warning(message, category, *_):
    if issubclass(category, gk.AccuracyWarning):
        print(f"AccuracyWarning: {message}")


def run_python(code, namespace):
    """An `AccuracyWarning` counts as output."""
    with warnings.catch_warnings():
        warnings.simplefilter("always", gk.AccuracyWarning)
        warnings.showwarning = print_accuracy_warning
        exec(compile(code, "example", "exec"), namespace)


def run_command(command, shown):
    """`cat` of a file that no command has written makes it, with the lines that are shown."""
    program, *arguments = shlex.split(command)
    if program == "cat":
        file = Path(*arguments)
        if not file.exists():
            file.write_text(shown, encoding="utf-8")
        print(file.read_text(encoding="utf-8"))
    else:
        assert program == "geokernels"
        assert (main(arguments) != 0) == ("error: " in shown)


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
def test_the_examples_give_the_output_that_they_show(page, tmp_path, monkeypatch, capsys):
    def check(shown):  # word by word, as a page may wrap a long message
        printed = re.sub(NEWER_NAME, r"\1", " ".join(capsys.readouterr()))
        assert printed.split() == shown.split()

    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "example"}
    for language, code in examples(page):
        if language == "python":
            run_python(code, namespace)
            check(" ".join(re.findall(r"^ *# ->(.*)", code, re.M)))
        else:
            for step in re.split(r"^\$ ", code, flags=re.M)[1:]:
                command, _, shown = step.partition("\n")
                run_command(command, shown)
                check(shown)
    pyplot.close("all")


def test_links_lead_somewhere_and_every_page_is_listed():
    for page in PAGES:
        prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.S)
        for target in re.findall(r"\]\((?!http)([^)#]+)", prose):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
    listed = re.findall(r": (\S+\.md)$", (ROOT / "mkdocs.yml").read_text(encoding="utf-8"), re.M)
    assert [page.name for page in PAGES[1:] if page.name not in listed] == []
