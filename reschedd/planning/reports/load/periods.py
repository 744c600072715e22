"""The shifts, days or weeks into which a load report divides time."""

from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import count, pairwise
from typing import Final

from reschedd.planning.reports.load.report import LoadInterval, LoadPeriod
from reschedd.plant.events import Weekday
from reschedd.plant.snapshot import Plant
from reschedd.zones import zone_named

_THREE_SHIFTS: Final = (time(6), time(14), time(22))
_WEEKDAYS: Final = list(Weekday)


def periods_from(plant: Plant, interval: LoadInterval, now: int) -> Iterator[LoadPeriod]:
    """Without end, from the one that holds `now`."""
    edges = _edges(plant, _starts_by_weekday(plant, interval), now)
    return (LoadPeriod(start, end) for start, end in pairwise(edges) if end > max(start, now))


def _starts_by_weekday(plant: Plant, interval: LoadInterval) -> list[list[time]]:
    if interval is not LoadInterval.SHIFT:
        return [[time()] if interval is LoadInterval.DAY or day == 0 else [] for day in range(7)]
    starts: list[set[time]] = [set() for _ in _WEEKDAYS]
    for name in {machine.calendar for machine in plant.machines.values() if machine.calendar}:
        for shift in plant.calendars[name].shifts if name in plant.calendars else ():
            (hour, minute), (end_hour, end_minute) = _clock(shift.start), _clock(shift.end)
            if (hour % 24, minute) == (end_hour % 24, end_minute):
                continue  # Round the clock: its start is no change of shift.
            for day in shift.days:
                starts[(_WEEKDAYS.index(day) + hour // 24) % 7].add(time(hour % 24, minute))
    return [sorted(day) for day in starts] if any(starts) else [list(_THREE_SHIFTS)] * 7


def _clock(text: str) -> tuple[int, int]:
    hour, minute = map(int, text.split(":")[:2])
    return hour, minute


def _edges(plant: Plant, starts: list[list[time]], now: int) -> Iterator[int]:
    zone = zone_named(plant.settings.timezone)
    today, last = datetime.fromtimestamp(now, zone).date(), None
    for day in (today + timedelta(days) for days in count(-7)):
        for start in starts[day.weekday()]:
            edge = int(datetime.combine(day, start, zone).timestamp())
            last = edge if last is None else max(last, edge)  # A time that the clocks skip may come late.
            yield last
