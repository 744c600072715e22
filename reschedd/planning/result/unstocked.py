"""Why the solver found no material for a step, although there seemed to be enough for all."""

from functools import cached_property
from typing import Final

from reschedd.planning import wording
from reschedd.planning.plan import Obstacle
from reschedd.planning.problem.scope import Job
from reschedd.planning.problem.shortages import about_makers, missing_by
from reschedd.planning.problem.steps import Blocked, Step
from reschedd.planning.problem.tables import Layout
from reschedd.planning.result.draws import Pegging
from reschedd.solver.model.tables import NEVER, NO_STOCK, NONE, PLACED, ROUNDING, Ints

_USED_UP: Final = ", and by the time it can start too much is used or expired"


class StockInquiry:
    def __init__(self, layout: Layout, faults: Ints, pegging: Pegging) -> None:
        self._layout, self._scope, self._faults, self._pegging = layout, layout.scope, faults, pegging
        self._about_makers: dict[int, str] = {}
        self._awaited: dict[int, set[int]] = {}

    def unused(self, material: int, before: int = NEVER, after: int = 0) -> float:
        """What the plan leaves of the lots that come before one time and last until another."""
        supplies = self._pegging.supplies
        own = slice(*supplies["material"].searchsorted([material, material + 1]))
        return float(
            self._pegging.left[own]
            @ ((supplies["arrives"][own] < before) & (supplies["expires"][own] > after))
        )

    def reason(self, job: Job, step: Step, ready: int) -> Blocked:
        """For a step that is `ready` then, and found too little."""
        names, lead_times = self._scope.equipment.materials, self._scope.stock.materials["lead_time"]
        for material, quantity in step.needs:
            missing = quantity - self.unused(material, after=ready)
            if lead_times[material] != NONE or missing <= quantity * ROUNDING:
                continue
            need = f"it needs {wording.amount(quantity)} of {names.name(material)}"
            if circle := self._circle(material, job.row):
                makers = wording.listed([self._scope.jobs.orders.ids[each] for each in circle])
                own = "only this order" if circle == [job.row] else makers
                return Obstacle.CIRCULAR_NEED, f"{need}, which {own} would make, but only after this step"
            if len(failed := self._failed_makers(material)):
                makers = wording.listed([self._scope.jobs.orders.ids[each] for each in failed])
                cause = f"; {makers}, which should make it, cannot be planned"
            else:
                if material not in self._about_makers:
                    self._about_makers[material] = about_makers(self._scope, material)
                cause = _USED_UP + self._about_makers[material]
            return Obstacle.NO_MATERIAL, f"{need}{cause}; {missing_by(self._scope, job, step, missing)}"
        needs = wording.listed(
            [f"{wording.amount(quantity)} of {names.name(each)}" for each, quantity in step.needs]
        )
        return (
            Obstacle.NO_MATERIAL,
            f"it needs {needs}{_USED_UP}",
        )

    def _failed_makers(self, material: int) -> list[int]:
        return self._failures[0].get(material, [])

    @cached_property
    def _failures(self) -> tuple[dict[int, list[int]], dict[int, list[int]]]:
        """The jobs whose unplaced steps would make each material, and the materials that each job lacks."""
        structure, faults, job_of = self._layout.structure, self._faults, self._layout.job_of
        makers: dict[int, list[int]] = {}
        lacking: dict[int, list[int]] = {}
        for row, material, _ in structure.makes[faults[structure.makes["operation"]] != PLACED].tolist():
            makers.setdefault(material, []).append(int(job_of[row]))
        for row, material, quantity in structure.needs[
            faults[structure.needs["operation"]] == NO_STOCK
        ].tolist():
            if self.unused(material) < quantity * (1 - ROUNDING):
                lacking.setdefault(int(job_of[row]), []).append(material)
        return makers, lacking

    def _circle(self, material: int, start: int) -> list[int]:
        """The makers of the material that, through what they lack or wait for, depend on the job `start`."""
        return [
            maker
            for maker in dict.fromkeys(self._failed_makers(material))
            if start in self._awaited_by(maker)
        ]

    def _awaited_by(self, maker: int) -> set[int]:
        """With itself."""
        if maker in self._awaited:
            return self._awaited[maker]
        orders, seen, waiting = self._scope.jobs.orders, {maker}, [maker]
        materials: set[int] = set()
        while waiting:
            job = waiting.pop()
            lacking = set(self._failures[1].get(job, ())) - materials
            materials |= lacking
            found = {other for material in lacking for other in self._failed_makers(material)}
            found |= {orders.rows[name] for name in orders.compiled[job].after if name in orders.rows}
            waiting += found - seen
            seen |= found
        self._awaited[maker] = seen
        return seen
