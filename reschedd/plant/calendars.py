"""Open time as windows, and the algebra on them.

Windows are half-open pairs of epoch seconds, sorted, neither empty nor touching.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import accumulate, pairwise
from operator import itemgetter
from typing import TypeAlias

from reschedd.plant.events import Calendar, Shift, Weekday
from reschedd.plant.limits import CAPACITY, DAY
from reschedd.plant.snapshot import Plant
from reschedd.zones import zone_named

Window: TypeAlias = tuple[int, int]

_EPOCH = datetime(1970, 1, 1)  # noqa: DTZ001 - wall-clock seconds count from here, in any zone
_WEEK = 7 * DAY
_FIRST_MONDAY = (date(1970, 1, 5) - _EPOCH.date()).days * DAY


def merge(periods: Iterable[Window]) -> list[Window]:
    """The windows that cover `periods`, which may be unsorted, empty or overlapping."""
    windows: list[Window] = []
    for start, end in sorted(periods):
        if windows and start <= windows[-1][1]:
            windows[-1] = (windows[-1][0], max(end, windows[-1][1]))
        elif start < end:
            windows.append((start, end))
    return windows


def clip(windows: Sequence[Window], start: int, end: int) -> list[Window]:
    clipped: list[Window] = []
    for index in range(bisect_right(windows, start, key=itemgetter(1)), len(windows)):
        opens, closes = max(windows[index][0], start), min(windows[index][1], end)
        if opens >= closes:
            break
        clipped.append((opens, closes))
    return clipped


def intersect(first: Sequence[Window], second: Sequence[Window]) -> list[Window]:
    return [window for start, end in second for window in clip(first, start, end)]


def gaps(windows: Sequence[Window], start: int, end: int) -> list[Window]:
    """The time from `start` to `end` that no window covers."""
    edges = [start, *(edge for window in clip(windows, start, end) for edge in window), end]
    return [(opens, closes) for opens, closes in zip(edges[::2], edges[1::2], strict=True) if opens < closes]


def subtract(windows: Sequence[Window], closed: Sequence[Window]) -> list[Window]:
    if not windows or not closed:
        return list(windows)
    return intersect(windows, gaps(closed, windows[0][0], windows[-1][1]))


def open_seconds(windows: Sequence[Window], start: int, end: int) -> int:
    return sum(closes - opens for opens, closes in clip(windows, start, end))


def end_of_work(windows: Iterable[Window], work: int) -> int | None:
    """When `work` open seconds from the start of the first window are over. None if there are fewer."""
    for opens, closes in windows:
        if work <= closes - opens:
            return opens + work
        work -= closes - opens
    return None


def open_windows(calendar: Calendar | None, timezone: str, start: int, end: int) -> list[Window]:
    """When a calendar is open between two instants.

    With no calendar that is always. One without shifts is always open but for its closures, unless it
    lists only overtime: then the overtime is all there is.
    """
    if start >= end:
        return []
    if calendar is None:
        return [(start, end)]
    if calendar.shifts:
        regular = merge(_shift_periods(calendar.shifts, timezone, start, end))
    else:
        regular = [] if calendar.overtime and not calendar.closures else [(start, end)]
    regular = subtract(regular, merge((period.start, period.end) for period in calendar.closures))
    return clip(merge([*regular, *((period.start, period.end) for period in calendar.overtime)]), start, end)


def named_windows(plant: Plant, calendar: str | None, start: int, end: int) -> list[Window]:
    """`open_windows` for a calendar's id. One that is named but not yet known is never open."""
    if calendar is not None and calendar not in plant.calendars:
        return []
    return open_windows(plant.calendars[calendar] if calendar else None, plant.settings.timezone, start, end)


def machine_windows(plant: Plant, machine: str, start: int, end: int, now: int) -> list[Window]:
    """When a machine works or worked: its calendar less downtime and breakdowns, as known at `now`."""
    known = plant.known_machine(machine)
    stopped = merge([*plant.condition(machine).downtime, *breakdown_windows(plant, machine, now)])
    return subtract(named_windows(plant, known.calendar if known else None, start, end), stopped)


def breakdown_windows(plant: Plant, machine: str, now: int) -> list[Window]:
    """When a machine was down, and is taken to be until it is expected back."""
    condition = plant.condition(machine)
    stopped = list(condition.breakdowns)
    back = condition.expected_back(now, plant.settings.assumed_repair)
    if condition.down_since is not None and back is not None:
        stopped.append((min(condition.down_since, now), back))
    return merge(stopped)


def resource_levels(
    plant: Plant, resource: str, start: int, end: int, now: int
) -> list[tuple[int, int, int]]:
    """From when to when a resource has how many units: its open levels, less those absent. Never 0."""
    known = plant.resources.get(resource)
    steps: Counter[int] = Counter()
    for level in known.all_levels if known else ():
        for opens, closes in named_windows(plant, level.calendar, start, end):
            steps[opens] += level.capacity
            steps[closes] -= level.capacity
    for away in plant.absences.get(resource, ()):
        steps[away.start] -= away.units or CAPACITY
        steps[away.expected_end(now, plant.settings.assumed_repair)] += away.units or CAPACITY
    times = sorted(time for time, step in steps.items() if step)
    levels = zip(pairwise(times), accumulate(steps[time] for time in times), strict=False)
    return [(opens, closes, units) for (opens, closes), units in levels if units > 0]


def resource_windows(plant: Plant, resource: str, start: int, end: int, now: int) -> list[Window]:
    """When at least one unit of a resource is there."""
    return merge((opens, closes) for opens, closes, _ in resource_levels(plant, resource, start, end, now))


def _shift_periods(shifts: tuple[Shift, ...], timezone: str, start: int, end: int) -> Iterator[Window]:
    pattern = _weekly_pattern(shifts)
    # Sunday's shift reaches into Tuesday at most, and a zone is less than a day from UTC.
    first = (start - 3 * DAY - _FIRST_MONDAY) // _WEEK * _WEEK + _FIRST_MONDAY
    for monday in range(first, end + DAY, _WEEK):
        for opens, closes in pattern:
            yield _instant(timezone, monday + opens), _instant(timezone, monday + closes)


@lru_cache(maxsize=256)
def _weekly_pattern(shifts: tuple[Shift, ...]) -> tuple[Window, ...]:
    """Open wall-clock seconds from Monday 00:00."""
    weekdays = list(Weekday)
    periods = []
    for shift in shifts:
        opens, closes = _seconds_of_day(shift.start), _seconds_of_day(shift.end)
        closes = opens + ((closes - opens) % DAY or DAY)
        midnights = [weekdays.index(day) * DAY for day in shift.days]
        periods += [(midnight + opens, midnight + closes) for midnight in midnights]
    return tuple(merge(periods))


def _seconds_of_day(clock_time: str) -> int:
    return sum(int(part) * unit for part, unit in zip(clock_time.split(":"), (3600, 60, 1), strict=False))


@lru_cache(maxsize=1 << 15)
def _instant(timezone: str, wall_seconds: int) -> int:
    """When the zone's clocks first show a time. One they skip is read as if they had not yet changed."""
    return int((_EPOCH + timedelta(seconds=wall_seconds)).replace(tzinfo=zone_named(timezone)).timestamp())
