"""The work of a routing that waits to be placed, and the same work packed as rows for the solver."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from reschedd.planning.plan import Obstacle, Unscheduled
from reschedd.planning.problem.frame import StepKey
from reschedd.plant.events import Operation
from reschedd.solver.model import tables
from reschedd.solver.model.tables import NONE, row_type

Blocked: TypeAlias = tuple[Obstacle, str]
"""Why a step cannot be planned, as a kind and in words."""


class Choice(NamedTuple):
    machine: int
    work: int
    profile: int
    family: int
    running_cost: float
    defect_cost: float


class Step(NamedTuple):
    """An operation that is neither running nor finished. Its times are epoch seconds."""

    operation: Operation
    release: int
    after: tuple[str, ...]  # other steps
    behind: tuple[str, ...]  # running operations of its order
    choices: tuple[Choice, ...]
    needs: tuple[tuple[int, float], ...]  # material and quantity
    uses: tuple[tuple[int, int], ...]  # resource and units
    paused: bool = False
    pinned_start: int | None = None
    pinned: bool = False  # its pin, which may name only a machine, is in force

    @property
    def id(self) -> str:
        return self.operation.id


STEP = row_type(
    release=np.int64,
    wait=np.int64,
    pinned_start=np.int64,  # NONE without one
    uninterruptible=np.bool_,
    paused=np.bool_,
    pinned=np.bool_,
)
CHOICE = row_type(
    operation=np.int32,
    machine=np.int32,
    work=np.int64,
    profile=np.int32,
    family=np.int32,
    running_cost=np.float64,
    defect_cost=np.float64,
)
USE = row_type(operation=np.int32, resource=np.int32, units=np.int32)


class Packed(NamedTuple):
    """Rows as bytes, which join far faster than arrays do. Operations count from 0 in each route."""

    steps: bytes
    choices: bytes
    links: bytes
    needs: bytes
    uses: bytes


ROW_TYPES = (STEP, CHOICE, tables.LINK, tables.NEED, USE)


class CompiledRouting:
    """One routing of an order: the steps that can be planned, predecessors first, and those that cannot."""

    def __init__(
        self, order: str, routing: str, steps: Sequence[Step], blocked: Mapping[str, Blocked] | None = None
    ) -> None:
        self.order, self.routing = order, routing
        self._all, self._blocked = steps, dict(blocked or {})
        self._narrowed: tuple[Mapping[str, Blocked], CompiledRouting] | None = None
        self.steps, self.unscheduled = _split(order, steps, self._blocked)
        self.keys: list[StepKey] = [(order, routing, step.id) for step in self.steps]
        self.families = [step.operation.family or "" for step in self.steps]
        followed = {name for step in self.steps for name in step.after}
        self.firsts = [row for row, step in enumerate(self.steps) if not step.after]
        self.lasts = [row for row, step in enumerate(self.steps) if step.id not in followed]
        self.behind = [(row, name) for row, step in enumerate(self.steps) for name in step.behind]
        self.demand: dict[int, float] = {}
        for step in self.steps:
            for material, quantity in step.needs:
                self.demand[material] = self.demand.get(material, 0.0) + quantity
        self.stretch = max(
            (stretch_for(step, choice) for step in self.steps for choice in step.choices), default=0
        )
        self.packed = _pack(self.steps)

    def without(self, blocked: Mapping[str, Blocked]) -> "CompiledRouting":
        """The same with more steps blocked. An obstacle outlasts many repairs, so the last answer is kept."""
        if not blocked:
            return self
        narrowed = self._narrowed
        if narrowed is None or narrowed[0] != blocked:
            narrowed = (
                blocked,
                CompiledRouting(self.order, self.routing, self._all, {**blocked, **self._blocked}),
            )
            self._narrowed = narrowed
        return narrowed[1]


def stretch_for(step: Step, choice: Choice) -> int:
    """The unbroken open time that it needs."""
    return choice.work if step.operation.uninterruptible else min(choice.work, 1)


def follows_unscheduled(operation: str) -> Blocked:
    return Obstacle.PREDECESSOR, f"it follows operation {operation}, which is unscheduled"


def _split(
    order: str, steps: Sequence[Step], blocked: Mapping[str, Blocked]
) -> tuple[Sequence[Step], list[Unscheduled]]:
    if not blocked:
        return steps, []
    kept, unscheduled, culprits = [], [], dict[str, str]()
    for step in steps:
        culprit = (
            step.id if step.id in blocked else next((culprits[n] for n in step.after if n in culprits), None)
        )
        if culprit is None:
            kept.append(step)
            continue
        culprits[step.id] = culprit
        obstacle, reason = blocked.get(step.id) or follows_unscheduled(culprit)
        unscheduled.append(Unscheduled(order, step.id, reason, obstacle))
    return kept, unscheduled


def _pack(steps: Sequence[Step]) -> Packed:
    rows = {step.id: row for row, step in enumerate(steps)}
    contents: tuple[list[Any], ...] = (
        [_step_row(step) for step in steps],
        [(row, *choice) for row, step in enumerate(steps) for choice in step.choices],
        [(rows[name], row, 0, 0, 0, 0, 0) for row, step in enumerate(steps) for name in step.after],
        [(row, *need) for row, step in enumerate(steps) for need in step.needs],
        [(row, *use) for row, step in enumerate(steps) for use in step.uses],
    )
    return Packed._make(
        np.array(content, dtype).tobytes() if content else b""
        for content, dtype in zip(contents, ROW_TYPES, strict=True)
    )


def _step_row(step: Step) -> tuple[int, ...]:
    operation, pinned_start = step.operation, NONE if step.pinned_start is None else step.pinned_start
    return step.release, operation.wait, pinned_start, operation.uninterruptible, step.paused, step.pinned
