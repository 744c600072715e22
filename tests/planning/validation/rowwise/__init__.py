"""A plain validator that goes row by row, for the basic rules only. The real one is held against it."""

from reschedd.planning.plan import Plan
from reschedd.planning.validation.violation import Violation
from reschedd.plant.snapshot import Plant
from tests.planning.validation.rowwise.machines import check_machines
from tests.planning.validation.rowwise.orders import check_orders
from tests.planning.validation.rowwise.pins import check_pins
from tests.planning.validation.rowwise.resources import check_resources
from tests.planning.validation.rowwise.review import Review
from tests.planning.validation.rowwise.stock import check_stock


def validate(plant: Plant, plan: Plan) -> list[Violation]:
    """The rules that `plan` breaks, given the plant as it was when the plan was made."""
    review = Review(plant, plan)
    check_orders(review)  # first: it matches the plan to the routings, which the others rely on
    check_machines(review)
    check_resources(review)
    check_stock(review)
    check_pins(review)
    return review.violations
