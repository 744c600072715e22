"""How far ahead calendars must be laid out for a schedule, and which stretches can be left out."""

from typing import Final

import numpy as np

from reschedd.planning.problem import windows
from reschedd.planning.problem.open_time import FIRST_HORIZON, LAST_HORIZON, Horizon, OpenTime
from reschedd.planning.problem.shifts import WEEK
from reschedd.plant import calendars
from reschedd.solver.model.tables import Ints

ROOM: Final = 2
"""The search may use this many times the time that the first schedule takes."""

MOST_WINDOWS: Final = 2_000_000
"""The most stretches of open time in a problem. Work that lies beyond them is unscheduled."""

_FEW_WINDOWS: Final = 50_000  # leaving stretches out saves nothing below this


def horizon_for(hours: OpenTime, now: int, reach: int, busy: Ints | None) -> Horizon:
    """One that lasts `reach` seconds and has the real shifts around all that is `busy`.

    `busy` has a row of (from, to) in seconds from now for each operation. With None, nothing is skipped.
    """
    length = FIRST_HORIZON.length
    while length < min(reach, LAST_HORIZON):
        length *= 2
    if length == FIRST_HORIZON.length:
        return FIRST_HORIZON
    laid = hours.horizon.length - calendars.open_seconds(
        hours.horizon.skipped, now, now + hours.horizon.length
    )
    density = sum(map(len, hours.windows)) / laid
    if density * length <= _FEW_WINDOWS:
        return Horizon(length)
    skipped = () if busy is None else _idle_stretches(now, length, busy)
    if density * (length - calendars.open_seconds(skipped, now, now + length)) <= MOST_WINDOWS:
        return Horizon(length, skipped)
    while length > FIRST_HORIZON.length and density * length > MOST_WINDOWS:
        length //= 2
    return Horizon(length)


def lies_in_skipped_time(horizon: Horizon, now: int, busy: Ints) -> bool:
    return any(
        np.any((busy[:, 0] < end - now) & (busy[:, 1] > start - now)) for start, end in horizon.skipped
    )


def _idle_stretches(now: int, length: int, busy: Ints) -> tuple[calendars.Window, ...]:
    """In whole weeks of the clock, so that they stay the same from one repair to the next."""
    clusters = windows.union([(busy + now) // WEEK + (0, 1)])
    margins = (ROOM - 1) * np.diff(clusters)
    near = np.array([(now // WEEK, (now + FIRST_HORIZON.length) // WEEK + 1)])
    kept = windows.union([clusters + margins * (-1, 1), near]) * WEEK
    end = ((now + length) // WEEK + 2) * WEEK
    return tuple(calendars.gaps([(opens, closes) for opens, closes in kept.tolist()], now, end))
