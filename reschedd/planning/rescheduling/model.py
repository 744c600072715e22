"""The solver's problem: a layout with the pins, the freeze and the price of moving work."""

import numpy as np

from reschedd.planning.problem.frame import Placement
from reschedd.planning.problem.tables import Layout
from reschedd.planning.rescheduling.baseline import Promises
from reschedd.planning.rescheduling.pins_and_freeze import choose_anchors, pinned_starts
from reschedd.planning.rescheduling.running_changeovers import Setup, with_setups
from reschedd.planning.rescheduling.stability import OTHER_MACHINE, nearness
from reschedd.plant.settings import HOUR
from reschedd.solver.decoding.costs import FROZEN_RATE, PIN_RATE
from reschedd.solver.model.problem import Schedule, assemble
from reschedd.solver.model.tables import FREE, NEVER, NONE, PINNED, PLACED, Floats, Ints, Rows


class Model:
    """`thawed` steps cannot stay where they are held. They may take any machine, and delay is dear."""

    def __init__(
        self, layout: Layout, promises: Promises, setups: list[Setup], thawed: np.ndarray | None = None
    ) -> None:
        self.layout, self.promises, self.setups = layout, promises, setups
        thawed = np.zeros(len(layout.steps), np.bool_) if thawed is None else thawed
        anchors, kept = choose_anchors(layout, promises, thawed)
        self.choices = layout.choices if kept.all() else layout.choices[kept]
        operations = self._operations(anchors, thawed)
        options, routes = layout.options(self.choices), layout.routes.copy()
        options["cost"] += self._price_of_other_places(operations, options)
        machines, changeovers = with_setups(layout.machines, layout.scope.equipment.changeovers, setups)
        self.problem = assemble(
            terms=layout.terms,
            orders=layout.orders.copy(),
            routes=routes,
            operations=operations,
            options=options,
            links=layout.links,
            machines=machines,
            changeovers=changeovers,
            windows=layout.windows,
            needs=layout.needs,
            lots=layout.lots,
            uses=layout.uses.copy(),
            units=layout.units,
        )

    def options_for(self, placement: Placement) -> Ints:
        """Each step's option on the machine that `placement` gives it, or NONE."""
        options, wished = self.problem.options, np.full(len(placement.machines), NONE, np.int64)
        matching = np.flatnonzero(options["machine"] == placement.machines[options["operation"]])
        wished[options["operation"][matching]] = matching
        return wished

    def placement(self, schedule: Schedule) -> Placement:
        slots = schedule.slots
        placed = (slots["option"] != NONE) & (slots["fault"] == PLACED)
        machines = self.problem.options["machine"][slots["option"]].astype(np.int64)
        return Placement(np.where(placed, slots["start"], NEVER), np.where(placed, machines, NONE))

    def stability(self, schedule: Schedule) -> float:
        """Hours moved from the promised places, near ones counting more."""
        before, after = self.promises.placement, self.placement(schedule)
        shift = np.where(after.starts < NEVER, np.abs(after.starts - np.maximum(before.starts, 0)), 0)
        elsewhere = (after.machines != before.machines) & (schedule.slots["fault"] == PLACED)
        return float(self._nearness() @ (shift + OTHER_MACHINE * elsewhere)) / HOUR

    def _nearness(self) -> Floats:
        """A step that is pinned to a time goes where a planner wants it, so that move is free."""
        counted = self.promises.steady & ~pinned_starts(self.layout)
        return np.asarray(counted * nearness(self.promises.placement.starts))

    def _operations(self, anchors: Ints, thawed: np.ndarray) -> Rows:
        layout, promised = self.layout, self.promises.placement.starts
        pinned, frozen = pinned_starts(layout), self.promises.frozen
        operations = layout.operations.copy()
        target = np.where(pinned, layout.steps["pinned_start"] - layout.scope.now, promised)
        # Overdue frozen steps keep their times in the past, which is what keeps them in their order.
        past_allowed = (anchors != FREE) & (anchors != PINNED)
        operations["target"] = np.where(
            target < NEVER, np.where(past_allowed, target, np.maximum(target, 0)), 0
        )
        operations["anchor"] = anchors
        operations["release"] = np.maximum(operations["release"], (pinned | frozen) * operations["target"])
        stability = layout.scope.equipment.objective.stability / HOUR * self._nearness()
        loose = anchors == FREE
        operations["move_rate"] = stability + loose * np.where(pinned, PIN_RATE, frozen * FROZEN_RATE)
        return operations

    def _price_of_other_places(self, operations: Rows, options: Rows) -> Floats:
        """For another machine; and on its first step, for a routing that leaves the promised steps out."""
        owner, routes = options["operation"], self.layout.routes
        leaving = OTHER_MACHINE * operations["move_rate"] * ~pinned_starts(self.layout)
        prices = leaving[owner] * (options["machine"] != self.promises.placement.machines[owner])
        if len(routes) > len(self.layout.orders):
            of_route = np.bincount(operations["route"], leaving)
            on_first = np.zeros(len(operations))
            firsts = np.searchsorted(operations["route"], np.arange(len(routes)))
            on_first[firsts] = np.bincount(routes["order"], of_route)[routes["order"]] - of_route
            prices += on_first[owner]
        return np.asarray(prices)
