"""Write docs/api.md from the docstrings, and tests/public_surface.txt from the signatures.

python scripts/api_reference.py
"""

import dataclasses
import inspect
import re
from functools import cached_property
from pathlib import Path

from typer.main import get_command

import geokernels as gk
from geokernels._accessor import Accessor
from geokernels._cli.application import application
from geokernels._docstrings import SHARED, entries_of

ROOT = Path(__file__).resolve().parent.parent
INTRODUCTION = """# API reference

`scripts/api_reference.py` writes this page from the docstrings and the commands' help.
Any other name is private.
[Arrays, units and labels](arrays.md) has the rules that all functions share. These parameters mean
the same wherever a function does not describe them:
"""


# What a release defined itself and `compat` now inherits from pyproj, which documents it.
INHERITED = {
    "gk.compat.Geod": ("line_lengths", "line_length", "polygon_area_perimeter"),
    "gk.compat.Transformer": ("itransform", "transform_bounds"),
}


def signature(function, is_method=False):
    """Without annotations, which are no part of the promise."""
    parameters = list(inspect.signature(function).parameters.values())[is_method:]
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters]))


def class_entries(name, kind):
    is_record = dataclasses.is_dataclass(kind) and kind.__dataclass_params__.init
    callable_by_users = "__init__" in vars(kind) and kind is not Accessor and not is_record
    callable_by_users |= name == "gk.compat.Transformer"
    yield name + (signature(kind.__init__, True) if callable_by_users else ""), kind.__doc__
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for field in [*fields, *getattr(kind, "_fields", ())]:
        if not field.startswith("_"):
            yield f"{name}.{field}", None
    for key, member in vars(kind).items():
        if key.startswith("_") and key != "__call__":
            continue
        if isinstance(member, property | cached_property):
            yield f"{name}.{key}", member.__doc__
        elif inspect.isroutine(member):
            routine = getattr(kind, key)
            yield f"{name}.{key}{signature(routine, inspect.isfunction(member))}", routine.__doc__
    for key in INHERITED.get(name, ()):
        yield f"{name}.{key}{signature(getattr(kind, key), True)}", None


def module_entries(prefix, module):
    for name in module.__all__:
        member = getattr(module, name)
        if not getattr(member, "__module__", "").startswith("geokernels"):
            yield f"{prefix}.{name}", None
        elif inspect.isclass(member):
            yield from class_entries(f"{prefix}.{name}", member)
        else:
            yield f"{prefix}.{name}{signature(member)}", member.__doc__


def sections():
    yield "geokernels", "`import geokernels as gk`", module_entries("gk", gk)
    yield "The .gk accessor", None, class_entries("obj.gk", Accessor)
    for name in gk._MODULES:
        module = getattr(gk, name)
        yield f"gk.{name}", module.__doc__, module_entries(f"gk.{name}", module)


def bullets(entries):
    for entry in entries:
        heading, _, text = entry.partition("\n")
        names, _, kind = heading.partition(" : ")
        title = f"`{names}` ({kind})" if kind else names
        yield f"- {title}: {' '.join(text.split())}"


def markdown(docstring):
    """From numpydoc, without the shared parameters."""
    summary, *rest = re.split(r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(docstring), flags=re.M)
    parts = [summary.strip()]
    for title, body in zip(rest[::2], rest[1::2], strict=True):
        if title in ("Parameters", "Returns", "Yields", "Attributes", "Raises"):
            own = [e for e in entries_of(body).values() if e not in entries_of(SHARED).values()]
            body = "\n".join(bullets(dict.fromkeys(own)))
        elif title == "Examples":
            body = f"```pycon\n{body.strip()}\n```"
        if body.strip():
            parts.append(f"**{title}**\n\n{body.strip()}")
    return "\n\n".join(parts)


def reference():
    parts = [INTRODUCTION, "\n".join(bullets(dict.fromkeys(entries_of(SHARED).values()))) + "\n"]
    for title, summary, entries in sections():
        parts += [f"## {title}\n", *([inspect.cleandoc(summary) + "\n"] if summary else [])]
        for line, text in entries:
            name, bracket, _ = line.partition("(")
            if text:
                call = f"```text\n{line}\n```\n\n" if bracket else ""
                parts.append(f"### `{name}`\n\n{call}{markdown(text)}\n")
            elif title == "gk.compat":  # the rest is pyproj's
                continue
            elif name.count(".") == title.count(".") + 1:  # a class describes its own fields
                parts.append(f"- `{line}`\n")
    return "\n".join([*parts, "## Commands\n", *commands()])


def commands():
    for name, command in get_command(application()).commands.items():
        items = []
        for each in command.params:
            is_option = each.opts[0].startswith("-")
            names = ", ".join(each.opts) if is_option else each.metavar or each.name.upper()
            items.append(f"- `{names}`: {each.help}")
        yield "\n\n".join([f"### `geokernels {name}`", command.help, "\n".join(items)]) + "\n"


def surface():
    lines = [line for _, _, entries in sections() for line, _ in entries]
    for name, command in get_command(application()).commands.items():
        flags = [flag for parameter in command.params for flag in parameter.opts]
        lines.append(f"geokernels {name} {' '.join(flags)}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    (ROOT / "docs" / "api.md").write_text(reference(), encoding="utf-8")
    (ROOT / "tests" / "public_surface.txt").write_text(surface(), encoding="utf-8")
