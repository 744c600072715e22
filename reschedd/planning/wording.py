"""Numbers, times and lists as a planner would write them. Importing this is cheap."""

from collections.abc import Sequence
from datetime import datetime

from reschedd.zones import zone_named

_MOST_NAMES = 4
_UNITS = (("d", 86_400), ("h", 3_600), ("min", 60), ("s", 1))


class SpokenTime:
    """Instants as someone in the plant would say them at `now`."""

    def __init__(self, timezone: str, now: int) -> None:
        self._zone = zone_named(timezone)
        self._today = datetime.fromtimestamp(now, self._zone).date()

    def __call__(self, instant: int) -> str:
        """The time of day, with the weekday unless it is today, and with the date beyond the coming days."""
        moment = datetime.fromtimestamp(instant, self._zone)
        days = (moment.date() - self._today).days
        if days == 0:
            return f"{moment:%H:%M}"
        return f"{moment:%a %H:%M}" if 0 < days < 7 else f"{moment:%a %Y-%m-%d %H:%M}"


def moment(instant: int, timezone: str) -> str:
    return f"{datetime.fromtimestamp(instant, zone_named(timezone)):%Y-%m-%d %H:%M}"


def duration(seconds: int, units: int = len(_UNITS)) -> str:
    """Such as `1 d 4 h 5 min`, cut off after so many `units` from the largest."""
    parts: list[str] = []
    for name, size in _UNITS:
        count, seconds = divmod(seconds, size)
        if count or parts:
            parts.append(f"{count} {name}" if count else "")
    return " ".join(filter(None, parts[:units])) or "0 s"


def span(seconds: int) -> str:
    """To the minute, unless it is less than one."""
    return duration(seconds if seconds < 60 else (seconds + 30) // 60 * 60)


def amount(quantity: float) -> str:
    return f"{quantity:.10g}"


def listed(names: Sequence[str], conjunction: str = "and") -> str:
    shown = list(dict.fromkeys(names))
    if len(shown) > _MOST_NAMES:
        shown[_MOST_NAMES - 1 :] = [f"{len(shown) - _MOST_NAMES + 1} others"]
    return f" {conjunction} ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))
