"""Checks progress from end to end: every acknowledged event must be in a served plan within a deadline.

It looks only at what went in and what came out, so it shows a stall whatever the cause.
"""

import asyncio
import time
from collections.abc import Callable, Iterator, Mapping

import structlog
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from reschedd.api.backend import Published
from reschedd.journal.backlog import Backlog
from reschedd.journal.protocol import Journal

log = structlog.get_logger()

SAMPLE_SECONDS = 1.0


class Overdue(Collector):
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._plants: dict[str, Backlog] = {}
        self._topics: Mapping[str, float] = {}
        self._deadline = float("inf")
        self._reported = False

    async def run(self, journal: Journal, plans: Mapping[str, Published], deadline: float) -> None:
        while True:
            self.sample(journal, plans, deadline)
            await asyncio.sleep(SAMPLE_SECONDS)

    def sample(self, journal: Journal, plans: Mapping[str, Published], deadline: float) -> None:
        self._deadline, self._topics = deadline, journal.unread_seconds
        earlier, self._plants = self._plants, {}
        for plant, acknowledged in journal.acknowledged.items():
            if acknowledged > (planned := plans[plant].position if plant in plans else 0):
                backlog = self._plants[plant] = earlier.get(plant) or Backlog(self._clock)
                backlog.sample(planned, acknowledged)
        reason = self._any_trouble()
        if reason and not self._reported:
            log.error("events are not reaching a plan", reason=reason)
        elif self._reported and not reason:
            log.info("events reach their plans again")
        self._reported = bool(reason)

    def trouble(self, plant: str) -> str:
        """Empty when all is well. Records that wait in a topic may be any plant's, so they count for all."""
        if plant in self._plants and (seconds := self._plants[plant].seconds) > self._deadline:
            return f"an event of plant {plant} was acknowledged {seconds:.0f} s ago, and is in no plan yet"
        return self._unread()

    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield GaugeMetricFamily(
            "reschedd_events_overdue",
            "1 while an event has waited longer than --plan-deadline for its plan, else 0.",
            value=bool(self._any_trouble()),
        )
        waits = [backlog.seconds for backlog in self._plants.values()]
        yield GaugeMetricFamily(
            "reschedd_unplanned_seconds",
            "How long the oldest event that this replica acknowledged has been in no plan. 0 when none.",
            value=max(waits, default=0),
        )
        unread = GaugeMetricFamily(
            "reschedd_unread_seconds",
            "How long the oldest record that no replica has taken in has waited, by topic.",
            labels=["topic"],
        )
        for topic, seconds in self._topics.items():
            unread.add_metric([topic], seconds)
        yield unread

    def _any_trouble(self) -> str:
        return self.trouble(max(self._plants, key=lambda plant: self._plants[plant].seconds, default=""))

    def _unread(self) -> str:
        for topic, seconds in self._topics.items():
            if seconds > self._deadline:
                return f"records have waited {seconds:.0f} s in topic {topic}, and are in no plan yet"
        return ""
