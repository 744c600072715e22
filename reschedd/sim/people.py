"""The simulated floor's operators and tools: who is there, and who is taken until when."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from reschedd.plant.calendars import Window
from reschedd.plant.events import Resource, ResourceKind, ResourceUse
from reschedd.sim.factory import Factory
from reschedd.sim.hours import OpenHours, Rota
from reschedd.sim.work import FloorJob, Helping


class _Taken(NamedTuple):
    by: FloorJob | None  # None for an absence
    windows: Sequence[Window]
    units: int


class Crew(NamedTuple):
    """Those who would do a job, the hours that they share with its machine, and when they would be done."""

    help: tuple[Helping, ...]
    hours: OpenHours
    until: int


class Staff:
    def __init__(self, factory: Factory, rota: Rota) -> None:
        self._resources, self._rota = factory.resources, rota
        self._taken: dict[str, list[_Taken]] = {name: [] for name in factory.resources}
        self._skilled: dict[str, list[str]] = {}
        for resource in sorted(factory.resources.values(), key=lambda each: len(each.skills)):
            for skill in resource.skills:
                self._skilled.setdefault(skill, []).append(resource.id)

    def find(
        self,
        uses: Sequence[ResourceUse],
        calendar: str | None,
        now: int,
        work: int,
        named: Sequence[str] = (),
    ) -> Crew | None:
        """Who can start `work` seconds now and see them through. For a skill, `named` are asked first."""
        for chosen in self._choices(uses, named):
            shifts = [self._shifts(self._resources[each.resource]) for each in chosen]
            hours = self._rota.shared([calendar], *shifts)
            if hours.opening(now) > now:
                continue
            crew = Crew(chosen, hours, hours.after(now, work))
            if all(self._is_free(name, crew, now) for name in {each.resource for each in chosen}):
                return crew
        return None

    def take(self, job: FloorJob) -> None:
        for name, units in job.help:
            self._taken[name].append(_Taken(job, self._windows(name, job.hours, job.since, job.until), units))

    def release(self, job: FloorJob) -> None:
        for name, _ in job.help:
            self._taken[name] = [each for each in self._taken[name] if each.by is not job]

    def excuse(self, name: str, start: int, end: int) -> list[FloorJob]:
        """One unit is away for a while. Gives the jobs that the resource is at."""
        self._taken[name] = [each for each in self._taken[name] if each.by or each.windows[0][1] > start]
        self._taken[name].append(_Taken(None, [(start, end)], 1))
        return list(dict.fromkeys(each.by for each in self._taken[name] if each.by))

    def _choices(self, uses: Sequence[ResourceUse], named: Sequence[str]) -> Iterator[tuple[Helping, ...]]:
        def candidates(use: ResourceUse) -> list[Helping]:
            able = [use.resource] if use.resource else self._skilled.get(use.skill or "", [])
            return [Helping(name, use.units) for name in sorted(able, key=lambda each: each not in named)]

        return product(*map(candidates, uses))

    @staticmethod
    def _shifts(resource: Resource) -> list[str | None]:
        return [level.calendar for level in resource.all_levels]

    def _windows(self, name: str, hours: OpenHours, start: int, end: int) -> list[Window]:
        """An operator is free while the work stands still, and a tool is not."""
        is_operator = self._resources[name].kind is ResourceKind.OPERATOR
        return hours.windows(start, end) if is_operator else [(start, end)]

    def _is_free(self, name: str, crew: Crew, now: int) -> bool:
        """The units in use rise, or those present fall, only at a few instants, so those are looked at."""
        resource, taken = self._resources[name], self._taken[name]
        units = sum(each.units for each in crew.help if each.resource == name)
        levels = [(self._rota.shared([each.calendar]), each.capacity) for each in resource.all_levels]
        working = crew.hours.windows(now, crew.until)
        edges = {edge for hours, _ in levels for window in hours.windows(now, crew.until) for edge in window}
        edges |= {start for start, _ in working} | {start for each in taken for start, _ in each.windows}
        return all(
            units + sum(each.units for each in taken if _covers(each.windows, time) or _runs_on(each, time))
            <= sum(capacity for hours, capacity in levels if hours.opening(time) == time)
            for time in edges
            if _covers(working, time)
        )


def _covers(windows: Sequence[Window], time: int) -> bool:
    return any(start <= time < end for start, end in windows)


def _runs_on(taken: _Taken, time: int) -> bool:
    """Nobody knows when a job will end that waits for its last units."""
    return taken.by is not None and taken.by.starved and time >= taken.by.since
