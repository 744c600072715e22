"""The floor as the insertion decoder fills it, and the logs by which it goes back to an earlier position."""

from typing import NamedTuple

import numpy as np

from reschedd.solver.decoding.insertion.profiles import Staffing, crew_width, new_staffing, take_back
from reschedd.solver.decoding.state import FloorState, new_floor
from reschedd.solver.jit.bundles import by_reference
from reschedd.solver.jit.compiler import copy_row
from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.model import tables
from reschedd.solver.model.problem import Problem, spans_of
from reschedd.solver.model.tables import NEVER, NONE, Ints, Rows, row_type, rows

DIRECTION = row_type(  # what a list says about each operation, besides its turn
    option=np.int32,  # NONE takes the one that ends first
    member=np.int32,  # which member serves each of its skills, counted round; NONE takes the best
    not_before=np.int64,
    delays_load=np.int64,  # by how long it may put off a load in order to join it
    thrift=np.float64,  # in the choice of an option, what a second of machine time counts beside its end
    fault=np.int32,  # other than PLACED, it is left out
    spares_crew=np.bool_,  # its changeover is as late as it can be, and not as early
    loose=np.bool_,  # other operations may be listed between it and those that it is tied to
)

NODE = row_type(  # the operations, then a head for each machine
    start=np.int64,  # NEVER until it is placed
    end=np.int64,  # of a head, when its machine is free
    changeover_start=np.int64,
    changeover_end=np.int64,
    changeover=np.int64,
    changeover_cost=np.float64,
    work=np.int64,
    longest=np.int64,  # the work of its load's longest member
    room=np.float64,  # left in its load
    option=np.int32,  # NONE until its turn
    fault=np.int32,
    family=np.int32,
    previous=np.int32,  # on its machine. Of a head, the machine's last node
    next=np.int32,
    load=np.int32,  # the node that stands for it on its machine: itself, a load's first member, or NONE
    position=np.int32,  # in the list. Of a head, how many free nodes follow `oldest`
    oldest=np.int32,  # of a head: no gap before this node is looked at
    crewed=np.bool_,  # its changeover's claims have their resources
)

BOUND = row_type(  # raised by later placements. They outlast a rewind, which is how the decoder gets on
    not_before=np.int64,
    least_end=np.int64,
    leaves=np.int64,  # its machine
    load_work=np.int64,  # of the load that it opens by the option `load_option`
    load_option=np.int32,
    fault=np.int32,
    rewinds=np.int32,  # that its block has caused, if it is the block's first operation
    favours=np.int32,  # that it has asked of loads and makers
)

TALLY = row_type(
    placed=np.int64,  # the position in the list
    logged=np.int64,
    drawn=np.int64,
    booked=np.int64,  # this and `segments` are only kept in marks
    segments=np.int64,
    last_end=np.int64,
    spent=np.float64,  # on options, changeovers and changes of staff
    unscheduled=np.float64,  # these three are the cost so far, with each order ending as soon as it still can
    hard=np.float64,
    soft=np.float64,
)

SETTING = row_type(
    reach=np.int64,  # how many of a machine's last operations may be passed; 0 keeps the list's order
    crew_width=np.int64,
    seconds_a_cost=np.float64,  # how much later an option may end for each unit of cost that it saves
    visited=np.int64,  # positions that have had their turn since their bounds were cleared
    effort=np.int64,
)

_DRAWN = row_type(row=np.int64, left=np.float64, end=np.int64)
TIE = row_type(
    block=np.int32,  # the first of the operations that longest waits and holds tie it to, perhaps itself
    next=np.int32,  # in its block, or NONE
    first_made=np.int32,  # in `made`
    last_made=np.int32,
    occupies=np.bool_,  # it ends an occupation
    latest=np.int64,  # its latest start, or NEVER
)


@by_reference
class Timeline(NamedTuple):
    settings: Rows
    tally: Rows
    marks: Rows  # the tally before each position's turn
    reaches: Ints  # the earliest position whose bounds each position has raised
    nodes: Rows
    bounds: Rows
    passes: Ints  # of each option: it goes behind the work that starts by then
    order_ends: Ints  # NONE before an order's first turn
    log: Ints
    saved: Rows
    draw_log: Rows  # rows from the number of lots on are orders
    lots: Rows  # the problem's, with the times of those that are made
    made: Ints  # lots, by maker
    ties: Rows
    guests: Ints  # of each machine: the order that may use it in spite of its occupations, or NONE
    details: Rows
    values: Ints  # working memory for a set-up
    staffing: Staffing
    floor: FloorState


def new_timeline(problem: Problem, reach: int) -> Timeline:
    count, machines = len(problem.operations), problem.machines
    settings, lots = rows(SETTING, 1), problem.lots.copy()
    settings["reach"], settings["crew_width"] = reach, crew_width(problem)
    lots["arrives"][lots["made"]] = NEVER
    made = np.flatnonzero(lots["made"])
    made = made[np.argsort(lots["maker"][made], kind="stable")]
    ties, spans = rows(TIE, count), spans_of(lots["maker"][made], count)
    ties["first_made"], ties["last_made"] = spans["first"], spans["last"]
    entries = 8 * count + 2 * (len(problem.links) + len(problem.occupations))
    entries += (reach + 2 + len(problem.anchors)) * count if machines["partial"].any() else 0
    timeline = Timeline(
        settings=settings,
        tally=rows(TALLY, 1),
        marks=rows(TALLY, count + 1),
        reaches=np.zeros(count + 1, np.int64),
        nodes=rows(NODE, count + len(machines)),
        bounds=rows(BOUND, count + len(machines)),
        passes=np.zeros(len(problem.options), np.int64),
        order_ends=np.full(len(problem.orders), NONE, np.int64),
        log=np.empty(entries + 8, np.int64),
        saved=np.empty(entries + 8, NODE),
        draw_log=rows(_DRAWN, len(problem.needs) + len(lots) + count),
        lots=lots,
        made=made,
        ties=ties,
        guests=np.full(len(machines), NONE, np.int64),
        details=problem.details if len(problem.details) else rows(tables.DETAIL, len(problem.options)),
        values=np.zeros(int(machines["dimensions"].max(initial=0)), np.int64),
        staffing=new_staffing(problem),
        floor=new_floor(problem),
    )
    _prepare(problem, timeline)
    return timeline


