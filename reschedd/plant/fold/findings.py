"""What resolving the orders has found that a plan should mention, gathered over all of them."""

from heapq import nlargest
from itertools import chain
from typing import Self

from reschedd.plant import limits
from reschedd.plant.fold.resolve import Resolved
from reschedd.plant.snapshot import Doubt, Unmatched


class Findings:
    def __init__(self) -> None:
        self.unmatched: dict[str, tuple[Unmatched, ...]] = {}  # by order
        self.failed_makers: dict[str, tuple[str, ...]] = {}  # snapshots share it, so a change makes a new one
        self._doubts: dict[str, tuple[Doubt, ...]] = {}  # by order
        self._latest_doubts: list[Doubt] | None = None

    def copy(self) -> Self:
        twin = type(self)()
        twin.unmatched, twin.failed_makers = dict(self.unmatched), self.failed_makers
        twin._doubts, twin._latest_doubts = dict(self._doubts), self._latest_doubts
        return twin

    def replace(self, order: str, old: Resolved, new: Resolved) -> None:
        if new.unmatched:
            self.unmatched[order] = new.unmatched
        elif old.unmatched:
            self.unmatched.pop(order, None)
        if new.doubts != old.doubts:
            self._doubts.pop(order, None)
            self._latest_doubts = None
            if new.doubts:
                self._doubts[order] = new.doubts
        if new.unmade != old.unmade:
            self.failed_makers = dict(self.failed_makers)
            for material in old.unmade ^ new.unmade:
                if makers := set(self.failed_makers.pop(material, ())) ^ {order}:
                    self.failed_makers[material] = tuple(sorted(makers))

    def doubts(self, oldest: int) -> tuple[Doubt, ...]:
        """The latest ones, as far back as the second `oldest`."""
        if self._latest_doubts is None:
            self._doubts = {order: own for order, own in self._doubts.items() if max(own).at >= oldest}
            self._latest_doubts = nlargest(limits.NOTICES, chain.from_iterable(self._doubts.values()))
        return tuple(doubt for doubt in self._latest_doubts if doubt.at >= oldest)
