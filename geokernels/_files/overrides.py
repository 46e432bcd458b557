"""What the user says of a table, for every command that reads one."""

from collections.abc import Collection
from dataclasses import dataclass, fields
from typing import get_args

from geokernels._errors import InputError
from geokernels._labels.headings.heading import Form
from geokernels._labels.heights import KINDS
from geokernels._messages import Cure

_SPELT_OUT = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "point": "."}
_ORDERS = {"xy": "xy", "lonlat": "xy", "en": "xy", "yx": "yx", "latlon": "yx", "ne": "yx"}
_FORMS = {"nmea": "ddmm", "ddmm.mmm": "ddmm", "ddmm.mm": "ddmm", "hp": "dd.mmss"}


@dataclass(kw_only=True)
class Overrides:
    """None is found from the table."""

    units: str | None = None
    z_units: str | None = None
    z_kind: str | None = None
    angles: str | None = None
    hemisphere: str | None = None
    order: str | None = None
    separator: str | None = None
    decimal_mark: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        self._settle("angles", {form: form for form in get_args(Form)} | _FORMS)
        self._settle("order", _ORDERS)
        self._settle("z_kind", {kind: kind for kind in KINDS.values()})
        sides = (*"nsew", "ne", "nw", "se", "sw")
        self._settle("hemisphere", {side: side.upper() for side in sides})
        self.separator = _SPELT_OUT.get(str(self.separator).lower(), self.separator)
        self.decimal_mark = mark = _SPELT_OUT.get(str(self.decimal_mark).lower(), self.decimal_mark)
        if mark not in (None, ".", ","):
            raise InputError(Cure("{decimal_mark} must be . or , and not "), repr(mark))
        sign = "," if self.separator is None else self.separator
        if len(sign) != 1 or not sign.isascii() or sign.isalnum() or sign in '"\r\n.+-':
            raise InputError(
                Cure("{separator} must be one sign such as ; or tab, not "), repr(sign)
            )

    def _settle(self, name: str, choices: dict[str, str]) -> None:
        if (given := getattr(self, name)) is None:
            return
        if (found := choices.get(given.lower().replace(",", ""))) is None:
            raise InputError(
                Cure.naming(name), f" must be one of {', '.join(choices)}; not {given!r:.40}"
            )
        setattr(self, name, found)

    def refuse(self, options: Collection[str], reason: str) -> None:
        """If any of them is given."""
        for field in fields(self):
            if field.name in options and getattr(self, field.name) not in (None, field.default):
                raise InputError(Cure.naming(field.name), f" does not apply {reason}")
