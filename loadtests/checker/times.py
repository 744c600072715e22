"""Times as the events write them, and a machine's working time."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import accumulate
from typing import Any, TypeAlias
from zoneinfo import ZoneInfo

Json: TypeAlias = dict[str, Any]

DAYS = ["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"]
DAYS_COVERED = 1100


def instant(text: str) -> int:
    return round(datetime.fromisoformat(text).timestamp())


def seconds(text: str) -> int:
    return round(float(text.removesuffix("s")))


class WorkingWindows:
    """A calendar's working time for three years from `now`. Without a calendar it is always open."""

    def __init__(self, calendar: Json | None, zone: ZoneInfo, now: int) -> None:
        windows = [(now, now + 10**10)]
        if calendar:
            windows = list(_shifts(calendar, zone, now))
            for closure in calendar.get("closures", []):
                shut, reopened = instant(closure["start"]), instant(closure["end"])
                pieces = [p for a, b in windows for p in ((a, min(b, shut)), (max(a, reopened), b))]
                windows = [(a, b) for a, b in pieces if a < b]
        self._opens: list[int] = []
        self._closes: list[int] = []
        for opens, closes in sorted(windows):
            if self._closes and opens <= self._closes[-1]:
                self._closes[-1] = max(closes, self._closes[-1])
            else:
                self._opens.append(opens)
                self._closes.append(closes)
        self._before = [0, *accumulate(b - a for a, b in zip(self._opens, self._closes, strict=True))]

    def worked(self, until: int) -> int:
        """Working seconds up to that time."""
        i = bisect_right(self._opens, until) - 1
        return 0 if i < 0 else self._before[i] + min(until, self._closes[i]) - self._opens[i]

    def after(self, start: int, work: int) -> int:
        """When `work` seconds, begun at `start`, are done."""
        target = self.worked(start) + work
        i = bisect_left(self._before, target) - 1
        return self._opens[i] + target - self._before[i] if work else start


def _shifts(calendar: Json, zone: ZoneInfo, now: int) -> Iterator[tuple[int, int]]:
    yesterday = datetime.fromtimestamp(now, zone).date() - timedelta(1)
    for day in (yesterday + timedelta(n) for n in range(DAYS_COVERED)):
        for shift in calendar["shifts"]:
            if DAYS[day.weekday()] in shift["days"]:
                start, end = (
                    time.fromisoformat(shift[k].replace("24:00", "00:00")) for k in ("start", "end")
                )
                closes = datetime.combine(day + timedelta(end <= start), end, zone)
                yield int(datetime.combine(day, start, zone).timestamp()), int(closes.timestamp())
