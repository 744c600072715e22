"""How many units reach each step of an order, once finished steps have lost some as scrap."""

from collections.abc import Mapping
from typing import Final, NamedTuple

from reschedd.plant.fold.ledger import DIGITS
from reschedd.plant.snapshot import Progress, Route

TOLERANCE: Final = 1e-9
"""The share by which a count may miss a quantity for no other reason than rounding."""


class Flow(NamedTuple):
    reduced: Mapping[str, float]  # the steps that fewer units reach than the order has
    shortfall: float


NO_LOSS: Final = Flow({}, 0.0)


def flow_of(route: Route, progress: Mapping[str, Progress], quantity: float) -> Flow:
    """Where branches join, the one with the fewest units decides."""
    passed_on: dict[str, float] = {}
    reduced = {}
    for name, predecessors in route.predecessors.items():
        reaching = min((passed_on[each] for each in predecessors), default=quantity)
        if reaching < quantity:
            reduced[name] = reaching
        passed_on[name] = min(_passed_on(progress.get(name), reaching), quantity)
    followed = {name for predecessors in route.predecessors.values() for name in predecessors}
    made = min(units for name, units in passed_on.items() if name not in followed)
    return Flow(reduced, round(quantity - made, DIGITS))


def _passed_on(progress: Progress | None, reaching: float) -> float:
    """Only scrap that was not made again is lost, and only a reported finish with a count shows that."""
    if progress is None or progress.end is None or progress.implied or progress.completed is None:
        return reaching
    return max(round(reaching - progress.scrap, DIGITS), progress.completed)


def good_units(progress: Progress, reaching: float) -> float:
    """What a finished step has made: its count, or without a final one, all that it did not scrap."""
    if progress.completed is not None and not progress.implied:
        return progress.completed
    return max(reaching - progress.scrap, progress.completed or 0.0)


def counted_units(progress: Progress) -> float | None:
    """Good units plus scrap; None without a count of good ones."""
    return None if progress.completed is None else progress.completed + progress.scrap


def falls_short(counted: float, wanted: float) -> bool:
    return counted < wanted * (1 - TOLERANCE)
