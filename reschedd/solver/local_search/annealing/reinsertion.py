"""Taking out one or two orders, or stretches of them, and putting them back where they should cost least.

The constants were tuned together with those of `moves`.
"""

import math

from reschedd.solver.decoding.calendars import completes_at, resumes_at, worked_by
from reschedd.solver.decoding.changeovers import changeover_between
from reschedd.solver.jit.kernel import inline
from reschedd.solver.jit.rng import Dice, below, exponential, uniform
from reschedd.solver.local_search.annealing.editing import attach, detach, running_at
from reschedd.solver.local_search.annealing.graph import LIMIT, Graph
from reschedd.solver.local_search.annealing.moves import is_movable
from reschedd.solver.local_search.annealing.timing import null_of, order_ready
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NONE, Rows

_PLACES = 8  # looked at on each machine
_LONGEST = 8  # operations of an order to either side
_SHORT = 0.82  # the chance of at most one
_PUT_OFF, _PUT_OFF_REACH = 0.6, 8.0
_RIVAL_REACH = 0.7
_GIVE_WAY = 0.3  # the chance of putting off the rest of an order by anything up to the end of the plan
# In units of the typical rate: a second of the order's own delay, of pushing others, and of machine time.
_URGENCY, _PUSHING, _OCCUPYING = 0.1, 0.26, 0.19
_NOISE = 0.25  # of the heat


@inline
def _harm(problem: Problem, graph: Graph, option: Rows, after: int, done: int, setup: int) -> float:
    """What it is expected to cost other work if the option runs behind `after` until working time `done`."""
    previous, rate = graph.nodes[after], graph.state[0].mean_rate
    if previous.next == null_of(graph):
        return 0.0
    following = graph.nodes[previous.next]
    leaving = changeover_between(problem, option.machine, option.family, following.family)
    spared = changeover_between(problem, option.machine, previous.family, following.family)
    push = max(0, done + leaving.work - (following.done - following.work))
    occupied = option.work + setup + leaving.work - spared.work
    pushing = push * (max(0.0, following.flow) + _PUSHING * rate)
    return float(leaving.cost - spared.cost + pushing + occupied * _OCCUPYING * rate)


