"""Real searches as the cases of a tuning or a study."""

from functools import partial

from reschedd.solver.aco.papers.variants import walks_urgencies
from reschedd.solver.budget import Budget, run
from reschedd.solver.decoding.costs import penalised
from reschedd.solver.model.problem import Problem
from reschedd.solver.repair.repair import cold_schedule
from reschedd.solver.search import Search
from reschedd.solver.tuning.trials import Case, Setting


def case(name: str, problem: Problem, algorithm: str, budget: Budget) -> Case:
    """Each run is a cold search on one thread."""
    if not len(problem.operations):
        raise ValueError(f"{name} has no work that can be planned, so there is nothing to tune on")
    start = cold_schedule(problem)

    def cost(parameters: Setting, seed: int) -> float:
        search = Search(problem, start, algorithm=algorithm, parameters=parameters, seed=seed)
        run(search, budget)
        return penalised(search.best.cost)

    return Case(name, cost, partial(walks_urgencies, algorithm, problem))
