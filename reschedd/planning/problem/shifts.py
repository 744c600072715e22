"""A calendar's open time as an array, in epoch seconds. It is laid out once a day."""

from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Final

import numpy as np

from reschedd.planning.problem import windows
from reschedd.plant import calendars
from reschedd.plant.calendars import Window
from reschedd.plant.events import Calendar
from reschedd.plant.limits import DAY, LAST_INSTANT
from reschedd.solver.model.tables import NEVER, Ints
from reschedd.zones import zone_named

WEEK: Final = 7 * DAY
_ENDLESS: Final = NEVER // 2
_SAMPLE: Final = 16 * DAY  # two whole weeks, wherever it begins


class DatedCalendar:
    """A calendar from the start of a day on, as a cache key that costs nothing to compare."""

    __slots__ = ("_hash", "calendar", "start", "timezone")

    def __init__(self, calendar: Calendar | None, timezone: str, start: int) -> None:
        """With None it is always open."""
        self.calendar, self.timezone, self.start = calendar, timezone, start
        self._hash = hash((id(calendar), timezone, start))

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, DatedCalendar) and self._hash == other._hash and self.calendar is other.calendar
        )

    def within(self, spans: Sequence[Window]) -> Ints:
        if self.calendar is None or not self.calendar.shifts:
            return np.concatenate([windows.NO_WINDOWS, *map(self._laid_out, spans)])
        exceptions = calendars.merge(
            (each.start, each.end) for each in (*self.calendar.closures, *self.calendar.overtime)
        )
        weeks, patterns = [], _patterns(self)
        for start, end in spans:
            for first in range(start // WEEK * WEEK, end, WEEK):
                offset = _steady_offset(self.timezone, first)
                if offset is None or calendars.clip(exceptions, first, first + WEEK):
                    week = self._laid_out((first, first + WEEK))
                elif offset in patterns:
                    week = patterns[offset] + first
                else:
                    week = self._laid_out((first, first + WEEK))
                    patterns[offset] = week - first
                weeks.append(week.clip(start, end))
        return windows.union(weeks)

    def _laid_out(self, span: Window) -> Ints:
        return windows.as_array(calendars.open_windows(self.calendar, self.timezone, *span))


@lru_cache(maxsize=2048)
def _patterns(_: DatedCalendar) -> dict[timedelta, Ints]:
    """By the zone's offset, the windows of an ordinary week from its start. It is filled as they are met."""
    return {}


@lru_cache(maxsize=4096)
def _steady_offset(timezone: str, week: int) -> timedelta | None:
    """The zone's offset from UTC, unless the clocks change in that week or within reach of its shifts."""
    zone = zone_named(timezone)
    days = range(week - 3 * DAY, week + WEEK + 4 * DAY, DAY)
    offsets = {datetime.fromtimestamp(max(day, 0), zone).utcoffset() for day in days}
    return offsets.pop() if len(offsets) == 1 else None


@lru_cache(maxsize=2048)
def regular_windows(dated: DatedCalendar, length: int, skipped: tuple[Window, ...]) -> Ints:
    """Shifts are laid out for `length` seconds, and are taken to cover all that is `skipped`."""
    if not (dated.calendar and dated.calendar.shifts):
        return dated.within([(dated.start, dated.start + _ENDLESS)])
    end = dated.start + length + DAY
    blanks = calendars.clip(skipped, dated.start, end)
    return windows.union([dated.within(calendars.gaps(blanks, dated.start, end)), windows.as_array(blanks)])


@lru_cache(maxsize=2048)
def longest_stretch(needed: frozenset[frozenset[DatedCalendar]], today: int) -> int:
    """Of the time in which one calendar of each set is open.

    A calendar shows all that it has in two ordinary weeks and around the edges of its closures and overtime.
    """
    known = [each.calendar for members in needed for each in members if each.calendar]
    edges = [edge for each in known for p in (*each.closures, *each.overtime) for edge in (p.start, p.end)]
    around = calendars.merge((edge - _SAMPLE // 2, edge + _SAMPLE) for edge in (today, *edges))
    spans = calendars.clip(around, today, LAST_INSTANT + _SAMPLE)
    common = windows.intersection(
        [windows.union([each.within(spans) for each in any_of]) for any_of in needed]
    )
    longest = int(np.diff(common).max(initial=0))
    return NEVER if longest >= WEEK else longest
