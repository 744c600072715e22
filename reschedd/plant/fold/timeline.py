"""The facts known under one key, oldest first. Timelines are tuples, so copies of a state share them."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection
from itertools import pairwise
from operator import itemgetter
from typing import Final, Generic, NamedTuple, TypeAlias, TypeVar

P = TypeVar("P")
P_co = TypeVar("P_co", covariant=True)

Stamp: TypeAlias = tuple[int, int]
"""Nanoseconds, then the order of arrival to break ties."""

TIES: Final = 64
"""How many events with the same key and time are told apart from their redeliveries."""

HISTORY: Final = 1_024
"""The longest timeline. Past it the oldest facts go."""


class Fact(NamedTuple, Generic[P_co]):
    stamp: Stamp
    id: str
    payload: P_co

    @property
    def time(self) -> int:
        return self.stamp[0]


Timeline: TypeAlias = tuple[Fact[P], ...]
_stamp = itemgetter(0)


def insert(timeline: Timeline[P], fact: Fact[P]) -> Timeline[P] | None:
    """The timeline with `fact` in its place, or None if it is a redelivery."""
    if not timeline:
        return (fact,)
    index = len(timeline)
    if fact.stamp[0] <= timeline[-1].stamp[0]:
        index = bisect_right(timeline, fact.stamp, key=_stamp)
        ties = timeline[max(count_before(timeline, fact.time), index - HISTORY) : index]
        if any(tie.id == fact.id and tie.payload == fact.payload for tie in ties):
            return None
    if index and (previous := timeline[index - 1].payload) == fact.payload:
        # Sharing the payload keeps a resent entity the same object, in memory and in snapshots.
        fact = Fact(fact.stamp, fact.id, previous)
    return timeline[:index] + (fact,) + timeline[index:]  # noqa: RUF005 - twice as fast as unpacking


def count_before(timeline: Timeline[P], time: int) -> int:
    return bisect_left(timeline, (time, -1), key=_stamp)


def standing_from(timeline: Timeline[P], stamp: Stamp) -> Timeline[P]:
    """The fact that stood at `stamp` and all later ones."""
    return timeline[max(bisect_right(timeline, stamp, key=_stamp) - 1, 0) :]


def latest(timeline: Timeline[P]) -> Timeline[P]:
    """The winner, with the facts of the same time: a redelivery of one of those must not overturn it."""
    return timeline[count_before(timeline, timeline[-1].time) :][-TIES:] if timeline else ()


def where(timeline: Timeline[P], holds: Callable[[P], object]) -> Timeline[P]:
    return tuple([fact for fact in timeline if holds(fact.payload)])


def union(*parts: Timeline[P]) -> Timeline[P]:
    return tuple(sorted({fact.stamp: fact for part in parts for fact in part}.values(), key=_stamp))


def register(
    timeline: Timeline[P], fact: Fact[P], keep: Callable[[Timeline[P]], Timeline[P]] = latest
) -> Timeline[P] | None:
    """Insert `fact`, and drop what `keep` leaves out. None if that changes nothing."""
    longer = insert(timeline, fact)
    if longer is None:
        return None
    kept = keep(longer)
    return kept if any(each.stamp == fact.stamp for each in reversed(kept)) else None


def thinned(
    timeline: Timeline[P],
    recent: int,
    repeats: Callable[[P, P], bool],
    needed: Callable[[Timeline[P]], Collection[Fact[P]]] = lambda _: (),
) -> Timeline[P]:
    """Bound a history that keeps growing, as under hourly exports or a counter that reports every second.

    The `recent` latest facts stay, so that a late one still finds its place among them. Older ones go if
    they repeat the one before, or the timeline is too long, unless they are `needed`.
    """
    if len(timeline) <= recent or len(timeline) % recent:
        return timeline
    old = timeline[:-recent]
    changes = (old[0], *(now for before, now in pairwise(old) if not repeats(before.payload, now.payload)))
    return union(changes[-(HISTORY - 2 * recent) :], tuple(needed(timeline)), timeline[-recent:])
