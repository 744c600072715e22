"""From priorities and directions to a schedule that keeps every rule."""

import numpy as np

from reschedd.solver.decoding.changeovers import changeover_between
from reschedd.solver.decoding.costs import total_cost
from reschedd.solver.decoding.insertion.following import DONE, Limits, follow
from reschedd.solver.decoding.insertion.listing import Lister, new_lister, relist
from reschedd.solver.decoding.insertion.queues import changeover_behind, crew_of, latest_changeover_start
from reschedd.solver.decoding.insertion.timeline import DIRECTION, Timeline, head_of, new_timeline, rewind
from reschedd.solver.decoding.state import schedule_on
from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.model.cost import WORST, Cost
from reschedd.solver.model.problem import Outcome, Problem, Schedule
from reschedd.solver.model.tables import (
    NEVER,
    NONE,
    OUTCOME,
    PLACED,
    UNMEETABLE,
    UNTIL_ENDS,
    Ints,
    Rows,
    rows,
)

REACH = 16
"""How many of a machine's last operations a new one may pass. More would make a list cost its square."""

_LOAD_PATIENCE = 0.5  # of its own time, for which an operation has a load wait for it
_MOST_GATHERED = 8  # loose blocks that prove stuck, after which all are kept together


def new_directions(problem: Problem) -> Rows:
    """Each operation as early as it can go, on whichever option ends first."""
    directions = rows(DIRECTION, len(problem.operations))
    directions["option"], directions["member"], directions["thrift"] = NONE, NONE, 1.0
    if len(problem.details):
        work = problem.options["work"] * (problem.machines["load_capacity"] > 0)[problem.options["machine"]]
        directions["delays_load"] = _LOAD_PATIENCE * np.maximum.reduceat(
            work, problem.operations["first_option"]
        )
    return directions


def directions_of(problem: Problem, schedule: Schedule) -> Rows:
    """What holds each operation to its option and its start, if they are listed in the order of time."""
    directions, placed = new_directions(problem), schedule.slots["start"] < NEVER
    directions["option"] = np.where(placed, schedule.slots["option"], NONE)
    directions["not_before"], directions["loose"] = placed * schedule.slots["start"], placed
    directions["thrift"] = ~placed
    directions["delays_load"] *= ~placed
    directions["fault"] = UNMEETABLE * (schedule.slots["fault"] == UNMEETABLE)
    if schedule.outcome is not None and len(problem.members):
        staffed = schedule.outcome.rows["work"] > 0
        for row in np.flatnonzero(problem.uses["by_skill"] & staffed[problem.uses["operation"]]).tolist():
            use = problem.uses[row]
            first, last = problem.skills[use["resource"]]
            members = problem.members["resource"][first:last].tolist()
            directions["member"][use["operation"]] = members.index(schedule.outcome.staff[row])
    return directions


def in_order_of(problem: Problem, keys: Ints, directions: Rows) -> Ints:
    """The operations by key. Of those that shared a load, the longest goes first and so opens it."""
    if not len(problem.details):
        return np.argsort(keys, kind="stable")
    options = problem.options[directions["option"]]
    loaded = (directions["option"] != NONE) & (problem.machines["load_capacity"][options["machine"]] > 0)
    return np.lexsort((-options["work"] * loaded, keys))


