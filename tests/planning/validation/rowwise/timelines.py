"""Working time between instants, for a machine and the resources it works with."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate

from reschedd.plant.calendars import Window, intersect, merge, named_windows, subtract
from reschedd.plant.events import ResourceUse
from reschedd.plant.snapshot import Plant


class Timeline:
    def __init__(self, windows: Sequence[Window]) -> None:
        self.windows = windows
        # An empty window before all others spares every look-up a special case.
        self.opens = [-1, *(opens for opens, _ in windows)]
        self.closes = [-1, *(closes for _, closes in windows)]
        self._through = [0, *accumulate(closes - opens for opens, closes in windows)]

    def between(self, start: int, end: int) -> int:
        first = bisect_right(self.opens, start) - 1
        if start <= end <= self.closes[first]:
            return end - start
        last = bisect_right(self.opens, end) - 1
        whole = self._through[last] - self._through[first]
        return whole + max(0, self.closes[first] - start) - max(0, self.closes[last] - end)

    def is_open(self, instant: int) -> bool:
        return instant < self.closes[bisect_right(self.opens, instant) - 1]


class Timelines:
    """A plant's timelines from `start` to `end`, as known at `now`. Each is worked out once."""

    def __init__(self, plant: Plant, now: int, start: int, end: int) -> None:
        self._plant, self._now, self._start, self._end = plant, now, start, end
        self._calendars: dict[str | None, Timeline] = {}
        self._machines: dict[str, Timeline] = {}
        self._staffed: dict[tuple[Timeline, tuple[str | None, ...]], Timeline] = {}

    def of_machine(self, machine: str) -> Timeline:
        if machine not in self._machines:
            known = self._plant.known_machine(machine)
            regular = self._of_calendar(known.calendar if known else None)
            stops = self._stops(machine)
            self._machines[machine] = Timeline(subtract(regular.windows, stops)) if stops else regular
        return self._machines[machine]

    def of_work(self, machine: str, uses: Sequence[ResourceUse]) -> Timeline:
        alone, resources = self.of_machine(machine), self._plant.resources
        if not uses:
            return alone
        calendars = tuple(
            resources[use.resource].calendar for use in uses if use.units and use.resource in resources
        )
        if (alone, calendars) not in self._staffed:
            windows = alone.windows
            for calendar in calendars:
                windows = intersect(windows, self._of_calendar(calendar).windows)
            self._staffed[alone, calendars] = Timeline(windows)
        return self._staffed[alone, calendars]

    def worked(self, machine: str, uses: Sequence[ResourceUse], start: int, end: int) -> int:
        """Working seconds of a stretch that may reach beyond these timelines."""
        covered = self._start <= start and end <= self._end
        timelines = self if covered else Timelines(self._plant, self._now, start, end)
        return timelines.of_work(machine, uses).between(start, end) if start < end else 0

    def _of_calendar(self, calendar: str | None) -> Timeline:
        if calendar not in self._calendars:
            self._calendars[calendar] = Timeline(named_windows(self._plant, calendar, self._start, self._end))
        return self._calendars[calendar]

    def _stops(self, machine: str) -> list[Window]:
        condition = self._plant.condition(machine)
        stops = [stop for stop in (*condition.downtime, *condition.breakdowns) if stop[1] > self._start]
        back = condition.expected_back(self._now, self._plant.settings.assumed_repair)
        if condition.down_since is not None and back is not None:
            stops.append((min(condition.down_since, self._now), back))
        return merge(stops)
