"""The lots that a plan may draw on, as rows. Times are seconds from now."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from reschedd.planning.problem.name_table import NameTable
from reschedd.planning.problem.packing import Packer, concatenated, converted
from reschedd.planning.problem.progress import Running
from reschedd.plant.events import Material
from reschedd.plant.snapshot import Lot, Plant
from reschedd.solver.model.tables import NEVER, NONE, Rows, row_type, rows

_LOT = Packer(material=np.int64, quantity=np.float64, arrives=np.int64, expires=np.int64, expected=np.bool_)

MATERIAL = Packer(
    lead_time=np.int64,  # NONE if it cannot be bought
    shelf_life=np.int64,  # NEVER without one
    minimum_purchase=np.float64,
    purchase_multiple=np.float64,
    storage_cost=np.float64,
    waste_cost=np.float64,
)
SUPPLY = row_type(  # sorted by material, then in the order of drawing: earliest expiry first, then oldest
    material=np.int64,
    lot=np.int64,  # in the stock's `ids`
    quantity=np.float64,
    arrives=np.int64,
    expires=np.int64,
    storage_cost=np.float64,  # a unit and hour
    waste_cost=np.float64,  # a unit
    expected=np.bool_,  # a delivery that is still to come
)


class Stock(NamedTuple):
    materials: Rows  # a MATERIAL for each
    supplies: Rows  # the lots that are or will be usable, and what running work will make
    ids: Sequence[str]
    makers: Sequence[tuple[str, str]]  # the order and operation behind each of the last `ids`

    def of(self, material: int) -> Rows:
        first, last = self.supplies["material"].searchsorted([material, material + 1])
        return self.supplies[first:last]


class StockCache:
    """Packs a material's lots again only when they have changed."""

    def __init__(self) -> None:
        self._packed: Mapping[str, tuple[tuple[Lot, ...], bytes, list[str]]] = {}
        self._lots: tuple[Mapping[str, tuple[Lot, ...]], Rows, list[str]] = ({}, _LOT.joined(()), [])
        self._materials: tuple[Mapping[str, Material], Rows] = ({}, MATERIAL.joined(()))

    def at(self, plant: Plant, numbers: NameTable[str], now: int, running: Iterable[Running]) -> Stock:
        lots, ids = self._joined(plant, numbers)
        making = [
            (each.planned, each.operation.wait, numbers[made.material], quantity)
            for each in running
            for made in each.operation.produces
            if (quantity := plant.orders[each.planned.order].still_to_make(each.operation.id, made))
        ]
        materials, supplies = self._described(plant, numbers), converted(lots, SUPPLY)
        overdue = lots["expected"] & (lots["arrives"] < now)
        supplies["arrives"] = np.where(overdue, plant.settings.assumed_delay, (lots["arrives"] - now).clip(0))
        supplies["expires"] = np.where(lots["expires"] < NEVER, lots["expires"] - now, NEVER)
        supplies["lot"] = np.arange(len(lots))
        for field in ("storage_cost", "waste_cost"):
            supplies[field] = materials[field][supplies["material"]]
        if making:
            made = rows(SUPPLY, len(making))
            made["material"], made["quantity"] = zip(*(each[2:] for each in making), strict=True)
            made["arrives"] = [planned.end + wait - now for planned, wait, *_ in making]
            made["expires"] = np.minimum(made["arrives"] + materials["shelf_life"][made["material"]], NEVER)
            made["lot"] = len(lots) + np.arange(len(making))
            supplies, ids = concatenated(supplies, made), [*ids, *("/".join(each[0][:2]) for each in making)]
        supplies = supplies.compress(supplies["arrives"] < supplies["expires"])
        return Stock(materials, in_drawing_order(supplies), ids, [each[0][:2] for each in making])

    def _joined(self, plant: Plant, numbers: NameTable[str]) -> tuple[Rows, list[str]]:
        if plant.lots != self._lots[0]:
            packed = {}
            for name in sorted(plant.lots):
                lots, known = plant.lots[name], self._packed.get(name)
                packed[name] = known if known and known[0] is lots else _packed(lots, numbers[name])
            table = _LOT.joined(part for _, part, _ in packed.values())
            self._packed = packed
            self._lots = (plant.lots, table, list(chain.from_iterable(ids for *_, ids in packed.values())))
        return self._lots[1:]

    def _described(self, plant: Plant, numbers: NameTable[str]) -> Rows:
        known, table = self._materials
        table = table if known == plant.materials else table[:0]
        if len(table) < len(numbers):
            added = MATERIAL.pack_all(
                _facts(plant.materials.get(name)) for name in numbers.names[len(table) :]
            )
            table = MATERIAL.joined([table.tobytes(), added])
        self._materials = (plant.materials, table)
        return table


def in_drawing_order(supplies: Rows) -> Rows:
    return supplies.take(np.lexsort((supplies["arrives"], supplies["expires"], supplies["material"])))


def _packed(lots: tuple[Lot, ...], material: int) -> tuple[tuple[Lot, ...], bytes, list[str]]:
    table = _LOT.pack_all(
        (material, lot.quantity, lot.at, NEVER if lot.expires is None else lot.expires, not lot.arrived)
        for lot in lots
    )
    return lots, table, [lot.id for lot in lots]


def _facts(material: Material | None) -> tuple[float, ...]:
    if material is None:
        return NONE, NEVER, 0.0, 0.0, 0.0, 0.0
    return (
        NONE if material.lead_time is None else material.lead_time,
        material.shelf_life or NEVER,
        *(material.minimum_purchase, material.purchase_multiple, material.storage_cost, material.waste_cost),
    )
