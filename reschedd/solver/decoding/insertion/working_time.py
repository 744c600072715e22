"""When work can go on: while its calendar and all its resources are open, and enough units are free."""

from typing import NamedTuple

from reschedd.solver.decoding.calendars import completes_at, find_window, worked_by
from reschedd.solver.decoding.insertion.profiles import Staffing, book, segment_at
from reschedd.solver.jit.kernel import inline, routine
from reschedd.solver.model.tables import NEVER, NONE

_MOST_COMBINATIONS = 256


class Demand(NamedTuple):
    """What a run or a changeover needs: a calendar, and the claims from `first` up to `last`."""

    calendar: int
    first: int
    last: int


@inline
def _open_from(staffing: Staffing, demand: Demand, time: int) -> tuple[int, int]:
    """The first stretch from `time` on in which everything is open."""
    while True:
        opens, closes = time, NEVER << 20
        for row in range(demand.first, demand.last + 1):
            calendar = demand.calendar
            if row < demand.last:
                calendar = staffing.resources[staffing.claims[row].resource].calendar
            if calendar != NONE:
                window = staffing.windows[find_window(staffing.windows, staffing.calendars[calendar], time)]
                opens, closes = max(opens, window.opens), min(closes, window.closes)
        if opens == time or opens >= NEVER:
            return opens, closes
        time = opens


@routine
def open_stretch(staffing: Staffing, demand: Demand, time: int) -> tuple[int, int]:
    return _open_from(staffing, demand, time)


@inline
def _short_until(staffing: Staffing, demand: Demand, since: int, until: int, working: bool) -> int:
    """When a shortage of units between the two times is over, or NONE if there is none.

    Work that stands still keeps its tools, so it may not stand where others work with too few.
    """
    claims, segments = staffing.claims, staffing.segments
    for row in range(demand.first, demand.last):
        resource, units = claims[row].resource, 0
        if not working and staffing.resources[resource].operator:
            continue
        for other in range(demand.first, demand.last):
            units += claims[other].units * (claims[other].resource == resource)
        at = segment_at(staffing, resource, since)
        while segments[at].since < until:
            if segments[at].taken + units > segments[at].capacity and (working or segments[at].working > 0):
                while segments[at].since < NEVER and segments[at].taken + units > segments[at].capacity:
                    at = segments[at].next
                return min(NEVER, int(segments[at].since))
            at = segments[at].next
    return NONE


@routine
def _fit(
    staffing: Staffing, demand: Demand, time: int, work: int, unbroken: bool, counts: bool
) -> tuple[int, int]:
    start, left = NONE, work
    while time < NEVER:
        opens, closes = _open_from(staffing, demand, time)
        if opens >= NEVER:
            break
        pauses = start != NONE
        if not pauses or unbroken or (counts and _short_until(staffing, demand, time, opens, False) != NONE):
            start, left = opens, work
        time = min(closes, opens + left)
        freed = _short_until(staffing, demand, opens, time, True) if counts else NONE
        left -= time - opens
        if freed != NONE:
            start, time = NONE, freed
        elif left == 0 and time < NEVER:
            return start, time
    return NEVER, NEVER


@inline
def fit(staffing: Staffing, demand: Demand, time: int, work: int, unbroken: bool) -> tuple[int, int]:
    """The earliest start from `time` on, and the end, of work above 0. NEVER for both if there is none."""
    if demand.calendar == NONE and demand.first == demand.last:
        return (time, time + work) if time + work < NEVER else (NEVER, NEVER)
    return _fit(staffing, demand, time, work, unbroken, True)


@inline
def done_at(staffing: Staffing, demand: Demand, start: int, work: int) -> int:
    """When so many working seconds from `start` are over, whoever else has the units."""
    if work <= 0 or (demand.calendar == NONE and demand.first == demand.last):
        return start + max(0, work)
    return _fit(staffing, demand, start, work, False, False)[1]


