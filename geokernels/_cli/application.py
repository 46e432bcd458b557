"""The commands under one name, with their warnings and errors as lines on stderr."""

import importlib
import os
import pkgutil
import sys
import warnings
from contextlib import suppress
from typing import Annotated, Any

import typer

import geokernels
from geokernels._cli import commands
from geokernels._cli.console import ReaderLeftError, portable_console
from geokernels._cli.interruption import INTERRUPTED, Interruption
from geokernels._errors import GeokernelsError
from geokernels._messages import Message, Part
from geokernels._urls import without_secrets

_ALIASES = {"crs": "target"}
"""The library's keywords that commands have under another name."""


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"geokernels {geokernels.__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Print the version.")
    ] = False,
) -> None:
    """Geodesy on whole arrays: reproject points and rasters, map distortion, fit datums."""


def application(first: str = "") -> typer.Typer:
    """With every command, unless the `first` argument names one: each takes a while to set up."""
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_options)
    names = [entry.name for entry in pkgutil.iter_modules(commands.__path__)]
    for name in [first] if first in names else names:
        app.command(name)(importlib.import_module(f"{commands.__name__}.{name}").command)
    return app


def _flags(group: Any, arguments: list[str]) -> dict[str, str]:
    """Of the command that is run, by the names of its options."""
    options = getattr(group.commands.get(arguments[0]), "params", ())
    flags = {each.name: each.opts[0] for each in options if each.opts[0].startswith("-")}
    return {alias: flags[name] for alias, name in _ALIASES.items() if name in flags} | flags


def run(arguments: list[str], interruption: Interruption) -> int:
    """Gives the exit status."""
    arguments = arguments or ["--help"]
    group = typer.main.get_command(application(arguments[0]))
    said: set[str] = set()

    def say(kind: str, message: Part) -> None:
        text = without_secrets(Message(message).as_flags(_flags(group, arguments)))
        if (line := f"{kind}: {' '.join(text.split())}") not in said:
            said.add(line)
            print(line, file=sys.stderr)

    with warnings.catch_warnings(), portable_console():
        warnings.showwarning = lambda message, *_, **__: say("warning", message)
        warnings.simplefilter("always", geokernels.AccuracyWarning)
        try:
            status = group.main(arguments, prog_name="geokernels", standalone_mode=False)
            print(end="", flush=True)  # a closed pipe may show only now
            return INTERRUPTED if interruption.happened else status or 0
        except ReaderLeftError:
            return 141
        except (KeyboardInterrupt, typer.Abort):
            return INTERRUPTED
        except Exception as error:
            if interruption.happened or os.environ.get("GEOKERNELS_TRACEBACK"):
                raise
            with suppress(ReaderLeftError):
                say("error", _describe(error))
            return getattr(error, "exit_code", 1)


def _describe(error: Exception) -> Part:
    if hasattr(error, "format_message"):  # a usage error
        return f"{error.format_message().rstrip('.')}. See --help."
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, GeokernelsError):
        return error
    return f"{type(error).__name__}: {error} (GEOKERNELS_TRACEBACK=1 shows where)"
