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
    wait=np.int64,  # after its end, for its successors and for the end of its order
    target=np.int64,  # the start it was promised
    move_rate=np.float64,  # for each second between its start and `target`, either way
    anchor=np.int8,  # FREE, FROZEN or PINNED. An anchored operation has one option and `release` >= `target`
    uninterruptible=np.bool_,
    final=np.bool_,  # derived: nothing in its route follows it
    remaining=np.int64,  # derived: the least time from its start to the end of its route, waits included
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
    family=np.int32,  # its set-up in the machine's changeover table; 0 leaves the machine as it was
)

DETAIL = row_type(  # one for each option, or none at all
    release=np.int64,  # of this option alone
    rate=np.float64,  # units an hour, for transfer batches; with 0 it makes and needs all units at once
    quantity=np.float64,  # the units that it has to do
    space=np.float64,  # in a load
    load_family=np.int64,  # only options with the same may share a load
)

LINK = row_type(  # operations on a route not taken hold nothing up
    before=np.int32,
    after=np.int32,
    least=np.int64,  # derived: the lag from the end of `before` to the start of `after`
    most=np.int64,  # the longest such lag, if it is `limited`. This and all that follow stay inside a route
    batch=np.float64,  # the units that move on together, so that the two overlap; 0 is all of them
    limited=np.bool_,
    hold=np.int8,  # how long `before` keeps its machine: NO_HOLD, or until `after` starts or ends
)

NO_HOLD: Final = 0
UNTIL_STARTS: Final = 1
UNTIL_ENDS: Final = 2

LATEST_START = row_type(operation=np.int64, time=np.int64)  # by the longest wait of work that has begun

OCCUPATION = row_type(  # a machine that begun work holds until the operation starts or ends
    machine=np.int32,
    operation=np.int32,
    hold=np.int8,
    yields=np.bool_,  # the operation may use the machine, and frees it if it cannot be placed
)

MACHINE = row_type(
    shop=np.int32,
    calendar=np.int32,  # downtime and breakdowns count as closed time
    free=np.int64,  # when its running work ends, or 0
    family=np.int32,  # its set-up; the negative of that while a changeover from it is under way
    first_changeover=np.int32,  # from set-up a to b is row first_changeover + a * families + b
    families=np.int32,  # the number of set-ups, at least 1; row and column 0 are zeros
    sparse=np.bool_,  # it has no such matrix, so each changeover is looked up among its transitions
    partial=np.bool_,  # its set-ups do not all give the same attributes
    longest=np.bool_,  # of the rules for attributes only the longest counts
    unlimited=np.bool_,  # it runs any number of operations at once
    dimensions=np.int32,  # this and the next three: see `changeovers`
    first_setup=np.int32,
    first_transition=np.int32,
    last_transition=np.int32,
    first_crew=np.int32,  # derived
    last_crew=np.int32,  # derived
    begun_to=np.int32,  # the set-up that a changeover under way leads to
    begun_left=np.float64,  # the share of it that is still to do
    load_capacity=np.float64,  # above 0, operations share loads of this much space
)

CHANGEOVER_COLUMNS: Final = (
    *("first_changeover", "families", "sparse", "partial", "longest"),
    *("dimensions", "first_setup", "first_transition", "last_transition"),
)

CHANGEOVER = row_type(
    work=np.int64,
    cost=np.float64,  # all of it, the weighed duration included
    price=np.float64,  # the money alone, unweighed
)

TRANSITION = row_type(key=np.int64, changeover=np.int64)  # sorted by key; counted from `first_changeover`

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
    shelf_life=np.int64,  # of a made lot, from its arrival; NEVER without one
    maker=np.int32,
    made=np.bool_,  # it arrives no sooner than the operation `maker` has ended and waited
    bought=np.bool_,  # it stands for a purchase, so it is drawn last
)

USE = row_type(  # sorted by operation; held from its start to its end
    operation=np.int32,
    resource=np.int32,
    units=np.int32,
    first_held=np.int32,  # derived: the units of all uses before it
    by_skill=np.bool_,  # `resource` is a skill, and any one of its members will do
    promised=np.int32,  # the member that the last plan named, or NONE
    switch_cost=np.float64,  # for taking another
)

CREW = row_type(machine=np.int32, resource=np.int32, units=np.int32, by_skill=np.bool_)  # for changeovers

MEMBER = row_type(skill=np.int32, resource=np.int32)  # sorted by skill, the least versatile first

LEVEL = row_type(  # sorted; in place of units. Each resource has one from 0, and work pauses at capacity 0
    resource=np.int32,
    capacity=np.int32,
    since=np.int64,
)

BOOKING = row_type(resource=np.int32, units=np.int32, start=np.int64, end=np.int64)  # by running work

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
    changeover=np.int64,  # its working seconds
)

OUTCOME = row_type(  # what the insertion decoder adds to each slot
    held_until=np.int64,  # its end, unless it holds its machine
    load=np.int64,  # the first member of its load, which alone has the changeover; NONE off such machines
    work=np.int64,  # in a load, that of the longest member
    changeover=np.int64,  # the whole of one that is under way
    price=np.float64,  # of the changeover
)

PLACED: Final = 0
NO_TIME: Final = 1  # no open time is left, or no stretch of it is long enough
NO_STOCK: Final = 2
BLOCKED: Final = 3  # a predecessor could not be placed
UNMEETABLE: Final = 4  # its longest waits or holds cannot be kept anywhere
STRANDED: Final = 5  # a longest wait or a hold ties it to an operation that could not be placed
