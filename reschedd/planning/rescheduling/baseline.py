"""The last published plan, as what the floor has been promised."""

from collections.abc import Container, Mapping
from typing import NamedTuple

import numpy as np

from reschedd.planning.changes import by_key
from reschedd.planning.plan import Plan, PlannedOperation
from reschedd.planning.problem.frame import Placement
from reschedd.planning.problem.scope import Job
from reschedd.planning.problem.steps import CompiledRouting
from reschedd.planning.problem.tables import Layout
from reschedd.planning.rescheduling.stability import freeze_of
from reschedd.plant.settings import HOUR, Settings
from reschedd.solver.model.tables import NEVER, NONE


class Promises(NamedTuple):
    """For each step of a problem: where the last plan had it, and how firmly."""

    placement: Placement
    steady: np.ndarray  # moving it costs stability
    frozen: np.ndarray


class Baseline:
    def __init__(self, plan: Plan | None = None, rows: tuple[Layout, Placement] | None = None) -> None:
        """`rows` is the same plan as the solver saw it, which is faster to read."""
        self._rows = rows
        self.operations = by_key(plan) if plan else {}
        self._listed = plan.operations if plan else ()
        self._routings = {each.order: each.routing for each in (plan.orders if plan else ()) if each.start}

    def has_planned(self, order: str) -> bool:
        return order in self._routings

    def _frozen_until(self, settings: Settings, now: int) -> int:
        """The window stops an hour after the floor stopped following, or it would take in everything."""
        freeze = freeze_of(settings)
        overdue = (each.start for each in self._listed if not each.running)
        return min(now, next(overdue, now) + HOUR) + freeze if freeze else -NEVER

    def due_by(self, now: int) -> dict[str, list[PlannedOperation]]:
        """For each machine, the work that should have begun on it, be it only with its changeover."""
        queues: dict[str, list[PlannedOperation]] = {}
        for planned in self._listed:
            if planned.changeover_start < now and (planned.work or planned.running):
                queues.setdefault(planned.machine, []).append(planned)
        return queues

    def hold_routings(
        self, jobs: Mapping[str, Job], settings: Settings, now: int, unsearched: Container[str]
    ) -> None:
        """An order with a frozen step keeps its routing, if that is still possible."""
        until = self._frozen_until(settings, now)
        for job in jobs.values():
            if len(job.paths) == 1 or (settings.freeze is None and job.id in unsearched):
                continue
            for path in job.paths:
                promised = (self.operations.get((job.id, step.id)) for step in path.steps)
                if path.routing == self._routings.get(job.id) and any(
                    each.start < until for each in promised if each
                ):
                    job.paths = [path]

    def promises(self, layout: Layout, unsearched: Container[str]) -> Promises:
        """A first guess binds nobody: until a search has seen an order, only a stated freeze holds it."""
        settings, now = layout.scope.plant.settings, layout.scope.now
        placement, looked_up = self._carried(layout)
        promised, machine_rows = placement.starts < NEVER, layout.scope.equipment.machine_rows
        for path in looked_up:
            if path.routing == self._routings.get(path.order):
                for row, step in enumerate(path.steps, layout.offsets[path]):
                    if planned := self.operations.get((path.order, step.id)):
                        placement.starts[row], promised[row] = planned.start - now, not planned.running
                        placement.machines[row] = machine_rows.get(planned.machine, NONE)
        searched = np.array([name not in unsearched for name in layout.frame.orders], np.bool_)
        steady = promised & searched[layout.operations["order"]]
        held = steady if settings.freeze is None else promised
        return Promises(
            placement, steady, held & (placement.starts < self._frozen_until(settings, now) - now)
        )

    def _carried(self, layout: Layout) -> tuple[Placement, list[CompiledRouting]]:
        """The places of the paths that have not changed, copied in bulk; and the other paths."""
        routes = layout.operations["route"]
        placement = Placement(np.full(len(routes), NEVER), np.full(len(routes), NONE))
        if self._rows is None:
            return placement, layout.paths
        earlier, old = self._rows
        offsets = np.array([earlier.offsets.get(path, NONE) for path in layout.paths], np.int64)
        rows = np.flatnonzero(offsets[routes] != NONE)
        old_rows = rows + (offsets - np.array(list(layout.offsets.values()), np.int64))[routes[rows]]
        starts, elapsed = old.starts[old_rows], layout.scope.now - earlier.scope.now
        placement.starts[rows] = np.where(starts < NEVER, starts - elapsed, NEVER)
        placement.machines[rows] = old.machines[old_rows]
        return placement, [layout.paths[route] for route in np.flatnonzero(offsets == NONE)]
