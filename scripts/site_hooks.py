"""MkDocs hooks: the README is the home page."""

import re
from pathlib import Path

from mkdocs.structure.files import File

README = Path(__file__).resolve().parent.parent / "README.md"
OUTSIDE_DOCS = {
    "index.md": README,
    "CHANGELOG.md": README.with_name("CHANGELOG.md"),
    "CONTRIBUTING.md": README.with_name("CONTRIBUTING.md"),
}


def on_config(config):
    config.watch += map(str, OUTSIDE_DOCS.values())


def on_files(files, config):
    """Bring in the pages that stand outside docs/."""
    for name, page in OUTSIDE_DOCS.items():
        text = re.sub(r'(\]\(|src=")docs/', r"\1", page.read_text(encoding="utf-8"))
        files.append(File.generated(config, name, content=text))
