"""The limits on events and plants. Far above real use, they keep a mistake from exhausting the service."""

from typing import Final

DAY: Final = 86_400

EVENT_BYTES: Final = 1 << 20
ID_LENGTH: Final = 200
OPERATIONS_PER_ROUTING: Final = 1_000
ROUTINGS_PER_PRODUCT: Final = 20
LIST_LENGTH: Final = 1_000
EXPORTED_ORDERS: Final = 100_000
CHANGEOVER_ENTRIES: Final = 40_000
FAMILIES_PER_TABLE: Final = 1_000  # the solver holds a table as a square
CAPACITY: Final = 1_000
CHANGEOVER_RULES: Final = 10_000
ATTRIBUTES: Final = 32  # of an operation, and among the rules of a table
VALUES_PER_ATTRIBUTE: Final = 1_000  # that a table's rules name; the solver holds them as a square
LEVELS: Final = 100
SKILLS: Final = 200
NUMBER: Final = 1e12
DURATION: Final = 3_660 * DAY
LAST_INSTANT: Final = 7_258_118_400  # 2200-01-01, so that nanoseconds fit in 64 bits
BUDGET: Final = 3_600
CLOCK_SKEW: Final = 300

REPORTED_OPERATIONS_PER_ORDER: Final = 5_000  # whether or not its routing has them
KEYS: Final = {
    "calendar": 10_000,
    "changeovers": 10_000,
    "machine": 10_000,
    "machine_status": 10_000,
    "resource": 10_000,
    "product": 200_000,
    "material": 200_000,
    "material_arrival": 500_000,
    "stock_count": 500_000,
    "downtime": 200_000,
    "absence": 200_000,
    "order": 500_000,
    "operation_progress": 500_000,
    "pin": 500_000,
}
"""How many keys of each kind a plant holds. Progress and pins count as the orders that they are about."""


NOTICES: Final = 100
NOTICED_FOR: Final = 3 * DAY
"""How long after the last report about something unknown a plan mentions it. It outlasts a weekend."""
