"""A forward problem that stands in for a backward one, so that the graph can anneal it.

Shifting a plan late keeps its sequences, and makes no order later than its due date or than it was. So the
two problems agree on lateness and changeovers. Earliness is not priced, but the releases keep it in bounds.
"""

import numpy as np

from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.tables import FREE, NEVER, Floats

_REACH = 8.0  # typical operations: how much sooner than in the backward plan work may start


class ForwardTwin:
    def __init__(self, backward: Problem, typical_work: float) -> None:
        terms, orders, operations = backward.terms.copy(), backward.orders.copy(), backward.operations.copy()
        terms["backward"], orders["early_rate"], orders["spoil_cost"] = False, 0.0, 0.0
        operations["move_rate"] /= 2
        lots = backward.lots.copy()
        lots["storage_rate"] = 0.0
        self.problem = backward._replace(terms=terms, orders=orders, operations=operations, lots=lots)
        self.start_rates: Floats = operations["move_rate"].copy()
        """With the halved `move_rate`, this makes a start before its promise free, as the shift undoes it."""
        self._backward, self._reach = backward, int(_REACH * typical_work)

    def keep_near(self, plan: Schedule) -> None:
        """Release the work of orders that are on time shortly before this backward plan starts it."""
        operations, slots = self._backward.operations, plan.slots
        placed = slots["start"] < NEVER
        late = np.zeros(len(self._backward.orders), np.bool_)
        dues = self._backward.orders["due"][operations["order"]]
        late[operations["order"][placed & (slots["end"] + operations["wait"] > dues)]] = True
        held = placed & (dues < NEVER) & ~late[operations["order"]] & (operations["anchor"] == FREE)
        self.problem.operations["release"] = np.maximum(
            operations["release"], held * (slots["start"] - self._reach)
        )
