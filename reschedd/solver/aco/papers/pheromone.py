"""Pheromone on the edges of any graph, in bounded memory. An edge is a number above 0.

Edges that no ant has marked share one `base` level. The others have a cell each, chosen by the low bits
of the edge. Only in a graph with more edges than `_MOST_CELLS` can two meet, and then the stronger stays.
Beside each level lies its `pull`, the level to the power alpha. It is renewed once an iteration, so ants
raise nothing to a power (Matrenin 2023, section 2.3).
"""

from typing import Final, NamedTuple

import numpy as np

from reschedd.solver.jit.bundles import by_reference
from reschedd.solver.jit.kernel import inline, kernel
from reschedd.solver.model.tables import Floats, Ints, Rows, row_type, rows

FAINTEST: Final = 1e-12
"""The lower bound of a method that has none, so that no choice becomes impossible."""

_MOST_CELLS: Final = 1 << 18
_SAME: Final = 1e-4  # a level within this share of the base is forgotten
_UNUSED: Final = 0

_CELL = row_type(
    edge=np.int64,
    level=np.float64,
    pull=np.float64,
    laid=np.float64,  # by this iteration's ants; joins the level at the next evaporation
)
_BASE = row_type(level=np.float64, pull=np.float64, alpha=np.float64)


@by_reference
class Pheromone(NamedTuple):
    cells: Rows
    base: Rows


def new_pheromone(edges: int, level: float, alpha: float) -> Pheromone:
    pheromone = Pheromone(rows(_CELL, min(_MOST_CELLS, 1 << edges.bit_length())), rows(_BASE, 1))
    pheromone.base[0] = level, level**alpha, alpha
    return pheromone


def level_out(pheromone: Pheromone, level: float) -> None:
    """Give every edge this level."""
    pheromone.cells["edge"] = _UNUSED
    pheromone.base["level"], pheromone.base["pull"] = level, level ** pheromone.base["alpha"]


def levels_of(pheromone: Pheromone, edges: Ints) -> Floats:
    places, cells = edges & (len(pheromone.cells) - 1), pheromone.cells
    return np.asarray(
        np.where(cells["edge"][places] == edges, cells["level"][places], pheromone.base["level"])
    )


def learnt(pheromone: Pheromone, most: int) -> tuple[Ints, Floats]:
    """The strongest edges, and by how much each exceeds the base."""
    cells = pheromone.cells[pheromone.cells["edge"] != _UNUSED]
    gains = np.where(cells["edge"] != _UNUSED, cells["level"] - pheromone.base["level"], 0)
    kept = np.flatnonzero(gains > 0)
    if len(kept) > most:
        kept = kept[np.argpartition(-gains[kept], most)[:most]]
    return cells["edge"][kept], gains[kept]


def restore(pheromone: Pheromone, edges: Ints, gains: Floats) -> None:
    """The reverse of `learnt`."""
    strongest_first = np.argsort(-gains, kind="stable")
    places, first = np.unique(edges[strongest_first] & (len(pheromone.cells) - 1), return_index=True)
    kept, cells = strongest_first[first], pheromone.cells
    levels = pheromone.base["level"] + gains[kept]
    cells["edge"][places], cells["level"][places] = edges[kept], levels
    cells["pull"][places] = levels ** pheromone.base["alpha"]


@inline
def pull_of(pheromone: Pheromone, edge: int) -> float:
    cell = pheromone.cells[edge & (len(pheromone.cells) - 1)]
    pull: float = cell.pull if cell.edge == edge else pheromone.base[0].pull
    return pull


@inline
def _claim(pheromone: Pheromone, edge: int, keep: float, added: float) -> Rows:
    """The edge's cell, unless that holds an edge that is stronger than this one is about to be."""
    cell, base = pheromone.cells[edge & (len(pheromone.cells) - 1)], pheromone.base[0]
    if cell.edge != edge and (cell.edge == _UNUSED or cell.level + cell.laid < keep * base.level + added):
        cell.edge, cell.level, cell.pull, cell.laid = edge, base.level, base.pull, 0.0
    return cell


@inline
def lay(pheromone: Pheromone, edge: int, amount: float) -> None:
    cell = _claim(pheromone, edge, 1.0, amount)
    if cell.edge == edge:
        cell.laid += amount


@inline
def wear(pheromone: Pheromone, edge: int, share: float) -> None:
    """Draw the edge this share of the way to the base, for the very next ant."""
    cell, base = pheromone.cells[edge & (len(pheromone.cells) - 1)], pheromone.base[0]
    if cell.edge == edge:
        cell.level += share * (base.level - cell.level)
        cell.pull = cell.level**base.alpha


@kernel
def reinforce(pheromone: Pheromone, edges: Ints, keep: float, added: float) -> None:
    """On these edges, level = keep * level + added."""
    for edge in edges:
        cell = _claim(pheromone, edge, keep, added)
        if cell.edge == edge:
            cell.level = keep * cell.level + added


@kernel
def evaporate(pheromone: Pheromone, share: float) -> None:
    """On every edge, level = (1 - share) * level + what ants have laid since the last call."""
    pheromone.base[0].level *= 1 - share
    for cell in pheromone.cells:
        if cell.edge != _UNUSED:
            cell.level, cell.laid = (1 - share) * cell.level + cell.laid, 0.0


@kernel
def confine(pheromone: Pheromone, low: float, high: float) -> None:
    """End an update: hold every level within the bounds, and let the ants sense it."""
    base = pheromone.base[0]
    base.level = min(max(base.level, low), high)
    base.pull = base.level**base.alpha
    for cell in pheromone.cells:
        if cell.edge != _UNUSED:
            cell.level = min(max(cell.level, low), high)
            if abs(cell.level - base.level) <= _SAME * base.level:
                cell.edge = _UNUSED
            else:
                cell.pull = cell.level**base.alpha
