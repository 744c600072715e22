"""A plant's machines, changeovers and resources as the solver's rows. Orders are compiled against them."""

from collections.abc import Mapping
from copy import copy
from typing import Final, NamedTuple, TypeAlias

import numpy as np

from reschedd.planning.problem.name_table import NameTable
from reschedd.planning.problem.objective import objective_of
from reschedd.planning.problem.packing import copied
from reschedd.planning.problem.sites import Sites
from reschedd.planning.problem.workforce import CompiledUses, Workforce
from reschedd.plant.events import Changeovers, Combine, Machine, Operation, Option
from reschedd.plant.settings import HOUR, ProfitWeights
from reschedd.plant.snapshot import MachineCondition, Plant
from reschedd.solver.model import tables
from reschedd.solver.model.changeovers import PackedChangeovers, SetupTable, pack_changeovers
from reschedd.solver.model.tables import NONE, Ints, Rows

Offer: TypeAlias = tuple[tuple[int, ...], Option]
"""Machines that share a shop, changeovers and a load capacity, with an operation's option on them."""

_FEW_OPTIONS: Final = 8  # more are merged where they are alike


class Way(NamedTuple):
    """An offer in the solver's numbers, whatever the quantity."""

    site: int
    setup: int
    option: Option
    machine: Machine  # the first of the site


