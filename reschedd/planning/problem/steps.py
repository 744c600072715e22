"""The work of a routing that waits to be placed, and the same work packed as rows for the solver."""

from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter
from typing import Final, NamedTuple, TypeAlias

import numpy as np

from reschedd.planning import wording
from reschedd.planning.plan import Obstacle, Unscheduled
from reschedd.planning.problem.frame import StepKey
from reschedd.planning.problem.packing import Packer
from reschedd.planning.problem.ties import NO_TIES, Ties, Upstream
from reschedd.planning.problem.workforce import Use
from reschedd.plant.events import MachineHold, Operation
from reschedd.solver.model.tables import NO_HOLD, NONE, UNTIL_ENDS, UNTIL_STARTS

Blocked: TypeAlias = tuple[Obstacle, str]
"""Why a step cannot be planned, as a kind and in words."""

Amounts: TypeAlias = tuple[tuple[int, float], ...]
"""Materials by their numbers, each with a quantity."""

HOLDS: Final = {
    None: NO_HOLD,
    MachineHold.UNTIL_NEXT_STARTS: UNTIL_STARTS,
    MachineHold.UNTIL_NEXT_ENDS: UNTIL_ENDS,
}
_WORK: Final = attrgetter("work")


class Choice(NamedTuple):
    """A way to run a step on any machine of a site."""

    site: int
    work: int
    setup: int
    rate: float  # units an hour; 0 if it needs all units at once
    space: float  # in a load
    defect_cost: float


class Step(NamedTuple):
    """An operation that is neither running nor finished. Its times are epoch seconds."""

    operation: Operation
    name: int  # the label of its id
    family: int  # and of its family
    upstream: Upstream
    release: int
    wait: int  # its own, or the longer one of a running step that cannot end before it
    quantity: float  # the units that it has still to do
    choices: tuple[Choice, ...]
    needs: Amounts
    makes: Amounts
    uses: tuple[Use, ...]
    paused: bool = False
    pinned_start: int | None = None
    pinned: bool = False  # its pin, which may name only a machine, is in force

    @property
    def id(self) -> str:
        return self.operation.id

    @property
    def after(self) -> tuple[str, ...]:
        """The other steps that it waits for."""
        return self.upstream.waiting

    @property
    def least_work(self) -> int:
        return int(min(map(_WORK, self.choices)))


STEP = Packer(
    name=np.int64,
    family=np.int64,
    release=np.int64,
    wait=np.int64,
    own_wait=np.int64,
    pinned_start=np.int64,  # NONE without one
    quantity=np.float64,
    uninterruptible=np.bool_,
    holds=np.bool_,
    paused=np.bool_,
    pinned=np.bool_,
)
CHOICE = Packer(
    operation=np.int64,
    site=np.int64,
    work=np.int64,
    setup=np.int64,
    rate=np.float64,
    space=np.float64,
    defect_cost=np.float64,
)
LINK = Packer(
    before=np.int64, after=np.int64, most=np.int64, hold=np.int64, batch=np.float64, limited=np.bool_
)
AMOUNT = Packer(operation=np.int64, material=np.int64, quantity=np.float64)
USE = Packer(operation=np.int64, resource=np.int64, units=np.int64, by_skill=np.bool_)

PACKERS: Final = {
    "steps": STEP,
    "choices": CHOICE,
    "links": LINK,
    "needs": AMOUNT,
    "makes": AMOUNT,
    "uses": USE,
}
SUMMARY = Packer(routing=np.int64, **dict.fromkeys(PACKERS, np.int64))  # a label, and the bytes of each table


class Packed(NamedTuple):
    """A routing's rows. Its operations count from 0."""

    summary: bytes
    steps: bytes
    choices: bytes
    links: bytes
    needs: bytes
    makes: bytes
    uses: bytes


class CompiledRouting:
    """One routing of an order: the steps that can be planned, predecessors first, and those that cannot."""

    __slots__ = (
        *("_all", "_blocked", "_narrowed", "demand", "keys", "label", "order", "output", "packed"),
        *("routing", "steps", "ties", "unscheduled"),
    )

    def __init__(
        self,
        order: str,
        routing: str = "",
        label: int = 0,
        steps: Sequence[Step] = (),
        ties: Ties = NO_TIES,
        blocked: Mapping[str, Blocked] | None = None,
    ) -> None:
        self.order, self.routing, self.label, self.ties = order, routing, label, ties
        self._all, self._blocked = steps, blocked or {}
        self._narrowed: tuple[Mapping[str, Blocked], CompiledRouting] | None = None
        self.steps, self.unscheduled = _split(order, steps, self._blocked)
        self.keys: list[StepKey] = [(order, routing, step.operation.id) for step in self.steps]
        self.demand = _total([step.needs for step in self.steps if step.needs])
        self.output = _total([step.makes for step in self.steps if step.makes])
        self.packed = _pack(label, self.steps)

    def row_of(self, operation: str) -> int | None:
        """Its place among the steps that can be planned."""
        key = (self.order, self.routing, operation)
        return self.keys.index(key) if key in self.keys else None

    def without(self, blocked: Mapping[str, Blocked]) -> "CompiledRouting":
        """The same with more steps blocked. An obstacle outlasts many repairs, so the last answer is kept."""
        if not blocked:
            return self
        narrowed = self._narrowed
        if narrowed is None or narrowed[0] != blocked:
            path = CompiledRouting(
                self.order, self.routing, self.label, self._all, self.ties, {**blocked, **self._blocked}
            )
            self._narrowed = narrowed = (blocked, path)
        return narrowed[1]


