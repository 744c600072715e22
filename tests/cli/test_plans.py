"""A plan as tables."""

import pytest

from reschedd.cli.plans import show_plan
from reschedd.v1.plan_pb2 import Plan


@pytest.mark.parametrize(
    ("everything", "orders"), [(False, "A, B, C, D and 2 more"), (True, "A, B, C, D, E, F")]
)
def test_a_purchase_names_its_first_orders_unless_all_are_asked_for(capsys, everything, orders):
    plan = Plan(
        plant="p1", timezone="UTC", purchases=[{"material": "oak", "quantity": 5, "orders": [*"ABCDEF"]}]
    )
    show_plan(plan, everything=everything)
    [line] = (line for line in capsys.readouterr().out.splitlines() if line.startswith("oak"))
    assert line.rstrip().endswith(orders)