class Equipment:
    def __init__(self, plant: Plant) -> None:
        self._basis = _basis(plant)
        self.objective = objective_of(plant.settings)
        self.profit = self.objective.profit or ProfitWeights()
        self.machines = [plant.machines[name] for name in sorted(plant.machines)]
        self.machine_ids = [machine.id for machine in self.machines]
        self.machine_rows = {name: row for row, name in enumerate(self.machine_ids)}
        self.running_costs = np.array([machine.running_cost for machine in self.machines], np.float64)
        self.idle_costs = np.array([machine.idle_cost for machine in self.machines], np.float64)
        self.workforce = Workforce(plant.resources)
        self.sites = Sites(self.machine_ids)
        self.materials = NameTable[str]()
        self.labels = NameTable([""])  # the ids of operations, families, routings and products

        used = sorted({machine.changeovers or "" for machine in self.machines} & plant.changeovers.keys())
        self.changeovers = [self._table(plant.changeovers[name]) for name in used]
        self.crews = [self.workforce.compile(plant.changeovers[name].resources) for name in used]
        rows = {name: row for row, name in enumerate(used)}
        self.table_of = [rows.get(machine.changeovers or "", NONE) for machine in self.machines]

        self.table = tables.rows(tables.MACHINE, len(self.machines))
        shops = NameTable[str | None]()
        self.table["shop"] = [shops[machine.shop] for machine in self.machines]
        self.table["unlimited"] = [machine.unlimited for machine in self.machines]
        self.table["load_capacity"] = [machine.load_capacity or 0 for machine in self.machines]
        self.crew_table = self._crew_table()
        self._centers = self._alike_by_center()
        self._setups: dict[tuple[int, str | None, tuple[tuple[str, str], ...]], int] = {}
        self._ways: dict[int, tuple[Operation, list[Way]]] = {}
        self._set_to: tuple[Mapping[str, MachineCondition], Ints] | None = None
        self._packed: tuple[int, Rows, PackedChangeovers] | None = None

    def describes(self, plant: Plant) -> bool:
        return self._basis == _basis(plant)

    @property
    def numbered(self) -> int:
        """How many names have been given a number. They keep it after the orders that used them are gone."""
        return len(self.materials) + len(self.labels) + len(self.sites) + len(self._setups) + len(self._ways)

    def copy(self) -> "Equipment":
        """One that another thread can go on numbering."""
        twin = copy(self)
        twin.sites, twin.materials, twin.labels = self.sites.copy(), self.materials.copy(), self.labels.copy()
        twin.changeovers, twin._setups = [table.copy() for table in self.changeovers], {**self._setups}
        twin._ways = {**self._ways}
        return twin

    def options_of(self, operation: Operation) -> list[Offer]:
        """An option that names a machine overrides one for its work centre."""
        options = operation.options
        if len(options) == 1 and options[0].work_center:
            return [(alike, options[0]) for alike in self._centers.get(options[0].work_center, ())]
        offered = self._offered(options)
        return offered if len(options) <= _FEW_OPTIONS else self._alike_together(offered)

    def ways_of(self, operation: Operation, offered: list[Offer], named: tuple[str, ...]) -> list[Way]:
        """`named` are the resources that the operation asks for by id."""
        return [
            Way(
                self.sites.number(machines, named),
                self.setup_of(machines[0], operation.family, operation.attributes),
                option,
                self.machines[machines[0]],
            )
            for machines, option in offered
        ]

    def shared_ways(self, operation: Operation, named: tuple[str, ...]) -> list[Way]:
        """For an operation of a product. They are worked out once for all of its orders."""
        if (known := self._ways.get(id(operation))) is None:
            known = operation, self.ways_of(operation, self.options_of(operation), named)
            self._ways[id(operation)] = known
        return known[1]

    def setup_of(self, machine: int, family: str | None, attributes: tuple[tuple[str, str], ...]) -> int:
        """Its number in the machine's table of changeovers; 0 if it leaves the machine as it was."""
        if (table := self.table_of[machine]) == NONE:
            return 0
        if (setup := self._setups.get(key := (table, family, attributes))) is None:
            setup = self._setups[key] = self.changeovers[table].setup_of(family, dict(attributes))
        return setup

    def machine_table(self, plant: Plant) -> tuple[Rows, PackedChangeovers]:
        """With what each machine is set to, and the changeovers between all set-ups that are numbered."""
        if self._set_to is None or self._set_to[0] != plant.conditions:
            known, families = self._set_to or ({}, np.zeros(len(self.machines), np.int64))
            families = families.copy()
            for row, name in enumerate(self.machine_ids if self.changeovers else ()):
                if plant.conditions.get(name) is not known.get(name):
                    families[row] = self.setup_of(row, *plant.setup(name))
            self._set_to = (plant.conditions, families)
        if self._packed is None or self._packed[0] != len(self._setups):
            table = copied(self.table)
            self._packed = len(self._setups), table, pack_changeovers(self.changeovers, self.table_of, table)
        machines = copied(self._packed[1])
        machines["family"] = self._set_to[1]
        return machines, self._packed[2]

    def crew_of(self, machine: int) -> CompiledUses:
        table = self.table_of[machine]
        return CompiledUses((), (), "") if table == NONE else self.crews[table]

    def _offered(self, options: tuple[Option, ...]) -> list[Offer]:
        named: dict[int, Option] = {}
        centers: dict[str, Option] = {}
        for option in options:
            if option.work_center:
                centers.setdefault(option.work_center, option)
            elif (row := self.machine_rows.get(option.machine or "")) is not None:
                named.setdefault(row, option)
        found: list[Offer] = [((row,), option) for row, option in named.items()]
        for center, option in centers.items():
            for alike in self._centers.get(center, ()):
                if others := tuple(row for row in alike if row not in named) if named else alike:
                    found.append((others, option))
        return found

    def _alike_together(self, offered: list[Offer]) -> list[Offer]:
        groups: dict[object, tuple[list[int], Option]] = {}
        for machines, option in offered:
            kind = (self._kind(machines[0]), option.duration, option.rate, option.defect_rate)
            groups.setdefault(kind, ([], option))[0].extend(machines)
        return [(tuple(sorted(machines)), option) for machines, option in groups.values()]

    def _kind(self, row: int) -> object:
        return self.machines[row].shop, self.table_of[row], self.machines[row].load_capacity

    def _table(self, known: Changeovers) -> SetupTable:
        def amounts(duration: int, price: float) -> tuple[int, float, float]:
            return (
                duration,
                self.objective.changeover * duration / HOUR + self.profit.production * price,
                price,
            )

        return SetupTable(
            [
                (each.from_family, each.to_family, *amounts(each.duration, each.cost))
                for each in known.entries
            ],
            [
                (each.attribute, each.from_value, each.to_value, *amounts(each.duration, each.cost))
                for each in known.rules
            ],
            known.combine is Combine.LONGEST,
        )

    def _crew_table(self) -> Rows:
        crews: list[tuple[int, int, int, bool]] = []
        for machine in range(len(self.machines)):
            uses, _, lack = self.crew_of(machine)
            crews += (
                [(machine, self.workforce.nobody, 1, False)] if lack else [(machine, *use) for use in uses]
            )
        return np.array(crews, tables.CREW)

    def _alike_by_center(self) -> dict[str, list[tuple[int, ...]]]:
        kinds: dict[tuple[str, object], list[int]] = {}
        for row, machine in enumerate(self.machines):
            if machine.work_center:
                kinds.setdefault((machine.work_center, self._kind(row)), []).append(row)
        centers: dict[str, list[tuple[int, ...]]] = {}
        for (center, _), rows in kinds.items():
            centers.setdefault(center, []).append(tuple(rows))
        return centers


def _basis(plant: Plant) -> tuple[object, ...]:
    """All that a compiled order depends on besides itself. What is unchanged compares by identity."""
    return (
        plant.machines,
        plant.removed_machines,
        plant.changeovers,
        plant.resources,
        objective_of(plant.settings),
    )
