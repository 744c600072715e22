"""The families that open orders bring to machines whose changeovers do not name them."""

from collections import Counter
from collections.abc import Mapping
from typing import Self, TypeAlias

from reschedd.plant.changeovers import lookup_of
from reschedd.plant.events import Changeovers, Machine
from reschedd.plant.snapshot import Route

_Use: TypeAlias = tuple[str, str | None, str | None]
"""A family, and the machine or the work centre of an option."""


class FamilyUses:
    def __init__(self) -> None:
        self._orders: Counter[_Use] = Counter()  # how many have each
        self._unknown: tuple[tuple[str, str], ...] | None = None

    def copy(self) -> Self:
        twin = type(self)()
        twin._orders, twin._unknown = self._orders.copy(), self._unknown
        return twin

    def replace(self, old: tuple[Route, ...], new: tuple[Route, ...]) -> None:
        if old is new:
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
        self, machines: Mapping[str, Machine], changeovers: Mapping[str, Changeovers]
    ) -> tuple[tuple[str, str], ...]:
        """Each such family with the table's id, sorted."""
        if self._unknown is None:
            tables: dict[tuple[str | None, str | None], set[str]] = {}
            for machine in machines.values():
                if machine.changeovers is not None and machine.changeovers in changeovers:
                    tables[machine.id, None] = {machine.changeovers}
                    tables.setdefault((None, machine.work_center), set()).add(machine.changeovers)
            uses = self._orders if tables else ()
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
