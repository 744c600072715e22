"""The annealing loop."""

from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.jit.rng import Dice, below, exponential, uniform
from reschedd.solver.local_search.annealing.graph import Graph
from reschedd.solver.local_search.annealing.moves import (
    carry_out,
    exchange_runs,
    is_movable,
    keeps_zones,
    shift_operation,
    swap_neighbours,
)
from reschedd.solver.local_search.annealing.propagation import keep, propagate, undo
from reschedd.solver.local_search.annealing.reinsertion import reinsert_orders
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import Ints

_SHIFTS, _EXCHANGES, _SWAPS = 0.37, 0.35, 0.18  # shares of the moves; the rest reinsert orders
_HARMLESS = 0.06  # the chance of trying an operation whose delay costs nothing


@kernel
def anneal(problem: Problem, graph: Graph, dice: Dice, picks: Ints, heat: float, effort: int) -> None:
    """Try moves around each of the `picks` in turn. Effort is about the number of nodes that are visited."""
    state = graph.state[0]
    state.effort, turn = 0, below(dice, len(picks))
    while state.effort < effort:
        state.effort += 1
        turn = turn + 1 if turn + 1 < len(picks) else 0
        node = graph.nodes[picks[turn]]
        if not is_movable(node) or (abs(node.flow) < 1e-12 and uniform(dice) > _HARMLESS):
            continue
        edited = _edit(problem, graph, dice, picks[turn], heat) and keeps_zones(graph)
        allowance = heat * exponential(dice) if edited else 0.0
        state.moves += edited
        state.effort += state.logged
        if edited and propagate(problem, graph, allowance) <= allowance:
            keep(problem, graph)
            if state.cost < state.lowest:
                _note_lowest(problem, graph)
        else:
            undo(graph)


@inline
def _edit(problem: Problem, graph: Graph, dice: Dice, index: int, heat: float) -> bool:
    mending = graph.state[0].mending
    roll = 1.0 if mending else uniform(dice)
    if roll < _SHIFTS:
        count = shift_operation(problem, graph, dice, index)
    elif roll < _SHIFTS + _EXCHANGES:
        count = exchange_runs(problem, graph, dice, index)
    elif roll < _SHIFTS + _EXCHANGES + _SWAPS:
        count = swap_neighbours(graph, dice, index)
    else:
        return reinsert_orders(problem, graph, dice, index, not mending and below(dice, 2) == 0, heat)
    return count > 0 and carry_out(problem, graph, count)


@inline
def _note_lowest(problem: Problem, graph: Graph) -> None:
    graph.state[0].lowest = graph.state[0].cost - 1e-9 * abs(graph.state[0].cost)
    for index in range(len(problem.operations)):
        graph.lowest_starts[index], graph.lowest_options[index] = (
            graph.nodes[index].start,
            graph.nodes[index].option,
        )
