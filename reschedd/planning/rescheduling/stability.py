"""The default freeze, and the numbers that trade a better plan against a steady one."""

from typing import Final

import numpy as np

from reschedd.planning.problem.frame import Placement
from reschedd.plant.settings import HOUR, Settings
from reschedd.solver.bounds import earliest_ends
from reschedd.solver.model.problem import Problem, Schedule
from reschedd.solver.model.tables import NEVER, Floats, Ints

DEFAULT_FREEZE: Final = 30 * 60

OTHER_MACHINE: Final = 30 * 60
"""A move to another machine counts as a start moved this far."""

WORTHWHILE: Final = 0.005
"""The share of the cost at stake that a plan must save to move all near work. Moving less saves less."""

SEEN_AFTER: Final = 60
"""Where events interrupt every search, an order counts as searched this long after it was first planned."""

_LOAD_ORDERS, _LOAD_SHARE = 20, 0.01

HALVED_AFTER: Final = 4 * HOUR
FORGOTTEN_AFTER: Final = 48 * HOUR


def freeze_of(settings: Settings) -> int:
    """Whoever states an objective gets that and nothing else, so the default freeze goes with the default."""
    if settings.freeze is not None:
        return settings.freeze
    return DEFAULT_FREEZE if settings.objective is None else 0


def nearness(leads: Ints) -> Floats:
    """How much it matters to move work that was to start so many seconds from now: from 1 down to 0."""
    return np.where(leads < FORGOTTEN_AFTER, np.exp2(np.clip(leads, 0, FORGOTTEN_AFTER) / -HALVED_AFTER), 0.0)


def disturbance(before: Placement, after: Placement, steady: np.ndarray) -> float:
    """The share of the promised work that moves, near work counting more: from 0 to 1."""
    weights = nearness(before.starts) * (steady & (before.starts < NEVER))
    distance = np.minimum(np.abs(after.starts - before.starts) / OTHER_MACHINE, 1.0)
    moved = np.where(after.machines == before.machines, distance, 1.0)
    return float(weights @ moved / weights.sum()) if weights.any() else 0.0


def is_load(orders_before: int, orders_now: int) -> bool:
    """Whether so many orders came at once that they are a part of an order book, and not the day's news."""
    return orders_now - orders_before >= max(_LOAD_ORDERS, _LOAD_SHARE * orders_now)


def cost_at_stake(problem: Problem, before: Schedule, after: Schedule) -> float:
    """About how much of the cost of `before` a choice between the two plans can change.

    That leaves out lateness that no plan avoids, and all of the cost of an order that ends at the same time
    in both, such as one that waits for a delivery.
    """
    if not len(before.sequence):
        return 0.0
    orders, terms, options = problem.orders, problem.terms[0], problem.options
    ends, other_ends, soonest = _ends(problem, before), _ends(problem, after), earliest_ends(problem)
    differs = (ends != other_ends) & (orders["due"] < NEVER)
    late = np.maximum(0, ends - np.maximum(orders["due"], soonest)) * orders["late_rate"]
    early = np.maximum(0, orders["due"] - ends) * orders["early_rate"]
    span = ends.max() if ends.max() != other_ends.max() else 0
    cheapest = np.minimum.reduceat(options["cost"], problem.operations["first_option"])
    slots, changeovers = before.slots[before.sequence], np.abs(problem.changeovers["cost"])
    elsewhere = slots["option"] != after.slots["option"][before.sequence]
    typical_changeover = changeovers.sum() / max(1, np.count_nonzero(changeovers))
    return float(
        (late + early)[differs].sum()
        + span * terms["makespan_rate"]
        + (options["cost"][slots["option"]] - cheapest[before.sequence])[elsewhere].sum()
        + typical_changeover * np.count_nonzero(slots["changeover_start"] < slots["start"])
    )


def _ends(problem: Problem, schedule: Schedule) -> Ints:
    ends = np.where(schedule.slots["end"] < NEVER, schedule.slots["end"] + problem.operations["wait"], 0)
    firsts = problem.routes["first_operation"][problem.orders["first_route"]]
    return np.asarray(np.maximum(np.maximum.reduceat(ends, firsts), problem.orders["floor"]))


def is_worthwhile(gain: float, stake: float, moved: float) -> bool:
    return gain > stake * WORTHWHILE * moved + 1e-9
