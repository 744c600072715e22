"""Problems small enough to work out on paper, and ways to look inside a colony."""

from collections import Counter

import numpy as np

from reschedd.solver import catalog
from reschedd.solver.aco.papers.variants import AS_PUBLISHED
from reschedd.solver.decoding.decoder import decode
from reschedd.solver.decoding.state import new_floor
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import NEVER
from tests.support import problems


def shop(jobs, *, shops=1, due=None, backward=False):
    """A job is a chain of steps, each {machine: work}. Machine m of shop s is row s * machines + m.

    The cost is the makespan, plus the tardiness if there are `due` dates.
    """
    problem = problems.job_shop(jobs, shops=shops)
    problem.terms["backward"], problem.orders["due"] = backward, due or NEVER
    return problem


def plan(problem, choices):
    return decode(problem, new_floor(problem), np.array(choices, np.int64))


def nest(algorithm, problem, start, trails=(), seed=1, **parameters):
    return AS_PUBLISHED[algorithm](
        SearchContext(problem, start, catalog.check(algorithm, parameters), seed, 1, trails), 0
    )


def built(colony):
    while (ant := colony.build()) is None:
        pass
    return ant


def iterate(colony, progress=0.0):
    ant = built(colony)
    colony.learn(ant, progress)
    return ant


def shares(colony, feature, walks=3000):
    """How often a lone ant's plan has each value of `feature`, while nothing is learnt."""
    counts = Counter(feature(built(colony)) for _ in range(walks))
    return {value: count / walks for value, count in counts.items()}


def edge(colony, origin, target):
    """The arc from `origin`, which is NONE for the nest."""
    habits = colony.graph.habits[0]
    return int(habits["first_arc"] + (origin + 1) * habits["width"] + target)


def level(colony, origin, target):
    cells = colony.pheromone.cells
    marked = cells["level"][cells["edge"] == edge(colony, origin, target)]
    return float(marked[0] if len(marked) else colony.pheromone.base["level"][0])
