"""Job insertion, held against trying every sequence of every machine."""

from itertools import pairwise, permutations, product
from random import Random

import pytest

from reschedd.solver.budget import Iterations, run
from reschedd.solver.model.tables import UNTIL_ENDS, UNTIL_STARTS
from reschedd.solver.repair.repair import cold_schedule
from reschedd.solver.search import Search
from tests.support.problems import job_shop

JOBS, MACHINES = 3, 3


def shortest(steps, most, hold):
    """`steps` are (machine, work), job after job."""
    chained = [index for index in range(len(steps)) if (index + 1) % MACHINES]
    arcs = [(index, index + 1, steps[index][1]) for index in chained]
    arcs += [(index + 1, index, -steps[index][1] - most) for index in chained if most is not None]

    def frees(index):
        if hold and index in chained:
            return index + 1, steps[index + 1][1] * (hold == UNTIL_ENDS)
        return index, steps[index][1]

    def makespan(queues):
        pairs = [(frees(a)[0], b, frees(a)[1]) for queue in queues for a, b in pairwise(queue)]
        starts = [0] * len(steps)
        for _ in range(len(steps) + 1):
            for source, target, lag in arcs + pairs:
                starts[target] = max(starts[target], starts[source] + lag)
        kept = all(starts[target] >= starts[source] + lag for source, target, lag in arcs + pairs)
        return max(start + work for start, (_, work) in zip(starts, steps, strict=True)) if kept else 10**9

    users = [[index for index, step in enumerate(steps) if step[0] == machine] for machine in range(MACHINES)]
    return min(map(makespan, product(*map(permutations, users))))


@pytest.mark.parametrize(("most", "hold"), [(0, 0), (3, 0), (None, UNTIL_STARTS), (4, UNTIL_ENDS)])
def test_it_finds_the_optimum_of_small_shops(most, hold):
    for seed in range(6):
        random = Random(seed)
        jobs = [
            [(each, random.randint(1, 9)) for each in random.sample(range(MACHINES), MACHINES)]
            for _ in range(JOBS)
        ]
        problem = job_shop([[dict([step]) for step in job] for job in jobs])
        problem.links["limited"], problem.links["most"], problem.links["hold"] = (
            most is not None,
            most or 0,
            hold,
        )
        search = Search(problem, cold_schedule(problem))
        run(search, Iterations(3))
        assert search.best.cost.soft == shortest([step for job in jobs for step in job], most, hold), seed
