"""What differs between two plans."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Final, TypeAlias

import numpy as np

from reschedd.planning.columns import ABSENT, Columns, Labels, Numbers, pair_positions
from reschedd.planning.plan import NO_OPERATIONS, Change, ChangeKind, Plan, PlannedOperation

Key: TypeAlias = tuple[str, str]
"""An order's id and an operation's."""

_KINDS: Final = tuple(ChangeKind)
_ADDED, _MOVED, _STARTED, _REMOVED, _UNSCHEDULED = range(len(_KINDS))


class OperationsByKey(Mapping[Key, PlannedOperation]):
    """A plan's operations by their ids. It makes only the rows that are asked for, while those are few."""

    def __init__(self, operations: Columns[PlannedOperation]) -> None:
        self.operations = operations
        self._asked = 0

    def __getitem__(self, key: Key) -> PlannedOperation:
        self._asked += 1
        if self._asked > len(self) // 16:
            return self._all[key]
        numbers, orders = self._orders
        steps = self.operations.labels("operation")
        for row in np.flatnonzero(orders == numbers.get(key[0], -1)).tolist():
            if steps.names[steps.codes[row]] == key[1]:
                return self.operations[row]
        raise KeyError(key)

    def __iter__(self) -> Iterator[Key]:
        return iter(self._all)

    def __len__(self) -> int:
        return len(self.operations)

    @cached_property
    def _orders(self) -> tuple[dict[str, int], Numbers]:
        orders = self.operations.labels("order")
        return (numbers := orders.numbering()), orders.numbered(numbers).astype(np.int32)

    @cached_property
    def _all(self) -> dict[Key, PlannedOperation]:
        return {planned[:2]: planned for planned in self.operations}


def by_key(plan: Plan | None) -> OperationsByKey:
    return OperationsByKey(plan.operations if plan else NO_OPERATIONS)


def changes_since(before: Plan | OperationsByKey | None, plan: Plan) -> Columns[Change]:
    """In the order of the new plan's starts, and then what has left the plan."""
    old, new = before.operations if before else NO_OPERATIONS, plan.operations
    earlier = _earlier_rows(old, new)
    has_left = np.ones(len(old) + 1, np.bool_)
    has_left[earlier] = False
    return Columns.joined(_added_or_moved(old, new, earlier), _gone(old, np.flatnonzero(has_left[:-1]), plan))


def _earlier_rows(old: Columns[PlannedOperation], new: Columns[PlannedOperation]) -> Numbers:
    """For each new operation its row among the old ones, or -1."""
    old_orders, new_orders = _numbered_alike(old.labels("order"), new.labels("order"))
    old_steps, new_steps = _numbered_alike(old.labels("operation"), new.labels("operation"))
    return pair_positions((new_orders, new_steps), (old_orders, old_steps))


def _numbered_alike(old: Labels, new: Labels) -> tuple[Numbers, Numbers]:
    """Equal numbers for equal names, and -1 for a name that only `new` has."""
    numbers = old.numbering()
    return old.numbered(numbers), new.numbered(numbers)


def _added_or_moved(
    old: Columns[PlannedOperation], new: Columns[PlannedOperation], earlier: Numbers
) -> Columns[Change]:
    def previous(column: Numbers, if_added: int) -> Numbers:
        return np.append(column, if_added)[earlier]

    machines = old.labels("machine")
    old_machines, new_machines = _numbered_alike(machines, new.labels("machine"))
    machine = previous(old_machines, -1)
    start, end = previous(old.numbers("start"), ABSENT), previous(old.numbers("end"), ABSENT)
    started = new.numbers("running") & (previous(old.numbers("running"), 1) == 0)
    moved = (start != new.numbers("start")) | (end != new.numbers("end")) | (machine != new_machines)
    rows = np.flatnonzero(moved | started)
    kinds = np.where(earlier[rows] < 0, _ADDED, np.where(started[rows], _STARTED, _MOVED))
    return Columns(
        Change,
        **{name: new.column(name).take(rows) for name in ("order", "operation", "machine", "start", "end")},
        kind=Labels(_KINDS, kinds),
        previous_machine=Labels([*machines.names, ""], machine[rows]),
        previous_start=start[rows],
        previous_end=end[rows],
    )


def _gone(old: Columns[PlannedOperation], rows: Numbers, plan: Plan) -> Columns[Change]:
    orders, steps, machines = (
        old.labels(name).take(rows).tolist() for name in ("order", "operation", "machine")
    )
    left_out = {(entry.order, entry.operation) for entry in plan.unscheduled} if orders else set()
    kinds = [
        _UNSCHEDULED if key in left_out or (key[0], "") in left_out else _REMOVED
        for key in zip(orders, steps, strict=True)
    ]
    return Columns(
        Change,
        order=orders,
        operation=steps,
        kind=Labels(_KINDS, np.array(kinds, np.int64)),
        machine=[""] * len(rows),
        start=np.full(len(rows), ABSENT),
        end=np.full(len(rows), ABSENT),
        previous_machine=machines,
        previous_start=old.numbers("start")[rows],
        previous_end=old.numbers("end")[rows],
    )
