"""The check that every plan passes before it is served. It shares no code with what made the plan."""

from reschedd.planning.plan import Plan
from reschedd.planning.validation.rowwise.machines import check_machines
from reschedd.planning.validation.rowwise.orders import check_orders
from reschedd.planning.validation.rowwise.pins import check_pins
from reschedd.planning.validation.rowwise.resources import check_resources
from reschedd.planning.validation.rowwise.review import Review
from reschedd.planning.validation.rowwise.stock import check_stock
from reschedd.planning.validation.violation import Rule, Violation
from reschedd.plant.snapshot import Plant

__all__ = ["Rule", "Violation", "validate"]


def validate(plant: Plant, plan: Plan) -> list[Violation]:
    """The rules that `plan` breaks, given the plant as it was when the plan was made."""
    review = Review(plant, plan)
    check_orders(review)  # first: it matches the plan to the routings, which the others rely on
    check_machines(review)
    check_resources(review)
    check_stock(review)
    check_pins(review)
    return review.violations
