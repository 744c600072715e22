"""Which lots each placed step draws from, and what no lot covers."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from reschedd.planning.changes import Key
from reschedd.planning.columns import Columns, Labels, Nested
from reschedd.planning.plan import Draw
from reschedd.planning.problem.packing import concatenated, converted, copied
from reschedd.planning.problem.stock import SUPPLY, in_drawing_order
from reschedd.planning.problem.tables import Layout
from reschedd.planning.result.placed import Placed
from reschedd.solver.decoding.pegging import DEMAND, STOCK, peg
from reschedd.solver.model.tables import NEVER, NONE, Floats, Ints, Rows


class Pegging(NamedTuple):
    """`owners` to `quantities` have an entry for each draw, sorted by material and time."""

    supplies: Rows  # the stock's, and what the placed steps make
    left: Floats  # of each, after all draws
    made_by: Ints  # the step behind each lot after the stock's `ids`
    owners: Ints  # the position of the step that draws
    needs: Ints  # the row of its need
    materials: Ints
    lots: Ints  # in `supplies`; NONE for what is bought
    quantities: Floats


def pegging_of(layout: Layout, placed: Placed, stretched: Mapping[Key, int]) -> Pegging:
    """`stretched` says when the stock is there of running steps that end later than their own work does."""
    stock, needs, makes = layout.scope.stock, layout.structure.needs, layout.structure.makes
    supplies, makes = (
        _put_off(layout, stretched),
        makes.compress(placed.positions[makes["operation"]] != NONE),
    )
    if len(makes):
        made, makers = converted(makes, SUPPLY), makes["operation"]
        made["lot"] = len(stock.ids) + np.arange(len(made))
        made["arrives"] = placed.ends[placed.positions[makers]] + layout.steps["own_wait"][makers]
        made["expires"] = np.minimum(made["arrives"] + stock.materials["shelf_life"][made["material"]], NEVER)
        supplies = in_drawing_order(concatenated(supplies, made))
    owners = placed.positions[needs["operation"]]
    rows = np.flatnonzero(owners != NONE)
    rows = rows[np.argsort(needs["material"][rows].astype(np.int64) * len(placed.rows) + owners[rows])]
    demands, shelves = converted(needs.take(rows), DEMAND), converted(supplies, STOCK)
    demands["start"], shelves["left"] = placed.starts[owners[rows]], supplies["quantity"]
    pegs = peg(demands, shelves)
    rows = rows[pegs["demand"]]
    materials = demands["material"][pegs["demand"]]
    return Pegging(
        supplies,
        shelves["left"],
        makes["operation"],
        owners[rows],
        rows,
        materials,
        pegs["lot"],
        pegs["quantity"],
    )


def _put_off(layout: Layout, stretched: Mapping[Key, int]) -> Rows:
    stock = layout.scope.stock
    if stretched.keys().isdisjoint(stock.makers):
        return stock.supplies
    supplies = copied(stock.supplies)
    for lot, maker in enumerate(stock.makers, len(stock.ids) - len(stock.makers)):
        if maker in stretched:
            own = supplies["lot"] == lot
            delay = stretched[maker] - layout.scope.now - supplies["arrives"][own]
            supplies["arrives"][own] += delay
            supplies["expires"][own] = np.minimum(supplies["expires"][own] + delay, NEVER)
    return in_drawing_order(supplies)


def draws_of(layout: Layout, pegging: Pegging, first: int, size: int) -> Nested:
    """For a plan of `size` operations in which the placed steps begin at row `first`."""
    stock, keys = layout.scope.stock, layout.frame.steps
    order = np.argsort(pegging.owners * len(layout.structure.needs) + pegging.needs, kind="stable")
    lots = np.append(pegging.supplies["lot"], NONE)[pegging.lots[order]]
    makers = [*stock.makers, *(keys[row][::2] for row in pegging.made_by.tolist())]
    ids = [*stock.ids, *map("/".join, makers[len(stock.makers) :]), ""]
    columns = {
        "material": Labels(layout.scope.equipment.materials.names, pegging.materials[order]),
        "lot": Labels(ids, lots % len(ids)),
    }
    if makers:
        codes = (lots - (len(stock.ids) - len(stock.makers)) + 1).clip(0) * (lots != NONE)
        orders, operations = zip(("", ""), *makers, strict=True)
        columns |= {"order": Labels(orders, codes), "operation": Labels(operations, codes)}
    return Nested(
        Columns(Draw, quantity=pegging.quantities[order], **columns), pegging.owners[order] + first, size
    )


def unit_seconds(pegging: Pegging, placed: Placed) -> Floats:
    """For each lot, how long what is drawn from it was stored."""
    drawn = pegging.lots != NONE
    stored = placed.starts[pegging.owners[drawn]] - pegging.supplies["arrives"][pegging.lots[drawn]]
    return np.bincount(pegging.lots[drawn], pegging.quantities[drawn] * stored, len(pegging.supplies)).astype(
        float
    )
