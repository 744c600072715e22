"""The families that open orders bring to machines whose changeovers do not name them."""

from collections import Counter
from collections.abc import Mapping
from copy import copy
from typing import Self, TypeAlias

from reschedd.plant.changeovers import lookup_of
from reschedd.plant.events import Changeovers, Machine
from reschedd.plant.snapshot import PlantOrder, Route

_Use: TypeAlias = tuple[str, str | None, str | None]
"""A family, and the machine or the work centre of an option."""


class FamilyUses:
    def __init__(self) -> None:
        self._orders: Counter[_Use] | None = (
            None  # how many have each; not counted until a machine has a table
        )
        self._unknown: tuple[tuple[str, str], ...] | None = None

    def copy(self) -> Self:
        twin = type(self)()
        twin._orders, twin._unknown = copy(self._orders), self._unknown
        return twin

    def replace(self, old: tuple[Route, ...], new: tuple[Route, ...]) -> None:
        if old is new or self._orders is None:
            return
        size = len(self._orders)
        self._orders.update(_uses(new))
        if len(self._orders) > size:
            self._unknown = None
        for use in _uses(old):
            self._orders[use] -= 1
            if not self._orders[use]:
                self._orders.pop(use)
                if self._unknown:
                    self._unknown = None

    def tables_changed(self) -> None:
        self._unknown = None

    def unknown(
        self,
        orders: Mapping[str, PlantOrder],
        machines: Mapping[str, Machine],
        changeovers: Mapping[str, Changeovers],
    ) -> tuple[tuple[str, str], ...]:
        """Each such family with the table's id, sorted."""
        if self._unknown is None:
            tables: dict[tuple[str | None, str | None], set[str]] = {}
            for machine in machines.values():
                if machine.changeovers is not None and machine.changeovers in changeovers:
                    tables[machine.id, None] = {machine.changeovers}
                    tables.setdefault((None, machine.work_center), set()).add(machine.changeovers)
            if tables and self._orders is None:
                self._orders = Counter(use for order in orders.values() for use in _uses(order.routes))
            uses = self._orders or ()
            met = {
                (family, table) for family, name, center in uses for table in tables.get((name, center), ())
            }
            self._unknown = tuple(
                sorted(pair for pair in met if lookup_of(changeovers[pair[1]]).overlooks(pair[0]))
            )
        return self._unknown


def _uses(routes: tuple[Route, ...]) -> set[_Use]:
    return {
        (operation.family, option.machine, option.work_center)
        for route in routes
        for operation in route.operations
        if operation.family
        for option in operation.options
        if option.duration or option.rate
    }
