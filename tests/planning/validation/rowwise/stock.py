"""Work draws what it needs from lots that are there, earliest expiry first, and no lot goes below zero."""

from collections import defaultdict
from heapq import heappop, heappush
from math import inf, isclose

from reschedd.planning.plan import Draw, PlannedOperation
from reschedd.planning.validation.violation import Rule
from reschedd.plant.snapshot import Lot
from tests.planning.validation.rowwise.review import Review, stamp

_DUST = 1e-6  # quantities are doubles, and sums of them round


def check_stock(review: Review) -> None:
    draws: dict[str, list[tuple[PlannedOperation, Draw]]] = defaultdict(list)
    for slot, needs in sorted(review.drawing, key=lambda drawing: drawing[0].start):
        drawn = dict.fromkeys(needs, 0.0)
        for draw in slot.draws:
            drawn[draw.material] = drawn.get(draw.material, 0.0) + draw.quantity
            draws[draw.material].append((slot, draw))
        for material, quantity in drawn.items():
            needed = needs.get(material, 0.0)
            if not isclose(quantity, needed, rel_tol=_DUST, abs_tol=_DUST):
                review.flag(Rule.STOCK, slot, f"needs {needed:g} of {material}, but draws {quantity:g}")
    purchased: dict[str, float] = defaultdict(float)
    for purchase in review.plan.purchases:
        purchased[purchase.material] += purchase.quantity
    for material, taken in draws.items():
        _check_lots(review, material, [(slot, draw) for slot, draw in taken if draw.lot])
        _check_purchases(
            review, material, [(slot, draw) for slot, draw in taken if not draw.lot], purchased[material]
        )


def _check_lots(review: Review, material: str, taken: list[tuple[PlannedOperation, Draw]]) -> None:
    lots = {lot.id: lot for lot in review.plant.lots.get(material, ())}
    left = {lot.id: lot.quantity for lot in lots.values()}
    emptied: dict[str, int] = {}
    for slot, draw in taken:
        lot = lots.get(draw.lot)
        if lot is None or not _available(review, lot) <= slot.start < _expiry(lot):
            review.flag(
                Rule.STOCK,
                slot,
                f"draws {material} from lot {draw.lot}, which is not in stock at {stamp(slot.start)}",
            )
            return
        left[lot.id] -= draw.quantity
        dust = _DUST * max(1.0, lot.quantity)
        if left[lot.id] < -dust:
            review.flag(Rule.STOCK, slot, f"takes lot {lot.id} of {material} down to {left[lot.id]:g}")
            return
        if left[lot.id] <= dust:
            emptied.setdefault(lot.id, slot.start)
    _check_expiry_order(review, lots, taken, emptied)


def _check_expiry_order(
    review: Review, lots: dict[str, Lot], taken: list[tuple[PlannedOperation, Draw]], emptied: dict[str, int]
) -> None:
    perishable = [lot for lot in lots.values() if lot.expires is not None and lot.quantity > _DUST]
    coming = sorted(((_available(review, lot), _expiry(lot), lot.id) for lot in perishable), reverse=True)
    shelf: list[tuple[float, str]] = []
    for slot, draw in taken if coming else ():
        while coming and coming[-1][0] <= slot.start:
            heappush(shelf, coming.pop()[1:])
        while shelf and min(shelf[0][0], emptied.get(shelf[0][1], inf)) <= slot.start:
            heappop(shelf)
        if shelf and shelf[0][0] < _expiry(lots[draw.lot]):
            review.flag(
                Rule.STOCK, slot, f"draws from lot {draw.lot}, though lot {shelf[0][1]} expires first"
            )


def _check_purchases(
    review: Review, material: str, taken: list[tuple[PlannedOperation, Draw]], purchased: float
) -> None:
    if not taken:
        return
    known, first = review.plant.materials.get(material), taken[0][0]
    wanted = sum(draw.quantity for _, draw in taken)
    if known is None or known.lead_time is None:
        review.flag(Rule.STOCK, first, f"buys {material}, which has no lead time")
    elif first.start < review.now + known.lead_time:
        review.flag(Rule.STOCK, first, f"starts at {stamp(first.start)}, before {material} can be bought")
    elif wanted > purchased + _DUST * max(1.0, wanted):
        review.flag(
            Rule.STOCK, first, f"relies on buying {wanted:g} of {material}, but purchases list {purchased:g}"
        )


def _available(review: Review, lot: Lot) -> int:
    return lot.available_from(review.now, review.plant.settings.assumed_delay)


def _expiry(lot: Lot) -> float:
    return inf if lot.expires is None else lot.expires
