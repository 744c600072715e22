"""What some events would do to the plan, tried on a copy of the planner."""

from reschedd.planning.planner import Planner
from reschedd.planning.whatif.result import WhatIfResult, compare
from reschedd.plant.snapshot import Plant
from reschedd.solver.search import Search


class WhatIf:
    """Takes over a fork of the live planner, the plant as it is, and as the events would leave it."""

    def __init__(self, fork: Planner, plant: Plant, supposed: Plant, now: int) -> None:
        # Repaired first, or what time alone has moved since the live plan would be put down to the events.
        self._planner, self._before = fork, fork.repair(plant, now)
        self._repaired = fork.repair(supposed, now)
        self._supposed = supposed

    def search(self, lanes: int = 1, seed: int = 0) -> Search:
        return self._planner.search(lanes, seed)

    def result(self, search: Search) -> WhatIfResult:
        return compare(self._before, self._planner.adopt(search) or self._repaired, self._supposed)
