"""Pheromone in the sparse form in which it outlives a search."""

from dataclasses import dataclass
from enum import StrEnum

from reschedd.solver.model.tables import Floats, Ints


class Axis(StrEnum):
    """What an index of a trail stands for, so that it can be keyed by id and carried to the next problem."""

    OPERATION = "operation"
    ORDER = "order"
    MACHINE = "machine"
    PLAIN = "plain"  # means the same in every problem


@dataclass(frozen=True, slots=True)
class Trail:
    """Entry i has the index `keys[a][i]` on `axes[a]`, and the pheromone `levels[i]`.

    A level is what has been learnt above the starting level. So scaling it towards 0 fades it, and
    dropping an entry forgets it.
    """

    name: str
    axes: tuple[Axis, ...]
    keys: tuple[Ints, ...]
    levels: Floats
