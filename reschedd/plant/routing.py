"""Operations, and the graph they form within a routing."""

import math
from collections.abc import Sequence
from enum import StrEnum, auto
from graphlib import CycleError, TopologicalSorter
from typing import Annotated

from pydantic import Field

from reschedd.plant import limits
from reschedd.plant.values import Amount, Attributes, BrokenRule, Id, Positive, Seconds, Several, Units, fact


class MachineHold(StrEnum):
    UNTIL_NEXT_STARTS = auto()
    UNTIL_NEXT_ENDS = auto()


@fact
class Option:
    """One way to run an operation: on a machine, or on any machine of a work centre."""

    machine: Id | None = None
    work_center: Id | None = None
    duration: Seconds | None = None
    rate: Annotated[float, Field(gt=0, le=limits.NUMBER)] | None = None  # units an hour
    defect_rate: Annotated[float, Field(ge=0, le=1)] = 0.0  # the share that comes out substandard

    def __post_init__(self) -> None:
        if (self.machine is None) == (self.work_center is None):
            raise BrokenRule("needs either a machine or a workCenter")
        if self.duration is None and self.rate is None:
            raise BrokenRule('needs a duration or a rate; a step that takes no time has duration "0s"')

    def work(self, quantity: float) -> int:
        """Working seconds for `quantity` units, rounded up, and capped so that it always fits an int64."""
        running = min(quantity * 3600 / self.rate, 100 * limits.DURATION) if self.rate else 0
        # Less a microsecond, so that the error of a float does not add a second.
        return (self.duration or 0) + math.ceil(running - 1e-6)


@fact
class ResourceUse:
    resource: Id | None = None
    units: Units = 1
    skill: Id | None = None

    def __post_init__(self) -> None:
        if self.resource is None and self.skill is None:
            raise BrokenRule("needs either a resource or a skill")
        if self.resource is not None and self.skill is not None:
            raise BrokenRule("must not be given beside a resource", "skill", value=self.skill)


@fact
class MaterialNeed:
    material: Id
    quantity: Amount = 0.0
    per_unit: Amount = 0.0

    def total(self, order_quantity: float) -> float:
        return self.quantity + self.per_unit * order_quantity


@fact
class MaterialOutput:
    material: Id
    quantity: Amount = 0.0
    per_unit: Amount = 0.0

    def __post_init__(self) -> None:
        if not self.quantity and not self.per_unit:
            raise BrokenRule("needs a quantity or a perUnit above 0", value=self.material)

    def total(self, good_units: float) -> float:
        return self.quantity + self.per_unit * good_units


@fact
class Operation:
    id: Id
    family: Id | None = None
    after: Several[Id] = ()
    wait: Seconds = 0
    uninterruptible: bool = False
    options: Annotated[Several[Option], Field(min_length=1)]
    resources: Several[ResourceUse] = ()
    materials: Several[MaterialNeed] = ()
    max_wait: Seconds | None = None
    holds_machine: MachineHold | None = None
    transfer_batch: Positive | None = None
    space: Positive | None = None
    attributes: Attributes = ()
    produces: Several[MaterialOutput] = ()

    def __post_init__(self) -> None:
        if self.max_wait is not None and self.max_wait < self.wait:
            raise BrokenRule(f"must be at least its wait of {self.wait}s", "max_wait", value=self.max_wait)
        if self.transfer_batch is not None:
            for index, option in enumerate(self.options):
                if option.rate is None:
                    rule = f"needs a rate in each option, and options[{index}] has none"
                    raise BrokenRule(rule, "transfer_batch", value=self.transfer_batch)

    @property
    def takes_time(self) -> bool:
        return any(option.duration or option.rate for option in self.options)


Operations = Annotated[tuple[Operation, ...], Field(max_length=limits.OPERATIONS_PER_ROUTING)]


@fact
class Routing:
    id: Id
    operations: Annotated[Operations, Field(min_length=1)]

    def __post_init__(self) -> None:
        check_graph(self.operations)


def predecessors_of(operations: Sequence[Operation]) -> dict[str, tuple[str, ...]]:
    """Each operation's direct predecessors, keyed in an order that puts predecessors first."""
    if not any(operation.after for operation in operations):
        ids = [operation.id for operation in operations]
        return {name: (ids[index - 1],) if index else () for index, name in enumerate(ids)}
    graph = {operation.id: tuple(dict.fromkeys(operation.after)) for operation in operations}
    return {name: graph[name] for name in TopologicalSorter(graph).static_order()}


def check_graph(operations: Sequence[Operation]) -> None:
    ids: set[str] = set()
    for index, operation in enumerate(operations):
        if operation.id in ids:
            raise BrokenRule("must be unique in its routing", "operations", index, "id", value=operation.id)
        ids.add(operation.id)
    if any(operation.after for operation in operations):
        _check_links(operations, ids)
    if any(operation.holds_machine for operation in operations):
        _check_holds(operations)


def _check_holds(operations: Sequence[Operation]) -> None:
    followed = {name for names in predecessors_of(operations).values() for name in names}
    for index, operation in enumerate(operations):
        if operation.holds_machine and operation.id not in followed:
            rule = "must not be on a last step, since nothing would free the machine"
            hold = f"MACHINE_HOLD_{operation.holds_machine.name}"
            raise BrokenRule(rule, "operations", index, "holds_machine", value=hold)


def _check_links(operations: Sequence[Operation], ids: set[str]) -> None:
    for index, operation in enumerate(operations):
        for name in operation.after:
            if name not in ids:
                rule = "must name an operation of the same routing"
                raise BrokenRule(rule, "operations", index, "after", value=name)
    try:
        predecessors_of(operations)
    except CycleError as error:
        raise BrokenRule("must not form a cycle", "operations", value=" -> ".join(error.args[1])) from None


def check_work(operations: Sequence[Operation], quantity: Positive) -> None:
    for index, operation in enumerate(operations):
        for number, option in enumerate(operation.options):
            if option.rate and option.work(quantity) > limits.DURATION:
                rule = f"must make the quantity {quantity:g} within {limits.DURATION // limits.DAY} days"
                raise BrokenRule(rule, "operations", index, "options", number, "rate", value=option.rate)
