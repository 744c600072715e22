"""A problem as the kernels read it, and a schedule as they return it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reschedd.solver.model import tables
from reschedd.solver.model.tables import NEVER, NONE, Ints, Rows, rows


class Problem(NamedTuple):
    """See `tables` for each table's fields. Make one with `assemble`, and do not change it afterwards."""

    terms: Rows
    orders: Rows
    routes: Rows
    operations: Rows
    options: Rows
    predecessors: Ints
    successors: Ints
    anchors: Ints  # the anchored operations, by target
    machines: Rows
    changeovers: Rows
    calendars: Rows
    windows: Rows
    needs: Rows
    materials: Rows
    lots: Rows
    uses: Rows
    resources: Rows
    units: Rows


@dataclass(frozen=True, slots=True)
class Schedule:
    """The operations of the routes taken, in the order of decoding, and where each landed.

    `cost` ranks the schedules of one problem. It includes the penalties for work left out and for
    anchors not kept, so it is not the figure to show a user.
    """

    sequence: Ints
    slots: Rows
    cost: float


def cheapest(*schedules: Schedule) -> Schedule:
    """Of equals, the first."""
    return min(schedules, key=lambda schedule: schedule.cost)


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
    changeovers: Rows | None = None,
    windows: Rows | None = None,
    needs: Rows | None = None,
    lots: Rows | None = None,
    uses: Rows | None = None,
    units: Rows | None = None,
) -> Problem:
    """Fill in the derived fields, in place, and index the tables.

    Every order needs a route and every route an operation. The options of a single-shop order must lie
    in shops that can do the whole route, and no operation may use more units than its resource has.
    """
    changeovers = rows(tables.CHANGEOVER, 1) if changeovers is None else changeovers
    windows = rows(tables.WINDOW, 0) if windows is None else windows
    needs = rows(tables.NEED, 0) if needs is None else needs
    lots = rows(tables.LOT, 0) if lots is None else lots
    uses = rows(tables.USE, 0) if uses is None else uses
    units = rows(tables.UNIT, 0) if units is None else units
    if np.any(links["before"] >= links["after"]):
        raise ValueError("operations must come after their predecessors")

    by_after = links[np.argsort(links["after"], kind="stable")]
    by_before = links[np.argsort(links["before"], kind="stable")]
    operations["order"] = routes["order"][operations["route"]]
    _bound(orders, "_route", routes["order"])
    _bound(routes, "_operation", operations["route"])
    _bound(operations, "_option", options["operation"])
    _bound(operations, "_predecessor", by_after["after"])
    _bound(operations, "_successor", by_before["before"])
    _bound(operations, "_need", needs["operation"])
    _bound(operations, "_use", uses["operation"])
    uses["first_held"] = np.cumsum(uses["units"]) - uses["units"]
    _measure_routes(operations, options, links)
    anchors = _order_anchors(operations, by_before)

    calendar_count = _count(windows["calendar"], machines["calendar"], options["calendar"])
    windows = _with_sentinels(windows, calendar_count)
    return Problem(
        terms=terms,
        orders=orders,
        routes=routes,
        operations=operations,
        options=options,
        predecessors=by_after["before"].astype(np.int64),
        successors=by_before["after"].astype(np.int64),
        anchors=anchors,
        machines=machines,
        changeovers=changeovers,
        calendars=_spans(windows["calendar"], calendar_count),
        windows=windows,
        needs=needs,
        materials=_spans(lots["material"], _count(lots["material"], needs["material"])),
        lots=lots,
        uses=uses,
        resources=_spans(units["resource"], _count(units["resource"], uses["resource"])),
        units=units,
    )


def _count(*columns: Ints) -> int:
    return 1 + max(int(column.max(initial=-1)) for column in columns)


def _bound(table: Rows, suffix: str, owners: Ints) -> None:
    edges = np.searchsorted(owners, np.arange(len(table) + 1))
    table[f"first{suffix}"], table[f"last{suffix}"] = edges[:-1], edges[1:]


def _spans(owners: Ints, count: int) -> Rows:
    spans = rows(tables.SPAN, count)
    _bound(spans, "", owners)
    return spans


def _measure_routes(operations: Rows, options: Rows, links: Rows) -> None:
    if not len(operations):
        return
    inner = links[operations["route"][links["before"]] == operations["route"][links["after"]]]
    operations["final"] = True
    operations["final"][inner["before"]] = False
    shortest = np.minimum.reduceat(options["work"], operations["first_option"])
    remaining, through = shortest.tolist(), (shortest + operations["wait"]).tolist()
    latest_first = inner[np.argsort(-inner["before"], kind="stable")]
    for before, after in zip(latest_first["before"].tolist(), latest_first["after"].tolist(), strict=True):
        remaining[before] = max(remaining[before], through[before] + remaining[after])
    operations["remaining"] = remaining


def _order_anchors(operations: Rows, by_before: Rows) -> Ints:
    anchors = np.flatnonzero(operations["anchor"])
    operations["deadline"] = np.where(operations["anchor"], operations["target"], NEVER)
    if len(anchors):
        deadline = operations["deadline"].tolist()
        for before, after in reversed(by_before.tolist()):
            if deadline[after] < deadline[before]:
                deadline[before] = deadline[after]
        operations["deadline"] = deadline
    return anchors[np.argsort(operations["target"][anchors], kind="stable")]


def _with_sentinels(windows: Rows, calendar_count: int) -> Rows:
    """End each calendar with a window that opens at NEVER, so that no search for open time runs off it."""
    sentinels = rows(tables.WINDOW, calendar_count)
    sentinels["calendar"], sentinels["opens"], sentinels["closes"] = (
        np.arange(calendar_count),
        NEVER,
        NEVER << 20,
    )
    joined = rows(tables.WINDOW, len(windows) + calendar_count)
    joined[: len(windows)], joined[len(windows) :] = windows, sentinels
    joined = joined[np.argsort(joined["calendar"], kind="stable")]
    lengths = np.where(joined["opens"] < NEVER, joined["closes"] - joined["opens"], 0)
    before = np.cumsum(lengths) - lengths
    joined["worked"] = before - before[np.searchsorted(joined["calendar"], joined["calendar"])]
    return joined
