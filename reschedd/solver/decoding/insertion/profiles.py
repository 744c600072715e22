"""How many units of each resource are open and taken over time."""

from typing import Final, NamedTuple

import numpy as np

from reschedd.solver.jit.bundles import by_reference
from reschedd.solver.jit.kernel import inline, kernel, routine
from reschedd.solver.model import tables
from reschedd.solver.model.problem import Problem, with_sentinels
from reschedd.solver.model.tables import NEVER, NONE, Rows, row_type, rows

_MOST_SEGMENTS: Final = 1 << 23

RESOURCE = row_type(calendar=np.int32, cursor=np.int32, operator=np.bool_)
SEGMENT = row_type(  # a linked list for each resource, from 0 to one that begins at NEVER
    since=np.int64,
    capacity=np.int32,
    taken=np.int32,
    working=np.int32,  # of those taken, the units whose work is not standing still
    resource=np.int32,
    previous=np.int32,
    next=np.int32,
)
CLAIM = row_type(
    resource=np.int32,
    units=np.int32,
    skill=np.int32,  # NONE if the resource is named
    wished=np.int32,  # a member of the skill, or NONE
    loyalty=np.int64,  # how much sooner another member must finish to be taken instead
)
_ENTRY = row_type(resource=np.int32, taken=np.int32, working=np.int32, since=np.int64, until=np.int64)
_COUNTS = row_type(segments=np.int64, logged=np.int64, full=np.bool_)


@by_reference
class Staffing(NamedTuple):
    counts: Rows
    resources: Rows
    segments: Rows
    log: Rows  # of bookings, to take them back
    claims: Rows  # one for each use, then those of each operation's changeover
    windows: Rows  # the problem's calendars, then each resource's
    calendars: Rows
    skills: Rows
    members: Rows


def crew_width(problem: Problem) -> int:
    """The most crews that one changeover needs."""
    return int((problem.machines["last_crew"] - problem.machines["first_crew"]).max(initial=0))


def new_staffing(problem: Problem) -> Staffing:
    levels, bookings = _capacity_of(problem)
    resources, uses = rows(RESOURCE, len(problem.resources)), problem.uses
    resources["operator"][: len(problem.operators)] = problem.operators
    windows, calendars = _with_open_time(problem, levels, resources)
    claims = rows(CLAIM, len(uses) + crew_width(problem) * len(problem.operations))
    claims["resource"][: len(uses)], claims["units"][: len(uses)] = uses["resource"], uses["units"]
    claims["skill"][: len(uses)] = np.where(uses["by_skill"], uses["resource"], NONE)
    # A resource is cut at most once by each edge of a window, and twice by each booking.
    fixed = len(levels) + 2 * (len(bookings) + len(resources))
    cuts = min(_MOST_SEGMENTS, 16 * len(claims) + 2 * len(resources) * len(windows) + 64)
    staffing = Staffing(
        counts=rows(_COUNTS, 1),
        resources=resources,
        segments=rows(SEGMENT, fixed + cuts),
        log=rows(_ENTRY, len(bookings) + min(_MOST_SEGMENTS, len(claims) * (16 + min(len(windows), 256)))),
        claims=claims,
        windows=windows,
        calendars=calendars,
        skills=problem.skills,
        members=problem.members,
    )
    if len(resources):
        _lay_levels(staffing, levels, bookings)
    return staffing


def _capacity_of(problem: Problem) -> tuple[Rows, Rows]:
    """The problem's levels and bookings, or those that its units stand for."""
    if len(problem.levels):
        return problem.levels, problem.bookings
    levels, busy = rows(tables.LEVEL, len(problem.resources)), problem.units[problem.units["free"] > 0]
    levels["resource"] = np.arange(len(levels))
    levels["capacity"] = problem.resources["last"] - problem.resources["first"]
    bookings = rows(tables.BOOKING, len(busy))
    bookings["resource"], bookings["units"], bookings["end"] = busy["resource"], 1, busy["free"]
    return levels, bookings


