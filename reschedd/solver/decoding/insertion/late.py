"""Backward plans under every rule: aim each operation as late as its neighbours allow, and decode again.

The aims know the order of the forward plan but not each rule in full. The decoder does, so an aim that is too
late only costs lateness, and its order then aims earlier.
"""

from typing import Final

import numpy as np

from reschedd.solver.decoding.calendars import completes_at, find_window, resumes_at, worked_by
from reschedd.solver.decoding.costs import FROZEN_RATE
from reschedd.solver.decoding.insertion.decoder import InsertionDecoder, directions_of, in_order_of
from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.model.problem import Outcome, Problem, Schedule, cheapest
from reschedd.solver.model.tables import FREE, NEVER, NONE, UNTIL_ENDS, Ints, Rows, row_type, rows

_ROUNDS: Final = 6
_PASSES: Final = 40
_START, _END = 0, 1
_ARC = row_type(  # a time of `operation` is at most `lag` after a time of `source`, less `changeover`
    operation=np.int64,
    side=np.int64,
    source=np.int64,
    source_side=np.int64,
    lag=np.int64,
    changeover=np.int64,
)


def shift_late(decoder: InsertionDecoder, forward: Schedule) -> Schedule:
    problem, operations, slots = decoder.problem, decoder.problem.operations, forward.slots
    assert forward.outcome is not None
    placed, routes = slots["start"] < NEVER, decoder.lister.routes.copy()
    arcs, due, ends = _arcs(problem, forward, forward.outcome), problem.orders["due"], _ends(problem, forward)
    wanted, margins = np.maximum(due, ends), np.zeros(len(due), np.int64)
    fixed = (operations["anchor"] != FREE) | (operations["move_rate"] >= FROZEN_RATE)
    fixed |= operations["final"] & (wanted[operations["order"]] >= NEVER)
    fixed[problem.latest_starts["operation"]] = True
    best, directions = forward, directions_of(problem, forward)
    for _ in range(_ROUNDS):
        times = np.empty((len(slots), 2), np.int64)
        times[:, _END] = np.where(
            fixed, slots["end"], (wanted - margins)[operations["order"]] - operations["wait"]
        )
        _aim(problem, slots, forward.outcome.rows, arcs, times.ravel())
        directions["not_before"] = np.where(placed, times[:, _START], 0)
        starts = np.where(placed, times[:, _START], NEVER)
        shifted = decoder.decode(in_order_of(problem, starts, directions), directions, routes)
        best, over = cheapest(best, shifted), _ends(problem, shifted) - wanted
        late = (over > 0) & (ends < NEVER)
        if not late.any():
            break
        margins = np.where(late, np.minimum(2 * margins + over, wanted - ends), margins)
        margins = np.where(late & (over > NEVER // 2), wanted - ends, margins)
    return best


def _ends(problem: Problem, schedule: Schedule) -> Ints:
    ends, taken = problem.orders["floor"].copy(), problem.operations[schedule.sequence]
    np.maximum.at(ends, taken["order"], schedule.slots["end"][schedule.sequence] + taken["wait"])
    return np.asarray(np.minimum(ends, NEVER))


def _arcs(problem: Problem, forward: Schedule, outcome: Outcome) -> Rows:
    """The latest first. A lag is widened to what the forward plan has, as with a transfer batch."""
    slots, parts = forward.slots, []
    times, placed = np.stack([slots["start"], slots["end"]]), slots["start"] < NEVER

    def add(
        index: Ints, side: Ints | int, source: Ints, source_side: int, lag: Ints | int = 0, **more: Ints
    ) -> None:
        arcs = rows(_ARC, len(index))
        arcs["operation"], arcs["side"], arcs["source"], arcs["source_side"] = (
            index,
            side,
            source,
            source_side,
        )
        arcs["lag"] = np.maximum(lag, times[side, index] - times[source_side, source])
        arcs["changeover"] = more.get("changeover", 0)
        parts.append(arcs[placed[index] & placed[source]])

    links = problem.links
    add(links["before"], _END, links["after"], _START, -links["least"])
    limited = links[links["limited"]]
    add(limited["after"], _START, limited["before"], _END, limited["most"])

    machine, load = problem.options["machine"][slots["option"]], outcome.rows["load"]
    members = np.flatnonzero(placed & (load != NONE))
    add(members, _START, load[members], _START)
    add(load[members], _START, members, _START)
    queued = placed & (outcome.rows["work"] > 0) & ~problem.machines["unlimited"][machine]
    leader = np.where(load == NONE, np.arange(len(load)), load)
    before, after = _neighbours(
        np.flatnonzero(queued & (leader == np.arange(len(load)))), machine, slots["start"]
    )
    add(before, _END, after, _START, changeover=slots["changeover"][after])
    following = np.full(len(slots), NONE)
    following[before] = after
    holds = links[
        (links["hold"] != 0) & queued[links["before"]] & (following[leader[links["before"]]] != NONE)
    ]
    after = following[leader[holds["before"]]]
    add(
        holds["after"],
        1 * (holds["hold"] == UNTIL_ENDS),
        after,
        _START,
        changeover=slots["changeover"][after],
    )
    for occupation in problem.occupations:
        there = np.flatnonzero(queued & (machine == occupation["machine"]))
        first = there[np.argsort(slots["start"][there])[:1]]
        add(first * 0 + occupation["operation"], int(occupation["hold"] == UNTIL_ENDS), first, _START)

    users = problem.uses["operation"]
    before, after = _neighbours(np.flatnonzero(placed[users]), outcome.staff, slots["start"][users])
    add(users[before], _END, users[after], _START)
    arcs = np.concatenate([part.view(np.int64) for part in parts]).view(_ARC)
    return arcs[np.argsort(-slots["start"][arcs["source"]], kind="stable")]


def _neighbours(indexes: Ints, owners: Ints, starts: Ints) -> tuple[Ints, Ints]:
    """The pairs that follow each other on one machine or resource."""
    ordered = indexes[np.lexsort((starts[indexes], owners[indexes]))]
    same = owners[ordered[:-1]] == owners[ordered[1:]]
    return ordered[:-1][same], ordered[1:][same]


@kernel
def _aim(problem: Problem, slots: Rows, outcomes: Rows, arcs: Rows, times: Ints) -> None:
    """Lower `times`, each operation's start and end in turn, to keep the arcs, but not below its slot."""
    for index in range(len(slots)):
        if slots[index].start < NEVER:
            _lower(
                problem,
                slots[index],
                outcomes[index].work,
                times,
                index,
                _END,
                min(times[2 * index + 1], NEVER // 4),
            )
    for _ in range(_PASSES):
        moved = False
        for arc in arcs:
            limit, slot = times[2 * arc.source + arc.source_side] + arc.lag, slots[arc.operation]
            if arc.changeover > 0:
                machine = problem.machines[problem.options[slots[arc.source].option].machine]
                limit = _back(problem, machine.calendar, limit, arc.changeover)
            if times[2 * arc.operation + arc.side] > limit and times[2 * arc.operation] > slot.start:
                _lower(problem, slot, outcomes[arc.operation].work, times, arc.operation, arc.side, limit)
                moved = True
        if not moved:
            return


@inline
def _back(problem: Problem, calendar: int, end: int, work: int) -> int:
    """The latest start of `work` seconds that are over by `end`; or 0."""
    if calendar == NONE or work == 0:
        return end - work
    window = find_window(problem.windows, problem.calendars[calendar], end)
    worked = worked_by(problem.windows, window, end) - work
    return resumes_at(problem.windows, window, worked) if worked >= 0 else 0


@inline
def _lower(problem: Problem, slot: Rows, work: int, times: Ints, index: int, side: int, limit: int) -> None:
    calendar, windows = problem.options[slot.option].calendar if work > 0 else NONE, problem.windows
    start = _back(problem, calendar, limit if side == _END else limit + 1, work if side == _END else 1)
    end = start + work
    if calendar != NONE and start > slot.start:
        window = find_window(windows, problem.calendars[calendar], start)
        while problem.operations[index].uninterruptible and start > slot.start:
            start = min(start, windows[window].closes - work)
            if start >= windows[window].opens or windows[window].worked == 0:
                break
            window -= 1
        end = completes_at(windows, window, worked_by(windows, window, start) + work)
    times[2 * index], times[2 * index + 1] = (start, end) if start > slot.start else (slot.start, slot.end)
