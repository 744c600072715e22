"""The plant without a what-if's events, against which each change to the plan is priced."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from reschedd.planning.problem.frame import Placement
from reschedd.planning.rescheduling.first_schedule import Draft
from reschedd.planning.rescheduling.model import Model
from reschedd.plant.events import Operation
from reschedd.solver.construction.serial_sgs import Arranger, Wishes
from reschedd.solver.decoding.costs import excess
from reschedd.solver.decoding.decoder import settle
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.tables import NEVER, NONE, Ints
from reschedd.solver.repair.repair import preferred_routes


def gain(old: Schedule, new: Schedule) -> float:
    """Infinite where they differ in unscheduled work, or in pins and the like."""
    return excess(old.cost, new.cost)


def stake(schedule: Schedule) -> float:
    """The cost against which a gain is large or small."""
    return abs(schedule.cost.soft)


class Pricer:
    """Times a placement as it stands: its starts give the order of work, and NONE leaves a machine open."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._arranger = Arranger(model.problem)
        self._none_fresh = np.zeros(len(model.problem.operations), np.int64)

    def schedule(self, wished: Placement) -> Schedule:
        problem = self._model.problem
        wishes = Wishes(wished.starts, self._model.options_for(wished), self._none_fresh)
        arranged = self._arranger.arrange(wishes, preferred_routes(problem, wished.starts < NEVER))
        return settle(problem, self._arranger.floor, arranged)


class Control:
    """Maps placements of the supposed plant to the real one. What has no place there stays as in `real`."""

    def __init__(self, real: Draft, supposed: Model) -> None:
        self._pricer = Pricer(real.model)
        self._real = real.model.placement(real.schedule)
        self._supposed, self._real_plant = supposed, real.model.layout.scope.plant
        old, new = real.model.layout.frame, supposed.layout.frame
        self._steps = _rows_in(old.steps, new.steps)
        self._machines = np.append(_rows_in(old.machines, new.machines), NONE)
        orders = _rows_in(old.orders, new.orders)
        self._changed_orders = _differ(old.order_marks, new.order_marks, orders)
        self._changed_machines = _differ(old.machine_marks, new.machine_marks, self._machines[:-1])
        self._options = real.model.problem.options

    def schedule(self, placement: Placement) -> Schedule:
        starts, machines = self._real.starts.copy(), self._real.machines.copy()
        known = self._steps != NONE
        starts[self._steps[known]] = placement.starts[known]
        real_machines = self._machines[placement.machines]
        known &= real_machines != NONE
        machines[self._steps[known]] = real_machines[known]
        return self._pricer.schedule(Placement(starts, machines))

    def changed_orders(self) -> np.ndarray:
        """Which orders are new or changed, or need a material or a resource that has changed."""
        old, new = self._real_plant, self._supposed.layout.scope.plant
        materials = _changed(old.lots, new.lots) | _changed(old.materials, new.materials)
        calendars = _changed(old.calendars, new.calendars)
        resources = _changed(old.resources, new.resources) | _changed(old.absences, new.absences)
        resources |= {
            name
            for name, each in new.resources.items()
            if any(level.calendar in calendars for level in each.all_levels)
        }
        if not materials and not resources:
            return self._changed_orders

        def needs_them(operation: Operation) -> bool:
            return any(need.material in materials for need in operation.materials) or any(
                use.resource in resources or (resources and use.skill) for use in operation.resources
            )

        orders = (new.orders[name].routes for name in self._supposed.layout.frame.orders)
        needing = [
            any(needs_them(each) for route in routes for each in route.operations) for routes in orders
        ]
        return np.asarray(self._changed_orders | np.array(needing, np.bool_))

    def moved_steps(self, placement: Placement) -> Ints:
        """How far each step is from its place in the real plant's plan; NEVER if it has none."""
        starts = np.append(self._real.starts, NEVER)[self._steps]
        elsewhere = self._machines[placement.machines] != np.append(self._real.machines, NONE)[self._steps]
        return np.asarray(np.maximum(np.abs(placement.starts - starts), elsewhere))

    def new_options(self) -> np.ndarray:
        """Which options of the supposed plant are new, take another time, or have other hours."""
        options, width = (
            self._supposed.problem.options,
            len(self._machines) + self._options["machine"].max(initial=0),
        )
        step, machine = self._steps[options["operation"]], self._machines[options["machine"]]
        known = dict(
            zip(
                (self._options["operation"].astype(np.int64) * width + self._options["machine"]).tolist(),
                self._options["work"].tolist(),
                strict=True,
            )
        )
        work = np.array([known.get(code, NONE) for code in (step * width + machine).tolist()], np.int64)
        unknown = (step == NONE) | (machine == NONE)
        return np.asarray(unknown | (work != options["work"]) | self._changed_machines[options["machine"]])


def _changed(old: Mapping[str, object], new: Mapping[str, object]) -> set[str]:
    return {name for name in old.keys() | new.keys() if old.get(name) != new.get(name)}


def _rows_in(old: Sequence[Hashable], new: Sequence[Hashable]) -> Ints:
    """For each row of `new`, the row of `old` with the same id, or NONE."""
    rows = {name: row for row, name in enumerate(old)}
    return np.array([rows.get(name, NONE) for name in new], np.int64)


def _differ(old_marks: Ints, new_marks: Ints, rows: Ints) -> np.ndarray:
    return np.asarray((rows == NONE) | (np.append(old_marks, 0)[rows] != new_marks))
