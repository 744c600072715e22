"""How a search takes up the course of the one that an event interrupted."""

from dataclasses import replace

import numpy as np

from reschedd.solver.construction.serial_sgs import Arranger, Wishes
from reschedd.solver.local_search.annealing.cooling import scale_of
from reschedd.solver.model.cost import Cost
from reschedd.solver.model.course import Course, Resumption
from reschedd.solver.model.features import needs_insertion
from reschedd.solver.model.problem import Problem, Schedule, cheapest
from reschedd.solver.model.tables import NEVER, NONE
from reschedd.solver.repair.passing import once_ready
from reschedd.solver.repair.repair import repair

_MANY_NEW = 0.15  # of the operations: with more that the last search never saw, start afresh
# An event is large if it raises the cost by more than both of these.
_LARGE_SHARE, _LARGE_DELAYS = 0.03, 3.0  # of the cost above the bound; typical delays of one order
_COOLINGS_BEFORE_ANTS = 2


def resume(problem: Problem, start: Schedule, above_bound: Cost, resumption: Resumption) -> Course:
    """After a small event all goes on as it was. After a large one the old plan is annealed anew."""
    course, starts, options = resumption
    if not len(start.sequence) or np.mean(starts[start.sequence] == NEVER) > _MANY_NEW:
        return Course()
    if course.ants_after == 0 and course.leg:
        return replace(course, plan=None)
    if course.upset or _is_large(problem, course.above_bound, above_bound):
        anneals = (problem.orders["due"] < NEVER).any() and not needs_insertion(problem)
        plan = _loosened(problem, start, resumption) if anneals else None
        return Course(
            ants_after=_COOLINGS_BEFORE_ANTS,
            plan=plan,
            upset=True,
            annealed=course.annealed,
            above_bound=above_bound,
        )
    if course.leg and not needs_insertion(problem):
        return replace(course, plan=repair(problem, starts, options))
    return replace(course, leg=None, plan=None)


def _is_large(problem: Problem, before: Cost, after: Cost) -> bool:
    rise = after.soft - before.soft
    return rise > max(_LARGE_SHARE * before.soft, _LARGE_DELAYS * scale_of(problem).cost)


def _loosened(problem: Problem, repaired: Schedule, resumption: Resumption) -> Schedule:
    """The old sequences, in which work that must wait is passed, and new work is in time if it can be.

    This often costs twice as much as the repair, which gives up whichever orders are in the way. But
    annealing seldom wins such an order back, while it soon absorbs delays that are spread over many.
    """
    operations, slots = problem.operations, repaired.slots
    new, taken = resumption.starts == NEVER, slots["option"] != NONE
    late = taken & (slots["end"] > problem.orders["due"][operations["order"]])
    hurried = np.isin(operations["order"], operations["order"][new & late])
    starts = np.where(new, np.where(hurried, 1, slots["start"]), resumption.starts)
    starts = once_ready(problem, starts, taken)
    options = np.where(new & ~hurried, slots["option"], resumption.options)
    routes = np.unique(operations["route"][repaired.sequence]).astype(np.int64)
    loosened = Arranger(problem).arrange(Wishes(starts, options, (starts > 0).astype(np.int64)), routes)
    if (loosened.cost.unscheduled, loosened.cost.hard) == (repaired.cost.unscheduled, repaired.cost.hard):
        return loosened
    return replace(cheapest(loosened, repaired))
