"""The check that every plan passes before it is served.

It shares no code with what made the plan: its arrays are built from the plant and the plan alone.
"""

from reschedd.planning.plan import Plan
from reschedd.planning.validation.changeovers import ChangeoverTimes, check_changeovers
from reschedd.planning.validation.coverage import check_coverage
from reschedd.planning.validation.holds import check_holds
from reschedd.planning.validation.loads import check_loads
from reschedd.planning.validation.machines import check_machines
from reschedd.planning.validation.options import check_options
from reschedd.planning.validation.orders import check_orders
from reschedd.planning.validation.pins import check_pins
from reschedd.planning.validation.precedence import check_longest_waits, check_precedence
from reschedd.planning.validation.requirements import RequirementsCache
from reschedd.planning.validation.resources import check_resources
from reschedd.planning.validation.review import Review
from reschedd.planning.validation.started import check_running
from reschedd.planning.validation.stock import check_stock
from reschedd.planning.validation.teams import check_teams
from reschedd.planning.validation.timelines import Timelines
from reschedd.planning.validation.transfers import check_transfers
from reschedd.planning.validation.violation import Rule, Violation
from reschedd.planning.validation.working_time import check_working_time
from reschedd.plant.snapshot import Plant

__all__ = ["Rule", "Validator", "Violation", "validate"]


class Validator:
    """For the plans of one plant, in one thread at a time. It keeps what an event has left unchanged."""

    def __init__(self) -> None:
        self._requirements = RequirementsCache()
        self._timelines = Timelines()
        self._changeovers: dict[str, ChangeoverTimes] = {}

    def copy(self) -> "Validator":
        """One that another thread may use."""
        twin = Validator()
        twin._requirements, twin._changeovers = self._requirements.copy(), dict(self._changeovers)
        return twin

    def check(self, plant: Plant, plan: Plan) -> list[Violation]:
        """The rules that `plan` breaks, given the plant as it was when the plan was made."""
        self._timelines.turn_to(plant, plan.made_at)
        review = Review(plant, plan, self._requirements.requirements(plant, _routings(plan)), self._timelines)
        check_coverage(review)
        options = check_options(review)
        loads = check_loads(review)
        teams = check_teams(review, "resources", review.steps["uses"], review.occupies)
        done = check_running(review, loads, teams)
        time = check_working_time(review, options, loads, teams)
        check_precedence(review, check_transfers(review, options, loads, time))
        check_longest_waits(review)
        queues = check_machines(review, loads)
        check_holds(review, queues)
        check_resources(review, teams, time, done, check_changeovers(review, queues, time, self._changeovers))
        check_stock(review)
        check_orders(review)
        check_pins(review)
        return review.violations


def validate(plant: Plant, plan: Plan) -> list[Violation]:
    """One check, with nothing kept."""
    return Validator().check(plant, plan)


def _routings(plan: Plan) -> dict[str, str]:
    routings = plan.orders.labels("routing")
    named = (~routings.equal_to("")).nonzero()[0]
    return dict(
        zip(plan.orders.labels("order").take(named).tolist(), routings.take(named).tolist(), strict=True)
    )
