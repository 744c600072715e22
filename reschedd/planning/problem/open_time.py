"""Open time from now to a horizon, as the solver's calendars."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Final, NamedTuple

import numpy as np

from reschedd.planning.problem.equipment import Profile
from reschedd.plant import calendars
from reschedd.plant.calendars import Window
from reschedd.plant.events import Calendar
from reschedd.plant.limits import DAY
from reschedd.plant.snapshot import Plant
from reschedd.solver.model import tables
from reschedd.solver.model.tables import NEVER, NONE, Ints, Rows

FIRST_HORIZON: Final = 56 * DAY
LAST_HORIZON: Final = 64 * FIRST_HORIZON  # nearly ten years
_ENDLESS: Final = NEVER // 2
_NEVER_OPEN: Final = np.zeros((0, 2), np.int64)


class _Pattern(NamedTuple):
    """The ids of calendars that must all be open, and when the machine is stopped besides."""

    calendars: tuple[str, ...]
    stops: tuple[Window, ...]


@dataclass(frozen=True, slots=True)
class OpenTime:
    """Times are seconds from now. Profiles with the same open time share a calendar."""

    horizon: int
    calendar_of: Ints  # by profile; NONE when always open
    longest: list[int]  # by profile: its longest stretch of open time, or more
    windows: list[Ints]  # by calendar: rows of (opens, closes)
    marks: Ints  # by profile: changes when its calendars or its stops do
    bounded: bool  # a later horizon would give more open time

    def table(self) -> Rows:
        table = tables.rows(tables.WINDOW, sum(map(len, self.windows)))
        table["calendar"] = np.repeat(np.arange(len(self.windows)), [len(each) for each in self.windows])
        table["opens"], table["closes"] = np.concatenate([_NEVER_OPEN, *self.windows]).T
        return table

    def lay(self, calendar: int, start: int, work: int) -> Window:
        """When work that may pause, and is ready at `start`, begins and ends. NEVER past the horizon."""
        if calendar == NONE or work == 0:
            return start, start + work
        windows, begins = self.windows[calendar], NEVER
        for row in range(int(np.searchsorted(windows[:, 1], start, "right")), len(windows)):
            opens, closes = max(start, int(windows[row, 0])), int(windows[row, 1])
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


def open_hours(plant: Plant, now: int, profiles: Sequence[Profile], horizon: int) -> OpenTime:
    stops = {machine: _stops(plant, machine, now) for machine in {profile.machine for profile in profiles}}
    patterns = [_Pattern(_calendars_of(plant, profile), stops[profile.machine]) for profile in profiles]
    distinct = [pattern for pattern in dict.fromkeys(patterns) if pattern != ((), ())]
    rows = {pattern: row for row, pattern in enumerate(distinct)}
    today, zone = now // DAY * DAY, plant.settings.timezone
    known = {
        names: _Calendars(tuple(plant.calendars.get(name) for name in names), zone, today)
        for names in {pattern.calendars for pattern in patterns}
    }
    longest = {names: _longest_stretch(each) for names, each in known.items()}
    regular = {names: _regular_windows(each, horizon) for names, each in known.items()}
    marks = {pattern: zlib.crc32(repr(pattern).encode()) for pattern in set(patterns)}
    return OpenTime(
        horizon=horizon,
        calendar_of=np.array([rows.get(pattern, NONE) for pattern in patterns], np.int64),
        longest=[longest[pattern.calendars] for pattern in patterns],
        windows=[_without(regular[names], [(today, now), *stopped]) - now for names, stopped in distinct],
        marks=np.array([marks[pattern] for pattern in patterns], np.int64),
        bounded=any(each.has_shifts for each in known.values()),
    )


def _calendars_of(plant: Plant, profile: Profile) -> tuple[str, ...]:
    own = plant.machines[profile.machine].calendar
    return tuple(sorted({own, *profile.calendars})) if own else profile.calendars


def _stops(plant: Plant, machine: str, now: int) -> tuple[Window, ...]:
    condition = plant.condition(machine)
    stops = [period for period in (*condition.downtime, *condition.breakdowns) if period[1] > now]
    if (back := condition.expected_back(now, plant.settings.assumed_repair)) is not None:
        stops.append((0, back))
    return tuple(stops)


@dataclass(frozen=True, slots=True, eq=False)
class _Calendars:
    """Calendars from the start of a day on, as a cache key that costs nothing to compare. None is unknown."""

    members: tuple[Calendar | None, ...]
    timezone: str
    start: int

    def __hash__(self) -> int:
        return hash((*map(id, self.members), self.timezone, self.start))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Calendars) and self._fields() == other._fields()

    def _fields(self) -> tuple[object, ...]:
        return self.members, self.timezone, self.start

    @property
    def has_shifts(self) -> bool:
        return any(calendar and calendar.shifts for calendar in self.members)

    def windows(self, span: int) -> Ints:
        end = self.start + (span if self.has_shifts else _ENDLESS)
        common = [(self.start, end)]
        for calendar in self.members:
            if calendar is None:
                return _NEVER_OPEN
            common = calendars.intersect(
                calendars.open_windows(calendar, self.timezone, self.start, end), common
            )
        return np.array(common, np.int64).reshape(-1, 2)


@lru_cache(maxsize=2048)
def _regular_windows(known: _Calendars, horizon: int) -> Ints:
    return known.windows(horizon + DAY)


@lru_cache(maxsize=2048)
def _longest_stretch(known: _Calendars) -> int:
    """Two weeks after the last closure or overtime, a calendar has shown all that it has."""
    exceptions = [period.end for each in known.members if each for period in (*each.closures, *each.overtime)]
    span = min(max([known.start, *exceptions]) - known.start + 16 * DAY, LAST_HORIZON)
    longest = int(np.diff(known.windows(span)).max(initial=0))
    return NEVER if longest >= 7 * DAY else longest


def _without(windows: Ints, stops: list[Window]) -> Ints:
    for start, end in stops:
        before, after = np.minimum(windows, start), np.maximum(windows, end)
        if start < end:
            windows = np.concatenate([before[before[:, 0] < before[:, 1]], after[after[:, 0] < after[:, 1]]])
    return windows
