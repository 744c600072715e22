"""Schedules from a priority for each operation, for problems that need the insertion decoder."""

import numpy as np

from reschedd.solver.decoding.insertion.decoder import InsertionDecoder, in_order_of, new_directions
from reschedd.solver.decoding.insertion.late import shift_late
from reschedd.solver.model.problem import Problem, Schedule, cheapest
from reschedd.solver.model.tables import FROZEN, NEVER, NONE, PINNED, Ints, Rows

_TIER = 4 * NEVER  # keeps one class of priorities wholly ahead of the next


class ListBuilder:
    """Holds the working memory, so one thread uses it at a time."""

    def __init__(self, problem: Problem) -> None:
        self._problem, self.decoder = problem, InsertionDecoder(problem)

    def build(self, keys: Ints, options: Ints, routes: Ints) -> Schedule:
        """The lowest key goes first, but after what begun work waits for and what is frozen."""
        problem, operations, directions = (
            self._problem,
            self._problem.operations,
            new_directions(self._problem),
        )
        directions["option"] = options
        keys = np.where(operations["anchor"] == FROZEN, operations["target"] - _TIER, keys)
        keys[problem.occupations["operation"]] -= _TIER
        np.minimum.at(keys, problem.latest_starts["operation"], problem.latest_starts["time"] - 3 * _TIER)
        return self.finish(self.forward(keys, directions, routes))

    def forward(self, keys: Ints, directions: Rows, routes: Ints, *, passing: bool = True) -> Schedule:
        """Where that misses a pin, a longest wait or the freeze, those are also tried ahead of all else."""
        problem, operations, decode = self._problem, self._problem.operations, self.decoder.decode
        best = decode(in_order_of(problem, keys, directions), directions, routes, passing=passing)
        if not self._misses(best).any():
            return best
        hurried, tiers = problem.latest_starts["operation"], np.zeros(len(keys), np.int64)
        times = operations["target"].copy()
        times[hurried] = problem.latest_starts["time"]
        tiers[hurried] = 2
        tiers[operations["anchor"] == PINNED] = 3
        kinds = np.maximum(tiers, operations["anchor"] == FROZEN)
        directions, ahead = directions.copy(), np.zeros(len(keys), np.bool_)
        directions["not_before"], latest = 0, best
        for everything in (False, False, True):
            more = (kinds > 0) & (everything or self._misses(latest)) & ~ahead
            if more.any() and (not everything or self._misses(best).any()):
                ahead |= more
                directions["option"][more & (operations["anchor"] == 0)] = NONE
                directions["loose"] = False
                listed = in_order_of(problem, np.where(ahead, times - (4 + kinds) * _TIER, keys), directions)
                latest = decode(listed, directions, routes)
                best = cheapest(best, latest)
        return best

    def finish(self, forward: Schedule) -> Schedule:
        """Shift the plan late if the problem is backward. It must be on the routes that were last decoded."""
        return shift_late(self.decoder, forward) if self._problem.terms["backward"][0] else forward

    def _misses(self, schedule: Schedule) -> np.ndarray:
        """The operations that start after their pin, their latest start, or a frozen time yet to come."""
        problem, starts = self._problem, schedule.slots["start"]
        misses = np.zeros(len(starts), np.bool_)
        if schedule.cost.hard:
            anchors, latest = problem.anchors, problem.latest_starts
            misses[anchors] = starts[anchors] > np.maximum(problem.operations["target"][anchors], 0)
            overdue = (problem.operations["anchor"][anchors] == FROZEN) & (
                problem.operations["target"][anchors] < 0
            )
            misses[anchors[overdue]] = False
            misses[latest["operation"][starts[latest["operation"]] > latest["time"]]] = True
        return np.asarray(misses & (starts < NEVER))


def relaxed(problem: Problem) -> Problem:
    """The problem as the appending decoder can time it, which serves to rank operations and no more."""
    if not len(problem.levels):
        return problem
    operations = problem.operations.copy()
    operations["last_use"] = operations["first_use"]
    return problem._replace(operations=operations, uses=problem.uses[:0])
