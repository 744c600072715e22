"""Planning once, from nothing: what `reschedd solve` and `reschedd tune` do."""

from collections.abc import Mapping
from dataclasses import replace

from reschedd.planning.plan import NO_CHANGES, Plan
from reschedd.planning.planner import Planner
from reschedd.planning.problem.order_cache import OrderCache
from reschedd.planning.rescheduling.baseline import Baseline
from reschedd.planning.rescheduling.first_schedule import Draft, Footing, draft
from reschedd.plant.snapshot import Plant
from reschedd.solver.budget import Budget, Watch, run
from reschedd.solver.model.problem import Problem


def solve(
    plant: Plant,
    now: int,
    budget: Budget,
    *,
    threads: int = 1,
    seed: int = 0,
    algorithm: str | None = None,
    parameters: Mapping[str, float] | None = None,
    watch: Watch | None = None,
    previous: Plan | None = None,
) -> Plan:
    """The best valid plan found, going on from `previous`. Raises ValueError for an unknown algorithm."""
    planner = Planner.restore(plant.id, b"", previous)
    first = planner.repair(plant, now)
    search = planner.search(threads, seed, algorithm=algorithm, parameters=parameters)
    run(search, budget, watch)
    return replace(planner.adopt(search) or first, changes=NO_CHANGES, causes=())


def cold_draft(plant: Plant, now: int) -> Draft:
    return draft(plant, now, Footing(OrderCache(plant), Baseline()))


def problem_of(plant: Plant, now: int) -> Problem:
    return cold_draft(plant, now).model.problem