class InsertionDecoder:
    """Holds the working memory, so one thread uses it at a time."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.timeline = problem, new_timeline(problem, REACH)
        self.lister = new_lister(problem, self.timeline.made)
        dated = problem.orders["late_rate"][problem.orders["late_rate"] > 0]
        rate = max(float(np.median(dated)) if len(dated) else 0.0, float(problem.terms["makespan_rate"][0]))
        self.timeline.settings["seconds_a_cost"] = 1 / rate if rate else 3600.0

    @property
    def effort(self) -> int:
        """Of the last call: about the number of places that it looked at."""
        return int(self.timeline.settings["effort"][0])

    def decode(self, priorities: Ints, directions: Rows, routes: Ints, *, passing: bool = True) -> Schedule:
        """`priorities` lists the operations, the first to be placed first. Other routes' are ignored.

        Without `passing`, no free operation goes ahead of one that was placed before it on its machine.
        """
        problem, timeline = self.problem, self.timeline
        self.lister.routes[:], timeline.settings["reach"] = routes, REACH * passing
        directions = directions.view(np.uint8).copy().view(DIRECTION)
        outcome = Outcome(
            rows(OUTCOME, len(directions)),
            np.zeros(len(problem.uses), np.int64),
            np.full((len(directions), int(timeline.settings["crew_width"][0])), NONE, np.int64),
            directions,
        )
        cost = _decode(
            problem, timeline, self.lister, priorities, directions, outcome.rows, outcome.crews.ravel()
        )
        outcome.staff[:] = timeline.staffing.claims["resource"][: len(problem.uses)]
        schedule = schedule_on(timeline.floor, cost)
        return Schedule(schedule.sequence, schedule.slots, cost, outcome)


@kernel
def _decode(
    problem: Problem,
    timeline: Timeline,
    lister: Lister,
    priorities: Ints,
    directions: Rows,
    outcomes: Rows,
    crews: Ints,
) -> Cost:
    gathered = timeline.settings[0].effort = 0
    limits = Limits(WORST, lister.stock, NEVER, 0.0)
    while True:
        relist(problem, lister, timeline.ties, directions, 0, priorities)
        stuck = follow(problem, timeline, directions, lister.sequence[: lister.length[0]], 0, limits)
        if stuck == DONE:
            break
        gathered += 1
        for index in range(len(directions)):
            directions[index].loose &= index != stuck and gathered < _MOST_GATHERED
        timeline.settings[0].reach = REACH  # a block may only be able to go ahead of its own operations
    tally, floor = timeline.tally[0], timeline.floor
    floor.tally[0].placed, floor.tally[0].cost = tally.placed, tally.spent
    for index in range(len(floor.slots)):
        slot, node = floor.slots[index], timeline.nodes[index]
        slot.option, slot.fault, slot.start, slot.end = node.option, node.fault, node.start, node.end
        slot.changeover_start, slot.changeover = node.start, 0
    for position in range(tally.placed):
        if timeline.nodes[floor.sequence[position]].fault == PLACED:
            _describe(problem, timeline, floor.sequence[position], outcomes, crews)
    cost = total_cost(problem, floor)
    rewind(timeline, tally.placed)
    return cost


@inline
def _describe(problem: Problem, timeline: Timeline, index: int, outcomes: Rows, crews: Ints) -> None:
    """Fill in a placed operation's changeover and outcome. A load's first member comes before the others."""
    nodes, node, slot, outcome = (
        timeline.nodes,
        timeline.nodes[index],
        timeline.floor.slots[index],
        outcomes[index],
    )
    machine, operation = problem.options[node.option].machine, problem.operations[index]
    outcome.work, outcome.held_until = node.work, node.end
    outcome.load = node.load if problem.machines[machine].load_capacity > 0 else NONE
    for row in range(operation.first_successor, operation.last_successor if node.load != NONE else 0):
        link = problem.links[problem.leaving[row]]
        if link.hold != 0 and nodes[link.after].start < NEVER:
            leaves = nodes[link.after].end if link.hold == UNTIL_ENDS else nodes[link.after].start
            outcome.held_until = max(outcome.held_until, leaves)
    if node.load != index:
        slot.changeover_start = (
            node.start if node.load == NONE else timeline.floor.slots[node.load].changeover_start
        )
        return
    whole = changeover_behind(problem, timeline, machine, node.previous, node.family)
    under_way = node.previous == head_of(problem, machine) and nodes[node.previous].family < 0
    if under_way:
        whole = changeover_between(problem, machine, -nodes[node.previous].family, node.family)
    slot.changeover, outcome.changeover, outcome.price = node.changeover, whole.work, whole.price
    crew = crew_of(problem, timeline, machine, index)
    begun = under_way and node.changeover > 0 and crew.first < crew.last and node.changeover < whole.work
    slot.changeover_start = (
        node.changeover_start if begun else latest_changeover_start(problem, timeline, machine, index)
    )
    for row in range(crew.first, crew.last if node.changeover > 0 else 0):
        crews[row - len(problem.uses)] = timeline.staffing.claims[row].resource