def _with_open_time(problem: Problem, levels: Rows, resources: Rows) -> tuple[Rows, Rows]:
    """Add a calendar for each resource whose capacity is ever 0."""
    owner, is_open = levels["resource"], levels["capacity"] > 0
    closing = np.ones(len(resources), np.bool_)
    closing[owner] = False
    closing[owner[~is_open]] = True
    resources["calendar"] = np.where(closing, np.cumsum(closing) - 1 + len(problem.calendars), NONE)
    if not closing.any():
        return problem.windows, problem.calendars
    last = np.append(owner[1:] != owner[:-1], True)
    goes_on = is_open & np.roll(is_open, -1) & ~last
    opening = is_open & ~np.roll(goes_on, 1) & closing[owner]
    ending = is_open & ~goes_on & closing[owner]
    added = rows(tables.WINDOW, int(opening.sum()))
    added["calendar"], added["opens"] = resources["calendar"][owner[opening]], levels["since"][opening]
    added["closes"] = np.where(last, NEVER // 2, np.roll(levels["since"], -1))[ending]
    windows, calendars = with_sentinels(added, len(problem.calendars) + int(closing.sum()))
    own = len(problem.calendars)  # so far each of these has only its sentinel
    for bound in ("first", "last"):
        calendars[bound][own:] += len(problem.windows) - own
        calendars[bound][:own] = problem.calendars[bound]
    joined = np.concatenate([problem.windows.view(np.uint8), windows[own:].view(np.uint8)])
    return joined.view(tables.WINDOW), calendars


@kernel
def _lay_levels(staffing: Staffing, levels: Rows, bookings: Rows) -> None:
    segments, count, row = staffing.segments, 0, 0
    for resource in range(len(staffing.resources)):
        staffing.resources[resource].cursor, previous, ended = count, NONE, False
        while not ended:
            segment, listed = segments[count], row < len(levels) and levels[row].resource == resource
            segment.resource, segment.previous, segment.next = resource, previous, count + 1
            ended = not listed and previous != NONE
            segment.since = NEVER << 20 if ended else 0
            if listed:
                segment.since, segment.capacity = levels[row].since, levels[row].capacity
                row += 1
            previous, count = count, count + 1
    staffing.counts[0].segments = count
    for booking in bookings:
        if max(0, booking.start) < booking.end:
            book(staffing, booking.resource, booking.units, booking.units, max(0, booking.start), booking.end)


@inline
def segment_at(staffing: Staffing, resource: int, time: int) -> int:
    segments = staffing.segments
    row: int = staffing.resources[resource].cursor
    while segments[row].since > time:
        row = segments[row].previous
    while segments[segments[row].next].since <= time:
        row = segments[row].next
    staffing.resources[resource].cursor = row
    return row


@inline
def _cut(staffing: Staffing, resource: int, time: int) -> int:
    """The segment that begins at `time`, which is made if there is none."""
    row, counts = segment_at(staffing, resource, time), staffing.counts[0]
    old = staffing.segments[row]
    if old.since == time:
        return row
    new = staffing.segments[counts.segments]
    new.since, new.capacity, new.taken, new.working = time, old.capacity, old.taken, old.working
    new.resource, new.previous, new.next = resource, row, old.next
    old.next = staffing.segments[new.next].previous = counts.segments
    counts.segments += 1
    return int(old.next)


@inline
def _add(staffing: Staffing, row: int, taken: int, working: int, until: int) -> None:
    while staffing.segments[row].since < until:
        segment = staffing.segments[row]
        segment.taken += taken
        segment.working += working
        row = segment.next


@routine
def book(staffing: Staffing, resource: int, taken: int, working: int, since: int, until: int) -> None:
    """Negative units give back. With no memory left it sets `full`, and the placement must be given up."""
    counts = staffing.counts[0]
    if counts.logged == len(staffing.log) or counts.segments + 2 > len(staffing.segments):
        counts.full = True
        return
    entry = staffing.log[counts.logged]
    entry.resource, entry.taken, entry.working, entry.since, entry.until = (
        resource,
        taken,
        working,
        since,
        until,
    )
    counts.logged += 1
    _cut(staffing, resource, until)
    _add(staffing, _cut(staffing, resource, since), taken, working, until)


@inline
def take_back(staffing: Staffing, logged: int, segments: int) -> None:
    """Return to when there were so many bookings and segments."""
    counts = staffing.counts[0]
    for row in range(counts.logged - 1, logged - 1, -1):
        entry = staffing.log[row]
        first = segment_at(staffing, entry.resource, entry.since)
        _add(staffing, first, -entry.taken, -entry.working, entry.until)
    for row in range(counts.segments - 1, segments - 1, -1):
        segment = staffing.segments[row]
        staffing.segments[segment.previous].next = segment.next
        staffing.segments[segment.next].previous = segment.previous
        staffing.resources[segment.resource].cursor = segment.previous
    counts.logged, counts.segments, counts.full = logged, segments, False
