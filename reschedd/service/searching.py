"""One search, run in stints on the shared threads."""

from collections.abc import Callable

from reschedd.service.threads import SolverThreads, Stint
from reschedd.solver.search import Search

FIRST_STINT = 0.2  # seconds a lane; each later stint doubles the time spent
SEARCH_PER_LOOK = 5


class Searching:
    """The budget counts thread time, so a plant that must share the threads still gets all of it."""

    def __init__(self, threads: SolverThreads, budget: float, *, look: float = 0.0) -> None:
        """`look` is about how long it takes to publish the best plan, for which the search must pause."""
        self.search: Search | None = None
        self.spent = 0.0  # thread seconds, over all lanes
        self._threads = threads
        self._budget = budget
        self._lanes = 1
        self._pause_at = min(budget, max(FIRST_STINT, SEARCH_PER_LOOK * look))  # seconds a lane
        self._stint: Stint | None = None
        self._last: Stint | None = None  # its slices may still be running

    @property
    def moves(self) -> int:
        return self.search.moves if self.search else 0

    @property
    def budget_left(self) -> float:
        return max(0.0, self._budget - self.spent / self._lanes)

    @property
    def finished(self) -> bool:
        return not self.budget_left or (self.search is not None and self.search.proven)

    async def begin(self, make: Callable[[int], Search]) -> None:
        """Make the search for some lanes, unless interrupted first. Like a slice, this yields to repairs."""

        def prepare(_lane: int, _spent: float) -> bool:
            self.search = make(self._lanes)
            return False

        self._lanes = self._threads.fair_lanes()
        await self._run(Stint(prepare, lanes=1, seconds=0))

    async def advance(self, search: Search) -> bool:
        """Search up to the next look at the best plan. False if that point was not reached."""

        def step(lane: int, spent_in_stint: float) -> bool:
            search.step(lane, min(1.0, (self.spent + spent_in_stint) / (self._budget * self._lanes)))
            return not search.proven

        stint = Stint(step, self._lanes, self._pause_at * self._lanes - self.spent)
        try:
            await self._run(stint)
        finally:
            self.spent += stint.spent
        if stint.spent < stint.seconds and not self.finished:
            return False
        self._pause_at = min(self._budget, 2 * self.spent / self._lanes)
        return True

    def interrupt(self) -> None:
        if self._stint:
            # Making the search uses the planner, so the repair has to wait for that.
            (self._threads.leave if self.search else self._threads.stop)(self._stint)

    async def _run(self, stint: Stint) -> None:
        self._stint = stint
        try:
            await self._threads.run(stint, after=self._last)
        finally:
            self._stint, self._last = None, stint
