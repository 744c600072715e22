"""The tables that describe a problem to the solver. Importing this does not import numba.

Times are whole seconds from the moment of planning, so 0 is now. Rates are cost for each second.
A field named `first_x` and its `last_x` bound a half-open run of rows in table `x`.
"""

from typing import Any, Final, TypeAlias

import numpy as np
from numpy.typing import NDArray

Rows: TypeAlias = Any  # a structured array or one of its rows, whose fields a type checker cannot see
Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]

NEVER: Final = 1 << 40
"""A time later than any plan reaches: no due date, no expiry, or an operation that could not be placed."""

NONE: Final = -1
"""No row. As a calendar, always open."""

ROUNDING: Final = 1e-9
"""The share of a quantity that may be missing because doubles do not add up exactly."""


def row_type(**fields: type) -> np.dtype[Any]:
    return np.dtype(list(fields.items()), align=True)


def rows(dtype: np.dtype[Any], count: int) -> Rows:
    """A table of zeros, whose fields read as `table["field"]` here and as `table[i].field` in kernels."""
    return np.zeros(count, dtype)


ORDER = row_type(
    due=np.int64,  # NEVER without one
    floor=np.int64,  # when its running work ends, or 0: the order cannot end earlier
    late_rate=np.float64,  # after `due`
    early_rate=np.float64,  # before `due`
    fresh_from=np.int64,  # ending before this costs `spoil_cost`: the goods would not last until `due`
    spoil_cost=np.float64,
    period_cost=np.float64,  # for ending after the terms' `period_end`
    weight=np.float64,  # lost if any of its operations cannot be placed
    single_shop=np.bool_,
    first_route=np.int32,  # derived
    last_route=np.int32,  # derived
)

ROUTE = row_type(  # sorted by order; a plan takes exactly one route of each order
    order=np.int32,
    first_operation=np.int32,  # derived
    last_operation=np.int32,  # derived
)

OPERATION = row_type(  # sorted by route, and after all of its predecessors, those in other orders too
    route=np.int32,
    order=np.int32,  # derived
    release=np.int64,  # 0 or later
    wait=np.int64,  # after its end, for its successors
    target=np.int64,  # the start it was promised
    move_rate=np.float64,  # for each second between its start and `target`, either way
    anchor=np.int8,  # FREE, FROZEN or PINNED. An anchored operation has one option and `release` >= `target`
    uninterruptible=np.bool_,
    final=np.bool_,  # derived: nothing in its route follows it
    remaining=np.int64,  # derived: the least time from its start to the end of its route
    deadline=np.int64,  # derived: the earliest `target` among it and the anchored operations it holds up
    first_option=np.int32,  # derived, like all that follow
    last_option=np.int32,
    first_predecessor=np.int32,
    last_predecessor=np.int32,
    first_successor=np.int32,
    last_successor=np.int32,
    first_need=np.int32,
    last_need=np.int32,
    first_use=np.int32,
    last_use=np.int32,
)

FREE: Final = 0
FROZEN: Final = 1
PINNED: Final = 2

OPTION = row_type(  # sorted by operation; at least one each, and at most one on a machine
    operation=np.int32,
    machine=np.int32,
    work=np.int64,  # working seconds. With 0 it ignores calendars and holds neither machine nor resources
    cost=np.float64,
    calendar=np.int32,  # the machine's, less the closed time of the operation's resources
    family=np.int32,  # its row and column in the machine's changeover table; 0 if it is not listed there
)

LINK = row_type(before=np.int32, after=np.int32)  # operations on a route not taken hold nothing up

MACHINE = row_type(
    shop=np.int32,
    calendar=np.int32,  # downtime and breakdowns count as closed time
    free=np.int64,  # when its running work ends, or 0
    family=np.int32,  # what it last ran
    first_changeover=np.int32,  # from family a to b is row first_changeover + a * families + b
    families=np.int32,  # at least 1; row and column 0 are zeros
)

CHANGEOVER = row_type(work=np.int64, cost=np.float64)  # `cost` is all of it, the weighed duration included

WINDOW = row_type(  # open time; sorted by calendar and time, neither empty nor touching
    calendar=np.int32,
    opens=np.int64,
    closes=np.int64,
    worked=np.int64,  # derived: the calendar's open seconds before `opens`
)

NEED = row_type(operation=np.int32, material=np.int32, quantity=np.float64)  # sorted; one for each material

LOT = row_type(  # sorted by material, then in the order of drawing: earliest expiry first
    material=np.int32,
    quantity=np.float64,
    arrives=np.int64,
    expires=np.int64,  # usable while arrives <= start < expires
    storage_rate=np.float64,  # for each unit, from `arrives` until it is drawn, expires or the period ends
    waste_cost=np.float64,  # for each unit that is never drawn
)

USE = row_type(  # sorted by operation; held from its start to its end
    operation=np.int32,
    resource=np.int32,
    units=np.int32,
    first_held=np.int32,  # derived: the units of all uses before it
)

UNIT = row_type(resource=np.int32, free=np.int64)  # sorted; one row for each unit of capacity

SPAN = row_type(first=np.int32, last=np.int32)

TERMS = row_type(
    makespan_rate=np.float64,  # from now when forward, from the first start when backward
    makespan_floor=np.int64,  # when the last running work ends
    period_end=np.int64,  # NEVER without a planning period
    backward=np.bool_,
)

SLOT = row_type(  # a schedule has one for each operation
    option=np.int32,  # NONE on a route not taken
    fault=np.int32,  # PLACED, or why not
    changeover_start=np.int64,  # equal to `start` without a changeover
    start=np.int64,  # NEVER when not placed
    end=np.int64,
)

PLACED: Final = 0
NO_TIME: Final = 1  # no open time is left, or no stretch of it is long enough
NO_STOCK: Final = 2
BLOCKED: Final = 3  # a predecessor could not be placed
