"""The ids that a problem's rows stand for, and a start and machine for each row."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from reschedd.solver.model.tables import Ints

StepKey: TypeAlias = tuple[str, str, str]
"""The ids of an order, a routing and an operation."""


@dataclass(frozen=True, slots=True)
class Frame:
    """What the rows of one problem stand for. A mark changes when its order or its machine's hours do."""

    now: int
    steps: Sequence[StepKey]
    orders: Sequence[str]
    machines: Sequence[str]
    order_marks: Ints
    machine_marks: Ints


class Placement(NamedTuple):
    """Each step's start, from the frame's `now`, and machine. NEVER and NONE where it has none."""

    starts: Ints
    machines: Ints
