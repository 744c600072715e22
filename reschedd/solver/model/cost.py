"""A schedule's cost, in levels."""

import math
from typing import Final, NamedTuple


class Cost(NamedTuple):
    """Compares as a tuple does, so no gain at one level makes up for a loss at the level before it."""

    unscheduled: float  # the weight of the orders that are not planned whole
    hard: float  # for missed pins, longest waits that are exceeded, and frozen work that moves
    soft: float  # the plant's objective


WORST: Final = Cost(math.inf, math.inf, math.inf)