@inline
def start_leaving(staffing: Staffing, demand: Demand, since: int, until: int, work: int) -> int:
    """The first time from `since` on that leaves at most `work` working seconds before `until`."""
    if until - since <= work:
        return since
    if demand.calendar == NONE and demand.first == demand.last:
        return until - work
    return _start_leaving(staffing, demand, since, min(until, NEVER), work)


@routine
def _start_leaving(staffing: Staffing, demand: Demand, since: int, until: int, work: int) -> int:
    if demand.first == demand.last:
        windows = staffing.windows
        hint = find_window(windows, staffing.calendars[demand.calendar], until)
        spare = worked_by(windows, hint, until) - work
        return max(since, completes_at(windows, hint, spare)) if spare > 0 else since
    worked, time = 0, since
    while time < until:
        opens, time = _open_from(staffing, demand, time)
        worked += max(0, min(time, until) - opens)
    return done_at(staffing, demand, since, worked - work)


@routine
def reserve(staffing: Staffing, demand: Demand, start: int, end: int, sign: int) -> None:
    """Book the claims from `start` to `end`, or with a `sign` of -1 give them back."""
    time = start
    while time < end:
        opens, closes = _open_from(staffing, demand, time)
        for row in range(demand.first, demand.last):
            resource, units = staffing.claims[row].resource, sign * staffing.claims[row].units
            if time < opens and not staffing.resources[resource].operator:
                book(staffing, resource, units, 0, time, opens)
            book(staffing, resource, units, units, opens, min(closes, end))
        time = closes


@inline
def staff_and_fit(
    staffing: Staffing, demand: Demand, time: int, work: int, unbroken: bool
) -> tuple[int, int]:
    """As `fit`, and each claim of a skill takes a resource."""
    for row in range(demand.first, demand.last):
        if staffing.claims[row].skill != NONE:
            return _staff(staffing, demand, time, work, unbroken)
    return fit(staffing, demand, time, work, unbroken)


@routine
def _staff(staffing: Staffing, demand: Demand, time: int, work: int, unbroken: bool) -> tuple[int, int]:
    """Claim by claim, the member that lets the work end first; of equals, the least versatile."""
    start, end = _fit(staffing, Demand(demand.calendar, 0, 0), time, work, unbroken, True)
    for row in range(demand.first, demand.last):
        claim, so_far = staffing.claims[row], Demand(demand.calendar, demand.first, row + 1)
        if claim.skill == NONE:
            start, end = _fit(staffing, so_far, start, work, unbroken, True)
            continue
        span, chosen, lowest, best = staffing.skills[claim.skill], NONE, NEVER, (NEVER, NEVER)
        for turn in range(span.first - (claim.wished != NONE), span.last):
            claim.resource = claim.wished if turn < span.first else staffing.members[turn].resource
            times = _fit(staffing, so_far, start, work, unbroken, True)
            score = times[1] - (claim.loyalty if turn < span.first and times[1] < NEVER else 0)
            if score < lowest:
                chosen, lowest, best = claim.resource, score, times
            if lowest <= end:
                break
        if chosen == NONE:
            return _any_combination(staffing, demand, time, work, unbroken)
        claim.resource, (start, end) = chosen, best
    return start, end


@inline
def _any_combination(
    staffing: Staffing, demand: Demand, time: int, work: int, unbroken: bool
) -> tuple[int, int]:
    """For where an earlier claim took the only member that a later one could have."""
    for combination in range(_MOST_COMBINATIONS if demand.last - demand.first > 1 else 0):
        rest = combination
        for row in range(demand.first, demand.last):
            claim = staffing.claims[row]
            if claim.skill != NONE:
                span = staffing.skills[claim.skill]
                if span.first == span.last:
                    return NEVER, NEVER
                claim.resource = staffing.members[span.first + rest % (span.last - span.first)].resource
                rest //= span.last - span.first
        if rest > 0:
            break
        start, end = _fit(staffing, demand, time, work, unbroken, True)
        if end < NEVER:
            return start, end
    return NEVER, NEVER
