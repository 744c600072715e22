"""Arithmetic in working time, on calendars that never end."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from operator import itemgetter

from reschedd.plant.calendars import Window, end_of_work, intersect, merge, open_windows
from reschedd.plant.events import Calendar

_STRETCH = 56 * 86_400


class Hours:
    """The time from `start` on in which all of `calendars` are open. They must share some every week."""

    def __init__(self, calendars: Sequence[Calendar], timezone: str, start: int) -> None:
        self._calendars, self._timezone = calendars, timezone
        self._windows: list[Window] = []
        self._known_until = start

    def after(self, start: int, work: int) -> int:
        """When `work` seconds that begin at `start` are done."""
        end = end_of_work(self._from(start), work)
        assert end is not None  # the windows never run out
        return end

    def between(self, start: int, end: int) -> int:
        """The working seconds between two instants."""
        total = 0
        for opens, closes in self._from(start):
            if opens >= end:
                break
            total += min(closes, end) - opens
        return total

    def opening(self, start: int, stretch: int = 1) -> int:
        """The first instant from `start` on with `stretch` unbroken seconds ahead. There must be one."""
        return next(opens for opens, closes in self._from(start) if closes - opens >= stretch)

    def _from(self, start: int) -> Iterator[Window]:
        while not self._windows or self._windows[-1][0] <= start:
            self._extend()
        index = bisect_right(self._windows, start, key=itemgetter(1))
        while True:
            if index >= len(self._windows) - 1:  # the last window may be cut short
                self._extend()
            opens, closes = self._windows[index]
            yield max(opens, start), closes
            index += 1

    def _extend(self) -> None:
        start, end = self._known_until, self._known_until + _STRETCH
        shared = [(start, end)]
        for calendar in self._calendars:
            shared = intersect(shared, open_windows(calendar, self._timezone, start, end))
        self._windows, self._known_until = merge(self._windows + shared), end
