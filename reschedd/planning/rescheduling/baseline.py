"""The last published plan, as what the floor has been promised."""

from collections.abc import Container, Iterable
from functools import cached_property
from itertools import filterfalse
from typing import NamedTuple

import numpy as np

from reschedd.planning.changes import by_key
from reschedd.planning.columns import ABSENT, positions
from reschedd.planning.plan import NO_OPERATIONS, NO_ORDERS, Plan
from reschedd.planning.problem.frame import Placement
from reschedd.planning.problem.scope import Jobs
from reschedd.planning.problem.tables import Layout
from reschedd.planning.rescheduling.stability import freeze_of
from reschedd.plant.settings import HOUR, Settings
from reschedd.solver.model.tables import NEVER, NONE, Ints


class Promises(NamedTuple):
    """For each step of a problem: where the last plan had it, and how firmly."""

    placement: Placement
    steady: np.ndarray  # moving it costs stability
    frozen: np.ndarray
    people: Ints  # by use: who had it, where it is for a skill that they still have; else NONE


class Baseline:
    def __init__(self, plan: Plan | None = None) -> None:
        self.plan = plan
        self.operations = by_key(plan)
        self.listed = plan.operations if plan else NO_OPERATIONS
        self._results = plan.orders if plan else NO_ORDERS

    @cached_property
    def _planned(self) -> set[str]:
        begins = np.flatnonzero(self._results.numbers("start") != ABSENT)
        return set(self._results.labels("order").take(begins).tolist())

    def unplanned(self, orders: Iterable[str]) -> list[str]:
        """Those of which it has no operation."""
        return list(filterfalse(self._planned.__contains__, orders))

    def machine_of(self, order: str, operation: str) -> str:
        """Where it had a step, or where it said that a finished one was held. Empty if it did neither."""
        held = (each for each in (self.plan.holds if self.plan else ()) if each[1:3] == (order, operation))
        found = next(held, None) or self.operations.get((order, operation))
        return found.machine if found else ""

    def hold_routings(self, jobs: Jobs, settings: Settings, now: int, unsearched: Container[str]) -> None:
        """An order with a frozen step keeps its routing, if that is still possible."""
        if not self.listed or not np.any(jobs.orders.facts["routes"] > 1):
            return
        frozen = self.listed.take(self.listed.numbers("start") < self._frozen_until(settings, now))
        steps: dict[str, set[str]] = {}
        for order, step in zip(
            frozen.labels("order").tolist(), frozen.labels("operation").tolist(), strict=True
        ):
            steps.setdefault(order, set()).add(step)
        routings = dict(
            zip(*(self._results.labels(name).tolist() for name in ("order", "routing")), strict=True)
        )
        for job in filter(None, map(jobs.get, steps)):
            if len(job.paths) == 1 or (settings.freeze is None and job.id in unsearched):
                continue
            for path in job.paths:
                if path.routing == routings.get(job.id) and any(
                    step.id in steps[job.id] for step in path.steps
                ):
                    job.paths = [path]

    def promises(self, layout: Layout, unsearched: Container[str]) -> Promises:
        """Until a search has seen an order it is free to move, and only a stated freeze holds it."""
        settings, now, count = layout.scope.plant.settings, layout.scope.now, len(layout.steps)
        placement, people = (
            Placement(np.full(count, NEVER), np.full(count, NONE)),
            np.full(len(layout.structure.uses), NONE),
        )
        if not self.listed:
            return Promises(placement, np.zeros(count, np.bool_), np.zeros(count, np.bool_), people)
        rows = self._rows_of(layout)
        found, machines = (
            rows != NONE,
            self.listed.labels("machine").numbered(layout.scope.equipment.machine_rows),
        )
        placement = Placement(
            np.where(found, self.listed.numbers("start")[rows] - now, NEVER),
            np.where(found, machines[rows], NONE),
        )
        steady = promised = found & ~self.listed.numbers("running")[rows]
        if unsearched:
            new = np.fromiter(map(unsearched.__contains__, layout.frame.orders), np.bool_, len(layout.orders))
            steady = promised & ~new[layout.structure.order_of]
        held = steady if settings.freeze is None else promised
        frozen = held & (placement.starts < self._frozen_until(settings, now) - now)
        return Promises(placement, steady, frozen, self._people(layout, rows))

    def _frozen_until(self, settings: Settings, now: int) -> int:
        """The window stops an hour after the floor stopped following, or it would take in everything."""
        overdue = self.listed.numbers("start")[~self.listed.numbers("running")]
        freeze = freeze_of(settings)
        return min(now, int(overdue.min(initial=now)) + HOUR) + freeze if freeze else -NEVER

    def _rows_of(self, layout: Layout) -> Ints:
        """Each step's row in the plan, if the plan took its routing; else NONE."""
        known, labels, structure = (
            layout.scope.jobs.orders.rows,
            layout.scope.equipment.labels,
            layout.structure,
        )
        orders, steps = (
            self.listed.labels("order").numbered(known),
            self.listed.labels("operation").numbered(labels),
        )
        keys = np.where((orders < 0) | (steps < 0), NONE, orders * len(labels) + steps)
        rows = positions(layout.job_of * len(labels) + layout.steps["name"], keys)
        taken = np.full(len(known) + 1, NONE)
        taken[self._results.labels("order").numbered(known)] = self._results.labels("routing").numbered(
            labels
        )
        return np.where(taken[layout.job_of] == structure.routings[structure.route_of], rows, NONE)

    def _people(self, layout: Layout, rows: Ints) -> Ints:
        """A plan lists a step's resources in the order of its uses."""
        uses, workforce = layout.structure.uses, layout.scope.equipment.workforce
        if not uses["by_skill"].any() or not len((had := self.listed.nested("resources")).owners):
            return np.full(len(uses), NONE)
        owners = rows[uses["operation"]]
        places = (
            had.owners.searchsorted(owners)
            + np.arange(len(uses))
            - uses["operation"].searchsorted(uses["operation"])
        )
        places = np.minimum(places, len(had.owners) - 1)
        people, width = had.items.labels("resource").numbered(workforce.rows)[places], workforce.nobody + 1
        qualified = workforce.members["skill"].astype(np.int64) * width + workforce.members["resource"]
        still = np.isin(uses["resource"].astype(np.int64) * width + people % width, qualified)
        return np.where(uses["by_skill"] & (had.owners[places] == owners) & still, people, NONE)
