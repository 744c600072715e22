"""Local search, chosen by the structure of the problem."""

from reschedd.solver.jit.rng import new_generator
from reschedd.solver.local_search.annealing.finisher import Annealer
from reschedd.solver.local_search.annealing.team import Team
from reschedd.solver.local_search.insertion.finisher import InsertionAnnealer
from reschedd.solver.local_search.job_insertion.finisher import JobInsertion, can_insert_jobs
from reschedd.solver.local_search.tabu.finisher import TabuSearch
from reschedd.solver.local_search.tabu.network import is_plain
from reschedd.solver.model.features import needs_insertion
from reschedd.solver.model.protocols import LocalSearch, SearchContext

_BRISK = 0.05  # a published colony needs many iterations, so its ants get this share of the work
_OPERATIONS_A_LANE = 400  # about as many as one lane anneals thoroughly in a few seconds


def local_searches(context: SearchContext, thorough: bool) -> list[LocalSearch]:
    """One for each lane."""
    problem, diligence = context.problem, 1.0 if thorough else _BRISK
    if needs_insertion(problem):
        kind = JobInsertion if can_insert_jobs(problem, context.start) else InsertionAnnealer
        return [kind(context, lane, diligence) for lane in range(context.lanes)]
    if is_plain(problem, context.start.slots):
        return [TabuSearch(context, lane, diligence) for lane in range(context.lanes)]
    size = max(1, len(problem.operations) // _OPERATIONS_A_LANE) if thorough else 1
    searches: list[LocalSearch] = []
    for first in range(0, context.lanes, size):
        lanes = range(first, min(first + size, context.lanes))
        team = Team(problem, len(lanes), diligence, new_generator(context.seed, first, 1))
        searches += [Annealer(context, lane, team) for lane in lanes]
    return searches


def restarts_pay(context: SearchContext) -> bool:
    """Whether local search runs dry within seconds. If not, it is best to go on from the best plan."""
    if needs_insertion(context.problem):
        return False
    return len(context.problem.operations) < _OPERATIONS_A_LANE or is_plain(
        context.problem, context.start.slots
    )
