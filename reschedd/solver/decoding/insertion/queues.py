"""Each machine's queue of operations, and the changeovers between them."""

from reschedd.solver.decoding.changeovers import changeover_between
from reschedd.solver.decoding.insertion.timeline import Timeline, head_of, leaves_at, touch
from reschedd.solver.decoding.insertion.working_time import (
    Demand,
    done_at,
    fit,
    open_stretch,
    reserve,
    staff_and_fit,
    start_leaving,
)
from reschedd.solver.jit.kernel import inline, routine, wide
from reschedd.solver.model.changeovers import ChangeoverAmount, look_up, setup_row
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import FREE, NEVER, NONE, Ints, Rows

_BOOKINGS_OF_A_CHANGEOVER = 16  # room for one that pauses a few times


@inline
def last_before(problem: Problem, timeline: Timeline, machine: int, time: int) -> int:
    """The machine's last node that starts before `time`, or the oldest one that may be followed."""
    nodes, head = timeline.nodes, timeline.nodes[head_of(problem, machine)]
    index: int = head.previous
    while index != head.oldest and nodes[index].start >= time:
        index = nodes[index].previous
    return index


@inline
def free_after(problem: Problem, timeline: Timeline, machine: int, previous: int, index: int) -> int:
    """When the machine is free for the operation `index`, or its changeover, behind the node `previous`."""
    head = head_of(problem, machine)
    free: int = timeline.nodes[head].end if previous == head else leaves_at(timeline, previous)
    if timeline.bounds[head].leaves > free and timeline.guests[machine] != problem.operations[index].order:
        return int(timeline.bounds[head].leaves)
    return free


@inline
def changeover_behind(
    problem: Problem, timeline: Timeline, machine: int, previous: int, family: int
) -> ChangeoverAmount:
    """From the set-up that the machine has after the node `previous`."""
    nodes, head, table = timeline.nodes, head_of(problem, machine), problem.machines[machine]
    if family == 0:
        return ChangeoverAmount(0, 0.0, 0.0)
    if table.partial and previous != head:
        _gather_setup(table, problem.setups, nodes, timeline.values, previous, family)
        return look_up(
            table, problem.changeovers, problem.transitions, problem.setups, timeline.values, 0, family
        )
    index = previous
    while index != head and nodes[index].family == 0:
        index = nodes[index].previous
    before = nodes[index].family
    return changeover_between(problem, machine, before if index == previous else abs(before), family)


@routine
def _gather_setup(machine: Rows, setups: Ints, nodes: Rows, values: Ints, previous: int, family: int) -> None:
    """Write the last value that the machine was given in each dimension that the set-up `family` has."""
    for dimension in range(machine.dimensions):
        values[dimension], index = 0, previous
        while values[dimension] == 0 and setups[setup_row(machine, family) + dimension] != 0:
            values[dimension] = setups[setup_row(machine, abs(nodes[index].family)) + dimension]
            if nodes[index].start == -NEVER:
                break
            index = nodes[index].previous


@inline
def crew_of(problem: Problem, timeline: Timeline, machine: int, index: int) -> Demand:
    """What the changeover before the operation needs on this machine."""
    table, first = problem.machines[machine], len(problem.uses) + index * timeline.settings[0].crew_width
    return Demand(wide(table.calendar), first, first + table.last_crew - table.first_crew)


@inline
def change_over(
    problem: Problem, timeline: Timeline, machine: int, index: int, free: int, work: int
) -> tuple[int, int]:
    """The earliest start and end of a changeover of `work` seconds. Its claims take their resources."""
    if work == 0:
        return free, free
    crew = crew_of(problem, timeline, machine, index)
    for row in range(crew.first, crew.last):
        claim, needed = (
            timeline.staffing.claims[row],
            problem.crews[problem.machines[machine].first_crew + row - crew.first],
        )
        claim.resource, claim.units, claim.wished = needed.resource, needed.units, NONE
        claim.skill = needed.resource if needed.by_skill else NONE
    return staff_and_fit(timeline.staffing, crew, free, work, False)


