"""The work in scope as the solver's tables, before anything is promised. Times are seconds from now."""

from collections.abc import Sequence
from itertools import chain

import numpy as np

from reschedd.planning.problem import money
from reschedd.planning.problem.frame import Frame
from reschedd.planning.problem.scope import Job, Scope
from reschedd.planning.problem.steps import ROW_TYPES, CompiledRouting, Packed
from reschedd.planning.problem.stock import Supply, lead_time_of, purchasable, supplies_of
from reschedd.plant.events import OrderState
from reschedd.plant.settings import HOUR, Direction
from reschedd.solver.model import tables
from reschedd.solver.model.tables import NEVER, NONE, Ints, Rows


class Layout:
    """Row i of `orders` is `jobs[i]`, and of `routes`, `paths[i]`. `steps` and `operations` share rows."""

    def __init__(self, scope: Scope) -> None:
        self.scope, equipment = scope, scope.equipment
        self.jobs = [job for job in scope.jobs.values() if job.paths[0].steps]
        self.paths = [path for job in self.jobs for path in job.paths]
        self.running = [each for job in scope.jobs.values() for each in job.running]
        sizes = np.array([len(path.steps) for path in self.paths], np.int64)
        offsets = np.cumsum(sizes) - sizes
        self.offsets = dict(zip(self.paths, offsets.tolist(), strict=True))
        self.steps, self.choices, links, self.needs, uses = _joined(self.paths, offsets)
        self.links = np.concatenate([links, self._links_between_orders()], dtype=tables.LINK)
        self.uses = tables.rows(tables.USE, len(uses))
        for field in uses.dtype.names:
            self.uses[field] = uses[field]

        self.routes = tables.rows(tables.ROUTE, len(self.paths))
        self.routes["order"] = np.repeat(np.arange(len(self.jobs)), [len(job.paths) for job in self.jobs])
        self.operations = self._operations(np.repeat(np.arange(len(sizes)), sizes))
        self.orders = self._orders()
        self.supplies, self.lots = self._stock()
        self.machines, self.units = self._machines(), self._units()
        self.terms = self._terms()
        self.windows = scope.hours.table()
        self.frame = Frame(
            now=scope.now,
            steps=list(chain.from_iterable(path.keys for path in self.paths)),
            orders=[job.id for job in self.jobs],
            machines=equipment.machine_ids,
            order_marks=np.array([job.compiled.mark for job in self.jobs], np.int64),
            machine_marks=scope.hours.marks[: len(equipment.machines)],
        )

    def options(self, choices: Rows) -> Rows:
        options = tables.rows(tables.OPTION, len(choices))
        for field in ("operation", "machine", "work", "family"):
            options[field] = choices[field]
        options["calendar"] = self.scope.hours.calendar_of[choices["profile"]]
        if self.scope.equipment.objective.profit:
            options["cost"] = money.choice_costs(self.scope.equipment, choices)
        return options

    def _links_between_orders(self) -> Rows:
        jobs = self.scope.jobs
        pairs = [
            (last, first, 0, 0, 0, 0, 0)
            for job in self.jobs
            for name in job.after
            if name in jobs
            for last in self._rows(jobs[name], "lasts")
            for first in self._rows(job, "firsts")
        ]
        return np.array(pairs, tables.LINK)

    def _rows(self, job: Job, which: str) -> list[int]:
        return [self.offsets[path] + row for path in job.paths for row in getattr(path, which)]

    def _operations(self, routes: Ints) -> Rows:
        operations = tables.rows(tables.OPERATION, len(routes))
        operations["route"], operations["order"] = routes, self.routes["order"][routes]
        operations["wait"], operations["uninterruptible"] = self.steps["wait"], self.steps["uninterruptible"]
        release = self.steps["release"].copy()
        for job in self.jobs:
            if job.running:
                ends = {each.operation.id: each.planned.end + each.operation.wait for each in job.running}
                for path in job.paths:
                    for row, name in path.behind:
                        row += self.offsets[path]
                        release[row] = max(release[row], ends[name])
            if job.after:
                firsts = self._rows(job, "firsts")
                release[firsts] = np.maximum(release[firsts], max(map(self._handover, job.after)))
        operations["release"] = np.maximum(release - self.scope.now, 0)
        return operations

    def _handover(self, name: str) -> int:
        """When the work that an order has begun lets the orders after it start."""
        if (job := self.scope.jobs.get(name)) is None:
            return self.scope.plant.closed[name].ready
        return max([job.compiled.ready, *(each.planned.end + each.operation.wait for each in job.running)])

    def _orders(self) -> Rows:
        now = self.scope.now
        whole = np.array([job.whole for job in self.jobs], np.bool_)
        orders = money.order_table(stakes_of(self.jobs), whole, self.scope.equipment.objective, now)
        for row, job in enumerate(self.jobs):
            if job.running:
                orders["floor"][row] = max(each.planned.end for each in job.running) - now
        return orders

    def _stock(self) -> tuple[dict[str, list[Supply]], Rows]:
        plant, equipment, now = self.scope.plant, self.scope.equipment, self.scope.now
        period_end, supplies, lots = money.period_end(equipment.profit, now), {}, []
        for row, demand in sorted(self.scope.demand.items()):
            name = equipment.materials.names[row]
            supplies[name] = supplies_of(plant, name, now)
            if (lead_time := lead_time_of(plant, name)) is not None:
                supplies[name] += purchasable(supplies[name], demand, lead_time)
            for supply in supplies[name]:
                lots.append(
                    (
                        row,
                        *supply[1:],
                        *money.lot_rates(plant, equipment.profit, name, supply, period_end),
                        0,
                        0,
                        0,
                        0,
                    )
                )
        return supplies, np.array(lots, tables.LOT)

    def _machines(self) -> Rows:
        plant, equipment = self.scope.plant, self.scope.equipment
        machines = equipment.table.copy()
        machines["calendar"] = self.scope.hours.calendar_of[: len(machines)]
        machines["family"] = [
            equipment.family_row(row, plant.condition(name).family)
            for name, row in equipment.machine_rows.items()
        ]
        free = machines["free"]
        for running in self.running:
            if (row := equipment.machine_rows.get(running.planned.machine, NONE)) != NONE:
                free[row] = max(free[row], running.planned.end - self.scope.now)
        return machines

    def _units(self) -> Rows:
        """Where running work holds more units than there are, the first to come back are not there to use."""
        resources = self.scope.plant.resources
        returns: dict[str, list[int]] = {name: [0] * each.capacity for name, each in resources.items()}
        for running in self.running:
            for use in running.operation.resources:
                returns.get(use.resource, []).extend([running.planned.end - self.scope.now] * use.units)
        units = [
            (row, free)
            for name, row in self.scope.equipment.resource_rows.items()
            for free in sorted(returns[name], reverse=True)[: resources[name].capacity]
        ]
        return np.array(units, tables.UNIT)

    def _terms(self) -> Rows:
        equipment, hours, now = self.scope.equipment, self.scope.hours, self.scope.now
        terms = tables.rows(tables.TERMS, 1)
        terms["period_end"] = money.period_end(equipment.profit, now)
        terms["backward"] = self.scope.plant.settings.direction is Direction.BACKWARD
        terms["makespan_floor"] = max((each.planned.end for each in self.running), default=now) - now
        terms["makespan_rate"] = equipment.objective.makespan / HOUR
        if equipment.profit.idle and terms["period_end"][0] == NEVER:
            opened = [hours.open_until(calendar, hours.horizon) for calendar in self.machines["calendar"]]
            terms["makespan_rate"] += money.idle_rate(equipment, np.array(opened) / hours.horizon)
        return terms


def is_listed(job: Job) -> bool:
    """A closed order is in the plan only for the machine that it still occupies."""
    return job.compiled.source.state in (OrderState.OPEN, OrderState.HELD)


def stakes_of(jobs: Sequence[Job]) -> Rows:
    return np.frombuffer(b"".join([job.compiled.stake for job in jobs]), money.STAKE)


def _joined(paths: Sequence[CompiledRouting], offsets: Ints) -> list[Rows]:
    """Each table of all paths, with operations numbered throughout."""
    joined = []
    columns = zip(*(path.packed for path in paths), strict=True) if paths else [()] * len(Packed._fields)
    for parts, dtype in zip(columns, ROW_TYPES, strict=True):
        table = np.frombuffer(bytearray().join(parts), dtype)
        shift = np.repeat(offsets, np.fromiter(map(len, parts), np.int64, len(parts)) // dtype.itemsize)
        for field in {"operation", "before", "after"}.intersection(dtype.names or ()):
            table[field] += shift
        joined.append(table)
    return joined
