"""The lots that a plan may draw on, the draws that it makes, and what it must buy."""

from collections.abc import Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Final, NamedTuple

from reschedd.planning.plan import Draw, Purchase
from reschedd.plant.limits import DAY
from reschedd.plant.snapshot import Plant
from reschedd.solver.model.tables import NEVER, ROUNDING

_ONE_PURCHASE: Final = DAY  # needs within this time of the first are bought together


class Supply(NamedTuple):
    """A lot that is or will be usable, or with no id a purchase. Times are seconds from now."""

    lot: str
    quantity: float
    arrives: int
    expires: int


class Need(NamedTuple):
    start: int  # seconds from now
    order: str
    material: str
    quantity: float


def supplies_of(plant: Plant, material: str, now: int) -> list[Supply]:
    """In the order of drawing: earliest expiry first, then oldest first."""
    supplies = []
    for lot in plant.lots.get(material, ()):
        arrives = max(0, lot.available_from(now, plant.settings.assumed_delay) - now)
        expires = NEVER if lot.expires is None else lot.expires - now
        if arrives < expires:
            supplies.append(Supply(lot.id, lot.quantity, arrives, expires))
    return sorted(supplies, key=attrgetter("expires"))


def lead_time_of(plant: Plant, material: str) -> int | None:
    known = plant.materials.get(material)
    return known.lead_time if known else None


def purchasable(supplies: Sequence[Supply], demand: float, lead_time: int) -> list[Supply]:
    """What may be bought: the shortfall at once, and more only when no lot is still to come.

    So nothing is bought twice because a lot is late, and yet a lot that expires unused strands no work.
    """
    shortfall = demand - sum(supply.quantity for supply in supplies)
    last = max([lead_time, *(supply.arrives for supply in supplies)])
    at_once = [Supply("", shortfall, lead_time, NEVER)] if shortfall > demand * ROUNDING else []
    return [*at_once, Supply("", demand, last, NEVER)]


class StockLedger:
    """Draws needs in the order of time. Earliest expiry first serves them all if any choice of lots does."""

    def __init__(self, supplies: Mapping[str, Sequence[Supply]]) -> None:
        self.left = {material: [each for each in lots if each.lot] for material, lots in supplies.items()}
        self.unit_seconds = dict.fromkeys(supplies, 0.0)  # by material: the storage of what was drawn
        self._bought: list[Need] = []

    def draw(self, need: Need) -> list[Draw]:
        start, _, material, missing = need
        lots, draws, row = self.left[material], [], 0
        while row < len(lots) and missing > need.quantity * ROUNDING:
            lot, quantity, arrives, expires = lots[row]
            if arrives <= start < expires:
                taken = min(missing, quantity)
                draws.append(Draw(material, lot, taken))
                self.unit_seconds[material] += taken * (start - arrives)
                missing -= taken
                if quantity - taken <= taken * ROUNDING / 1000:
                    del lots[row]
                    continue
                lots[row] = Supply(lot, quantity - taken, arrives, expires)
            row += 1
        if missing > need.quantity * ROUNDING:
            draws.append(Draw(material, "", missing))
            self._bought.append(need._replace(quantity=missing))
        return draws

    def purchases(self, plant: Plant, now: int) -> tuple[Purchase, ...]:
        batches: list[list[Need]] = []
        latest: dict[str, list[Need]] = {}
        for need in self._bought:
            if need.material not in latest or need.start >= latest[need.material][0].start + _ONE_PURCHASE:
                batches.append([])
                latest[need.material] = batches[-1]
            latest[need.material].append(need)
        purchases = (_purchase(plant, now, batch) for batch in batches)
        return tuple(sorted(purchases, key=attrgetter("order_by", "material")))


def _purchase(plant: Plant, now: int, batch: Sequence[Need]) -> Purchase:
    material, needed_at = batch[0].material, now + batch[0].start
    return Purchase(
        material=material,
        quantity=_tidy(need.quantity for need in batch),
        order_by=needed_at - (lead_time_of(plant, material) or 0),
        needed_at=needed_at,
        orders=tuple(dict.fromkeys(need.order for need in batch)),
    )


def _tidy(quantities: Iterable[float]) -> float:
    return float(f"{sum(quantities):.13g}")
