"""What a plan must buy, and when."""

import math
from collections.abc import Iterator
from operator import attrgetter
from typing import Final

import numpy as np

from reschedd.planning.plan import Purchase
from reschedd.planning.problem.buying import rounded
from reschedd.planning.problem.tables import Layout
from reschedd.planning.result.draws import Pegging
from reschedd.planning.result.placed import Placed
from reschedd.plant.limits import DAY
from reschedd.solver.model.tables import NONE, ROUNDING

_ONE_PURCHASE: Final = DAY  # needs within this time of the first are bought together


def purchases_of(layout: Layout, placed: Placed, pegging: Pegging) -> tuple[Purchase, ...]:
    bought = np.flatnonzero(pegging.lots == NONE)
    if not len(bought):
        return ()
    starts, quantities = placed.starts[pegging.owners[bought]].tolist(), pegging.quantities[bought].tolist()
    ids, materials = layout.scope.jobs.orders.ids, pegging.materials[bought]
    orders = list(map(ids.__getitem__, layout.job_of[placed.rows[pegging.owners[bought]]].tolist()))
    edges = [0, *(np.flatnonzero(np.diff(materials)) + 1).tolist(), len(bought)]
    purchases: list[Purchase] = []
    for own in map(slice, edges, edges[1:]):
        material = int(materials[own.start])
        purchases += _purchases(
            layout, pegging, material, list(zip(starts[own], quantities[own], orders[own], strict=True))
        )
    return tuple(sorted(purchases, key=attrgetter("order_by", "material")))


def _purchases(
    layout: Layout, pegging: Pegging, material: int, needs: list[tuple[int, float, str]]
) -> Iterator[Purchase]:
    """What a purchase is rounded up by covers the needs after it."""
    scope, facts = layout.scope, layout.scope.stock.materials[material]
    spare_lots, first, surplus = _spare_lots(layout, pegging, material), 0, 0.0
    while first < len(needs):
        start, last = needs[first][0], first
        while last < len(needs) and needs[last][0] < start + _ONE_PURCHASE:
            last += 1
        missing = math.fsum(quantity for _, quantity, _ in needs[first:last]) - surplus
        quantity = rounded(facts, missing)
        surplus = quantity - missing
        while last < len(needs) and needs[last][1] * (1 - ROUNDING) <= surplus:
            surplus -= needs[last][1]
            last += 1
        yield Purchase(
            material=scope.equipment.materials.name(material),
            quantity=float(f"{quantity:.13g}"),
            order_by=scope.now + start - max(0, int(facts["lead_time"])),
            needed_at=scope.now + start,
            orders=tuple(dict.fromkeys(order for *_, order in needs[first:last])),
            lot_to_hurry=next((lot for arrives, lot in spare_lots if arrives > start), ""),
        )
        first = last


def _spare_lots(layout: Layout, pegging: Pegging, material: int) -> list[tuple[int, str]]:
    """The expected lots that the plan does not use up, the soonest first."""
    first, last = pegging.supplies["material"].searchsorted([material, material + 1])
    own = pegging.supplies[first:last]
    spare = own.compress(own["expected"] & (pegging.left[first:last] > 0))
    return sorted(
        zip(spare["arrives"].tolist(), map(layout.scope.stock.ids.__getitem__, spare["lot"]), strict=True)
    )
