"""A plant's machines and resources as the solver's rows. Orders are compiled against them."""

from collections.abc import Hashable, Mapping
from copy import copy
from typing import Generic, NamedTuple, TypeVar

import numpy as np

from reschedd.planning.problem.objective import objective_of
from reschedd.plant.events import Changeovers, Operation, Option
from reschedd.plant.settings import HOUR, ProfitWeights
from reschedd.plant.snapshot import Plant
from reschedd.solver.model import tables

Name = TypeVar("Name", bound=Hashable)


class Numbering(Generic[Name]):
    """Gives each name a number that it keeps."""

    def __init__(self, names: list[Name]) -> None:
        self.names = list(names)
        self._numbers = {name: number for number, name in enumerate(names)}

    def __getitem__(self, name: Name) -> int:
        if name not in self._numbers:
            self._numbers[name] = len(self.names)
            self.names.append(name)
        return self._numbers[name]


class Profile(NamedTuple):
    """What must be open for work to go on: a machine, and the calendars of the resources it uses."""

    machine: str
    calendars: tuple[str, ...] = ()


class Equipment:
    def __init__(self, plant: Plant) -> None:
        self._basis = _basis(plant)
        self.objective = objective_of(plant.settings)
        self.profit = self.objective.profit or ProfitWeights()
        self.machines = [plant.machines[name] for name in sorted(plant.machines)]
        self.machine_ids = [machine.id for machine in self.machines]
        self.machine_rows = {name: row for row, name in enumerate(self.machine_ids)}
        self.resource_rows = {name: row for row, name in enumerate(sorted(plant.resources))}
        self.profiles = Numbering([Profile(name) for name in self.machine_ids])  # a machine's own is its row
        self.materials = Numbering[str]([])
        self.centers: dict[str | None, list[str]] = {}
        for machine in self.machines:
            self.centers.setdefault(machine.work_center, []).append(machine.id)
        self.table = tables.rows(tables.MACHINE, len(self.machines))
        shops = Numbering[str | None]([])
        self.table["shop"] = [shops[machine.shop] for machine in self.machines]
        self._index_changeovers(plant.changeovers)

    def describes(self, plant: Plant) -> bool:
        return self._basis == _basis(plant)

    def copy(self) -> "Equipment":
        """One that another thread can go on numbering."""
        twin = copy(self)
        twin.profiles, twin.materials = Numbering(self.profiles.names), Numbering(self.materials.names)
        return twin

    def options_of(self, operation: Operation) -> dict[str, Option]:
        """By machine. An option that names a machine overrides one for its work centre."""
        found: dict[str, Option] = {}
        for option in operation.options:
            if option.machine in self.machine_rows:
                found.setdefault(option.machine, option)
        for option in operation.options:
            for machine in self.centers.get(option.work_center, ()) if option.work_center else ():
                found.setdefault(machine, option)
        return found

    def family_row(self, machine: int, family: str | None) -> int:
        return self._families[machine].get(family, 0)

    def _index_changeovers(self, known: Mapping[str, Changeovers]) -> None:
        """Row 0 stands in for the machines without a table."""
        layouts: dict[str | None, tuple[int, dict[str | None, int]]] = {}
        works, prices, size = [np.zeros(1, np.int64)], [np.zeros(1)], 1
        for name in sorted({machine.changeovers or "" for machine in self.machines} & known.keys()):
            entries = known[name].entries
            listed = sorted({family for entry in entries for family in (entry.from_family, entry.to_family)})
            families: dict[str | None, int] = {family: row for row, family in enumerate(listed, 1)}
            side = len(families) + 1
            cells = [families[entry.from_family] * side + families[entry.to_family] for entry in entries]
            works.append(np.zeros(side * side, np.int64))
            prices.append(np.zeros(side * side))
            works[-1][cells] = [entry.duration for entry in entries]
            prices[-1][cells] = [entry.cost for entry in entries]
            layouts[name] = (size, families)
            size += side * side
        used = [layouts.get(machine.changeovers, (0, {})) for machine in self.machines]
        self._families = [families for _, families in used]
        self.table["first_changeover"] = [first for first, _ in used]
        self.table["families"] = [len(families) + 1 for families in self._families]
        self.changeover_prices = np.concatenate(prices)
        self.changeovers = tables.rows(tables.CHANGEOVER, size)
        self.changeovers["work"] = np.concatenate(works)
        self.changeovers["cost"] = (
            self.objective.changeover * self.changeovers["work"] / HOUR
            + self.profit.production * self.changeover_prices
        )


def _basis(plant: Plant) -> tuple[object, ...]:
    """All that a compiled order depends on besides itself. What is unchanged compares by identity."""
    return (
        plant.machines,
        plant.removed_machines,
        plant.changeovers,
        plant.resources,
        objective_of(plant.settings),
    )
