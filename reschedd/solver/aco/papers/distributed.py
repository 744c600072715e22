"""What the three methods for distributed shops share: the workload rule, and a path for each shop."""

from abc import ABC
from collections.abc import Iterator
from functools import cached_property
from typing import Final

import numpy as np

from reschedd.solver.aco.papers.colony import Colony
from reschedd.solver.aco.papers.workload import assign_shops
from reschedd.solver.model.problem import options_of, routes_of
from reschedd.solver.model.tables import NONE, Ints
from reschedd.solver.model.trails import Axis, Trail

_UNDISTURBED: Final = 0.9


class DistributedNest(Colony, ABC):
    """The assignment is remembered as a trail of ones, which an event fades where it strikes.

    So the rule assigns new and disturbed orders only, and the other shops' arcs stay of use.
    """

    def shops(self) -> Ints:
        return self._assigned

    @cached_property
    def _assigned(self) -> Ints:
        problem, start = self.problem, self.context.start
        settled = np.full(len(problem.orders), NONE, np.int64)
        if trail := self.remembered.get(f"{self.name}.shops"):
            operations, machines = trail.keys
            orders = problem.operations["order"][operations]
            settled[orders] = problem.machines["shop"][machines]
            gone = (options_of(problem, operations, machines) == NONE) | (
                start.slots["option"][operations] == NONE
            )
            settled[orders[gone | (trail.levels < _UNDISTURBED)]] = NONE
            settled[~problem.orders["single_shop"]] = NONE
        return assign_shops(problem, routes_of(problem, start), settled)

    def trails(self) -> Iterator[Trail]:
        yield from super().trails()
        options = self.problem.options
        shops = self._assigned[self.problem.operations["order"][options["operation"]]]
        taken = self.context.start.slots["option"][options["operation"]] != NONE
        inside = options[taken & (shops == self.problem.machines["shop"][options["machine"]])]
        keys = inside["operation"].astype(np.int64), inside["machine"].astype(np.int64)
        yield Trail(f"{self.name}.shops", (Axis.OPERATION, Axis.MACHINE), keys, np.ones(len(inside)))