@kernel
def _prepare(problem: Problem, timeline: Timeline) -> None:
    count, ties = len(problem.operations), timeline.ties
    for index in range(len(timeline.nodes)):
        node = timeline.nodes[index]
        node.option = node.previous = node.next = node.load = NONE
        node.start = node.end = node.changeover_start = NEVER
        if index >= count:
            machine = problem.machines[index - count]
            node.start, node.end, node.family = -NEVER, machine.free, machine.family
            node.previous = node.oldest = index
    for index in range(count):
        ties[index].block, ties[index].next, ties[index].latest = index, NONE, NEVER
    for link in problem.links:
        if link.limited or link.hold != 0:
            one, other = _root(ties, link.before), _root(ties, link.after)
            ties[max(one, other)].block = min(one, other)
    for index in range(count - 1, -1, -1):
        first = ties[index].block = _root(ties, index)
        if first != index:
            ties[index].next, ties[first].next = ties[first].next, index
    for latest in problem.latest_starts:
        ties[latest.operation].latest = min(ties[latest.operation].latest, latest.time)
    for occupation in problem.occupations:
        ties[occupation.operation].occupies = True
        timeline.guests[occupation.machine] = problem.operations[occupation.operation].order
    for occupation in problem.occupations:
        order = problem.operations[occupation.operation].order
        if not occupation.yields or timeline.guests[occupation.machine] != order:
            timeline.guests[occupation.machine] = NONE
    for lot in range(len(problem.lots)):
        timeline.floor.lots[lot] = problem.lots[lot].quantity
    timeline.tally[0].last_end = problem.terms[0].makespan_floor
    mark(timeline)


@inline
def _root(ties: Rows, index: int) -> int:
    while ties[index].block != index:
        index = ties[index].block
    return index


@inline
def head_of(problem: Problem, machine: int) -> int:
    return len(problem.operations) + machine


@inline
def leaves_at(timeline: Timeline, index: int) -> int:
    """When a placed operation gives up its machine, as far as is known."""
    return int(max(timeline.nodes[index].end, timeline.bounds[index].leaves))


@inline
def touch(timeline: Timeline, index: int) -> Rows:
    """The node, saved so that it may be changed."""
    tally = timeline.tally[0]
    timeline.log[tally.logged] = index
    copy_row(timeline.nodes[index], timeline.saved[tally.logged])
    tally.logged += 1
    return timeline.nodes[index]


@inline
def set_lot(timeline: Timeline, lot: int, left: float) -> None:
    entry = timeline.draw_log[timeline.tally[0].drawn]
    entry.row, entry.left, timeline.floor.lots[lot] = lot, timeline.floor.lots[lot], left
    timeline.tally[0].drawn += 1


@inline
def set_order_end(timeline: Timeline, order: int, end: int) -> None:
    entry = timeline.draw_log[timeline.tally[0].drawn]
    entry.row, entry.end, timeline.order_ends[order] = (
        len(timeline.lots) + order,
        timeline.order_ends[order],
        end,
    )
    timeline.tally[0].drawn += 1


@inline
def mark(timeline: Timeline) -> None:
    """Note the present state as the one before this position's turn."""
    tally, counts = timeline.tally[0], timeline.staffing.counts[0]
    tally.booked, tally.segments = counts.logged, counts.segments
    copy_row(tally, timeline.marks[tally.placed])


@inline
def rewind(timeline: Timeline, position: int) -> None:
    """Take back all that was done from this position's turn on, except what it did to the bounds."""
    tally, then = timeline.tally[0], timeline.marks[position]
    for turn in range(position, tally.placed):
        tie = timeline.ties[timeline.floor.sequence[turn]]
        for row in range(tie.first_made, tie.last_made):
            timeline.lots[timeline.made[row]].arrives = NEVER
    for row in range(tally.logged - 1, then.logged - 1, -1):
        copy_row(timeline.saved[row], timeline.nodes[timeline.log[row]])
    for row in range(tally.drawn - 1, then.drawn - 1, -1):
        entry = timeline.draw_log[row]
        if entry.row < len(timeline.lots):
            timeline.floor.lots[entry.row] = entry.left
        else:
            timeline.order_ends[entry.row - len(timeline.lots)] = entry.end
    take_back(timeline.staffing, then.booked, then.segments)
    copy_row(then, tally)


@inline
def bound_of(timeline: Timeline, index: int) -> Rows:
    """The bounds of a node that has had its turn, or of a head, for the present position to raise."""
    position = timeline.nodes[index].position if index < len(timeline.ties) else 0
    turn = timeline.tally[0].placed
    timeline.reaches[turn] = min(timeline.reaches[turn], position)
    return timeline.bounds[index]
