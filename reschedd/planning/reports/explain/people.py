"""The time that an operation loses to operators, setters and tools: absent, off shift or busy."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import accumulate, pairwise

from reschedd.planning.plan import AssignedResource
from reschedd.planning.reports.explain.causes import CauseKind
from reschedd.planning.reports.explain.stretch import Stretch
from reschedd.planning.reports.plan_index import Booked, PlanIndex
from reschedd.planning.wording import SpokenTime, listed
from reschedd.plant.calendars import (
    Window,
    gaps,
    intersect,
    machine_windows,
    merge,
    named_windows,
    resource_levels,
    resource_windows,
)
from reschedd.plant.events import ResourceKind, ResourceUse


class ResourceDelays:
    def __init__(self, index: PlanIndex, clock: SpokenTime) -> None:
        self._index, self._plant, self._now, self._clock = index, index.plant, index.plan.made_at, clock

    def claim_pauses(self, stretch: Stretch, assigned: Iterable[AssignedResource], within: Window) -> None:
        """Work that has begun stands still while no unit of one of its resources is there."""
        for name, _ in assigned:
            there = resource_windows(self._plant, name, stretch.start, stretch.end, self._now)
            away = intersect(gaps(there, stretch.start, stretch.end), [within])
            self._claim_absences(stretch, [name], away)
            stretch.claim(CauseKind.RESOURCE, away, f"{name} is off shift", (name,))

    def claim_waits(self, stretch: Stretch, uses: Iterable[ResourceUse], until: int) -> None:
        """The time before `until` in which no resource that would do has the units free."""
        for use in uses:
            if use.units and stretch.touches(stretch.start, until) and (names := self._able(use)):
                self._claim_wait(stretch, use, names, min(until, stretch.end))

    def _able(self, use: ResourceUse) -> list[str]:
        if use.resource:
            return [use.resource] if use.resource in self._plant.resources else []
        return sorted(name for name, known in self._plant.resources.items() if use.skill in known.skills)

    def _claim_wait(self, stretch: Stretch, use: ResourceUse, names: list[str], until: int) -> None:
        period, wanted = (stretch.start, until), use.resource or use.skill
        missing = reduce(intersect, (self._short(name, use.units, period, ()) for name in names))
        self._claim_absences(stretch, names, missing)
        if missing := intersect(stretch.unclaimed, missing):
            lack = f"Fewer than {use.units} of {wanted}" if use.units > 1 else f"No {wanted}"
            stretch.claim(CauseKind.RESOURCE, missing, f"{lack} until {self._clock(missing[-1][1])}", names)

        booked = {name: self._bookings(name, period) for name in names}
        full = reduce(intersect, (self._short(name, use.units, period, booked[name]) for name in names))
        if full := intersect(stretch.unclaimed, full):
            busy = [
                (name, each.slot.order)
                for name in names
                for each in booked[name]
                if intersect(full, [each[:2]])
            ]
            people, orders = list(dict.fromkeys(name for name, _ in busy)), [order for _, order in busy]
            text = f"{listed(people)} {'is' if len(people) == 1 else 'are'} busy with {listed(orders)}"
            text = f"No {use.skill} is free: {text}" if use.skill else text
            stretch.claim(CauseKind.RESOURCE, full, text, (*people, *orders))

    def _claim_absences(self, stretch: Stretch, names: Sequence[str], missing: list[Window]) -> None:
        """Shifts come first: an absence in the night costs nothing."""
        plant = self._plant
        for name in names:
            for away in plant.absences.get(name, ()) if name in plant.resources else ():
                back = away.expected_end(self._now, plant.settings.assumed_repair)
                start, end = max(away.start, stretch.start), min(back, stretch.end)
                calendars = [level.calendar for level in plant.resources[name].all_levels if level.capacity]
                shifts = merge(each for id in calendars for each in named_windows(plant, id, start, end))
                who = f"{name} is {away.units} short" if away.units else f"{name} is absent"
                outlook = "until" if away.end else "with no end given, and assumed back at"
                text = f"{who} {outlook} {self._clock(back)}"
                stretch.claim(CauseKind.RESOURCE, intersect(missing, shifts), text, (name,))

    def _bookings(self, name: str, period: Window) -> list[Booked]:
        """An operator is booked only while the machine works."""
        booked = self._index.on_resource(name).during(*period)
        if self._plant.resources[name].kind is not ResourceKind.OPERATOR:
            return booked
        return [
            each._replace(start=opens, end=closes)
            for each in booked
            for opens, closes in machine_windows(self._plant, each.slot.machine, *each[:2], self._now)
        ]

    def _short(self, name: str, units: int, period: Window, booked: Iterable[Booked]) -> list[Window]:
        """When the resource has fewer than `units` left beside the bookings."""
        levels = resource_levels(self._plant, name, *period, self._now)
        changes = [*levels, *((each.start, each.end, -each.units) for each in booked)]
        return gaps(merge(_at_least(units, changes)), *period)


def _at_least(units: int, changes: Iterable[tuple[int, int, int]]) -> Iterator[Window]:
    steps: Counter[int] = Counter()
    for start, end, change in changes:
        steps[start] += change
        steps[end] -= change
    times = sorted(steps)
    levels = zip(pairwise(times), accumulate(steps[time] for time in times), strict=False)
    return (window for window, level in levels if level >= units)
