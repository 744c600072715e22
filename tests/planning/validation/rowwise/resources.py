"""Operators and tools exist, and no more of them are held at once than there are."""

from collections import defaultdict
from heapq import heappop, heappush

from reschedd.planning.plan import PlannedOperation
from reschedd.planning.validation.violation import Rule
from tests.planning.validation.rowwise.review import Review, stamp


def check_resources(review: Review) -> None:
    holders: dict[str, list[tuple[PlannedOperation, int]]] = defaultdict(list)
    for slot, operation in review.staffed:
        for use in operation.resources:
            if use.units:
                holders[use.resource].append((slot, use.units))
    for name, held in holders.items():
        resource = review.plant.resources.get(name)
        _check_capacity(review, name, resource.capacity if resource else 0, held)


def _check_capacity(
    review: Review, name: str, capacity: int, held: list[tuple[PlannedOperation, int]]
) -> None:
    """Running work may hold more than there is: that is a fact, and only makes other work wait."""
    returns: list[tuple[int, int]] = []
    in_use = 0
    for slot, units in sorted(held, key=lambda holder: 0 if holder[0].running else holder[0].start):
        heappush(returns, (slot.end, units))
        in_use += units
        if slot.running:
            continue
        while returns and returns[0][0] <= slot.start:
            in_use -= heappop(returns)[1]
        if in_use > capacity:
            review.flag(
                Rule.RESOURCE,
                slot,
                f"brings the use of {name} to {in_use} of {capacity} at {stamp(slot.start)}",
            )
