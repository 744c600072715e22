"""Windows of time as arrays: rows of (opens, closes), sorted, neither empty nor touching."""

from collections.abc import Iterable, Sequence
from typing import Final

import numpy as np

from reschedd.plant.calendars import Window
from reschedd.solver.model.tables import Ints

NO_WINDOWS: Final = np.zeros((0, 2), np.int64)


def as_array(windows: Sequence[Window]) -> Ints:
    return np.array(windows, np.int64).reshape(-1, 2)


def stacked(layers: Sequence[tuple[Ints, int]]) -> Ints:
    """Rows of (from, to, height) where the layers' heights add up to more than 0. Layers may overlap."""
    times = np.concatenate([NO_WINDOWS, *(windows for windows, _ in layers)]).ravel()
    if not len(times):
        return np.zeros((0, 3), np.int64)
    heights = np.repeat([height for _, height in layers], [len(windows) for windows, _ in layers])
    edges, places = np.unique(times, return_inverse=True)
    steps = np.bincount(places, np.outer(heights, (1, -1)).ravel(), len(edges)).astype(np.int64)
    edges, heights = edges[steps != 0], np.cumsum(steps[steps != 0])
    levels: Ints = np.column_stack([edges[:-1], edges[1:], heights[:-1]])
    return levels[levels[:, 2] > 0]


def at_least(levels: Ints, height: int) -> Ints:
    """The windows in which what `stacked` gave is at least so high."""
    high = levels[levels[:, 2] >= height]
    if not len(high):
        return NO_WINDOWS
    apart = high[1:, 0] > high[:-1, 1]
    return np.column_stack([high[np.append(True, apart), 0], high[np.append(apart, True), 1]])


def union(members: Sequence[Ints]) -> Ints:
    return at_least(stacked([(each, 1) for each in members]), 1)


def intersection(members: Sequence[Ints]) -> Ints:
    if len(members) == 1:
        return members[0]
    return at_least(stacked([(each, 1) for each in members]), len(members))


def without(windows: Ints, stops: Iterable[Window]) -> Ints:
    for start, end in stops:
        if start < end:
            first, last = windows[:, 0].searchsorted(start), windows[:, 1].searchsorted(end, "right")
            windows = np.concatenate([np.minimum(windows[:first], start), np.maximum(windows[last:], end)])
    return windows
