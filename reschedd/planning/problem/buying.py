"""What a plan may buy: what no lot covers, and what an expected lot would bring too late."""

import math
from typing import Final

import numpy as np

from reschedd.planning.problem.open_time import LAST_HORIZON, OpenTime
from reschedd.planning.problem.options import OfferedOptions
from reschedd.planning.problem.scope import Scope
from reschedd.planning.problem.structure import Structure
from reschedd.solver.model import tables
from reschedd.solver.model.tables import NEVER, NONE, ROUNDING, Floats, Ints, Rows

_PATIENCE: Final = LAST_HORIZON // 2  # work without a due date waits this long for a lot


def purchasable(
    scope: Scope, structure: Structure, options: OfferedOptions, dues: Ints, demand: Floats
) -> Rows:
    """As the solver's lots: what is missing at once, and more only when nothing else is still to come.

    So a lot that is late but in time is not bought again, and one that expires unused strands no work.
    `dues` are by the solver's order, and `demand` is by material.
    """
    materials, supplies, count = scope.stock.materials, scope.stock.supplies, len(demand)
    bought = np.flatnonzero((demand > 0) & (materials["lead_time"] != NONE))
    if not len(bought):
        return tables.rows(tables.LOT, 0)
    lead_times, output = materials["lead_time"], scope.jobs.output()
    made, facts = output.totals(count), scope.jobs.orders.facts
    missing = demand - made - np.bincount(supplies["material"], supplies["quantity"], count)
    slow = supplies["expected"] & (supplies["arrives"] > lead_times[supplies["material"]])
    if len(doubtful := np.intersect1d(supplies["material"][slow], bought)):
        needs = structure.needs.compress(np.isin(structure.needs["material"], doubtful))
        needs = _of_hungriest_routes(structure, needs)
        needed_by = _latest_starts(scope.hours, structure, options, dues)[needs["operation"]].clip(
            None, _PATIENCE
        )
        for material in doubtful:
            own = needs["material"] == material
            times = np.maximum(needed_by[own], lead_times[material])
            short = _most_missing(scope.stock.of(material), times, needs["quantity"][own]) - made[material]
            missing[material] = max(missing[material], short)

    last, perishing = lead_times.copy(), materials["shelf_life"] < NEVER
    awaited = supplies["arrives"] <= _PATIENCE
    np.maximum.at(last, supplies["material"][awaited], supplies["arrives"][awaited])
    soonest = (facts["release"][output.orders] - scope.now).clip(0) + facts["length"][output.orders]
    np.maximum.at(last, output.materials, soonest)
    perishing[supplies["material"][supplies["expires"] < NEVER]] = True
    at_once, in_reserve = (
        bought[missing[bought] > demand[bought] * ROUNDING],
        bought[((made == 0) | perishing)[bought]],
    )
    lots = tables.rows(tables.LOT, len(at_once) + len(in_reserve))
    lots["material"], lots["expires"], lots["bought"] = np.append(at_once, in_reserve), NEVER, True
    lots["arrives"] = np.append(lead_times[at_once], last[in_reserve])
    lots["quantity"] = [*(rounded(materials[row], missing[row]) for row in at_once), *demand[in_reserve]]
    return lots


def rounded(material: Rows, quantity: float) -> float:
    """Up to what the supplier sells."""
    quantity, multiple = max(quantity, material["minimum_purchase"]), material["purchase_multiple"]
    if multiple and quantity / multiple < 2**52:
        quantity = math.ceil(quantity / multiple * (1 - ROUNDING / 1000)) * multiple
    return float(quantity)


def _of_hungriest_routes(structure: Structure, needs: Rows) -> Rows:
    """For each order and material, the needs of the one route that needs the most of it."""
    if len(structure.routes) == structure.order_of.max(initial=NONE) + 1 or not len(needs):
        return needs
    width = int(needs["material"].max()) + 1
    pairs, owners = np.unique(
        structure.route_of[needs["operation"]] * width + needs["material"], return_inverse=True
    )
    rivals = structure.routes["order"][pairs // width].astype(np.int64) * width + pairs % width
    ranked = np.lexsort((-np.bincount(owners, needs["quantity"]), rivals))
    return needs.compress(np.isin(owners, ranked[np.diff(rivals[ranked], prepend=NONE) != 0]))


def _most_missing(supplies: Rows, times: Ints, quantities: Floats) -> float:
    """The most by which the needs up to any time exceed what has come by then."""
    arrivals = supplies["arrives"] * supplies["expected"]
    by_time, by_arrival = np.argsort(times), np.argsort(arrivals)
    come = np.append(0.0, np.cumsum(supplies["quantity"][by_arrival]))
    short = np.cumsum(quantities[by_time]) - come[arrivals[by_arrival].searchsorted(times[by_time], "right")]
    return float(short.max(initial=0.0))


def _latest_starts(hours: OpenTime, structure: Structure, options: OfferedOptions, dues: Ints) -> Ints:
    """When each step must start for its due date and those of its followers, were every machine free."""
    table, links, waits = options.table, structure.links, structure.steps["wait"]
    firsts = table["operation"].searchsorted(np.arange(len(waits)))
    work = np.minimum.reduceat(table["work"], firsts)
    fastest = np.flatnonzero(table["work"] == work[table["operation"]])
    calendars = hours.calendar_of[options.profiles[fastest[fastest.searchsorted(firsts)]]]
    ends, starts = dues[structure.order_of] - waits, np.full(len(waits), NEVER)
    stale = np.ones(len(waits), np.bool_)
    while len(rows := np.flatnonzero(stale)):
        for calendar in np.unique(calendars[rows]):
            own = rows[calendars[rows] == calendar]
            starts[own] = hours.latest_start(calendar, ends[own], work[own])
        moved = links.compress(stale[links["after"]])
        before, sooner = moved["before"], ends.copy()
        overlap = (moved["batch"] > 0) * np.minimum(work[before], work[moved["after"]])
        np.minimum.at(sooner, before, starts[moved["after"]] - waits[before] + overlap)
        stale, ends = sooner < ends, sooner
    return starts
