"""Pegging: which lots the operations of a finished schedule draw from."""

from typing import Final

import numpy as np

from reschedd.solver.jit.kernel import kernel
from reschedd.solver.model.tables import NONE, ROUNDING, Rows, row_type, rows

DEMAND: Final = row_type(material=np.int64, start=np.int64, quantity=np.float64)
STOCK: Final = row_type(material=np.int64, arrives=np.int64, expires=np.int64, left=np.float64)
PEG: Final = row_type(demand=np.int64, lot=np.int64, quantity=np.float64)  # `lot` is NONE where none is left


def peg(demands: Rows, stock: Rows) -> Rows:
    """Serve the demands in the order of time, earliest expiry first, and take what they draw off `stock`.

    That serves them all if any choice of lots does. `demands` are sorted by material and start, and
    `stock` by material and then in the order of drawing.
    """
    pegs = rows(PEG, 2 * len(demands) + len(stock))
    return pegs[: _peg(demands, stock, pegs)]


@kernel
def _peg(demands: Rows, stock: Rows, pegs: Rows) -> int:
    count = first = 0
    for index in range(len(demands)):
        demand = demands[index]
        while first < len(stock) and stock[first].material <= demand.material:
            lot = stock[first]
            if lot.material == demand.material and lot.left > 0 and demand.start < lot.expires:
                break
            first += 1
        missing, row = demand.quantity, first
        while row < len(stock) and stock[row].material == demand.material:
            if missing <= demand.quantity * ROUNDING:
                break
            lot = stock[row]
            if lot.left > 0 and lot.arrives <= demand.start < lot.expires:
                taken = min(missing, lot.left)
                pegs[count].demand, pegs[count].lot, pegs[count].quantity = index, row, taken
                count += 1
                missing -= taken
                lot.left = 0.0 if lot.left - taken <= taken * ROUNDING / 1000 else lot.left - taken
            row += 1
        if missing > demand.quantity * ROUNDING:
            pegs[count].demand, pegs[count].lot, pegs[count].quantity = index, NONE, missing
            count += 1
    return count