def stretch_for(step: Step, choice: Choice) -> int:
    """The unbroken open time that it needs."""
    return choice.work if step.operation.uninterruptible else min(choice.work, 1)


def follows_unscheduled(operation: str) -> Blocked:
    return Obstacle.PREDECESSOR, f"it follows operation {operation}, which is unscheduled"


def _tied_to_unscheduled(step: Step, successor: str) -> Blocked:
    if (longest := step.operation.max_wait) is None:
        tie = "it would hold its machine"
    else:
        tie = f"it may wait only {wording.duration(longest)}" if longest else "it cannot wait"
    return Obstacle.INCOMPLETE_ORDER, f"{tie} for operation {successor}, which is unscheduled"


def _total(amounts: list[Amounts]) -> dict[int, float]:
    total: dict[int, float] = {}
    for each in amounts:
        for material, quantity in each:
            total[material] = total.get(material, 0.0) + quantity
    return total


def _split(
    order: str, steps: Sequence[Step], blocked: Mapping[str, Blocked]
) -> tuple[Sequence[Step], list[Unscheduled]]:
    """What follows a blocked step goes with it, and so does what could not be left to wait for it."""
    if not blocked:
        return steps, []
    reasons, culprits = dict(blocked), {name: name for name in blocked}
    by_id, count = {step.id: step for step in steps}, 0
    while count < len(reasons):
        count = len(reasons)
        for step in steps:
            if step.id not in reasons and (earlier := [name for name in step.after if name in reasons]):
                culprits[step.id] = culprits[earlier[0]]
                reasons[step.id] = follows_unscheduled(culprits[step.id])
        for step in reversed(steps):
            for name in step.upstream.bound if step.id in reasons else ():
                if name not in reasons and _cannot_wait(by_id[name]):
                    reasons[name], culprits[name] = _tied_to_unscheduled(by_id[name], step.id), name
    left_out = [(step.id, *reasons[step.id]) for step in steps if step.id in reasons]
    return (
        [step for step in steps if step.id not in reasons],
        [Unscheduled(order, name, reason, obstacle) for name, obstacle, reason in left_out],
    )


def _cannot_wait(step: Step) -> bool:
    holds = step.operation.holds_machine is not None and any(choice.work for choice in step.choices)
    return holds or step.operation.max_wait is not None


def _pack(label: int, steps: Sequence[Step]) -> Packed:
    numbered = list(enumerate(steps))
    parts = (
        STEP.pack_all(map(_step_row, steps)),
        b"".join([CHOICE.pack(row, *choice) for row, step in numbered for choice in step.choices]),
        LINK.pack_all(_links(steps)),
        b"".join([AMOUNT.pack(row, *need) for row, step in numbered for need in step.needs]),
        b"".join([AMOUNT.pack(row, *made) for row, step in numbered for made in step.makes]),
        b"".join([USE.pack(row, *use) for row, step in numbered for use in step.uses]),
    )
    return Packed(SUMMARY.pack(label, *map(len, parts)), *parts)


def _step_row(step: Step) -> tuple[float, ...]:
    operation, pinned_start = step.operation, NONE if step.pinned_start is None else step.pinned_start
    return (
        *(step.name, step.family, step.release, step.wait, operation.wait, pinned_start, step.quantity),
        *(operation.uninterruptible, operation.holds_machine is not None, step.paused, step.pinned),
    )


def _links(steps: Sequence[Step]) -> Iterator[tuple[float, ...]]:
    rows: dict[str, int] = {}
    for row, step in enumerate(steps):
        rows[step.operation.id] = row
        for name in step.upstream.waiting:
            if name in step.upstream.bound:
                earlier = steps[rows[name]]
                most, hold = earlier.operation.max_wait, HOLDS[earlier.operation.holds_machine]
                batch = 0.0 if name in step.upstream.passed_on else earlier.operation.transfer_batch or 0.0
                yield rows[name], row, most or 0, hold, batch, most is not None
            else:
                yield rows[name], row, 0, NO_HOLD, 0.0, False
