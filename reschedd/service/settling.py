"""Holds a repair back while the orders of a full export may still be on their way.

Kafka keeps order only within a partition, so an `orderSync` can overtake its export. The state comes right
once the rest is in, but a plan made meanwhile would drop those orders and move the work around them.
"""

import time
from collections.abc import Callable, Iterable

from reschedd.plant.events import Event, Order, OrderSync

QUIET_SECONDS = 1.0
LONGEST_SECONDS = 10.0


class Settling:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._until = self._limit = clock()

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._until - self._clock())

    def note(self, events: Iterable[Event]) -> None:
        """Begin or prolong the wait, if the events end or continue an export.

        A sync that lists its orders cancels none of them, so it needs no wait.
        """
        now = self._clock()
        for payload in (event.payload for event in events):
            ends_export = isinstance(payload, OrderSync) and not payload.orders
            if ends_export and now >= self._until:
                self._limit = now + LONGEST_SECONDS
            if ends_export or (isinstance(payload, Order) and now < self._until):
                self._until = min(now + QUIET_SECONDS, self._limit)
