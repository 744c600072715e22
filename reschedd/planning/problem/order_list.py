"""All of a plant's compiled orders, with the columns that let a repair ask about them at once."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from reschedd.planning.problem.money import STAKE
from reschedd.planning.problem.orders import FACTS, FLOW, CompiledOrder
from reschedd.solver.model.tables import Floats, Ints


class Flows(NamedTuple):
    """What orders need or make: at most one entry for each order and material."""

    orders: Ints
    materials: Ints
    quantities: Floats

    def totals(self, materials: int) -> Floats:
        return np.bincount(self.materials, self.quantities, materials).astype(np.float64)


class OrderLinks(NamedTuple):
    """Which orders wait for which, by their rows."""

    sequence: Ints  # all orders, each after those that it waits for
    before: Ints
    after: Ints
    outside: list[tuple[int, str]]  # an order, and one that it waits for which is closed or unknown
    cycles: dict[str, list[str]]  # the orders that a cycle holds up, and which of them each waits for


class OrderList:
    """Sorted by id, so that the same plant always gives the same problem. It never changes."""

    def __init__(self, ids: list[str], compiled: list[CompiledOrder], last: "OrderList | None") -> None:
        self.ids, self.compiled = ids, compiled
        same = last if last is not None and last.ids is ids else None
        self.rows: dict[str, int] = same.rows if same else dict(zip(ids, range(len(ids)), strict=True))
        self.sources = list(map(attrgetter("source"), compiled))
        self.paths = list(map(attrgetter("paths"), compiled))
        self.stakes = STAKE.joined(map(attrgetter("stake"), compiled))
        self.facts = FACTS.joined(map(attrgetter("facts"), compiled))
        self.demand, self.output = self._flows("demand"), self._flows("output")
        self._awaited: list[tuple[str, ...]] = list(map(attrgetter("after"), compiled))
        self.links: OrderLinks = (
            same.links if same and same._awaited == self._awaited else _links(ids, self.rows, self._awaited)
        )

    def _flows(self, kind: str) -> Flows:
        counts = self.facts[f"{kind}s"]
        rows = FLOW.joined(map(attrgetter(kind), self.compiled) if counts.any() else ())
        return Flows(np.repeat(np.arange(len(counts)), counts), rows["material"], rows["quantity"])


def _links(ids: list[str], rows: Mapping[str, int], awaited: Sequence[tuple[str, ...]]) -> OrderLinks:
    pairs = [(row, name) for row, names in enumerate(awaited) for name in names] if any(awaited) else []
    inside = [(rows[name], row) for row, name in pairs if name in rows]
    waits: dict[int, list[int]] = {}
    for earlier, later in inside:
        waits.setdefault(later, []).append(earlier)
    sorter = TopologicalSorter(waits)
    with suppress(CycleError):  # the sorter still gives all that no cycle holds up
        sorter.prepare()
    linked: list[int] = []
    while ready := sorter.get_ready():
        linked += ready
        sorter.done(*ready)
    stuck = waits.keys() - set(linked)
    first = np.array(linked, np.int64)
    before, after = np.array(inside, np.int64).reshape(-1, 2).T
    return OrderLinks(
        np.concatenate([first, np.delete(np.arange(len(ids)), first)]),
        before,
        after,
        [(row, name) for row, name in pairs if name not in rows],
        {ids[row]: [ids[other] for other in waits[row] if other in stuck] for row in stuck},
    )
