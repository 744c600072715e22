"""The solver's problem: a layout with the pins, the freeze and the price of moving work."""

import numpy as np

from reschedd.planning.problem.frame import Placement
from reschedd.planning.problem.options import OfferedOptions
from reschedd.planning.problem.packing import copied
from reschedd.planning.problem.process_tables import details_of, latest_starts_of, occupations_of
from reschedd.planning.problem.staffing import Engagement, staffing_tables
from reschedd.planning.problem.tables import Layout
from reschedd.planning.rescheduling.baseline import Promises
from reschedd.planning.rescheduling.pins_and_freeze import choose_anchors, pinned_starts
from reschedd.planning.rescheduling.running_changeovers import BegunChangeover, with_changeovers
from reschedd.planning.rescheduling.stability import OTHER_MACHINE, nearness
from reschedd.plant.settings import HOUR
from reschedd.solver.decoding.costs import FROZEN_RATE, PIN_RATE
from reschedd.solver.model.problem import Schedule, assemble
from reschedd.solver.model.tables import FREE, NEVER, NONE, PINNED, PLACED, Floats, Ints, Rows


class Model:
    """A problem for the solver, and what is needed to read its schedules.

    `thawed` steps cannot stay where they are held. They may take any machine, and delay is dear.
    """

    def __init__(
        self,
        layout: Layout,
        promises: Promises,
        begun: list[BegunChangeover],
        thawed: np.ndarray | None = None,
    ) -> None:
        self.layout, self.promises, self.begun_changeovers = layout, promises, begun
        structure, pinned = layout.structure, pinned_starts(layout)
        # A step that is pinned to a time goes where a planner wants it, so that move is free.
        self._nearness: Floats = (promises.steady & ~pinned) * nearness(promises.placement.starts)
        offered = layout.options(promises.placement.machines)
        thawed = np.zeros(len(layout.steps), np.bool_) if thawed is None else thawed
        anchors, kept = choose_anchors(layout, offered.table, promises, thawed)
        self.options: OfferedOptions = offered if kept is None else offered.where(kept)
        operations, options = self._operations(anchors), self.options.table
        leaving = OTHER_MACHINE * operations["move_rate"] * ~pinned
        if leaving.any():
            options["cost"] += self._price_of_other_places(leaving, options)
        machines, uses = (
            with_changeovers(layout.machines, begun, layout.scope.now),
            self._uses(leaving, anchors),
        )
        self.problem = assemble(
            terms=layout.terms,
            orders=copied(layout.orders),
            routes=copied(structure.routes),
            operations=operations,
            options=options,
            details=details_of(layout, self.options),
            links=structure.links,
            latest_starts=latest_starts_of(layout),
            occupations=occupations_of(layout),
            machines=machines,
            windows=layout.scope.hours.table(),
            needs=structure.needs,
            lots=layout.lots(offered),
            uses=uses,
            **layout.changeovers._asdict(),
            **staffing_tables(layout.scope, uses, self._only_what_is_used(machines), self._engaged()),
        )

    def options_for(self, placement: Placement) -> Ints:
        """Each step's option on the machine that `placement` gives it, or NONE."""
        options, wished = self.problem.options, np.full(len(placement.machines), NONE, np.int64)
        matching = np.flatnonzero(options["machine"] == placement.machines.take(options["operation"]))
        wished[options["operation"][matching]] = matching
        return wished

    def placement(self, schedule: Schedule) -> Placement:
        slots = schedule.slots
        placed = (slots["option"] != NONE) & (slots["fault"] == PLACED)
        machines = self.problem.options["machine"][slots["option"]].astype(np.int64)
        return Placement(np.where(placed, slots["start"], NEVER), np.where(placed, machines, NONE))

    def stability(self, schedule: Schedule) -> float:
        """Hours moved from the promised places and people, near ones counting more."""
        before, after = self.promises.placement, self.placement(schedule)
        shift = np.where(after.starts < NEVER, np.abs(after.starts - np.maximum(before.starts, 0)), 0)
        elsewhere = (after.machines != before.machines) & (schedule.slots["fault"] == PLACED)
        moved = float(self._nearness @ (shift + OTHER_MACHINE * elsewhere))
        if schedule.outcome is not None:
            owners, people = self.problem.uses["operation"], self.promises.people
            replaced = (people != NONE) & (schedule.outcome.staff != people) & (after.starts[owners] < NEVER)
            moved += OTHER_MACHINE * float(self._nearness[owners[replaced]].sum())
        return moved / HOUR

    def _operations(self, anchors: Ints) -> Rows:
        layout, promised = self.layout, self.promises.placement.starts
        pinned, frozen = pinned_starts(layout), self.promises.frozen
        operations = copied(layout.operations)
        target = np.where(pinned, layout.steps["pinned_start"] - layout.scope.now, promised)
        # Overdue frozen steps keep their times in the past, which is what keeps them in their order.
        past_allowed = (anchors != FREE) & (anchors != PINNED)
        operations["target"] = np.where(
            target < NEVER, np.where(past_allowed, target, np.maximum(target, 0)), 0
        )
        operations["anchor"] = anchors
        operations["release"] = np.maximum(operations["release"], (pinned | frozen) * operations["target"])
        stability = layout.scope.equipment.objective.stability / HOUR * self._nearness
        loose = anchors == FREE
        operations["move_rate"] = stability + loose * np.where(pinned, PIN_RATE, frozen * FROZEN_RATE)
        return operations

    def _price_of_other_places(self, leaving: Floats, options: Rows) -> Floats:
        """Each option's cost for another machine; and on its first step, for another routing."""
        owner, structure = options["operation"].astype(np.int64), self.layout.structure
        prices = leaving[owner] * (options["machine"] != self.promises.placement.machines[owner])
        if len(structure.routes) > len(self.layout.orders):
            of_route, orders = np.bincount(structure.route_of, leaving), structure.routes["order"]
            on_first = np.zeros(len(leaving))
            on_first[structure.offsets] = np.bincount(orders, of_route)[orders] - of_route
            prices += on_first[owner]
        return np.asarray(prices)

    def _uses(self, leaving: Floats, anchors: Ints) -> Rows:
        """The uses with their promised people. Another person costs what another machine does."""
        uses = copied(self.layout.structure.uses)
        if len(uses):
            prices = leaving + OTHER_MACHINE * FROZEN_RATE * (self.promises.frozen & (anchors != FREE))
            uses["promised"] = self.promises.people
            uses["switch_cost"] = prices[uses["operation"]] * (self.promises.people != NONE)
        return uses

    def _only_what_is_used(self, machines: Rows) -> Rows:
        """The crews. Machines that no step can take lose their rules, which would only slow the solver."""
        crews = self.layout.scope.equipment.crew_table
        if len(crews) or machines["unlimited"].any() or machines["load_capacity"].any():
            unused = np.bincount(self.options.table["machine"], minlength=len(machines)) == 0
            machines["unlimited"][unused], machines["load_capacity"][unused] = False, 0
            crews = crews.compress(~unused[crews["machine"]])
        return crews

    def _engaged(self) -> list[Engagement]:
        now, ids = self.layout.scope.now, self.layout.scope.equipment.machine_ids
        engaged = [
            Engagement(ids[each.machine], each.crew, each.ends - now, True) for each in self.begun_changeovers
        ]
        for operation, _, planned in self.layout.running:
            pauses = planned.end - now > planned.work and not operation.uninterruptible
            engaged.append(Engagement(planned.machine, planned.resources, planned.end - now, pauses))
        return [each for each in engaged if each.resources]
