"""Laying out the graph that a variant's ants walk."""

from dataclasses import asdict, dataclass

import numpy as np

from reschedd.solver.aco.papers.walks.ant import (
    ARCS,
    DEPARTURE,
    HABITS,
    NODES,
    ORDERS,
    POSITIONS,
    STOP,
    ConstructionGraph,
)
from reschedd.solver.aco.papers.walks.orders import list_nearest
from reschedd.solver.decoding.costs import penalised
from reschedd.solver.model.problem import Problem, Schedule, routes_of
from reschedd.solver.model.tables import NEVER, NONE, Floats, Ints, Rows, rows


@dataclass(frozen=True, slots=True)
class Habits:
    """How a variant's ants behave. `walks.ant.HABITS` says what each field means."""

    kind: int
    ants: int
    beta: float = 0.0
    greed: float = 0.0
    wear: float = 0.0
    deposit: float = 0.0
    power: float = 1.0
    bonus: float = 1.0
    per_shop: bool = False
    fills_gaps: bool = False
    delay: float = 0.0
    exchanges: int = 0
    reach: int = 0


def new_graph(problem: Problem, start: Schedule, habits: Habits, shops: Ints | None) -> ConstructionGraph:
    """With `shops`, each order that has one departs from there only."""
    shortest = np.minimum.reduceat(problem.options["work"], problem.operations["first_option"])
    stops = _stops(problem, start)
    graph = ConstructionGraph(
        habits=_habits_row(problem, start, habits),
        stops=stops,
        departures=_departures(problem, stops, shortest, habits.beta, shops),
        visibility=_visibility(shortest, habits.beta),
        by_due=np.argsort(stops["due"], kind="stable"),
        nearest=np.full((len(stops) + 1) * habits.reach, NONE, np.int64),
    )
    if habits.kind == ORDERS:
        list_nearest(problem, graph, np.zeros(habits.reach))
    return graph


def edge_count(graph: ConstructionGraph) -> int:
    habits, orders = graph.habits[0], len(graph.stops)
    return int(habits["first_order_arc"]) + (orders * (orders + 1) if habits["kind"] == ORDERS else 0)


def _habits_row(problem: Problem, start: Schedule, habits: Habits) -> Rows:
    operations, options = len(problem.operations), len(problem.options)
    origins = options if habits.kind == NODES else operations
    width = len(problem.orders) if habits.kind == POSITIONS else origins
    # An hour of work saves an hour of idling, so in money a choice can cost less than nothing.
    cheapest = np.minimum.reduceat(problem.options["cost"], problem.operations["first_option"])
    zero = np.minimum(cheapest, 0).sum() + operations * min(0.0, problem.changeovers["cost"].min())
    row = rows(HABITS, 1)
    for name, value in asdict(habits).items():
        row[name] = value
    row["per_shop"] &= np.ptp(problem.machines["shop"]) > 0
    no_choice = options == operations and len(problem.routes) == len(problem.orders)
    row["settled"] = no_choice and not len(problem.anchors) and habits.kind in (ARCS, POSITIONS)
    row["zero"], row["span"] = zero, max(penalised(start.cost) - zero, 1e-9)
    row["first_arc"], row["width"] = 1 + options, width
    row["first_order_arc"] = 1 + options + (origins + 1) * width
    return row


def _stops(problem: Problem, start: Schedule) -> Rows:
    due, stops = problem.orders["due"], rows(STOP, len(problem.orders))
    stops["route"] = routes_of(problem, start)
    stops["due"] = np.where(due < NEVER, due, due[due < NEVER].max(initial=0))
    choices, owners = start.slots["option"][start.sequence], problem.operations["order"][start.sequence]
    longest_first = np.lexsort((-problem.options["work"][choices], owners))
    stops["lead"] = choices[longest_first][np.searchsorted(owners[longest_first], np.arange(len(stops)))]
    return stops


def _departures(problem: Problem, stops: Rows, shortest: Ints, beta: float, shops: Ints | None) -> Rows:
    """Only orders with a choice of route or shop have any. One with anchored work keeps its route."""
    orders, operations, options = problem.orders, problem.operations, problem.options
    first = problem.routes["first_operation"]
    owner = options["operation"]
    route, order = operations["route"][owner], operations["order"][owner]
    shop = problem.machines["shop"][options["machine"]]
    anchored = np.bincount(operations["order"], operations["anchor"] != 0) > 0
    usable = (owner == first[route]) & (~anchored[order] | (route == stops["route"][order]))
    varied = (route != stops["route"][order]) | (
        orders["single_shop"][order] & (shop != shop[stops["lead"]][order])
    )
    usable &= (np.bincount(order, usable & varied) > 0)[order]
    if shops is not None:
        usable &= (shops[order] == NONE) | (shops[order] == shop)
    work = np.add.reduceat(shortest, first)[route] - shortest[owner] + options["work"]
    departures = rows(DEPARTURE, int(usable.sum()))
    departures["option"], departures["visibility"] = np.flatnonzero(usable), _visibility(work, beta)[usable]
    edges = np.searchsorted(order[usable], np.arange(len(stops) + 1))
    stops["first_departure"], stops["last_departure"] = edges[:-1], edges[1:]
    return departures


def _visibility(work: Ints, beta: float) -> Floats:
    return np.asarray(np.maximum(work, 1.0) ** -beta)
