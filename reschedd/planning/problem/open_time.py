"""Open time from now to a horizon, as the solver's calendars, and the head count of each resource."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from reschedd.planning.problem import windows
from reschedd.planning.problem.shifts import DatedCalendar, longest_stretch, regular_windows
from reschedd.plant.calendars import Window
from reschedd.plant.limits import CAPACITY, DAY
from reschedd.plant.snapshot import Plant
from reschedd.solver.model import tables
from reschedd.solver.model.tables import NEVER, NONE, Ints, Rows


class Horizon(NamedTuple):
    """How far ahead shifts are laid out."""

    length: int  # seconds from now
    skipped: tuple[Window, ...] = ()  # epoch seconds; no work lies in them, so they are taken to be open


FIRST_HORIZON: Final = Horizon(56 * DAY)
LAST_HORIZON: Final = 64 * FIRST_HORIZON.length  # nearly ten years


class Profile(NamedTuple):
    """What must be open for work to go on: a machine, and the resources that the work uses."""

    machine: str
    resources: tuple[str, ...] = ()


class _Pattern(NamedTuple):
    """A machine's calendar, if it has one, and when it is stopped besides."""

    calendars: tuple[str, ...]
    stops: tuple[Window, ...]


class _Roster(NamedTuple):
    """A resource's units on each calendar, and those that are absent."""

    levels: tuple[tuple[str | None, int], ...]
    absences: tuple[tuple[Window, int], ...]

    @property
    def is_constant(self) -> bool:
        return not self.absences and all(calendar is None for calendar, _ in self.levels)


@dataclass(frozen=True, slots=True)
class OpenTime:
    """Times are seconds from now. Profiles with the same open time share a calendar."""

    horizon: Horizon
    calendar_of: Ints  # by profile; NONE when always open
    longest: Ints  # by profile: its longest stretch of open time, or more
    windows: list[Ints]  # by calendar: rows of (opens, closes)
    marks: Ints  # by profile: changes when its machine's calendar or stops do
    bounded: bool  # a later horizon would give more open time
    levels: dict[str, Ints]  # by resource, unless it never changes: rows of (from, to, units)

    def table(self) -> Rows:
        table = tables.rows(tables.WINDOW, sum(map(len, self.windows)))
        table["calendar"] = np.repeat(np.arange(len(self.windows)), [len(each) for each in self.windows])
        table["opens"], table["closes"] = np.concatenate([windows.NO_WINDOWS, *self.windows]).T
        return table

    def lay(self, calendar: int, start: int, work: int) -> Window:
        """When work that may pause, and is ready at `start`, begins and ends. NEVER past the horizon."""
        if calendar == NONE or work == 0:
            return start, start + work
        own, begins = self.windows[calendar], NEVER
        for row in range(int(np.searchsorted(own[:, 1], start, "right")), len(own)):
            opens, closes = max(start, int(own[row, 0])), int(own[row, 1])
            begins = min(begins, opens)
            if work <= closes - opens:
                return begins, opens + work
            work -= closes - opens
        return begins, NEVER

    def open_until(self, calendar: int, end: int) -> int:
        """Open seconds between now and `end`."""
        if calendar == NONE:
            return end
        return int(np.diff(np.minimum(self.windows[calendar], end)).sum())

    def latest_start(self, calendar: int, ends: Ints, work: Ints) -> Ints:
        """The last moment at which so much work can begin to be over by then. It may lie in the past."""
        if calendar == NONE or not len(self.windows[calendar]):
            return ends - work
        opens, closes = self.windows[calendar].T
        edges = np.append(0, np.cumsum(closes - opens))
        last = np.maximum(opens.searchsorted(ends, "right") - 1, 0)
        earlier = edges[last] + np.clip(ends, opens[last], closes[last]) - opens[last] - work
        first = np.clip(edges.searchsorted(earlier, "right") - 1, 0, len(opens) - 1)
        starts = np.minimum(opens[first] * (earlier >= 0) + earlier - edges[first], ends - work)
        return np.where((work == 0) | (ends > self.horizon.length), ends - work, starts)


