"""The one rule for what an output would lack of its input."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from geokernels._errors import InputError, warn
from geokernels._files.atomic import is_same_file
from geokernels._messages import Cure, Part


@dataclass(frozen=True)
class Losses:
    are_allowed: bool
    replace_input: bool
    """Whether the output takes the place of an input, so that nothing could be had again."""

    @classmethod
    def between(cls, inputs: Iterable[Path], output: Path, *, allow_loss: bool) -> "Losses":
        return cls(allow_loss, any(is_same_file(each, output) for each in inputs))

    def state(self, what: Part, cure: Part = "") -> None:
        """Refuse, or warn if losses are allowed. `what` is a noun, such as "the M values", and
        `cure` a way to lose nothing, such as "write a .gpkg"."""
        advice = (": ", cure) if cure else ()
        if self.replace_input:
            joint = ", or " if cure else ": "
            raise InputError(
                "replacing the input would lose ", what, *advice, joint, "name another output"
            )
        if not self.are_allowed:
            opt_in = Cure.naming("allow_loss", True)
            joint = ", or pass " if cure else ": to go on, pass "
            raise InputError("the output would lose ", what, *advice, joint, opt_in)
        warn("the output has lost ", what, category=UserWarning)
