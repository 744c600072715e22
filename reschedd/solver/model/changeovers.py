"""Tables of changeovers, in memory that grows with their entries and not with the pairs of families.

A set-up is what a machine is prepared for: a family and a value of each attribute. These are its dimensions,
the family first. Values are numbered from 1; in a set-up 0 is "not given", and in a transition it is `*`.
"""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from typing import Final, NamedTuple, Self

import numpy as np

from reschedd.solver.jit.kernel import inline, kernel, routine
from reschedd.solver.model import tables
from reschedd.solver.model.tables import NONE, Ints, Rows, rows

ANY: Final = "*"
_BITS: Final = 21  # of a value in a transition's key
_SMALL_MATRIX: Final = 64 * 64  # cells, up to which a matrix is kept however few entries there are


class ChangeoverAmount(NamedTuple):
    work: int
    cost: float
    price: float


class PackedChangeovers(NamedTuple):
    changeovers: Rows
    transitions: Rows
    setups: Ints


class SetupTable:
    """Entries are (from, to, work, cost, price), and rules have the attribute's name before those."""

    def __init__(
        self,
        entries: Iterable[tuple[str, str, int, float, float]],
        rules: Iterable[tuple[str, str, str, int, float, float]] = (),
        longest: bool = False,
    ) -> None:
        self._longest = longest
        self._dimensions: dict[str, int] = {}
        self._values: dict[tuple[int, str], int] = {}
        listed = {self._key(0, entry[0], entry[1]): entry[2:] for entry in entries}
        self._any_family = (0, ANY) in self._values
        for attribute, before, after, *amounts in rules:
            dimension = self._dimensions.setdefault(attribute, len(self._dimensions) + 1)
            listed[self._key(dimension, before, after)] = ChangeoverAmount._make(amounts)
        keys = sorted(listed)
        self._transitions = rows(tables.TRANSITION, len(keys))
        self._transitions["key"], self._transitions["changeover"] = keys, np.arange(len(keys))
        self._listed = np.array([tuple(listed[key]) for key in keys], tables.CHANGEOVER)
        self._setups = {(0,) * (1 + len(self._dimensions)): 0}
        self._packed: tuple[Rows, PackedChangeovers] | None = None

    def setup_of(self, family: str | None, attributes: Mapping[str, str] | None = None) -> int:
        """The number of this set-up, given on first sight. It is 0 if the table cannot tell it from none."""
        counts = family and (self._any_family or (0, family) in self._values)
        values = [self._value(0, family) if family and counts else 0]
        for attribute, dimension in self._dimensions.items():
            value = attributes.get(attribute) if attributes else None
            values.append(self._value(dimension, value) if value else 0)
        return self._setups.setdefault(tuple(values), len(self._setups))

    def copy(self) -> Self:
        """One that another thread can go on numbering."""
        twin = copy(self)
        twin._values, twin._setups = dict(self._values), dict(self._setups)
        return twin

    def packed(self) -> tuple[Rows, PackedChangeovers]:
        """The table alone, and a machine that has it."""
        if self._packed is None or self._packed[0]["families"] != len(self._setups):
            self._packed = self._pack()
        return self._packed

    def _pack(self) -> tuple[Rows, PackedChangeovers]:
        setups, side = np.array(list(self._setups), np.int64), len(self._setups)
        machine = rows(tables.MACHINE, 1)[0]
        machine["families"], machine["dimensions"], machine["longest"] = side, setups.shape[1], self._longest
        machine["last_transition"] = len(self._transitions)
        machine["partial"] = ((setups[1:] > 0) != (setups[1:2] > 0)).any()
        machine["sparse"] = side * side > max(_SMALL_MATRIX, 4 * len(self._listed))
        listing = PackedChangeovers(self._listed, self._transitions, setups.ravel())
        if machine["sparse"]:
            return machine, listing
        matrix = rows(tables.CHANGEOVER, side * side)
        _fill_matrix(machine, *listing, matrix)
        if not machine["partial"]:
            machine["last_transition"] = 0
            return machine, PackedChangeovers(matrix, self._transitions[:0], listing.setups)
        transitions = self._transitions.copy()
        transitions["changeover"] += len(matrix)
        return machine, PackedChangeovers(_joined([matrix, self._listed]), transitions, listing.setups)

    def _value(self, dimension: int, name: str) -> int:
        return self._values.setdefault((dimension, name), len(self._values) + 1)

    def _key(self, dimension: int, *names: str) -> int:
        before, after = (self._value(dimension, name) * (name != ANY) for name in names)
        return (dimension << _BITS | before) << _BITS | after


