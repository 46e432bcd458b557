"""When a result deserves a warning: a shift left out, or a much better grid that is missing."""

from collections.abc import Sequence

from geokernels._engine.dispatch import Served
from geokernels._messages import Message
from geokernels._planning.omissions import Omissions
from geokernels._planning.operations import Operation, Unavailable, error_of
from geokernels._planning.system import System
from geokernels._proj_string import grid_entries

_WORTH_A_WARNING = 5


class Adviser:
    """The warnings of a call, from the operations that served its points. Plain data.

    `omissions` has a message for each operation: the shifts that it leaves out. Most are empty.
    """

    def __init__(
        self,
        operations: Sequence[Operation],
        omissions: Sequence[Message],
        rivals: Sequence[Unavailable],
    ) -> None:
        self._operations, self.omissions = operations, list(omissions)
        self.rivals = sorted(
            (r for r in rivals if any(self._outdoes(r, n) for n in range(len(operations)))),
            key=lambda rival: (not rival.is_published, error_of(rival.operation)),
        )
        """The unavailable operations that could be worth a warning, the one to name first."""

    @property
    def is_silent(self) -> bool:
        return not (self.rivals or any(self.omissions))

    def _outdoes(self, rival: Unavailable, number: int) -> bool:
        used, better = self._operations[number].accuracy, rival.operation.accuracy
        if self.omissions[number]:
            return True
        return bool(used and better is not None and better * _WORTH_A_WARNING <= used * (1 + 1e-9))

    def __call__(self, served: Served) -> list[Message]:
        """One warning at most, which gives each cause once."""
        missed = [
            (r, number) for number, r in served if r >= 0 and self._outdoes(self.rivals[r], number)
        ]
        omitted = [self.omissions[number] for number, _ in served if self.omissions[number]]
        sentences: list[str] = [*omitted[:1]]
        if missed:
            rival, number = min(missed)
            if not self.omissions[number]:
                sentences.append(f"points were transformed by {self._operations[number]}")
            sentences.append(str(self.rivals[rival]))
        return [Message.joined(". ", sentences)] if sentences else []


def advisers_for(
    ends: tuple[System, System] | None,
    operations: Sequence[Operation],
    unavailable: Sequence[Unavailable] | None,
) -> dict[int, Adviser]:
    """For calls with two coordinates and with three: heights matter only where z is given.

    `unavailable` is None where the user has chosen the operation, and so is not warned of it.
    """
    omissions = Omissions(*ends) if ends and unavailable is not None else None
    return {
        dimensions: Adviser(
            operations,
            [omissions.of(each, dimensions) if omissions else Message() for each in operations],
            [r for r in unavailable or () if dimensions == 3 or not _lacks_only_heights(r)],
        )
        for dimensions in (2, 3)
    }


def _lacks_only_heights(rival: Unavailable) -> bool:
    return set(rival.files) <= set(grid_entries(rival.operation.pipeline, among=("vgridshift",)))
