"""The work in scope as the solver's tables, before anything is promised. Times are seconds from now."""

from collections.abc import Iterator, Sequence

import numpy as np

from reschedd.planning.problem import money
from reschedd.planning.problem.buying import purchasable
from reschedd.planning.problem.frame import Frame
from reschedd.planning.problem.holds import Holder, held_for_good
from reschedd.planning.problem.options import OfferedOptions, shortlists
from reschedd.planning.problem.packing import concatenated, converted, copied
from reschedd.planning.problem.scope import Job, Scope
from reschedd.planning.problem.steps import CompiledRouting
from reschedd.planning.problem.structure import Selection, Structure
from reschedd.plant.settings import HOUR, Direction
from reschedd.solver.model import tables
from reschedd.solver.model.tables import NEVER, NONE, Floats, Ints, Rows


class Layout:
    """A structure at one moment: with releases, due dates, lots and the machines' state."""

    def __init__(
        self,
        scope: Scope,
        selection: Selection,
        structure: Structure,
        holders: Sequence[Holder],
        demand: Floats,
    ) -> None:
        """`demand` is the most that can be needed of each material."""
        self._demand = demand
        self.scope, self.selection, self.structure, self.holders = scope, selection, structure, holders
        self.steps, orders = structure.steps, scope.jobs.orders
        self.running = [each for job in scope.jobs.begun for each in job.running.values()]
        self.job_of: Ints = selection.jobs[structure.order_of]  # by operation, its row in the list of orders
        self.floors = self._ends_of_begun_work("floor")  # by job, in epoch seconds
        self.held = held_for_good(holders)
        self.operations = self._operations()
        self.orders = money.order_table(
            orders.stakes.take(selection.jobs),
            scope.jobs.whole()[selection.jobs],
            scope.equipment.objective,
            scope.now,
        )
        self.orders["floor"] = (self.floors[selection.jobs] - scope.now).clip(0)
        self.machines, self.changeovers = scope.equipment.machine_table(scope.plant)
        self._occupy(self.machines)
        self.terms = self._terms()
        self.frame = Frame(
            now=scope.now,
            steps=structure.keys,
            orders=list(map(orders.ids.__getitem__, selection.jobs.tolist())),
            machines=scope.equipment.machine_ids,
            order_marks=orders.facts["mark"][selection.jobs],
            machine_marks=scope.hours.marks[: len(self.machines)],
        )

    def paths_of(self, job: Job) -> Iterator[tuple[CompiledRouting, int]]:
        """Those in the problem, each with the row of its first step."""
        for route in self.selection.routes_of(job):
            yield self.structure.paths[route], int(self.structure.offsets[route])

    def options(self, promised: Ints) -> OfferedOptions:
        """`promised` is each step's machine in the last plan, which no shortlist leaves out."""
        options = self.structure.options or self._shortlists(promised)
        options = options._replace(table=copied(options.table))
        options.table["calendar"] = self.scope.hours.calendar_of[options.profiles]
        if self.held:
            table = options.table
            usable = ~np.isin(table["machine"], list(self.held)) | (table["work"] == 0)
            usable |= self.orders["single_shop"][self.structure.order_of[table["operation"]]]
            stuck = np.bincount(table["operation"], usable, len(self.steps)) == 0
            options = options.where(usable | stuck[table["operation"]])
        return options

    def lots(self, options: OfferedOptions) -> Rows:
        """What is there or coming, what the plan makes, and what it may buy, in that order of drawing."""
        stock, makes, demand = self.scope.stock, self.structure.makes, self._demand
        supplies = stock.supplies.compress(demand[stock.supplies["material"]] > 0)
        there = converted(supplies, tables.LOT)
        there["storage_rate"], there["waste_cost"] = money.lot_rates(
            self.scope.equipment.profit, supplies, self.terms["period_end"][0]
        )
        there = self._behind_waiting_steps(there, supplies["lot"] - (len(stock.ids) - len(stock.makers)))
        makes = makes.compress(demand[makes["material"]] > 0)
        made = converted(makes, tables.LOT)
        made["maker"], made["made"], made["expires"] = makes["operation"], True, NEVER
        made["shelf_life"] = stock.materials["shelf_life"][makes["material"]]
        lots = concatenated(
            there, made, purchasable(self.scope, self.structure, options, self.orders["due"], demand)
        )
        return lots.take(np.argsort(lots["material"], kind="stable"))

    def _behind_waiting_steps(self, lots: Rows, makers: Ints) -> Rows:
        """A running maker that cannot end before waiting steps do has its lot made by the last of those.

        `makers` has each lot's place among the stock's makers, and is negative for other lots.
        """
        stock, kept, tied = self.scope.stock, np.ones(len(lots), np.bool_), []
        for row in np.flatnonzero(makers >= 0):
            order, name = stock.makers[makers[row]]
            for path, offset in self.paths_of(self.scope.jobs[order]):
                awaited = path.ties.ahead[name].waiting if name in path.ties.ahead else ()
                if places := [place for place in map(path.row_of, awaited) if place is not None]:
                    lot = copied(lots[row : row + 1])
                    lot["made"], lot["maker"], lot["expires"] = True, offset + max(places), NEVER
                    lot["shelf_life"], kept[row] = stock.materials["shelf_life"][lot["material"]], False
                    tied.append(lot)
        return concatenated(lots.compress(kept), *tied) if tied else lots

    def _shortlists(self, promised: Ints) -> OfferedOptions:
        (plant, _, equipment, hours, _, jobs), choices = self.scope, self.structure.choices
        owners = choices["operation"]
        places = np.arange(len(self.steps)) - self.structure.offsets[self.structure.route_of]
        seeds = (jobs.orders.facts["seed"][self.job_of] + places * 7919) % (1 << 30)
        stretches = np.where(self.steps["uninterruptible"][owners], choices["work"], choices["work"] > 0)
        stopped = np.array([plant.condition(name).down_since is not None for name in equipment.machine_ids])
        stopped[list(self.held)] = True
        return shortlists(
            equipment, choices, seeds[owners], promised[owners], stretches, (hours.longest, stopped)
        )

    def _ends_of_begun_work(self, finished: str) -> Ints:
        """By job, waits included. `finished` names the column that speaks for its finished steps."""
        ends: Ints = self.scope.jobs.orders.facts[finished].copy()
        for job in self.scope.jobs.begun:
            for each in job.running.values():
                ends[job.row] = max(ends[job.row], each.planned.end + each.operation.wait)
        return ends

    def _operations(self) -> Rows:
        operations, release = tables.rows(tables.OPERATION, len(self.steps)), self.steps["release"].copy()
        operations["route"], operations["order"] = self.structure.route_of, self.structure.order_of
        operations["wait"], operations["uninterruptible"] = self.steps["wait"], self.steps["uninterruptible"]
        behind = [
            (offset + row, job.running[earlier].planned.end + job.running[earlier].operation.wait)
            for job in self.scope.jobs.begun
            for path, offset in self.paths_of(job)
            for name, earlier in path.ties.behind
            if (row := path.row_of(name)) is not None
        ]
        np.maximum.at(release, *np.array(behind, np.int64).reshape(-1, 2).T)
        links = self.scope.jobs.orders.links
        if len(links.after) or links.outside:
            firsts = self.structure.firsts
            release[firsts] = np.maximum(release[firsts], self._handovers()[self.job_of[firsts]])
        operations["release"] = (release - self.scope.now).clip(0)
        return operations

    def _handovers(self) -> Ints:
        """By job, when the begun work of the orders that it waits for lets it start."""
        links, closed = self.scope.jobs.orders.links, self.scope.plant.closed
        handovers = np.zeros(len(self.scope.jobs), np.int64)
        np.maximum.at(handovers, links.after, self._ends_of_begun_work("ready")[links.before])
        for row, name in links.outside:
            handovers[row] = max(handovers[row], closed[name].ready if name in closed else 0)
        return handovers

    def _occupy(self, machines: Rows) -> None:
        """Give them their calendars, and the time at which begun work leaves them."""
        _, now, equipment, hours, *_ = self.scope
        machines["calendar"] = hours.calendar_of[: len(machines)]
        taken = [
            (equipment.machine_rows.get(each.planned.machine, NONE), each.planned.end)
            for each in self.running
        ]
        for holder in self.holders:
            successors = holder.successors(holder.job.paths[0])
            taken += [
                (holder.row, holder.job.end_of(name)) for name in successors if name in holder.job.running
            ]
        rows, ends = np.array([each for each in taken if each[0] != NONE], np.int64).reshape(-1, 2).T
        np.maximum.at(machines["free"], rows, (ends - now) * ~machines["unlimited"][rows])
        machines["free"][list(self.held)] = NEVER

    def _terms(self) -> Rows:
        equipment, hours, now = self.scope.equipment, self.scope.hours, self.scope.now
        terms = tables.rows(tables.TERMS, 1)
        terms["period_end"] = money.period_end(equipment.profit, now)
        terms["backward"] = self.scope.plant.settings.direction is Direction.BACKWARD
        terms["makespan_floor"] = self.floors.max(initial=now) - now
        terms["makespan_rate"] = equipment.objective.makespan / HOUR
        if equipment.profit.idle and terms["period_end"][0] == NEVER:
            opened = [
                hours.open_until(calendar, hours.horizon.length) for calendar in self.machines["calendar"]
            ]
            terms["makespan_rate"] += money.idle_rate(equipment, np.array(opened) / hours.horizon.length)
        return terms
