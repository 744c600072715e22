"""The tables that depend only on which routings are to be planned, so that they outlast most repairs."""

from functools import cached_property
from itertools import chain
from operator import attrgetter

import numpy as np

from reschedd.planning.columns import spread
from reschedd.planning.problem.equipment import Equipment
from reschedd.planning.problem.frame import StepKey
from reschedd.planning.problem.options import OfferedOptions, all_options, are_too_many
from reschedd.planning.problem.order_list import OrderLinks
from reschedd.planning.problem.packing import concatenated, converted
from reschedd.planning.problem.scope import Job, Jobs
from reschedd.planning.problem.steps import PACKERS, SUMMARY, CompiledRouting
from reschedd.solver.model import tables
from reschedd.solver.model.tables import NONE, Ints, Rows


class Selection:
    """The routings with steps to place, and the solver's order for each job that has any."""

    def __init__(self, jobs: Jobs) -> None:
        by_job, counts = jobs.orders.paths, jobs.orders.facts["routes"]
        if narrowed := jobs.narrowed():
            by_job, counts = by_job.copy(), counts.copy()
            for job in narrowed:
                by_job[job.row], counts[job.row] = job.paths, len(job.paths) * bool(job.paths[0].steps)
        sequence = jobs.orders.links.sequence
        self.jobs: Ints = sequence[
            counts[sequence] > 0
        ]  # by the solver's order, its row in the list of orders
        self.orders: Ints = np.full(len(counts), NONE)  # the other way round
        self.orders[self.jobs] = np.arange(len(self.jobs))
        self.counts: Ints = counts[self.jobs]
        self.first_routes: Ints = np.cumsum(self.counts) - self.counts
        self.paths: list[CompiledRouting] = list(
            chain.from_iterable(map(by_job.__getitem__, self.jobs.tolist()))
        )

    def routes_of(self, job: Job) -> range:
        if (order := self.orders[job.row]) == NONE:
            return range(0)
        return range(self.first_routes[order], self.first_routes[order] + self.counts[order])


class Structure:
    """Row i of `routes` is `paths[i]`. `steps` and `operations` share rows. Nothing here is ever changed."""

    def __init__(self, equipment: Equipment, selection: Selection, between: OrderLinks) -> None:
        self.paths = selection.paths
        packed = list(map(attrgetter("packed"), self.paths))
        summaries = SUMMARY.joined(map(attrgetter("summary"), packed))
        sizes = summaries["steps"] // PACKERS["steps"].dtype.itemsize
        self.offsets: Ints = np.cumsum(sizes) - sizes  # by route, its first operation
        self.routings: Ints = summaries["routing"]  # and the label of its id

        def joined(name: str, *numbered: str) -> Rows:
            table = PACKERS[name].joined(map(attrgetter(name), packed) if summaries[name].any() else ())
            for field in numbered if len(table) else ():
                table[field] += np.repeat(self.offsets, summaries[name] // table.dtype.itemsize)
            return table

        self.steps, self.choices = joined("steps"), joined("choices", "operation")
        self.needs, self.makes = (
            converted(joined("needs", "operation"), tables.NEED),
            joined("makes", "operation"),
        )
        self.uses = converted(joined("uses", "operation"), tables.USE)
        self.routes = tables.rows(tables.ROUTE, len(self.paths))
        self.routes["order"] = np.repeat(np.arange(len(selection.jobs)), selection.counts)
        self.route_of: Ints = np.repeat(np.arange(len(sizes)), sizes)  # by operation
        self.order_of: Ints = self.routes["order"].astype(np.int64)[self.route_of]
        self.inner_links = converted(joined("links", "before", "after"), tables.LINK)
        self.links = self.inner_links
        if len(between.after):
            self.links = concatenated(self.inner_links, self._links_between(selection, between))
        self.options: OfferedOptions | None = None  # None where each repair makes a shortlist
        if not are_too_many(equipment, self.choices, len(self.steps)):
            self.options = all_options(equipment, self.choices)

    @cached_property
    def keys(self) -> list[StepKey]:
        return list(chain.from_iterable(map(attrgetter("keys"), self.paths)))

    @cached_property
    def firsts(self) -> Ints:
        """The operations that follow none of their own route."""
        return np.delete(np.arange(len(self.steps)), self.inner_links["after"])

    def _links_between(self, selection: Selection, between: OrderLinks) -> Rows:
        """From each last operation of an order to each first one of those that wait for it."""
        earlier, later = selection.orders[between.before], selection.orders[between.after]
        both = (earlier != NONE) & (later != NONE)
        lasts = np.delete(np.arange(len(self.steps)), self.inner_links["before"])
        pairs, before = self._members(lasts, earlier[both])
        chosen, after = self._members(self.firsts, later[both][pairs])
        links = tables.rows(tables.LINK, len(after))
        links["before"], links["after"] = before[chosen], after
        return links

    def _members(self, operations: Ints, orders: Ints) -> tuple[Ints, Ints]:
        """Those of the operations that belong to each of the orders, with that order's place among them."""
        first, last = (self.order_of[operations].searchsorted(each) for each in (orders, orders + 1))
        places, picked = spread(first, last - first)
        return places, operations[picked]