def open_hours(plant: Plant, now: int, profiles: Sequence[Profile], horizon: Horizon) -> OpenTime:
    laid = _Layer(plant, now, horizon)
    rosters = {name: _roster(plant, name, now) for name in plant.resources}
    rosters = {name: roster for name, roster in rosters.items() if not roster.is_constant}
    levels = {roster: laid.levels(roster) for roster in set(rosters.values())}
    present = {roster: windows.at_least(each, 1) for roster, each in levels.items()}
    patterns = {name: _pattern(plant, name, now) for name in plant.machines}
    crews = {
        names: frozenset(rosters[name] for name in names if name in rosters)
        for names in {profile.resources for profile in profiles}
    }
    distinct: dict[tuple[_Pattern, frozenset[_Roster]], int] = {(_Pattern((), ()), frozenset()): 0}
    kinds = [distinct.setdefault((patterns[name], crews[used]), len(distinct)) for name, used in profiles]
    own = {pattern: laid.machine(pattern) for pattern, _ in distinct}
    return OpenTime(
        horizon=horizon,
        calendar_of=np.array(kinds, np.int64) - 1,
        longest=np.array([laid.longest(*kind) for kind in distinct], np.int64)[kinds],
        windows=[
            windows.intersection([own[pattern], *map(present.__getitem__, crew)])
            for pattern, crew in list(distinct)[1:]
        ],
        marks=np.array([zlib.crc32(repr(pattern).encode()) for pattern, _ in distinct], np.int64)[kinds],
        bounded=laid.bounded,
        levels={name: levels[roster] for name, roster in rosters.items()},
    )


def _pattern(plant: Plant, machine: str, now: int) -> _Pattern:
    calendar, condition = plant.machines[machine].calendar, plant.conditions.get(machine)
    stops = []
    if condition is not None:
        stops = [period for period in (*condition.downtime, *condition.breakdowns) if period[1] > now]
        if (back := condition.expected_back(now, plant.settings.assumed_repair)) is not None:
            stops.append((0, back))
    return _Pattern((calendar,) if calendar else (), tuple(stops))


def _roster(plant: Plant, resource: str, now: int) -> _Roster:
    levels = tuple((each.calendar, each.capacity) for each in plant.resources[resource].all_levels)
    absences = (
        ((away.start, away.expected_end(now, plant.settings.assumed_repair)), away.units or CAPACITY)
        for away in plant.absences.get(resource, ())
    )
    return _Roster(levels, tuple(each for each in absences if each[0][1] > now))


class _Layer:
    """Lays a plant's calendars out up to a horizon, in seconds from now."""

    def __init__(self, plant: Plant, now: int, horizon: Horizon) -> None:
        self._plant, self._now, self._horizon, self._today = plant, now, horizon, now // DAY * DAY
        self._regular: dict[str | None, Ints] = {}
        self.bounded = False

    def machine(self, pattern: _Pattern) -> Ints:
        stops = ((start - self._now, end - self._now) for start, end in pattern.stops)
        return windows.without(self._windows(next(iter(pattern.calendars), None)), stops)

    def levels(self, roster: _Roster) -> Ints:
        layers = [(self._windows(calendar), units) for calendar, units in roster.levels]
        layers += [(windows.as_array([period]) - self._now, -units) for period, units in roster.absences]
        return windows.stacked(layers)

    def longest(self, pattern: _Pattern, crew: frozenset[_Roster]) -> int:
        needed: list[tuple[str | None, ...]] = [pattern.calendars or (None,)]
        needed += [tuple(calendar for calendar, units in roster.levels if units) for roster in crew]
        return longest_stretch(
            frozenset(frozenset(filter(None, map(self._dated, names))) for names in needed), self._today
        )

    def _dated(self, name: str | None) -> DatedCalendar | None:
        """None for a calendar that is unknown, and so never open."""
        if name is not None and name not in self._plant.calendars:
            return None
        return DatedCalendar(
            self._plant.calendars[name] if name else None, self._plant.settings.timezone, self._today
        )

    def _windows(self, name: str | None) -> Ints:
        if name not in self._regular:
            dated = self._dated(name)
            self.bounded |= bool(dated and dated.calendar and dated.calendar.shifts)
            laid = regular_windows(dated, *self._horizon) if dated else windows.NO_WINDOWS
            self._regular[name] = windows.without(laid, [(self._today, self._now)]) - self._now
        return self._regular[name]