@inline
def enqueue(problem: Problem, timeline: Timeline, machine: int, previous: int, index: int) -> None:
    """Link the operation, which has been touched, into the machine's queue."""
    nodes, node = timeline.nodes, timeline.nodes[index]
    head, reach = touch(timeline, head_of(problem, machine)), timeline.settings[0].reach
    node.previous, node.next = previous, nodes[previous].next
    touch(timeline, previous).next = index
    (head if node.next == NONE else touch(timeline, node.next)).previous = index
    if problem.operations[index].anchor != FREE:
        return
    if reach == 0:
        head.oldest = index
    elif head.position < reach:
        head.position += 1
    else:
        head.oldest = nodes[head.oldest].next


@routine
def refit_followers(problem: Problem, timeline: Timeline, machine: int, index: int) -> bool:
    """Renew the changeovers behind a node that is new or leaves later. False if one no longer fits."""
    table, nodes = problem.machines[machine], timeline.nodes
    follower = nodes[index].next
    while follower != NONE:
        if not _refit(problem, timeline, machine, follower):
            return False
        settled = table.families == 1 or (nodes[follower].family != 0 and not table.partial)
        if settled and timeline.guests[machine] == NONE:
            break
        follower = nodes[follower].next
    return True


@inline
def _refit(problem: Problem, timeline: Timeline, machine: int, index: int) -> bool:
    node, staffing = timeline.nodes[index], timeline.staffing
    changeover = changeover_behind(problem, timeline, machine, node.previous, node.family)
    free, crew = (
        free_after(problem, timeline, machine, node.previous, index),
        crew_of(problem, timeline, machine, index),
    )
    stays = changeover.work == node.changeover and (free <= node.changeover_start or changeover.work == 0)
    if free > node.start or (stays and changeover.cost == node.changeover_cost):
        return bool(free <= node.start)
    if len(timeline.log) - timeline.tally[0].logged < 4 * (len(timeline.ties) - timeline.tally[0].placed) + 4:
        return False  # the log must keep room for the operations to come
    touch(timeline, index)
    timeline.tally[0].spent += changeover.cost - node.changeover_cost
    node.changeover_cost = changeover.cost
    if stays:
        return True
    if node.changeover > 0 and crew.first < crew.last:
        reserve(staffing, crew, node.changeover_start, node.changeover_end, -1)
    node.changeover = changeover.work
    if node.crewed and changeover.work > 0:
        node.changeover_start, node.changeover_end = fit(staffing, crew, free, changeover.work, False)
    else:
        times = change_over(problem, timeline, machine, index, free, changeover.work)
        node.changeover_start, node.changeover_end = times
    if node.changeover_end > node.start:
        return False
    book_changeover(timeline, crew, node)
    return True


@inline
def book_changeover(timeline: Timeline, crew: Demand, node: Rows) -> None:
    if node.changeover > 0 and crew.first < crew.last:
        node.crewed = True
        reserve(timeline.staffing, crew, node.changeover_start, node.changeover_end, 1)


@routine
def latest_changeover_start(problem: Problem, timeline: Timeline, machine: int, index: int) -> int:
    """Move the changeover up to the operation's start, if its crew is free then, and give its start.

    While the list is placed, changeovers are mostly as early as they can be, which uses idle crews.
    """
    node, staffing, crew = (
        timeline.nodes[index],
        timeline.staffing,
        crew_of(problem, timeline, machine, index),
    )
    if node.changeover == 0:
        return int(node.start)
    begins = start_leaving(staffing, crew, node.changeover_start, node.start, node.changeover)
    begins = open_stretch(staffing, crew, begins)[0]
    spare = min(
        len(staffing.log) - staffing.counts[0].logged, len(staffing.segments) - staffing.counts[0].segments
    )
    if crew.first == crew.last or begins == node.changeover_start:
        return begins
    if spare < _BOOKINGS_OF_A_CHANGEOVER * (crew.last - crew.first):
        return int(node.changeover_start)
    reserve(staffing, crew, node.changeover_start, node.changeover_end, -1)
    if fit(staffing, crew, begins, node.changeover, False)[0] != begins:
        begins = node.changeover_start
    node.changeover_start, node.changeover_end = begins, done_at(staffing, crew, begins, node.changeover)
    reserve(staffing, crew, begins, node.changeover_end, 1)
    return begins
