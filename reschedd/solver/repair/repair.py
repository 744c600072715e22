"""A schedule for a changed problem that stays close to the last one."""

import numpy as np

from reschedd.solver.construction.dispatch_rule import Dispatcher, DispatchRule
from reschedd.solver.construction.serial_sgs import Arranger, Wishes
from reschedd.solver.decoding.decoder import settle
from reschedd.solver.model.problem import Problem, Schedule, cheapest
from reschedd.solver.model.tables import NEVER, NONE, PLACED, Ints
from reschedd.solver.repair import inserting
from reschedd.solver.repair.fitting import fit_in
from reschedd.solver.repair.passing import with_passing

_LEAD_FACTORS = (3.0, 1.5)  # elapsed time allowed for each second of work, when new work is timed by due date
_ROUTE_RETRIES = 3
_TOLERANCE = 0.75  # of a typical operation: a start that is later than its wish by more has not been kept
_LARGE = 3000  # operations, from which the floor would wait too long for every way to be tried
_MOST_STRAYS = 300  # more are left to the search


def repair(problem: Problem, starts: Ints, options: Ints, patience: int | None = None) -> Schedule:
    """Keep the order of `starts` and the `options` where they still work, and fit new work in.

    A new operation has the start NEVER and the option NONE. It is tried as early as it can go, in time
    for its due date, and behind everything else. Work that falls well behind is also tried turned out and
    fitted in again, so that it delays nothing else. The cheapest wins. With no start known at all, a
    dispatch rule makes the schedule. Work delayed by over `patience` seconds may be passed.
    """
    arranger = Arranger(problem)
    routes = preferred_routes(problem, starts < NEVER)
    best = _repair_on(problem, arranger, routes, starts, options)
    for _ in range(_ROUTE_RETRIES):
        others = _other_routes_for_failures(problem, best, routes)
        if others is None:
            break
        routes = others
        best = cheapest(best, _repair_on(problem, arranger, routes, starts, options))
    if arranger.inserter:
        return best
    large = len(problem.operations) >= _LARGE
    best = best if patience is None else with_passing(problem, arranger, best, starts, patience, brief=large)
    return settle(problem, arranger.floor, best, 1) if large else settle(problem, arranger.floor, best)


def preferred_routes(problem: Problem, known: np.ndarray | None = None) -> Ints:
    """For each order the route with anchored or `known` operations, else the cheapest, then the shortest."""
    operations, first_route = problem.operations, problem.orders["first_route"].astype(np.int64)
    if len(problem.routes) == len(problem.orders):
        return np.asarray(first_route)
    bounds = problem.routes["first_operation"]

    def least(field: str) -> np.ndarray:
        return np.add.reduceat(
            np.minimum.reduceat(problem.options[field], operations["first_option"]), bounds
        )

    kept = 2 * (operations["anchor"] != 0) + (0 if known is None else known)
    ranked = np.lexsort(
        (least("work"), least("cost"), -np.maximum.reduceat(kept, bounds), problem.routes["order"])
    )
    return np.asarray(ranked[first_route])


def _other_routes_for_failures(problem: Problem, schedule: Schedule, routes: Ints) -> Ints | None:
    first, last = problem.orders["first_route"], problem.orders["last_route"]
    failed = np.unique(problem.operations["order"][schedule.slots["fault"] != PLACED])
    failed = failed[last[failed] - first[failed] > 1]
    if not len(failed):
        return None
    routes = routes.copy()
    routes[failed] = np.where(routes[failed] + 1 < last[failed], routes[failed] + 1, first[failed])
    return routes


def _repair_on(problem: Problem, arranger: Arranger, routes: Ints, starts: Ints, options: Ints) -> Schedule:
    if arranger.inserter:
        return inserting.repair_on(problem, arranger.inserter, routes, starts, options)
    operations = problem.operations
    taken = routes[operations["order"]] == operations["route"]
    new = taken & (starts >= NEVER) & (operations["anchor"] == 0)
    tried = []
    if new.any() and (starts >= NEVER).all():
        dispatcher = Dispatcher(problem)
        dispatcher.start(DispatchRule(), routes)
        if schedule := dispatcher.proceed():
            tried.append(schedule)
    fresh = new.astype(np.int64)
    for wished in _timings(problem, starts, new):
        tried.append(arranger.arrange(Wishes(_anchored_in_time(problem, wished), options, fresh), routes))
    best = cheapest(*tried)
    if np.any(best.slots["start"][problem.anchors] > operations["target"][problem.anchors]):
        deadline = operations["deadline"]
        anchors_first = Wishes(np.where(deadline < NEVER, deadline - NEVER // 2, starts), options, 0 * fresh)
        cleared = arranger.arrange(anchors_first, routes)
        best = cheapest(best, cleared)
    if problem.terms["backward"][0] or (starts >= NEVER).all():
        return best
    tolerance = int(_TOLERANCE * problem.options["work"].mean())
    if new.sum() > _MOST_STRAYS or not (new.any() or len(_strays(problem, best, starts, tolerance))):
        return best
    # New work is fitted in with what cannot keep its time, or goes first and turns out what is in its way.
    for first in (False, True) if new.any() and len(operations) < _LARGE else (False,):
        wished = np.where(new, 0, starts + 1) if first else np.where(new, NEVER - 1, starts)
        wished = _anchored_in_time(problem, wished)
        cleared = arranger.arrange(Wishes(wished, options, fresh * first, tolerance), routes)
        strays = np.union1d(_strays(problem, cleared, starts, tolerance), np.flatnonzero(new & (not first)))
        if 0 < len(strays) <= _MOST_STRAYS:
            best = cheapest(best, fit_in(problem, cleared, strays))
    return best


def _strays(problem: Problem, schedule: Schedule, starts: Ints, tolerance: int) -> Ints:
    """The operations that are free to move, and have fallen well behind their wished start."""
    reached = schedule.slots["start"]
    behind = (reached < NEVER) & (reached - np.maximum(starts, 0) > tolerance)
    return np.flatnonzero(behind & (problem.operations["deadline"] == NEVER))


def _timings(problem: Problem, starts: Ints, new: np.ndarray) -> list[Ints]:
    if not new.any():
        return [starts]
    operations = problem.operations
    due = problem.orders["due"][operations["order"]]
    timings = [np.where(new, NEVER - 1, starts), np.where(new, 0, starts)]
    if np.any(due[new] < NEVER):
        for factor in _LEAD_FACTORS:
            in_time = np.minimum(due - (factor * operations["remaining"]).astype(np.int64), NEVER - 1)
            timings.append(np.where(new, in_time, starts))
    if len(operations) < _LARGE:
        return timings
    return timings[-1:] if new.sum() <= _MOST_STRAYS and not problem.terms["backward"][0] else timings[::3]


def _anchored_in_time(problem: Problem, starts: Ints) -> Ints:
    """Anchors at their targets, and what they wait for early enough to be over by then."""
    if not len(problem.anchors):
        return starts
    operations = problem.operations
    needed = np.minimum(starts, operations["deadline"] - operations["remaining"])
    feeding = np.where(
        operations["deadline"] < NEVER, np.where(starts < operations["deadline"], starts, needed), starts
    )
    return np.where(operations["anchor"] != 0, operations["target"], feeding)


def cold_schedule(problem: Problem) -> Schedule:
    count = len(problem.operations)
    return repair(problem, np.full(count, NEVER, np.int64), np.full(count, NONE, np.int64))
