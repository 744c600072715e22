"""Between a graph's numbered edges and the trails that carry them to the next problem."""

from collections.abc import Iterator, Mapping

import numpy as np

from reschedd.solver.aco.papers.walks.ant import NODES, POSITIONS, ConstructionGraph
from reschedd.solver.model.problem import Problem, options_of
from reschedd.solver.model.tables import NONE, Floats, Ints
from reschedd.solver.model.trails import Axis, Trail

_ON_MACHINE = (Axis.OPERATION, Axis.MACHINE)


def to_trails(
    name: str, problem: Problem, graph: ConstructionGraph, sequence: Ints, edges: Ints, levels: Floats
) -> Iterator[Trail]:
    """A position is remembered with the operation that holds it in `sequence`, and goes when that does."""
    habits = graph.habits[0]
    chosen, ordered = edges < habits["first_arc"], edges >= habits["first_order_arc"]
    yield Trail(f"{name}.options", _ON_MACHINE, _named(problem, edges[chosen] - 1), levels[chosen])
    origins, targets = np.divmod(edges[ordered] - habits["first_order_arc"], len(problem.orders))
    yield Trail(f"{name}.orders", (Axis.ORDER, Axis.ORDER), (origins - 1, targets), levels[ordered])

    origins, targets = np.divmod(edges[~chosen & ~ordered] - habits["first_arc"], habits["width"])
    origins, levels = origins - 1, levels[~chosen & ~ordered]
    if habits["kind"] == POSITIONS:
        holders = sequence[np.minimum(origins, len(sequence) - 1)]
        axes = (Axis.PLAIN, Axis.OPERATION, Axis.ORDER)
        yield Trail(f"{name}.arcs", axes, (origins, holders, targets), levels)
    elif habits["kind"] == NODES:
        keys = (*_named(problem, origins), *_named(problem, targets))
        yield Trail(f"{name}.arcs", 2 * _ON_MACHINE, keys, levels)
    else:
        yield Trail(f"{name}.arcs", (Axis.OPERATION, Axis.OPERATION), (origins, targets), levels)


def from_trails(
    name: str, problem: Problem, graph: ConstructionGraph, trails: Mapping[str, Trail]
) -> tuple[Ints, Floats]:
    """The edges that the problem still has, and their levels."""
    habits = graph.habits[0]
    parts = [(np.zeros(0, np.int64), np.zeros(0))]
    if trail := trails.get(f"{name}.options"):
        choices = options_of(problem, *trail.keys)
        parts.append((1 + choices[choices != NONE], trail.levels[choices != NONE]))
    if trail := trails.get(f"{name}.orders"):
        origins, targets = trail.keys
        parts.append(
            (habits["first_order_arc"] + (origins + 1) * len(problem.orders) + targets, trail.levels)
        )
    if trail := trails.get(f"{name}.arcs"):
        origins, targets = trail.keys[0], trail.keys[-1]
        known = np.ones(len(origins), bool)
        if habits["kind"] == POSITIONS:  # close the holes that finished work has left
            origins = np.unique(origins, return_inverse=True)[1]
            known = origins < len(problem.operations)
        elif habits["kind"] == NODES:
            origins, targets = options_of(problem, *trail.keys[:2]), options_of(problem, *trail.keys[2:])
            known = (targets != NONE) & ((origins != NONE) | (trail.keys[0] == NONE))
        edges = habits["first_arc"] + (origins + 1) * habits["width"] + targets
        parts.append((edges[known], trail.levels[known]))
    return np.concatenate([edges for edges, _ in parts]), np.concatenate([levels for _, levels in parts])


def _named(problem: Problem, choices: Ints) -> tuple[Ints, Ints]:
    operations, machines = (
        np.where(choices == NONE, NONE, problem.options[field][choices]).astype(np.int64)
        for field in ("operation", "machine")
    )
    return operations, machines
