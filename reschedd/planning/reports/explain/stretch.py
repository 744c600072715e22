"""Sharing a stretch of time out among causes, so that every second goes to exactly one."""

from collections.abc import Iterable, Sequence

from reschedd.planning.plan import PlannedOperation
from reschedd.planning.reports.explain.causes import CauseKind, Delay
from reschedd.plant.calendars import Window, intersect, merge, subtract


class Stretch:
    """A stretch in the life of one operation. The first cause to claim a second keeps it."""

    def __init__(self, slot: PlannedOperation, start: int, end: int) -> None:
        self.slot, self.start, self.end = slot, start, end
        self.unclaimed: list[Window] = merge([(start, end)])
        self.causes: list[Delay] = []

    def touches(self, start: int, end: int) -> bool:
        return any(max(start, opens) < min(end, closes) for opens, closes in self.unclaimed)

    def claim(
        self, kind: CauseKind, periods: Iterable[Window], text: str, subjects: Sequence[str] = ()
    ) -> None:
        pieces = intersect(self.unclaimed, merge(periods))
        if pieces:
            self.unclaimed = subtract(self.unclaimed, pieces)
            cause = Delay(
                kind=kind,
                operation=self.slot.operation,
                machine=self.slot.machine,
                start=pieces[0][0],
                end=pieces[-1][1],
                seconds=sum(closes - opens for opens, closes in pieces),
                subjects=tuple(dict.fromkeys(subjects)),
                text=text,
            )
            self.causes.append(cause)

    def claim_until(self, kind: CauseKind, end: int, text: str, subjects: Sequence[str] = ()) -> None:
        self.claim(kind, [(self.start, end)], text, subjects)

    def claim_rest(self, kind: CauseKind, text: str, subjects: Sequence[str] = ()) -> None:
        self.claim_until(kind, self.end, text, subjects)