def pack_changeovers(
    known: Sequence[SetupTable], table_of_machine: Sequence[int] | Ints, machines: Rows
) -> PackedChangeovers:
    """Join the tables, and fill in each machine's columns about them. A machine without one has NONE."""
    parts = [PackedChangeovers(rows(tables.CHANGEOVER, 1), rows(tables.TRANSITION, 0), np.zeros(1, np.int64))]
    models, sizes = rows(tables.MACHINE, len(known) + 1), np.array([1, 0, 1])
    models[NONE]["families"] = models[NONE]["dimensions"] = 1
    for row, table in enumerate(known):
        models[row], part = table.packed()
        model = models[row]
        model["first_changeover"], model["first_transition"], model["first_setup"] = sizes
        model["last_transition"] += model["first_transition"]
        sizes += [len(array) for array in part]
        parts.append(part)
    for field in tables.CHANGEOVER_COLUMNS:
        machines[field] = models[field][np.asarray(table_of_machine, np.int64)]
    return PackedChangeovers._make(_joined(arrays) for arrays in zip(*parts, strict=True))


def _joined(arrays: Sequence[Rows]) -> Rows:
    # numpy joins records field by field, and bytes at once.
    return np.concatenate([array.view(np.uint8) for array in arrays]).view(arrays[0].dtype)


@kernel
def _fill_matrix(machine: Rows, listed: Rows, transitions: Rows, setups: Ints, matrix: Rows) -> None:
    for before in range(machine.families):
        for after in range(machine.families):
            cell = matrix[before * machine.families + after]
            cell.work, cell.cost, cell.price = look_up_setups(
                machine, listed, transitions, setups, before, after
            )


@routine
def look_up_setups(
    machine: Rows, changeovers: Rows, transitions: Rows, setups: Ints, before: int, after: int
) -> ChangeoverAmount:
    return look_up(machine, changeovers, transitions, setups, setups, setup_row(machine, before), after)


@inline
def setup_row(machine: Rows, setup: int) -> int:
    """Where its values begin in `setups`."""
    return int(machine.first_setup + setup * machine.dimensions)


@routine
def look_up(
    machine: Rows, changeovers: Rows, transitions: Rows, setups: Ints, values: Ints, first: int, after: int
) -> ChangeoverAmount:
    """From the values that begin at `values[first]` to the set-up `after`.

    A pair of families that is listed by name decides alone. Otherwise the attributes' rules are combined, and
    an entry with `*` counts if it is longer than they are.
    """
    by_family = total = ChangeoverAmount(0, 0.0, 0.0)
    for dimension in range(machine.dimensions):
        old, new = values[first + dimension], setups[setup_row(machine, after) + dimension]
        if old == 0 or new == 0 or (old == new and dimension > 0):
            continue
        row, turn = NONE, 0
        while row == NONE and turn < (1 if old == new else 4):
            key = (dimension << _BITS | old * (turn < 2)) << _BITS | new * (turn & 1 == 0)
            row, turn = _find(machine, transitions, key), turn + 1
        if row == NONE:
            continue
        cell = changeovers[machine.first_changeover + row]
        found = ChangeoverAmount(cell.work, cell.cost, cell.price)
        if dimension == 0 and turn == 1:
            return found
        if dimension == 0:
            by_family = found
        elif machine.longest:
            total = found if found > total else total
        else:
            total = ChangeoverAmount(
                total.work + found.work, total.cost + found.cost, total.price + found.price
            )
    return by_family if by_family > total else total


@inline
def _find(machine: Rows, transitions: Rows, key: int) -> int:
    low, high = machine.first_transition, machine.last_transition
    while low < high:
        middle = (low + high) >> 1
        if transitions[middle].key < key:
            low = middle + 1
        else:
            high = middle
    found = low < machine.last_transition and transitions[low].key == key
    return int(transitions[low].changeover) if found else NONE
