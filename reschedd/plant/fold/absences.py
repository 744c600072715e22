"""The book of the times in which resources are away."""

from collections.abc import Iterator, Mapping
from typing import Self

from reschedd.plant.events import NANOS, Absence
from reschedd.plant.fold.timeline import Fact, Timeline, register
from reschedd.plant.limits import LAST_INSTANT
from reschedd.plant.snapshot import Away


class AbsenceBook:
    def __init__(self) -> None:
        self.timelines: dict[str, Timeline[Absence]] = {}
        self._by_resource: dict[str, tuple[Away, ...]] = {}

    def copy(self) -> Self:
        twin = type(self)()
        twin.timelines, twin._by_resource = dict(self.timelines), dict(self._by_resource)
        return twin

    def facts(self) -> Iterator[Fact[Absence]]:
        for timeline in self.timelines.values():
            yield from timeline

    def add(self, fact: Fact[Absence]) -> bool:
        before = self.timelines.get(fact.payload.id, ())
        if (timeline := register(before, fact)) is None:
            return False
        if before:
            self._unlist(before[-1].payload)
        self.timelines[fact.payload.id], absence = timeline, timeline[-1].payload
        if absence.resource and not absence.removed:
            away = Away(absence.start or 0, absence.id, absence.end, absence.units)
            self._by_resource[absence.resource] = tuple(
                sorted((*self._by_resource.get(absence.resource, ()), away))
            )
        return True

    def _unlist(self, absence: Absence) -> None:
        resource = absence.resource or ""
        if others := tuple(away for away in self._by_resource.pop(resource, ()) if away.id != absence.id):
            self._by_resource[resource] = others

    def view(self) -> Mapping[str, tuple[Away, ...]]:
        return dict(self._by_resource)

    def retire(self, horizon: int, oblivion: int) -> None:
        """Drop the absences that ended before `horizon`, and forget those that did before `oblivion`."""
        for name, timeline in list(self.timelines.items()):
            stamp, event, absence = timeline[-1]
            end = 0 if absence.removed else LAST_INSTANT if absence.end is None else absence.end
            last = max(stamp[0], end * NANOS)
            if last < min(oblivion, horizon):
                self._unlist(absence)
                del self.timelines[name]
            elif last < horizon and not absence.removed:
                # A marker stays, or a redelivery of an earlier version would bring that version back.
                self._unlist(absence)
                self.timelines[name] = (Fact(stamp, event, Absence(id=name, removed=True)),)
