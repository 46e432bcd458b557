"""The one place that decides whether a transformation is refused, warned of, or silent."""

from collections.abc import Iterable, Sequence
from copy import copy

from geokernels._engine.dispatch import Served
from geokernels._errors import CRSError, GeokernelsError, InputError
from geokernels._messages import Cure, Message
from geokernels._planning.areas import size
from geokernels._planning.doubts import Doubt, Kind, doubt_outside_area, doubts_of
from geokernels._planning.operations import (
    Operation,
    Unavailable,
    error_of,
    leaves_out_geoid,
    leaves_out_shift,
)
from geokernels._planning.system import System
from geokernels._proj_string import grid_entries

_WORTH_A_WARNING = 5
_UNSEEN_SHARE_OF_CELL = 0.1
_LEFT_OUT: tuple[Kind, ...] = ("shift", "geoid")


def refused_kinds(allow_ballpark: bool) -> tuple[Kind, ...]:
    return ("label", "epoch", *(() if allow_ballpark else _LEFT_OUT))


class Judge:
    """A call's refusal or warning, from the operations that served its points. Plain data.

    `doubts` has a list for each operation; most are empty. In what was served, the count of
    operations is added to the number of one that served outside its area. With `refuses=None`, it
    neither refuses nor warns.
    """

    def __init__(
        self,
        operations: Sequence[Operation],
        doubts: Sequence[Sequence[Doubt]],
        rivals: Sequence[Unavailable],
        refuses: tuple[Kind, ...] | None,
    ) -> None:
        self._operations, self.doubts, self.refuses = operations, doubts, refuses
        self.rivals = sorted(
            (r for r in rivals if any(self._outdoes(r, n) for n in range(len(operations)))),
            key=lambda rival: (not rival.is_published, error_of(rival.operation)),
        )
        """The unavailable operations that could be worth naming, the best first."""
        self._unseen = 0.0

    def with_more(self, doubts: Iterable[Sequence[Doubt]]) -> "Judge":
        judge = copy(self)
        judge.doubts = [[*new, *old] for new, old in zip(doubts, self.doubts, strict=True)]
        return judge

    def for_cells(self, metres: float) -> "Judge":
        """For a raster: an error within a cell is not refused, and one well within is not told."""

        def weighed(doubt: Doubt) -> Doubt:
            if doubt.kind == "epoch":  # a raster takes none
                doubt = Doubt("shift", doubt.message.without("epoch"), doubt.metres)
            return doubt._replace(kind="caveat") if doubt.metres < metres else doubt

        judge = copy(self)
        judge.doubts = [[*map(weighed, own)] for own in self.doubts]
        judge._unseen = metres * _UNSEEN_SHARE_OF_CELL
        return judge

    @property
    def is_silent(self) -> bool:
        return not (self.rivals or any(self.doubts))

    @property
    def refused(self) -> list[int]:
        """The numbers of the operations that may serve no point."""
        return [number for number in range(len(self.doubts)) if self._fault(number)]

    def _fault(self, number: int) -> Doubt | None:
        return next((d for d in self.doubts[number] if d.kind in (self.refuses or ())), None)

    def check_some_operation_serves(self) -> None:
        """Raise before any point is seen, if every one would be refused."""
        if len(self.refused) == len(self._operations):
            raise self.refusal(0)

    def refusal(self, number: int, rivals: Sequence[Unavailable] | None = None) -> GeokernelsError:
        """Without the `rivals` of the points' own place, it names the one that serves most."""
        doubt = self._fault(number)
        assert doubt
        if doubt.kind not in _LEFT_OUT:
            return (InputError if doubt.kind == "epoch" else CRSError)(doubt.message)
        cures = [r for r in (self.rivals if rivals is None else rivals) if _cures(r, doubt)]
        rival = max(cures, key=lambda r: (r.is_published, size(r.operation)), default=None)
        return CRSError(
            doubt.message,
            f". {advice}" if (advice := rival or doubt.advice) else "",
            Cure(". To accept the error, pass {allow_ballpark}", allow_ballpark=True),
        )

    def in_words(self) -> list[list[str]]:
        def worded(doubt: Doubt) -> str:
            verdict = "refused" if doubt.kind in (self.refuses or ()) else "warning"
            with_z = " with z" * (doubt.kind in ("geoid", "label"))
            return f"{verdict}{with_z}: {doubt.message.as_flags({})}"

        return [[*map(worded, own)] for own in self.doubts]

    def _outdoes(self, rival: Unavailable, number: int) -> bool:
        used, better = self._operations[number].accuracy, rival.operation.accuracy
        if any(_cures(rival, doubt) for doubt in self.doubts[number]):
            return True
        return bool(used and better is not None and better * _WORTH_A_WARNING <= used * (1 + 1e-9))

    def __call__(self, served: Served) -> list[Message]:
        """Raises a refusal; or gives one warning at most, which has each cause once."""
        if self.refuses is None:
            return []
        doubts: list[Doubt] = []
        missed = []
        for number, rival in served:
            is_outside, number = divmod(number, len(self._operations))
            if self._fault(number):
                raise self.refusal(number, self.rivals[rival : rival + 1] if rival >= 0 else ())
            used = self._operations[number]
            own = [*self.doubts[number], *[doubt_outside_area(used)] * is_outside]
            doubts += (own := [each for each in own if each.metres > self._unseen])
            is_seen = own or (used.accuracy or 0.0) > self._unseen
            if rival >= 0 and is_seen and self._outdoes(self.rivals[rival], number):
                missed.append((rival, number))
        firsts = {each.kind: each.message for each in doubts[::-1]}
        sentences: list[str] = [*reversed(firsts.values())]
        if missed:
            rival, number = min(missed)
            if not self.doubts[number]:
                sentences.append(f"points were transformed by {self._operations[number]}")
            sentences.append(str(self.rivals[rival]))
        return [Message.joined(". ", sentences)] if sentences else []


def _cures(rival: Unavailable, doubt: Doubt) -> bool:
    if doubt.kind == "shift":
        return not leaves_out_shift(rival.operation)
    return doubt.kind == "geoid" and not leaves_out_geoid(rival.operation)


def judges_for(
    ends: tuple[System, System] | None,
    operations: Sequence[Operation],
    unavailable: Sequence[Unavailable],
    refuses: tuple[Kind, ...] | None,
    is_pinned: bool = False,
) -> dict[int, Judge]:
    """For calls with two coordinates and with three: heights matter only where z is given.

    Whoever pins an operation has chosen its shift, and hears only of what it does to heights.
    """

    def doubts(operation: Operation, dimensions: int) -> list[Doubt]:
        found = doubts_of(operation, *ends, dimensions == 3) if ends else []
        return [each for each in found if not is_pinned or each.kind == "geoid"]

    return {
        dimensions: Judge(
            operations,
            [doubts(each, dimensions) for each in operations],
            [r for r in unavailable if dimensions == 3 or not _lacks_only_heights(r)],
            refuses,
        )
        for dimensions in (2, 3)
    }


def _lacks_only_heights(rival: Unavailable) -> bool:
    return set(rival.files) <= set(grid_entries(rival.operation.pipeline, among=("vgridshift",)))
