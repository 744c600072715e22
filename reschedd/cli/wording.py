"""Times, lengths of time and counts, as people say them."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Self
from zoneinfo import ZoneInfo

from reschedd.planning import wording
from reschedd.zones import zone_named

if TYPE_CHECKING:
    from google.protobuf.timestamp_pb2 import Timestamp


@dataclass(frozen=True)
class PlantTime:
    """Writes instants in a plant's zone. Benchmarks count in seconds, and only they need them shown."""

    zone: ZoneInfo
    with_seconds: bool = False

    @classmethod
    def of(cls, timezone: str, *, with_seconds: bool = False) -> Self:
        return cls(zone_named(timezone or "UTC"), with_seconds)

    def __call__(self, stamp: "Timestamp") -> str:
        """The day and time, or a dash for a time that is absent."""
        return self.format(stamp.seconds, "%a %d %b") if stamp.seconds else "-"

    def format(self, instant: float, day: str) -> str:
        clock = "%H:%M:%S" if self.with_seconds else "%H:%M"
        return datetime.fromtimestamp(instant, self.zone).strftime(f"{day} {clock}")

    def in_full(self, stamp: "Timestamp") -> str:
        return f"{self.format(stamp.seconds, '%a %d %b %Y')} {self.zone.key}"


def span(seconds: float) -> str:
    """A length of time to the minute, as the page and the service's own texts have it."""
    return wording.span(round(abs(seconds)))


def share(part: float, whole: float) -> str:
    return f"{part / whole:.0%}" if whole else "-"


def lateness(seconds: int) -> str:
    return f"late by {span(seconds)}" if seconds > 0 else "on time"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(value: float) -> str:
    """Two decimals; or three digits, of a value so small that those would hide it."""
    return f"{value:.3g}" if abs(value) < 1 else f"{value:,.2f}".rstrip("0").rstrip(".")
