"""A problem as the kernels read it, and a schedule as they return it."""

from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from reschedd.solver.jit.bundles import by_reference
from reschedd.solver.model import tables
from reschedd.solver.model.cost import Cost
from reschedd.solver.model.indexing import index_links, index_operations, index_windows
from reschedd.solver.model.tables import NONE, Ints, Rows, rows


@by_reference
class Problem(NamedTuple):
    """See `tables` for each table's fields. Make one with `assemble`, and do not change it afterwards."""

    terms: Rows
    orders: Rows
    routes: Rows
    operations: Rows
    options: Rows
    details: Rows
    links: Rows  # sorted by `after`
    predecessors: Ints  # the `before` of each
    successors: Ints  # the `after` of each link, sorted by `before`
    leaving: Ints  # the row in `links` of each of those
    latest_starts: Rows
    occupations: Rows
    anchors: Ints  # the anchored operations, by target
    machines: Rows
    changeovers: Rows
    transitions: Rows
    setups: Ints
    calendars: Rows
    windows: Rows
    needs: Rows
    materials: Rows
    lots: Rows
    uses: Rows
    resources: Rows
    units: Rows
    crews: Rows
    skills: Rows
    members: Rows
    levels: Rows
    bookings: Rows
    operators: np.ndarray  # by resource: it is free while its work stands still


_OPTIONAL: Final[dict[str, Rows]] = {
    "details": rows(tables.DETAIL, 0),
    "latest_starts": rows(tables.LATEST_START, 0),
    "occupations": rows(tables.OCCUPATION, 0),
    "changeovers": rows(tables.CHANGEOVER, 1),
    "transitions": rows(tables.TRANSITION, 0),
    "setups": np.zeros(0, np.int64),
    "windows": rows(tables.WINDOW, 0),
    "needs": rows(tables.NEED, 0),
    "lots": rows(tables.LOT, 0),
    "uses": rows(tables.USE, 0),
    "units": rows(tables.UNIT, 0),
    "crews": rows(tables.CREW, 0),
    "members": rows(tables.MEMBER, 0),
    "levels": rows(tables.LEVEL, 0),
    "bookings": rows(tables.BOOKING, 0),
    "operators": np.zeros(0, np.bool_),
}


class Outcome(NamedTuple):
    """What a schedule of the insertion decoder says beyond its slots."""

    rows: Rows  # an OUTCOME for each operation
    staff: Ints  # the resource that serves each use
    crews: Ints  # [operation, k]: the resource that serves the k-th crew of its machine, or NONE
    directions: Rows  # with the sequence, what decodes to this schedule


@dataclass(frozen=True, slots=True)
class Schedule:
    """The operations of the routes taken, in the order of decoding, and where each landed.

    `cost` ranks the schedules of one problem, and is not the figure to show a user.
    """

    sequence: Ints
    slots: Rows
    cost: Cost
    outcome: Outcome | None = None


def cheapest(*schedules: Schedule) -> Schedule:
    """Of equals, the first."""
    return min(schedules, key=lambda schedule: schedule.cost)


def routes_of(problem: Problem, schedule: Schedule) -> Ints:
    """The route that each order takes."""
    routes: Ints = problem.orders["first_route"].astype(np.int64)
    if len(problem.routes) > len(routes):
        taken = np.flatnonzero(schedule.slots["option"][problem.routes["first_operation"]] != NONE)
        routes[problem.routes["order"][taken]] = taken
    return routes


def options_of(problem: Problem, operations: Ints, machines: Ints) -> Ints:
    """NONE where the operation cannot run on the machine."""
    count = len(problem.machines)
    codes = problem.options["operation"].astype(np.int64) * count + problem.options["machine"]
    wanted, by_code = operations * count + machines, np.argsort(codes, kind="stable")
    found = by_code[np.minimum(np.searchsorted(codes, wanted, sorter=by_code), len(codes) - 1)]
    return np.where(codes[found] == wanted, found, NONE)


def available_at(problem: Problem) -> Ints:
    """When each machine can first take new work."""
    machines = problem.machines
    opens = np.append(problem.windows["opens"][problem.calendars["first"]], 0)
    return np.asarray(np.maximum(machines["free"], opens[machines["calendar"]]))


def assemble(
    *,
    terms: Rows,
    orders: Rows,
    routes: Rows,
    operations: Rows,
    options: Rows,
    links: Rows,
    machines: Rows,
    **optional: Rows,
) -> Problem:
    """Fill in the derived fields, in place, and index the tables. `_OPTIONAL` names the other tables.

    Every order needs a route and every route an operation. The options of a single-shop order must lie
    in shops that can do the whole route, and no operation may use more units than its resource has.
    """
    given = {**_OPTIONAL, **optional}
    needs, lots, uses, units, crews = (given[name] for name in ("needs", "lots", "uses", "units", "crews"))
    index_operations(orders, routes, operations, options, needs, uses)
    by_after = rows(tables.LINK, len(links))
    predecessors, successors, leaving = (np.empty(len(links), np.int64) for _ in range(3))
    if not index_links(operations, links, by_after, predecessors, successors, leaving):
        raise ValueError("operations must come after their predecessors")
    anchors = np.flatnonzero(operations["anchor"])
    if len(crews):
        spans = spans_of(crews["machine"], len(machines))
        machines["first_crew"], machines["last_crew"] = spans["first"], spans["last"]
    open_time = given.pop("windows")
    windows, calendars = with_sentinels(
        open_time, _count(open_time["calendar"], machines["calendar"], options["calendar"])
    )
    named = [table["resource"][~table["by_skill"]] for table in (uses, crews)]
    skills = [table["resource"][table["by_skill"]] for table in (uses, crews)]
    return Problem(
        terms=terms,
        orders=orders,
        routes=routes,
        operations=operations,
        options=options,
        links=by_after,
        predecessors=predecessors,
        successors=successors,
        leaving=leaving,
        anchors=anchors[np.argsort(operations["target"][anchors], kind="stable")],
        machines=machines,
        calendars=calendars,
        windows=windows,
        materials=spans_of(lots["material"], _count(lots["material"], needs["material"])),
        resources=spans_of(units["resource"], _count(units["resource"], given["levels"]["resource"], *named)),
        skills=spans_of(given["members"]["skill"], _count(given["members"]["skill"], *skills)),
        **given,
    )


def with_sentinels(open_time: Rows, count: int) -> tuple[Rows, Rows]:
    """The windows of so many calendars as kernels read them, and each calendar's span."""
    windows, calendars = rows(tables.WINDOW, len(open_time) + count), rows(tables.SPAN, count)
    index_windows(open_time, windows, calendars)
    return windows, calendars


def spans_of(owners: Ints, count: int) -> Rows:
    """Each owner's run in a table that is sorted by `owners`."""
    spans = rows(tables.SPAN, count)
    if count:
        edges = np.searchsorted(owners, np.arange(count + 1))
        spans["first"], spans["last"] = edges[:-1], edges[1:]
    return spans


def _count(*columns: Ints) -> int:
    return 1 + max((int(column.max()) for column in columns if len(column)), default=-1)
