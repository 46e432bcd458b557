"""What an error or a warning says, with the options that cure it as data."""

from collections.abc import Iterable, Mapping
from string import Formatter
from typing import Any


class Cure:
    """Advice that names options, which Python spells as keywords and a command as flags.

    The template's fields are the options' names: `Cure(": pass {epoch}")`. A keyword gives an
    option the value to advise: `Cure(": use {method}", method="sum")`. A template is always a
    literal, as users' text may hold braces. The rest of the message must read well without it,
    since a command that lacks one of its options leaves it out.
    """

    def __init__(self, template: str, /, **values: object) -> None:
        self.template = template
        names = (name for _, name, _, _ in Formatter().parse(template) if name)
        self.options = dict.fromkeys(names) | values

    @classmethod
    def naming(cls, option: str, value: object = None) -> "Cure":
        return cls(f"{{{option}}}", **{option: value})

    def __str__(self) -> str:
        return self.template.format_map({n: _keyword(n, v) for n, v in self.options.items()})

    def as_flags(self, flags: Mapping[str, str]) -> str:
        if not self.options.keys() <= flags.keys():
            return ""
        return self.template.format_map({n: _flag(flags[n], v) for n, v in self.options.items()})


def _keyword(name: str, value: object) -> str:
    if isinstance(value, str):
        return f'{name}="{value}"'
    return f"{name}={'' if value is None else value}"


def _flag(flag: str, value: object) -> str:
    return flag if value is None or value is True else f"{flag} {'none' if value == [] else value}"


Part = str | Cure | BaseException


class Message(str):
    """Text and cures, end to end. As a string, it is in Python's spelling.

    A part may be another message, or an error. An f-string would keep only their text.
    """

    parts: tuple[str | Cure, ...]

    def __new__(cls, *parts: Part) -> "Message":
        flat = tuple(piece for part in parts for piece in _pieces(part))
        message = super().__new__(cls, "".join(map(str, flat)))
        message.parts = flat
        return message

    @classmethod
    def joined(cls, separator: str, parts: Iterable[Part]) -> "Message":
        return cls(*[each for part in parts for each in (separator, part)][1:])

    @property
    def options(self) -> dict[str, object]:
        """Each with the first value that is advised, or None."""
        cures = [part for part in self.parts if isinstance(part, Cure)]
        return {name: value for cure in cures[::-1] for name, value in cure.options.items()}

    def without(self, option: str) -> "Message":
        """For a function that does not take the option."""
        return Message(*(p for p in self.parts if isinstance(p, str) or option not in p.options))

    def as_flags(self, flags: Mapping[str, str]) -> str:
        """`flags` has a command's flag for each option that it takes."""
        return "".join(p if isinstance(p, str) else p.as_flags(flags) for p in self.parts)

    def state(self) -> list[Any]:
        """Plain data, for a pickle."""
        return [p if isinstance(p, str) else (p.template, p.options) for p in self.parts]

    @classmethod
    def from_state(cls, state: Iterable[Any] | str) -> "Message":
        if isinstance(state, str):
            return cls(state)
        return cls(*(p if isinstance(p, str) else Cure(p[0], **p[1]) for p in state))


def _pieces(part: Part) -> tuple[str | Cure, ...]:
    if isinstance(part, BaseException):
        own = part.args[0] if part.args else None
        part = own if isinstance(own, Message) else str(part)
    if isinstance(part, Message):
        return part.parts
    return (part if isinstance(part, Cure) else str(part),)
