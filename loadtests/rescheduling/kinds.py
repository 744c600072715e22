"""Whether backward plans, and plants with operators, gain as much from the search as others."""

import time
from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from loadtests.judged import JudgedCase
from loadtests.table import markdown
from reschedd.planning.plan import Plan
from reschedd.planning.problem.objective import objective_of
from reschedd.planning.solving import solve
from reschedd.plant.settings import Direction
from reschedd.plant.snapshot import Plant
from reschedd.plant.state import fold
from reschedd.sim.factory import make_factory
from reschedd.solver.budget import Seconds

_THREADS = 2
_STAFFED_ORDERS = 1_000


def directions(names: Sequence[str], seeds: range, seconds: float) -> str:
    """Each direction has its default objective."""
    rows = []
    for case in map(JudgedCase, names):
        late = []
        for direction in (Direction.FORWARD, Direction.BACKWARD):
            settings = replace(case.plant.settings, direction=direction, objective=None)
            plant = replace(case.plant, settings=replace(settings, objective=objective_of(settings)))
            late.append(fmean(_solved(plant, case.now, seconds, seed).kpis.tardiness for seed in seeds))
        rows.append((case.name, f"{late[0]:,.0f}", f"{late[1]:,.0f}", f"{late[1] / late[0]:.2f}"))
    return markdown(("Case", "Weighted hours late forward", "Backward", "Ratio"), rows)


def operators(seeds: range, seconds: float) -> str:
    rows = []
    for staffed in (False, True):
        factories = [make_factory(_STAFFED_ORDERS, seed, operators=staffed) for seed in seeds]
        plants = [(fold(factory.events()), factory.start) for factory in factories]
        first, searched = (
            [_solved(plant, now, limit, 0).kpis.cost for plant, now in plants] for limit in (0, seconds)
        )
        gain = fmean(1 - after / before for before, after in zip(first, searched, strict=True))
        rows.append(
            (
                "with" if staffed else "without",
                f"{fmean(first):,.0f}",
                f"{fmean(searched):,.0f}",
                f"{gain:.0%}",
            )
        )
    return markdown(("Operators", "Cost by the dispatch rule", f"After {seconds:g} s", "Mean gain"), rows)


def _solved(plant: Plant, now: int, seconds: float, seed: int) -> Plan:
    return solve(plant, now, Seconds(seconds, time.monotonic), threads=_THREADS, seed=seed)
