"""Local search, chosen by the structure of the problem."""

from reschedd.solver.jit.rng import new_generator
from reschedd.solver.local_search.annealing.finisher import Annealer
from reschedd.solver.local_search.annealing.team import Team
from reschedd.solver.local_search.tabu.finisher import TabuSearch
from reschedd.solver.local_search.tabu.network import is_plain
from reschedd.solver.model.protocols import Brief, LocalSearch

_BRISK = 0.05  # a published colony needs many iterations, so its ants get this share of the work
_OPERATIONS_A_LANE = 400  # about as many as one lane anneals thoroughly in a few seconds


def local_searches(brief: Brief, thorough: bool) -> list[LocalSearch]:
    """One for each lane."""
    problem, diligence = brief.problem, 1.0 if thorough else _BRISK
    if is_plain(problem, brief.start.slots):
        return [TabuSearch(brief, lane, diligence) for lane in range(brief.lanes)]
    alone = not thorough or problem.terms["backward"][0]
    size = 1 if alone else max(1, len(problem.operations) // _OPERATIONS_A_LANE)
    searches: list[LocalSearch] = []
    for first in range(0, brief.lanes, size):
        lanes = range(first, min(first + size, brief.lanes))
        team = Team(problem, len(lanes), diligence, new_generator(brief.seed, first, 1))
        searches += [Annealer(brief, lane, team) for lane in lanes]
    return searches


def restarts_pay(brief: Brief) -> bool:
    """Whether local search runs dry within seconds. If not, it is best to go on from the best plan."""
    return len(brief.problem.operations) < _OPERATIONS_A_LANE or is_plain(brief.problem, brief.start.slots)
