"""Repair and the first schedule, for problems that need the insertion decoder."""

from collections.abc import Iterator

import numpy as np

from reschedd.solver.construction.dispatch_rule import Dispatcher, DispatchRule
from reschedd.solver.construction.priority_lists import ListBuilder
from reschedd.solver.decoding.insertion.decoder import new_directions
from reschedd.solver.model.problem import Problem, Schedule, cheapest
from reschedd.solver.model.tables import FREE, NEVER, NO_STOCK, NONE, Ints, Rows

_LEAD_FACTOR = 1.5  # elapsed time allowed for each second of work, when work is timed by its due date
_TOLERANCE = 900  # seconds by which work may slip before other machines and sequences are tried


def repair_on(problem: Problem, builder: ListBuilder, routes: Ints, starts: Ints, options: Ints) -> Schedule:
    """As `repair`, on these routes."""
    if (starts >= NEVER).all():
        tried = list(_first_schedules(problem, builder, routes))
    else:
        tried = list(_near(problem, builder, routes, starts, options))
        if problem.terms["backward"][0]:
            tried.append(builder.finish(tried[0]))
        tried.sort(key=lambda schedule: np.count_nonzero(schedule.slots["start"] != starts))  # for ties
    best = cheapest(*tried)
    if (best.slots["fault"] == NO_STOCK).any() and problem.lots["made"].any():
        keys = np.minimum(best.slots["start"], NEVER)  # a user may have gone before the maker that it needs
        keys[problem.lots["maker"][problem.lots["made"]]] -= NEVER
        best = cheapest(best, builder.build(keys, np.full(len(keys), NONE), routes))
    return best


def _first_schedules(problem: Problem, builder: ListBuilder, routes: Ints) -> Iterator[Schedule]:
    """In the order of the dispatch rule; and order by order, by release and by the latest start."""
    dispatcher = Dispatcher(problem)
    dispatcher.start(DispatchRule(), routes)
    if schedule := dispatcher.proceed():
        yield schedule
    open_options = np.full(len(problem.operations), NONE)
    releases, latest = _by_order(problem)
    for keys in (latest, np.where(latest < NEVER, (releases + latest) // 2, NEVER)):
        yield builder.build(keys, open_options, routes)


def _by_order(problem: Problem) -> tuple[Ints, Ints]:
    """For each operation: when its route can begin, and when it must in order to be on time."""
    operations, firsts = problem.operations, problem.routes["first_operation"]
    length = np.maximum.reduceat(operations["remaining"], firsts)[operations["route"]]
    due = problem.orders["due"][operations["order"]]
    releases = np.minimum.reduceat(operations["release"], firsts)[operations["route"]]
    latest = np.maximum(releases, due - (_LEAD_FACTOR * length).astype(np.int64))
    return releases, np.where(due < NEVER, latest, NEVER + releases)


def _near(
    problem: Problem, builder: ListBuilder, routes: Ints, starts: Ints, options: Ints
) -> Iterator[Schedule]:
    """The old order closed up; at the old times; and where work slips or is new, with more left open."""
    operations = problem.operations
    new = (starts >= NEVER) & (routes[operations["order"]] == operations["route"])
    starts = np.where(operations["anchor"] != FREE, operations["target"], starts)
    keys = np.where(new & (operations["anchor"] == FREE), NEVER, starts)
    directions = _like_before(problem, starts, options, new)
    closed_up = builder.forward(keys, directions, routes, passing=bool(new.any()))
    yield closed_up
    known = ~new & (closed_up.slots["option"] != NONE)
    slipped = known & (closed_up.slots["start"] > np.maximum(starts, 0) + _TOLERANCE)
    timed = directions.copy()
    timed["not_before"] = np.where(known, np.maximum(starts, 0), 0)
    timed["delays_load"] = 0
    if not np.array_equal(closed_up.slots["start"][known], starts[known]):
        yield builder.forward(keys, timed, routes)
    if slipped.any():
        yield builder.forward(keys, directions, routes)
        directions["thrift"][slipped] = 1
        directions["option"][slipped], directions["loose"], directions["delays_load"][slipped] = (
            NONE,
            False,
            0,
        )
        yield builder.forward(keys, directions, routes)
    if new.any():
        releases, latest = _by_order(problem)
        directions["loose"] = False
        for timing in (releases, latest):
            yield builder.forward(np.where(keys == NEVER, timing, keys), directions, routes)


def _like_before(problem: Problem, starts: Ints, options: Ints, new: np.ndarray) -> Rows:
    """The same options, blocks interleaved as they were, and loads that wait for the members they had."""
    directions = new_directions(problem)
    directions["option"], directions["loose"], directions["thrift"] = options, ~new, new
    directions["delays_load"] *= new
    machines = problem.options["machine"][options]
    loaded = np.flatnonzero((options != NONE) & (problem.machines["load_capacity"][machines] > 0))
    loaded = loaded[np.lexsort((starts[loaded], machines[loaded]))]
    same = (np.diff(starts[loaded]) == 0) & (np.diff(machines[loaded]) == 0)
    for members in (loaded[1:][same], loaded[:-1][same]):
        directions["delays_load"][members] = problem.options["work"][options[members]]
    return directions
