"""Material that is drawn from no lot can be bought in time, and is purchased in a size that is sold."""

from collections import defaultdict
from typing import Final

import numpy as np

from reschedd.planning.columns import Numbers
from reschedd.planning.plan import Purchase
from reschedd.planning.validation.review import Review, stamp
from reschedd.planning.validation.violation import Rule

DUST: Final = 1e-6  # Quantities are doubles, and sums of them round.


def check_purchases(review: Review, steps: Numbers, materials: Numbers, quantities: Numbers) -> None:
    """The arrays are the draws of material that is still to be bought."""
    purchases: dict[str, list[Purchase]] = defaultdict(list)
    for purchase in review.plan.purchases:
        purchases[purchase.material].append(purchase)
        _check_size(review, purchase)
    order = np.lexsort((review.start[steps], materials))
    draws: dict[int, list[tuple[int, int, float]]] = defaultdict(list)
    columns = (materials, steps, review.start[steps], quantities)
    for material, step, start, quantity in zip(*(column[order].tolist() for column in columns), strict=True):
        draws[material].append((step, start, quantity))
    for material, taken in draws.items():
        name = review.required.names.by_number[material]
        _check_cover(review, name, taken, sorted(purchases[name], key=lambda each: -each.needed_at))


def _check_cover(
    review: Review, material: str, taken: list[tuple[int, int, float]], coming: list[Purchase]
) -> None:
    known, (first, earliest, _) = review.plant.materials.get(material), taken[0]
    if known is None or known.lead_time is None:
        review.flag(Rule.STOCK, first, f"buys {material}, which has no lead time")
        return
    if earliest < review.now + known.lead_time:
        review.flag(Rule.STOCK, first, f"starts at {stamp(earliest)}, before {material} can be bought")
        return
    wanted = bought = 0.0
    for step, start, quantity in taken:
        while coming and coming[-1].needed_at <= start:
            bought += coming.pop().quantity
        wanted += quantity
        if wanted > bought and wanted > bought + DUST * max(1.0, wanted):
            review.flag(
                Rule.STOCK,
                step,
                f"relies on buying {wanted:g} of {material}, but purchases list {bought:g} by then",
            )
            return


def _check_size(review: Review, purchase: Purchase) -> None:
    if known := review.plant.materials.get(purchase.material):
        packs = purchase.quantity / known.purchase_multiple if known.purchase_multiple else 0
        if purchase.quantity < known.minimum_purchase * (1 - DUST) or abs(packs - round(packs)) > DUST * max(
            1, packs
        ):
            order = purchase.orders[0] if purchase.orders else ""
            review.report(
                Rule.STOCK,
                order,
                "",
                f"buys {purchase.quantity:g} of {known.id}, which is not a size that is sold",
            )
