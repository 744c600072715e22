"""What every walk works with: the graph, the ant's memory, and the random choice."""

from typing import Final, NamedTuple

import numpy as np

from reschedd.solver.construction.serial_sgs import Wishes
from reschedd.solver.jit.bundles import by_reference
from reschedd.solver.jit.kernel import inline
from reschedd.solver.jit.rng import Dice, uniform
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NONE, Floats, Ints, Rows, row_type, rows

ARCS: Final = 0  # from operation to operation
POSITIONS: Final = 1  # from a position in the list to an order
NODES: Final = 2  # from an operation on a machine to the one before it
ORDERS: Final = 3  # from order to order, then to a line for each operation

RESTING: Final = 0
WALKING: Final = 1
STARTING: Final = 2
ARRIVED: Final = 3
EXCHANGING: Final = 4

HABITS = row_type(
    kind=np.int64,  # ARCS, POSITIONS, NODES or ORDERS
    ants=np.int64,
    beta=np.float64,
    greed=np.float64,  # the share of choices that take the most attractive edge
    wear=np.float64,  # how far an ant draws an edge that it takes to the base level
    deposit=np.float64,  # each ant lays deposit * quality ** power, times `bonus` for a new best
    power=np.float64,
    bonus=np.float64,
    per_shop=np.bool_,  # each shop has a path of its own
    fills_gaps=np.bool_,
    settled=np.bool_,  # the walk is the decoder's list: there is no route, machine or anchor to see to
    delay=np.float64,  # see `starting`
    exchanges=np.int64,
    reach=np.int64,  # the length of a candidate list
    zero=np.float64,  # no cost is lower; quality is span / (cost - zero)
    span=np.float64,
    first_arc=np.int64,  # edges 1 to first_arc - 1 are the options
    width=np.int64,  # the number of arcs from one node
    first_order_arc=np.int64,
)

STOP = row_type(  # one for each order
    route=np.int64,  # the one it takes where it has no departures
    first_departure=np.int64,
    last_departure=np.int64,
    due=np.int64,  # the latest of all, where it has none
    lead=np.int64,  # an option of its longest operation, which stands for it in distances
)

DEPARTURE = row_type(option=np.int64, visibility=np.float64)

_STATE = row_type(
    phase=np.int64,
    sent=np.int64,  # ants that are back in this iteration
    steps=np.int64,
    node=np.int64,  # the option or the order that the ant stands on, or NONE
    placed=np.int64,  # operations, by all ants ever
    tries=np.int64,  # exchanges left to this ant
    guided=np.bool_,  # this ant was handed its route
    cost=np.float64,  # of this ant's route before the exchange on trial
    record=np.float64,  # the lowest cost that any ant has had
    leader_cost=np.float64,
    leader_quality=np.float64,
    leader_edges=np.int64,
    finest_cost=np.float64,
    finest_length=np.int64,
)


@by_reference
class ConstructionGraph(NamedTuple):
    """Fixed for a search. A departure, an option of a first operation, settles a route and a shop."""

    habits: Rows
    stops: Rows
    departures: Rows
    visibility: Floats  # of each operation, to the power beta
    by_due: Ints
    nearest: Ints  # `reach` orders for the colony, then for each order


@by_reference
class Ant(NamedTuple):
    """A walk leaves its result in `wishes`. An iteration leaves its in `leader` and `finest`."""

    state: Rows
    dice: Dice
    wishes: Wishes
    shops: Ints  # of each order that must stay in one, or NONE
    candidates: Ints
    weights: Floats
    starts: Ints  # of the candidates
    last: Ints  # the latest step in each shop or on each machine, or NONE
    clocks: Ints  # of the machines, roughly: calendars and stock are left to the decoder
    times: Ints  # of the operations, as roughly
    route: Ints  # orders, in turn
    kept_route: Ints  # what to go back to if an exchange fails
    kept_options: Ints
    edges: Ints  # of the path, the arcs first
    leader: Ints  # the edges of the best path
    finest: Ints  # the choices of the best plan, which may be better than any path


def new_ant(problem: Problem, dice: Dice) -> Ant:
    operations, orders, options = len(problem.operations), len(problem.orders), len(problem.options)
    places = max(len(problem.machines), int(problem.machines["shop"].max(initial=0)) + 1)

    def ints(count: int) -> Ints:
        return np.zeros(count, np.int64)

    state = rows(_STATE, 1)
    state["record"] = state["leader_cost"] = state["finest_cost"] = np.inf
    return Ant(
        state=state,
        dice=dice,
        wishes=Wishes(ints(operations), ints(operations), ints(operations)),
        shops=ints(orders),
        candidates=ints(options + 1),
        weights=np.zeros(options + 1),
        starts=ints(options + 1),
        last=ints(places),
        clocks=ints(places),
        times=ints(operations),
        route=ints(orders),
        kept_route=ints(orders),
        kept_options=ints(operations),
        edges=ints(2 * operations + orders),
        leader=ints(2 * operations + orders),
        finest=ints(operations),
    )


@inline
def option_edge(choice: int) -> int:
    return 1 + choice


@inline
def arc(habits: Rows, origin: int, target: int) -> int:
    """An `origin` of NONE is the colony."""
    edge: int = habits.first_arc + (origin + 1) * habits.width + target
    return edge


@inline
def order_arc(habits: Rows, orders: int, origin: int, target: int) -> int:
    edge: int = habits.first_order_arc + (origin + 1) * orders + target
    return edge


@inline
def in_shop(machines: Rows, option: Rows, shop: int) -> bool:
    return bool(shop == NONE or machines[option.machine].shop == shop)


@inline
def choose(dice: Dice, weights: Floats, count: int, greed: float) -> int:
    """With chance `greed` the heaviest of the first `count`; else any, in proportion to its weight."""
    if count == 1:
        return 0
    total, heaviest = 0.0, 0
    if greed > 0 and uniform(dice) <= greed:
        for turn in range(1, count):
            if weights[turn] > weights[heaviest]:
                heaviest = turn
        return heaviest
    for turn in range(count):
        total += weights[turn]
    mark, reached, chosen = total * uniform(dice), 0.0, 0
    for turn in range(count - 1):
        reached += weights[turn]
        chosen += reached < mark
    return chosen
