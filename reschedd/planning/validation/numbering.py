"""Names as numbers, so that arrays can hold them, and instants packed with them into one sortable key."""

from collections.abc import Hashable
from typing import Any, Final

import numpy as np

from reschedd.planning.columns import Numbers

NEVER: Final = (1 << 36) - 1
"""Later than any instant of a plan. Instants are clipped to this before they are packed."""
TIME_BITS: Final = 37


class Numbering(dict[Any, int]):
    """Gives a value the next number when it is first looked up. `by_number` is the way back."""

    def __init__(self, *first: Hashable) -> None:
        super().__init__(zip(first, range(len(first)), strict=True))
        self.by_number: list[Any] = list(first)

    def __missing__(self, value: Hashable) -> int:
        number = self[value] = len(self.by_number)
        self.by_number.append(value)
        return number

    def copy(self) -> "Numbering":
        return Numbering(*self.by_number)


def timed(groups: Numbers, instants: Numbers) -> Numbers:
    """Keys that sort by group and then by time."""
    keys: Numbers = groups.astype(np.int64, copy=False) << TIME_BITS | instants
    return keys


def distinct(*columns: Numbers) -> tuple[list[tuple[int, ...]], Numbers]:
    """The different rows of columns of small numbers from 0 up, and which of them each row is."""
    keys, span = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        size = int(column.max(initial=0)) + 1
        keys, span = keys * size + column, span * size
    if span <= 4 * len(keys):  # A table with a place for every key spares the sort.
        example = np.full(span, -1)
        example[keys] = np.arange(len(keys))
        which, examples = (np.cumsum(example >= 0) - 1)[keys], example[example >= 0]
    else:
        kinds, which = np.unique(keys, return_inverse=True)
        examples = np.empty(len(kinds), np.int64)
        examples[which] = np.arange(len(keys))
    return list(zip(*(column[examples].tolist() for column in columns), strict=True)), which


def is_first(groups: Numbers) -> Numbers:
    """Where a new run of equal values begins."""
    first = np.ones(len(groups), np.bool_)
    first[1:] = groups[1:] != groups[:-1]
    return first


def run_starts(groups: Numbers) -> Numbers:
    """For each value, the index at which its run of equal values begins."""
    return np.maximum.accumulate(np.arange(len(groups)) * is_first(groups))
