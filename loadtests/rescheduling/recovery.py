"""After one disturbance: a short warm search against a long cold one, and what the pheromone adds."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from random import Random
from statistics import fmean
from typing import NamedTuple

from loadtests.rescheduling.disturbances import DISTURBANCES, work_to_plan
from loadtests.table import markdown
from reschedd.planning.plan import Plan
from reschedd.planning.planner import Planner
from reschedd.plant.events import NANOS, Event, Objective, Payload, SettingsChange
from reschedd.plant.settings import HOUR
from reschedd.plant.snapshot import Plant
from reschedd.plant.state import PlantState
from reschedd.sim.comparison import estimate
from reschedd.solver import budget

# A cold search has no plan to stay close to, so stability and the freeze are left out of the comparison.
_SETTINGS = SettingsChange(objective=Objective(tardiness=1, changeover=0.25), freeze=0)
_FLAT = {"pheromone": 0.0}
_WORKED = 3 * HOUR


class Budgets(NamedTuple):
    before: float
    short: float
    long: float


class RecoveryCase(NamedTuple):
    """The cost that each way of planning reaches after one disturbance."""

    disturbance: str
    repair: float
    warm: float
    reset: float  # warm, but for the pheromone
    cold_short: float
    cold_long: float
    warm_flat: float  # with `pheromone=0` in this search and the one before
    cold_flat: float


def cases(events: Sequence[Event], budgets: Budgets, seed: int) -> list[RecoveryCase]:
    """One case for each kind of disturbance, all from the same plan."""
    found = []
    histories = (_disturbed(events, budgets.before, seed, parameters) for parameters in ({}, _FLAT))
    for (name, planner, plant, now), (_, flat, flat_plant, _) in zip(*histories, strict=True):
        forgetful = planner.fork()
        forgetful.forget_pheromone()
        plans = (
            planner.fork().repair(plant, now),
            _search(planner.fork(), plant, now, budgets.short, seed),
            _search(forgetful, plant, now, budgets.short, seed),
            _search(Planner(plant.id), plant, now, budgets.short, seed),
            _search(Planner(plant.id), plant, now, budgets.long, seed),
            _search(flat.fork(), flat_plant, now, budgets.short, seed, _FLAT),
            _search(Planner(plant.id), plant, now, budgets.long, seed, _FLAT),
        )
        if len({each.kpis.unscheduled_weight for each in plans}) > 1:
            raise SystemExit(
                f"{name}, seed {seed}: the plans leave out different work, so costs do not compare"
            )
        found.append(RecoveryCase(name, *(each.kpis.cost for each in plans)))
    return found


def _disturbed(
    events: Sequence[Event], seconds: float, seed: int, parameters: Mapping[str, float]
) -> Iterator[tuple[str, Planner, Plant, int]]:
    """A plant that has worked to a searched plan, after each disturbance in turn."""
    state, planner = PlantState(events[0].plant), Planner(events[0].plant)
    for event in events:
        state.apply(event)
    start = max(event.time for event in events) // NANOS
    now = start + _WORKED
    _report(state, [(start, _SETTINGS)])
    plan = _search(planner, state.snapshot(), start, seconds, seed, parameters)
    _report(state, work_to_plan(state.snapshot(), plan, now))
    plan = planner.repair(state.snapshot(), now)
    for name, disturb in DISTURBANCES.items():
        disturbed = state.copy()
        _report(
            disturbed, [(now, each) for each in disturb(state.snapshot(), plan, Random(f"{name} {seed}"))]
        )
        yield name, planner, disturbed.snapshot(), now


def _report(state: PlantState, facts: Iterable[tuple[int, Payload]]) -> None:
    for number, (instant, payload) in enumerate(sorted(facts, key=lambda fact: fact[0])):
        state.apply(Event(id=f"{instant}-{number}", plant=state.plant, time=instant * NANOS, payload=payload))


def _search(
    planner: Planner,
    plant: Plant,
    now: int,
    seconds: float,
    seed: int,
    parameters: Mapping[str, float] | None = None,
) -> Plan:
    """One thread, timed by its own CPU clock. Setting the search up counts."""
    repaired = planner.repair(plant, now)
    began = time.thread_time()
    search = planner.search(lanes=1, seed=seed, parameters=parameters)
    budget.run(search, budget.Seconds(seconds - (time.thread_time() - began), time.thread_time))
    return planner.adopt(search) or repaired


def table(found: Sequence[RecoveryCase], budgets: Budgets) -> str:
    short, long = f"{budgets.short:g} s", f"{budgets.long:g} s"
    header = ["After", f"Warm {short} no worse than cold {long}", "Repair alone", f"Warm {short}"]
    header += [
        "Pheromone reset",
        f"Cold {short}",
        f"Cold {long}",
        f"Flat, warm {short}",
        f"Flat, cold {long}",
    ]
    groups, rows = {name: [case for case in found if case.disturbance == name] for name in DISTURBANCES}, []
    for name, group in {**groups, "all": list(found)}.items():
        wins = sum(case.warm <= case.cold_long for case in group)
        costs = (f"{fmean(column):.1f}" for column in list(zip(*group, strict=True))[1:])
        rows.append((name, f"{wins} of {len(group)}", *costs))
    lines = [markdown(header, rows), "Cost saved in the mean of the pairs, with 95% intervals:"]
    for what, pairs in (
        (f"cold {long}, against pheromone=0", [(case.cold_long, case.cold_flat) for case in found]),
        (f"warm {short}, against pheromone=0 throughout", [(case.warm, case.warm_flat) for case in found]),
        (f"warm {short}, against the pheromone reset", [(case.warm, case.reset) for case in found]),
        (f"warm {short}, against cold {short}", [(case.warm, case.cold_short) for case in found]),
        (f"warm {short}, against cold {long}", [(case.warm, case.cold_long) for case in found]),
    ):
        mean, margin = estimate([math.log(own / other) for own, other in pairs])
        low, middle, high = (1 - math.exp(mean + sign * (margin or 0)) for sign in (1, 0, -1))
        lines.append(f"- {what}: {middle:.1%} ({low:.1%} to {high:.1%})")
    return "\n".join(lines)
