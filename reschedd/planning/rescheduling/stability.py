"""The default freeze, and the numbers that trade a better plan against a steady one."""

from typing import Final

import numpy as np

from reschedd.planning.problem.frame import Placement
from reschedd.plant.settings import HOUR, Settings
from reschedd.solver.model.tables import NEVER, Floats, Ints

DEFAULT_FREEZE: Final = 30 * 60

OTHER_MACHINE: Final = 30 * 60
"""A move to another machine counts as a start moved this far."""

WORTHWHILE: Final = 0.005
"""The share of the cost that a plan must save to move all near work. Moving less has to save less."""

SEEN_AFTER: Final = 60
"""Where events interrupt every search, an order counts as searched this long after it was first planned."""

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


def is_worthwhile(gain: float, cost: float, moved: float) -> bool:
    return gain > cost * WORTHWHILE * moved + 1e-9
