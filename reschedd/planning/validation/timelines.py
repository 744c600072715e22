"""When machines and resources can work.

Time is cut into pages of about 24 days, and only the pages that a plan touches are worked out. So a start
reported in 1970, or an order released in nine years, costs one page more.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Mapping
from itertools import accumulate, pairwise
from typing import Final, NamedTuple, TypeAlias

import numpy as np

from reschedd.planning.columns import Numbers, spread
from reschedd.planning.validation.numbering import TIME_BITS, Numbering, distinct, timed
from reschedd.plant.calendars import Window, clip, intersect, merge, named_windows, subtract
from reschedd.plant.events import Calendar
from reschedd.plant.limits import CAPACITY
from reschedd.plant.snapshot import Plant

_PAGE_BITS: Final = 21


class _MachineHours(NamedTuple):
    calendar: str | None
    stops: tuple[Window, ...]


class _ResourceHours(NamedTuple):
    levels: tuple[tuple[str | None, int], ...]  # a calendar and its units
    absences: tuple[tuple[int, int, int], ...]  # from, to and units


_Hours: TypeAlias = _MachineHours | _ResourceHours | frozenset[int]
"""A set stands for the time in which all its members are open."""

ALWAYS: Final = 0
_ALWAYS: Final = _MachineHours(None, ())


class _Page:
    def __init__(self, windows: list[Window]) -> None:
        self.windows, self.array = windows, np.array(windows, np.int64).reshape(-1, 2)
        self._opens = [opens for opens, _ in windows]
        self._through = list(accumulate(closes - opens for opens, closes in windows))

    def open_before(self, instant: int) -> int:
        last = bisect_right(self._opens, instant) - 1
        return self._through[last] - max(0, self.windows[last][1] - instant) if last >= 0 else 0

    def end_of(self, work: int) -> int | None:
        last = bisect_left(self._through, work)
        return self.windows[last][1] - (self._through[last] - work) if last < len(self._through) else None


class OpenWindows:
    """The windows of many timelines on one axis. Every method takes arrays of timelines and of instants."""

    def __init__(self, timelines: Numbers, windows: Numbers) -> None:
        # An empty window before all others spares every look-up a special case.
        self._opens = np.append(-1, timed(timelines, windows[:, 0]))
        self._closes = np.append(-1, timed(timelines, windows[:, 1]))
        self._through = np.cumsum(self._closes - self._opens)

    def read(self, timelines: Numbers, instants: Numbers) -> tuple[Numbers, Numbers]:
        """A counter of open seconds at each instant, and whether the second that begins then is open."""
        keys = timed(timelines, instants)
        last = np.searchsorted(self._opens, keys, "right") - 1
        left = self._closes[last] - keys
        return self._through[last] - np.maximum(left, 0), left > 0

    def counter(self, timelines: Numbers, instants: Numbers) -> Numbers:
        return self.read(timelines, instants)[0]

    def after(self, timelines: Numbers, starts: Numbers, seconds: Numbers) -> Numbers:
        """When so many open seconds from the starts are over. The pages must reach that far."""
        counts = self.counter(timelines, starts) + seconds
        last = np.minimum(np.searchsorted(self._through, counts), len(self._through) - 1)
        ends = self._closes[last] - (self._through[last] - counts) & (1 << TIME_BITS) - 1
        return np.where(seconds > 0, ends, starts)

    def stretches(
        self, timelines: Numbers, starts: Numbers, ends: Numbers
    ) -> tuple[Numbers, Numbers, Numbers]:
        """The open parts of spans of time: which span each is of, its start and its end."""
        first = np.searchsorted(self._closes, timed(timelines, starts), "right")
        spans, rows = spread(
            first, np.maximum(np.searchsorted(self._opens, timed(timelines, ends)) - first, 0)
        )
        origins = timed(timelines, np.zeros_like(starts))[spans]
        opens, closes = self._opens[rows] - origins, self._closes[rows] - origins
        return spans, np.maximum(opens, starts[spans]), np.minimum(closes, ends[spans])


class Timelines:
    """Numbers each kind of working time, and keeps its pages until the plant's calendars change."""

    def __init__(self) -> None:
        self._calendars: tuple[Mapping[str, Calendar], str] = ({}, "")
        self._hours = Numbering(_ALWAYS)
        self._pages: dict[tuple[int, int], _Page] = {}
        self._levels: dict[tuple[int, int], Numbers] = {}
        self._needed = 0  # pages and kinds of time, by the first plan since they were cleared
        self._plant, self._now = Plant(id=""), 0
        self._machines: dict[str, int] = {}
        self._resources: dict[str, int] = {}

    def turn_to(self, plant: Plant, now: int) -> None:
        """Numbers given out before this mean nothing after it."""
        calendars = plant.calendars, plant.settings.timezone
        kept = len(self._pages) + len(self._hours)
        self._needed = self._needed or kept
        # Each stop and each passing week leaves pages behind that no plan will touch again.
        if calendars != self._calendars or kept > 2 * self._needed + 32:
            self._hours, self._pages, self._levels, self._needed = Numbering(_ALWAYS), {}, {}, 0
        self._calendars, self._plant, self._now, self._machines, self._resources = (
            calendars,
            plant,
            now,
            {},
            {},
        )

    def of_machine(self, name: str) -> int:
        """Its calendar, less downtime and breakdowns."""
        if (number := self._machines.get(name)) is None:
            known, stops = (
                self._plant.known_machine(name),
                self._plant.condition(name).downtime + self._breakdowns(name),
            )
            number = self._machines[name] = self._hours[
                _MachineHours(known.calendar if known else None, stops)
            ]
        return number

    def of_breakdowns(self, name: str) -> int:
        """All time in which a machine is not broken down, whatever its calendar and its downtime say."""
        return self._hours[_MachineHours(None, self._breakdowns(name))]

    def of_resource(self, name: str) -> int:
        """When at least one unit is there. An unknown resource, which has none, is taken to stop no work."""
        if (number := self._resources.get(name)) is None:
            known, repair = self._plant.resources.get(name), self._plant.settings.assumed_repair
            levels = tuple((each.calendar, each.capacity) for each in known.all_levels) if known else ()
            absences = tuple(
                (away.start, away.expected_end(self._now, repair), away.units or CAPACITY)
                for away in self._plant.absences.get(name, ())
            )
            number = self._resources[name] = (
                self._hours[_ResourceHours(levels, absences)] if known else ALWAYS
            )
        return number

    def of_all(self, *timelines: int) -> int:
        """When all of these are open."""
        parts = (self._hours.by_number[each] for each in timelines)
        members = frozenset[int]().union(
            *(
                hours if isinstance(hours, frozenset) else (each,)
                for each, hours in zip(timelines, parts, strict=True)
            )
        ) - {ALWAYS}
        return self._hours[members] if len(members) > 1 else min(members, default=ALWAYS)

    def of_both(self, first: Numbers, second: Numbers) -> Numbers:
        pairs, which = distinct(first, second)
        return np.array([self.of_all(*pair) for pair in pairs], np.int64)[which]

    def worked(self, timeline: int, start: int, end: int, enough: float = np.inf) -> int:
        """Open seconds between two instants. It stops counting once it has `enough`."""
        total = 0
        for number in range(start >> _PAGE_BITS, (end - 1 >> _PAGE_BITS) + 1) if start < end else ():
            page = self._page(timeline, number)
            if (total := total + page.open_before(end) - page.open_before(start)) >= enough:
                break
        return total

    def end_of(self, timeline: int, start: int, work: int, limit: int) -> int | None:
        """When `work` open seconds from `start` are over. None if that is pages after `limit`."""
        if work <= 0:
            return start
        for number in range(start >> _PAGE_BITS, (limit >> _PAGE_BITS) + 1):
            page = self._page(timeline, number)
            work += page.open_before(start)
            if (end := page.end_of(work)) is not None:
                return end
            work -= page.open_before(number + 1 << _PAGE_BITS)
        return None

    def covering(self, timelines: Numbers, starts: Numbers, ends: Numbers) -> OpenWindows:
        """Windows that are complete for each of these spans of time."""
        touched = list(_pages_touched(timelines, starts, ends))
        arrays = [self._page(*page).array for page in touched]
        owners = np.repeat(np.array([timeline for timeline, _ in touched], np.int64), list(map(len, arrays)))
        return OpenWindows(owners, np.concatenate([np.empty((0, 2), np.int64), *arrays]))

    def capacities(self, names: list[str], resources: Numbers, starts: Numbers, ends: Numbers) -> Numbers:
        """For these spans of time, rows of a resource's number, an instant and its units from then on."""
        touched = list(_pages_touched(resources, starts, ends))
        levels = [self._levels_on(self.of_resource(names[resource]), page) for resource, page in touched]
        owners = np.repeat([resource for resource, _ in touched], list(map(len, levels)))
        return np.column_stack([owners, np.concatenate(levels)])

    def _breakdowns(self, machine: str) -> tuple[Window, ...]:
        condition = self._plant.condition(machine)
        back = condition.expected_back(self._now, self._plant.settings.assumed_repair)
        down = () if back is None else ((min(condition.down_since or 0, self._now), back),)
        return condition.breakdowns + down

    def _page(self, timeline: int, number: int) -> _Page:
        if (page := self._pages.get((timeline, number))) is None:
            page = self._pages[timeline, number] = _Page(self._windows(timeline, number))
        return page

    def _windows(self, timeline: int, number: int) -> list[Window]:
        hours: _Hours = self._hours.by_number[timeline]
        span = number << _PAGE_BITS, number + 1 << _PAGE_BITS
        if isinstance(hours, frozenset):
            windows = [span]
            for member in hours:
                windows = intersect(self._page(member, number).windows, windows)
            return windows
        if isinstance(hours, _ResourceHours):
            levels = [*self._levels_on(timeline, number).tolist(), (span[1], 0)]
            return merge((since, until) for (since, units), (until, _) in pairwise(levels) if units > 0)
        if hours.stops:
            return subtract(self._calendar_on(hours.calendar, number), clip(merge(hours.stops), *span))
        return named_windows(self._plant, hours.calendar, *span)

    def _calendar_on(self, calendar: str | None, page: int) -> list[Window]:
        return self._page(self._hours[_MachineHours(calendar, ())], page).windows

    def _levels_on(self, timeline: int, page: int) -> Numbers:
        """Rows of an instant and the units from then on, the first at the page's start."""
        if (timeline, page) not in self._levels:
            hours, first, last = self._hours.by_number[timeline], page << _PAGE_BITS, page + 1 << _PAGE_BITS
            periods = []
            if isinstance(hours, _ResourceHours):
                periods += [
                    (*each, units) for name, units in hours.levels for each in self._calendar_on(name, page)
                ]
                periods += [(start, end, -units) for start, end, units in hours.absences]
            changes = {first: 0}
            for start, end, units in periods:
                for instant, change in ((start, units), (end, -units)):
                    changes[max(instant, first)] = changes.get(max(instant, first), 0) + change
            instants = sorted(instant for instant in changes if instant < last)
            totals = np.cumsum([changes[instant] for instant in instants])
            self._levels[timeline, page] = np.column_stack([instants, np.maximum(totals, 0)])
        return self._levels[timeline, page]


def _pages_touched(groups: Numbers, starts: Numbers, ends: Numbers) -> Iterator[tuple[int, int]]:
    """Pairs of a group and a page, in order."""
    first, last = starts >> _PAGE_BITS, np.maximum(starts, ends) >> _PAGE_BITS
    origin = int(first.min()) if len(first) else 0
    spans, _ = distinct(groups, first - origin, last - first)
    yield from sorted(
        {(group, origin + page + more) for group, page, count in spans for more in range(count + 1)}
    )
