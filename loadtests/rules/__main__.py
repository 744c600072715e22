"""Prints the cost that the search reaches under each rule, and how fast large plants are repaired.

The checker judges every plan but those of `crews`, whose skills it does not know; the validator passes those.
"""

import argparse
import gc
import statistics
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from loadtests import cases
from loadtests.cases.facts import NOW
from loadtests.judged import JudgedCase
from loadtests.rules.crews import staffed_works
from loadtests.table import markdown
from reschedd.planning.plan import Plan
from reschedd.planning.planner import Planner
from reschedd.planning.solving import solve
from reschedd.plant.events import Event, MachineState, MachineStatus
from reschedd.plant.snapshot import Plant
from reschedd.plant.state import PlantState
from reschedd.solver.budget import Seconds
from reschedd.solver.warmup import warm_up

THREADS = 2
SMALL = {  # seconds, and the cost to reach
    "food:12:1": (1, 19.5),
    "kilns:16:1": (1, 14.67),
    "parts:16:1": (1, 30.68),
    "kilns:40:1": (2, 0.8 * 207.4),
    "parts:40:1": (2, 0.8 * 393.7),
    "food:30:1": (2, None),  # within 5% of a long search
    "la16.txt~nowait": (2, 1575),
    "la21.txt~nowait": (2, 2066),
    "la16.txt~blocking": (2, 1093),
    "la21.txt~blocking": (2, 1564),
}
LARGE = ("food:400:1", "kilns:400:1", "parts:400:1", "crews:200:1")


def searched(plant: Plant, seconds: float, seed: int) -> Plan:
    return solve(plant, NOW, Seconds(seconds, time.perf_counter), threads=THREADS, seed=seed)


def small_rows(given: argparse.Namespace) -> Iterator[tuple[str, ...]]:
    for name, (seconds, target) in SMALL.items():
        if name not in given.cases or not (cases.is_made_up(name) or given.instances):
            continue
        case = JudgedCase(name, given.instances)
        costs = [case.checked_cost(searched(case.plant, seconds, seed)) for seed in range(given.seeds)]
        most = target or 1.05 * case.checked_cost(searched(case.plant, given.long, 0))
        mean = statistics.mean(costs)
        spread = f"{mean:,.2f} ({min(costs):,.2f} to {max(costs):,.2f})"
        yield f"`{name}`", f"{seconds} s", spread, f"{most:,.2f}", "yes" if mean < most + 0.005 else "**no**"


def large_row(name: str, seeds: int) -> tuple[str, ...]:
    cost_of: Callable[[Plan], float]
    if name.startswith("crews"):
        events, cost_of = staffed_works(*map(int, name.split(":")[1:])), lambda plan: plan.kpis.cost
    else:
        case = JudgedCase(name)
        events, cost_of = list(case.events), case.checked_cost
    state, planner = PlantState("p1"), Planner("p1")
    for event in events:
        state.apply(event)
    plant = state.snapshot()
    Planner("p1").repair(plant, NOW)  # loads the kernels
    began = time.perf_counter()
    first = planner.repair(plant, NOW)
    first_seconds, repairs = time.perf_counter() - began, []
    for number, machine in enumerate(sorted(plant.machines)[::3]):
        stop = MachineStatus(machine=machine, state=MachineState.DOWN, until=NOW + 4 * 3600)
        state.apply(Event(id=f"stop{number}", plant="p1", time=NOW * 10**9, payload=stop))
        stopped, began = state.snapshot(), time.perf_counter()
        planner.repair(stopped, NOW)
        repairs.append(time.perf_counter() - began)
    if planner.fallbacks or first.unscheduled:
        raise RuntimeError(f"{name} was not planned whole: {planner.last_rejection or first.unscheduled[0]}")
    gain = 1 - statistics.mean(cost_of(searched(plant, 2, seed)) for seed in range(seeds)) / cost_of(first)
    timings = (f"{1000 * seconds:.0f} ms" for seconds in (first_seconds, max(repairs)))
    return f"`{name}`", f"{len(first.operations):,}", *timings, f"{gain:.0%}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--instances", type=Path, help="the folder of public instances; without it they are left out"
    )
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--long", type=float, default=60, help="seconds of the long search")
    parser.add_argument("--cases", nargs="+", default=[*SMALL, *LARGE])
    given = parser.parse_args()
    warm_up()
    gc.freeze()  # as the service does
    large = [large_row(name, given.seeds) for name in given.cases if name not in SMALL]
    print(markdown(("Case", "Operations", "First plan", "Slowest repair", "Gain in 2 s"), large))
    print(markdown(("Case", "Search", "Mean (least to most)", "Target", "Met"), small_rows(given)))


if __name__ == "__main__":
    main()
