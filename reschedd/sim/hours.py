"""Arithmetic in working time, on calendars that never end."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from operator import itemgetter

from reschedd.plant.calendars import Window, end_of_work, intersect, merge, open_windows
from reschedd.plant.events import Calendar

_STRETCH = 56 * 86_400


class OpenHours:
    """The time from `start` on in which all of `calendars` are open. They must share some every week."""

    def __init__(
        self, calendars: Sequence[Calendar | tuple[Calendar, ...]], timezone: str, start: int
    ) -> None:
        """Of a tuple of calendars, any one will do. With none at all it is always open."""
        self._calendars = [each if isinstance(each, tuple) else (each,) for each in calendars]
        self._timezone = timezone
        self._windows: list[Window] = []
        self._known_until = start

    def after(self, start: int, work: int) -> int:
        """When `work` seconds that begin at `start` are done."""
        end = end_of_work(self._from(start), work)
        assert end is not None  # the windows never run out
        return end

    def windows(self, start: int, end: int) -> list[Window]:
        found = takewhile(lambda window: window[0] < end, self._from(start))
        return [(opens, min(closes, end)) for opens, closes in found]

    def between(self, start: int, end: int) -> int:
        """The working seconds between two instants."""
        return sum(closes - opens for opens, closes in self.windows(start, end))

    def opening(self, start: int, stretch: int = 1) -> int:
        """The first instant from `start` on with `stretch` unbroken seconds ahead. There must be one."""
        return next(opens for opens, closes in self._from(start) if closes - opens >= stretch)

    def _from(self, start: int) -> Iterator[Window]:
        while True:
            while self._known_until < start + _STRETCH:  # so that only a window of weeks is cut short
                self._extend()
            opens, closes = self._windows[bisect_right(self._windows, start, key=itemgetter(1))]
            yield max(opens, start), closes
            start = closes

    def _extend(self) -> None:
        start, end = self._known_until, self._known_until + _STRETCH
        shared = [(start, end)]
        for group in self._calendars:
            windows = (window for each in group for window in open_windows(each, self._timezone, start, end))
            shared = intersect(shared, merge(windows))
        self._windows, self._known_until = merge(self._windows + shared), end


class Rota:
    """The hours of each combination of a factory's calendars, worked out once."""

    def __init__(self, calendars: Mapping[str, Calendar], timezone: str, start: int) -> None:
        self._calendars, self._timezone, self._start = calendars, timezone, start
        self._hours: dict[frozenset[frozenset[str | None]], OpenHours] = {}

    def shared(self, *groups: Iterable[str | None]) -> OpenHours:
        """When one calendar of each group is open. None stands for one that always is."""
        key = frozenset(map(frozenset, groups))
        if key not in self._hours:
            limiting = [
                tuple(self._calendars[name or ""] for name in group) for group in key if None not in group
            ]
            self._hours[key] = OpenHours(limiting, self._timezone, self._start)
        return self._hours[key]