@inline
def _insert(
    problem: Problem,
    graph: Graph,
    dice: Dice,
    index: int,
    shop: int,
    not_before: int,
    urgency: float,
    noise: float,
) -> None:
    """Attach a detached operation. `urgency` is what a second of its own delay is taken to cost."""
    nodes, operation, null, windows = graph.nodes, problem.operations[index], null_of(graph), problem.windows
    ready = order_ready(problem, graph, index)[0]
    lowest, best = math.inf, (NONE, NONE, 0, 0)
    for choice in range(operation.first_option, operation.last_option):
        option = problem.options[choice]
        if shop != NONE and problem.machines[option.machine].shop != shop:
            continue
        after = running_at(problem, graph, option.machine, max(ready, not_before) - 7 * option.work // 10)
        window = nodes[after].window
        worked = ready if window == NONE else worked_by(windows, window, ready)
        for _ in range(_PLACES):
            graph.state[0].effort += 1
            entry = changeover_between(problem, option.machine, nodes[after].family, option.family)
            start = begin = max(worked, nodes[after].done + entry.work)
            end = done = begin + option.work
            if window != NONE and option.work > 0:
                start, end = resumes_at(windows, window, begin), completes_at(windows, window, done)
            price = urgency * (end - ready) + option.cost
            if price > lowest:
                break
            price += (
                entry.cost + _harm(problem, graph, option, after, done, entry.work) + noise * uniform(dice)
            )
            if price < lowest:
                lowest, best = price, (choice, after, start, end)
            after = nodes[after].next
            if after == null:
                break
    choice, after, start, end = best
    if nodes[after].next != null:  # until it is timed, its start only has to keep the machine's order
        start = max(min(start, nodes[nodes[after].next].start - 1), nodes[after].start + 1)
    attach(problem, graph, index, choice, after, start)
    node = nodes[index]
    node.end = min(end, LIMIT // 2)
    node.done = node.end if node.window == NONE else worked_by(windows, node.window, node.end)


@inline
def _stretch(problem: Problem, graph: Graph, dice: Dice, index: int) -> tuple[int, int]:
    """A run of the order's operations around this one, all of them movable."""
    route, nodes = problem.routes[problem.operations[index].route], graph.nodes
    first, last = index, index + 1
    whole = problem.orders[route.order].single_shop and below(dice, 4) == 0  # only then can it change shop
    whole |= graph.state[0].mending
    back = len(nodes) if whole else below(dice, 2) if uniform(dice) < _SHORT else _LONGEST
    on = len(nodes) if whole else below(dice, 2) if uniform(dice) < _SHORT else _LONGEST
    while first > max(route.first_operation, index - back) and is_movable(nodes[first - 1]):
        first -= 1
    while last < min(route.last_operation, index + 1 + on) and is_movable(nodes[last]):
        last += 1
    return first, last


@inline
def _rest_of_order(problem: Problem, graph: Graph, index: int, whole: bool) -> tuple[int, int]:
    """The movable operations of its order from this one on, or with `whole` from the first on."""
    route, first, last = problem.routes[problem.operations[index].route], index, index + 1
    while whole and first > route.first_operation and is_movable(graph.nodes[first - 1]):
        first -= 1
    while last < route.last_operation and is_movable(graph.nodes[last]):
        last += 1
    return first, last


@inline
def _any_machine(problem: Problem, dice: Dice, index: int) -> int:
    operation = problem.operations[index]
    choice = operation.first_option + below(dice, operation.last_option - operation.first_option)
    return int(problem.options[choice].machine)


@inline
def _shop_for(problem: Problem, graph: Graph, dice: Dice, first: int, last: int) -> int:
    route = problem.routes[problem.operations[first].route]
    if not problem.orders[route.order].single_shop:
        return NONE
    machine = problem.options[graph.nodes[first].option].machine
    if first == route.first_operation and last == route.last_operation and not graph.state[0].mending:
        machine = _any_machine(problem, dice, first)
    return int(problem.machines[machine].shop)


@inline
def reinsert_orders(problem: Problem, graph: Graph, dice: Dice, index: int, rival: bool, heat: float) -> bool:
    """With a `rival`, an order that is in this one's way is put back after it. False if nothing changed."""
    nodes, state = graph.nodes, graph.state[0]
    first, last = _stretch(problem, graph, dice, index)
    other_first = other_last = not_before = 0
    if not state.mending and uniform(dice) < _GIVE_WAY:
        rival = False
        first, last = _rest_of_order(problem, graph, index, below(dice, 2) == 0)
        not_before = nodes[first].start + int((nodes[state.latest].end - nodes[first].start) * uniform(dice))
    elif rival:
        time = nodes[index].start - int(state.mean_work * _RIVAL_REACH * (exponential(dice) - 0.3))
        other = running_at(
            problem, graph, _any_machine(problem, dice, index), max(time, nodes[first].release + 1)
        )
        if not is_movable(nodes[other]) or nodes[other].order == nodes[index].order:
            return False
        other_first, other_last = _stretch(problem, graph, dice, other)
    elif uniform(dice) < _PUT_OFF:
        not_before = nodes[first].start + int(state.mean_work * _PUT_OFF_REACH * (exponential(dice) - 1.0))
        if state.mending:
            not_before = int(nodes[first].start * uniform(dice))
    for turn in range(last - first + other_last - other_first):
        detach(problem, graph, first + turn if first + turn < last else other_first + first + turn - last)
    for _ in range(1 + rival):
        shop = _shop_for(problem, graph, dice, first, last)
        rate = max(problem.orders[nodes[first].order].late_rate, 0.5 * state.mean_rate)
        urgency = rate * _URGENCY * math.exp(1.2 * (uniform(dice) - 0.5))
        if state.mending:
            urgency *= math.exp(3 * uniform(dice))
        for mover in range(first, last):
            _insert(problem, graph, dice, mover, shop, not_before, urgency, heat * _NOISE)
        first, last = other_first, other_last
    for entry in range(state.logged):
        node, was = nodes[graph.log[entry]], graph.saved[entry]
        if node.previous != was.previous or node.option != was.option:
            return True
    return False
