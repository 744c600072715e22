"""What lasts from one repair to the next: compiled orders, their joined tables, lots and running work."""

from copy import copy
from itertools import compress, count
from operator import is_not
from typing import Any, Final

import numpy as np

from reschedd.planning.problem.equipment import Equipment
from reschedd.planning.problem.order_list import OrderList
from reschedd.planning.problem.orders import compile_order
from reschedd.planning.problem.running import RunningCache
from reschedd.planning.problem.stock import StockCache
from reschedd.planning.problem.structure import Selection, Structure
from reschedd.plant.snapshot import Plant

_SPARE_NUMBERS: Final = 5_000


class OrderCache:
    """For as long as the equipment stays the same. Its parts are replaced and never changed in place."""

    def __init__(self, plant: Plant) -> None:
        self.equipment = Equipment(plant)
        self.running = RunningCache()
        self.stock = StockCache()
        self._structure: Structure | None = None
        self._orders = OrderList([], [], None)
        self._past_hours: tuple[object, ...] = ()
        self._most_numbered: int | None = None

    def serves(self, plant: Plant) -> bool:
        """Names keep their numbers, so a cache that has seen many come and go is begun anew."""
        crowded = self._most_numbered and self.equipment.numbered > self._most_numbered
        return not crowded and self.equipment.describes(plant)

    def copy(self) -> "OrderCache":
        twin = copy(self)
        twin.equipment, twin.running, twin.stock = self.equipment.copy(), copy(self.running), copy(self.stock)
        return twin

    def orders(self, plant: Plant, now: int) -> OrderList:
        """Only those that changed are compiled again, and paused ones when the hours they ran in did."""
        last, hours = self._orders, (plant.calendars, plant.conditions, plant.absences, plant.settings)
        ids, seen = last.ids, list[Any](last.sources)
        known: list[Any] = last.compiled  # None for a new order, as in `seen`
        if plant.orders.keys() != last.rows.keys():
            ids = sorted(plant.orders)
            rows = list(map(last.rows.get, ids, [-1] * len(ids)))
            known, seen = (list(map([*each, None].__getitem__, rows)) for each in (known, seen))
        sources = list(map(plant.orders.__getitem__, ids))
        stale = set(compress(count(), map(is_not, sources, seen)))
        if len(paused := np.flatnonzero(last.facts["paused"])) and hours != self._past_hours:
            names = {last.ids[row] for row in paused}
            stale.update(compress(count(), map(names.__contains__, ids)))
        self._past_hours = hours
        if stale or ids is not last.ids:
            compiled = list(known)
            for row in sorted(stale):
                compiled[row] = compile_order(plant, self.equipment, sources[row], now)
            self._orders = OrderList(ids, compiled, last)
        if self._most_numbered is None:
            self._most_numbered = 2 * self.equipment.numbered + len(plant.lots) + _SPARE_NUMBERS
        return self._orders

    def structure(self, selection: Selection) -> Structure:
        """Joined again only when other routings are to be planned than the last time."""
        if self._structure is None or self._structure.paths != selection.paths:
            self._structure = Structure(self.equipment, selection, self._orders.links)
        return self._structure
