"""Between clock time and a calendar's working time.

Each function takes any window of the calendar as a hint and walks from there, so a hint that is close
makes it a few steps. Every calendar ends in a window that opens at NEVER.
"""

from reschedd.solver.jit.kernel import inline
from reschedd.solver.model.tables import Rows


@inline
def find_window(windows: Rows, span: Rows, time: int) -> int:
    """The first window of the calendar `span` that closes after `time`, without a hint."""
    low: int = span.first
    high: int = span.last - 1
    while low < high:
        middle = (low + high) >> 1
        if windows[middle].closes > time:
            high = middle
        else:
            low = middle + 1
    return low


@inline
def window_at(windows: Rows, hint: int, time: int) -> int:
    """The first window that closes after `time`."""
    while windows[hint].closes <= time:
        hint += 1
    while windows[hint].worked > 0 and windows[hint - 1].closes > time:
        hint -= 1
    return hint


@inline
def worked_by(windows: Rows, hint: int, time: int) -> int:
    """The open seconds before `time`."""
    window = windows[window_at(windows, hint, time)]
    worked: int = window.worked + max(0, time - window.opens)
    return worked


@inline
def window_holding(windows: Rows, hint: int, worked: int) -> int:
    """The window in which the open second after the first `worked` lies."""
    while windows[hint].worked > worked:
        hint -= 1
    while windows[hint].worked + windows[hint].closes - windows[hint].opens <= worked:
        hint += 1
    return hint


@inline
def resumes_at(windows: Rows, hint: int, worked: int) -> int:
    """When work starts that has `worked` open seconds before it."""
    window = windows[window_holding(windows, hint, worked)]
    time: int = window.opens + worked - window.worked
    return time


@inline
def completes_at(windows: Rows, hint: int, worked: int) -> int:
    """When the first `worked` open seconds, at least one, are over."""
    return resumes_at(windows, hint, worked - 1) + 1


@inline
def first_stretch(windows: Rows, hint: int, time: int, work: int) -> int:
    """The earliest start from `time` on at which `work` seconds pass without a break."""
    window = window_at(windows, hint, time)
    while max(time, windows[window].opens) + work > windows[window].closes:
        window += 1
    start: int = max(time, windows[window].opens)
    return start
