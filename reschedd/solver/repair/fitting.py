"""Fitting a few orders into a schedule that is otherwise left in its order."""

import numpy as np

from reschedd.solver.decoding.decoder import choices_by_start
from reschedd.solver.decoding.state import schedule_on
from reschedd.solver.jit.rng import new_dice
from reschedd.solver.local_search.annealing.workspace import Workspace
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.tables import Ints

_EFFORT_EACH, _MOST_EFFORT = 3000, 100_000  # about 3 ms in all, since the floor is waiting


def fit_in(problem: Problem, schedule: Schedule, strays: Ints) -> Schedule:
    """Try many places for the orders of these operations, and keep the cheapest."""
    workspace, choices = Workspace(problem, new_dice(0), mending=True), choices_by_start(schedule)
    workspace.lay_out(choices)
    effort = min(_MOST_EFFORT, _EFFORT_EACH * len(strays))
    if not workspace.anneal(np.array([0, len(choices)]), strays, 0.0, effort):
        return schedule
    return schedule_on(workspace.floor, workspace.lay_out(workspace.latest(choices)))
