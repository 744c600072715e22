"""The full exports that have ended, and so which open orders the MES no longer has."""

from bisect import bisect_right
from collections.abc import Container
from dataclasses import replace
from typing import Final, Self

from reschedd.plant.events import NANOS, OrderSync
from reschedd.plant.fold.timeline import Fact, Timeline, count_before, where

MAX_SYNCS: Final = 4_096


class Exports:
    """Times are nanoseconds. A sync's list is kept order by order, so hourly lists do not pile up."""

    def __init__(self) -> None:
        self.syncs: Timeline[OrderSync] = ()  # each with a later `since` than the one before
        self.listed: dict[str, int] = {}  # by order, the latest `since` of a sync that lists it

    def copy(self) -> Self:
        twin = type(self)()
        twin.syncs, twin.listed = self.syncs, dict(self.listed)
        return twin

    def add_list(self, sync: OrderSync) -> list[str]:
        """The orders for which this is news."""
        since = sync.since_nanos
        renewed = [order for order in sync.orders if self.listed.get(order, -1) < since]
        self.listed.update(dict.fromkeys(renewed, since))
        return renewed

    def add_sync(self, fact: Fact[OrderSync]) -> bool:
        """False if an earlier one already cancels all that this one could."""
        since = fact.payload.since_nanos
        index = bisect_right(self.syncs, fact.stamp, key=lambda sync: sync.stamp)
        if index and self.syncs[index - 1].payload.since_nanos >= since:
            return False
        earlier = self.syncs[:index] if index < MAX_SYNCS else self.syncs[1:index:2]
        later = where(self.syncs[index:], lambda sync: sync.since_nanos > since)
        self.syncs = (*earlier, fact._replace(payload=replace(fact.payload, orders=())), *later)
        return True

    def comes_in_turn(self, fact: Fact[OrderSync]) -> bool:
        """Whether it will go behind all the others, and leave them as they are."""
        return len(self.syncs) < MAX_SYNCS and (not self.syncs or self.syncs[-1].stamp <= fact.stamp)

    def dropped_at(self, order: str, last_sent: int) -> int | None:
        """The second at which the first export without this order ended."""
        sent = max(last_sent, self.listed.get(order, 0))
        index = bisect_right(self.syncs, sent, key=lambda sync: sync.payload.since_nanos)
        return self.syncs[index].time // NANOS if index < len(self.syncs) else None

    def retire(self, horizon: int, known: Container[str]) -> None:
        self.syncs = self.syncs[max(count_before(self.syncs, horizon) - 1, 0) :]
        self.listed = {
            order: since for order, since in self.listed.items() if since >= horizon or order in known
        }
