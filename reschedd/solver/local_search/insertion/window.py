"""A stretch of a list that is annealed while all before it stays placed."""

import numpy as np

from reschedd.solver.decoding.insertion.decoder import InsertionDecoder
from reschedd.solver.decoding.insertion.timeline import DIRECTION
from reschedd.solver.jit.rng import Dice
from reschedd.solver.local_search.insertion.loop import anneal
from reschedd.solver.local_search.insertion.state import new_lists
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.tables import NONE, Ints, Rows

_SHARES = (0.1, 0.25, 0.18, 0.23, 0.14)  # the rest of the moves change one operation's directions
_REACH = 12.0
_CALL = 1500  # the effort that a call from Python is worth


class Window:
    """Holds the working memory, so one thread uses it at a time."""

    def __init__(self, problem: Problem, dice: Dice, typical_work: float, slack: float) -> None:
        self._problem, self._dice, self._decoder = problem, dice, InsertionDecoder(problem)
        self._lists = new_lists(problem, _SHARES)
        self._walk = self._lists.walk[0]
        self._walk["typical"], self._walk["bounded"] = typical_work, _only_grows(problem)
        self._walk["slack"], self._walk["reach"] = slack, _REACH
        self._listed: Ints = np.zeros(0, np.int64)  # the whole list when the window was opened

    @property
    def moves(self) -> int:
        return int(self._walk["moves"])

    @property
    def uphill(self) -> int:
        return int(self._walk["uphill"])

    @property
    def first(self) -> int:
        return int(self._walk["first"])

    @property
    def unjudged(self) -> int:
        """How many operations lie behind the stretch that is priced."""
        return max(0, len(self._listed) - int(self._walk["length"]))

    @property
    def is_last(self) -> bool:
        return not self.unjudged

    @property
    def is_whole(self) -> bool:
        return self.is_last and not self.first

    @property
    def improved(self) -> bool:
        """Since `best` was last asked for."""
        return bool(self._walk["improved"])

    def take(self, schedule: Schedule, routes: Ints) -> None:
        """Start over from a schedule of the insertion decoder."""
        assert schedule.outcome is not None
        lists, walk = self._lists, self._walk
        lists.directions[:], lists.best_routes[:] = schedule.outcome.directions, routes
        lists.chosen[:] = self._problem.operations["first_option"]
        self._listed, walk["first"], walk["best_length"] = schedule.sequence, 0, 0

    def open(self, first: int, size: int, tail: int, crowding: float) -> None:
        """Go on from the best list with `size` positions from `first`, which are priced with `tail` more."""
        lists, walk = self._lists, self._walk
        self._listed, lists.directions[:], self._decoder.lister.routes[:] = self.best()
        lists.current[: len(self._listed)], lists.places[:] = self._listed, NONE
        lists.stale[self._listed[self.first :]] = walk["stamp"]
        walk["length"] = walk["judged"] = walk["last"] = min(len(self._listed), first + size + tail)
        walk["crowding"] = crowding * (not self.is_last)
        self._run(0.0, 0, True)  # from the last window's first position, which the decoder still has
        walk["first"] = min(first, walk["judged"] - 1)
        walk["last"] = walk["judged"] if self.is_last else max(walk["first"] + 1, walk["judged"] - tail)
        lists.best[: walk["first"]] = lists.current[: walk["first"]]
        self._run(0.0, 0, True)
        walk["improved"] = first > 0

    def anneal(self, heat: float, effort: int) -> int:
        """Returns the effort that it took."""
        return self._run(heat, effort, False)

    def best(self) -> tuple[Ints, Rows, Ints]:
        """The priorities, directions and routes of the whole list, with the window at its best."""
        lists, operations = self._lists, self._problem.operations
        front, self._walk["improved"] = lists.best[: self._walk["best_length"]], False
        directions = lists.directions.view(np.uint8).copy().view(DIRECTION)
        directions[front[self.first :]] = lists.best_directions[front[self.first :]]
        behind = lists.best_routes[operations["order"]] == operations["route"]
        behind[front] = False
        return np.concatenate([front, self._listed[behind[self._listed]]]), directions, lists.best_routes

    def _run(self, heat: float, effort: int, fresh: bool) -> int:
        decoder = self._decoder
        anneal(self._problem, decoder.timeline, decoder.lister, self._lists, self._dice, heat, effort, fresh)
        return decoder.effort + _CALL


def _only_grows(problem: Problem) -> bool:
    """Whether a list's cost so far is never above its whole cost, so a dear one can be given up early."""
    falling = (
        problem.orders["early_rate"],
        problem.orders["spoil_cost"],
        problem.options["cost"] < 0,
        problem.lots["storage_rate"],
    )
    return not any(column.any() for column in falling)
