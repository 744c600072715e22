"""A case whose plans the independent checker judges."""

from pathlib import Path

from google.protobuf.json_format import MessageToDict

from loadtests import cases
from loadtests.cases.facts import NOW
from loadtests.checker import CheckedCase, check
from reschedd.planning.plan import Plan
from reschedd.plant.state import fold
from reschedd.wire.plans import to_proto


class JudgedCase:
    def __init__(self, name: str, instances: Path | None = None) -> None:
        self.name, self.now = name, NOW
        self.events = cases.read_events(name, instances)
        self.plant = fold(self.events)
        self._facts = CheckedCase(cases.events(name, instances))

    def checked_cost(self, plan: Plan) -> float:
        """In the case's own unit. Raises unless the checker passes the plan and agrees with its cost."""
        cost = check(self._facts, MessageToDict(to_proto(plan)))["cost"]
        if abs(cost - plan.kpis.cost) > 1e-6 * max(1, cost):
            raise RuntimeError(f"{self.name}: the plan says it costs {plan.kpis.cost}, the checker {cost}")
        return self.in_own_unit(cost)

    def in_own_unit(self, hours: float) -> float:
        """The public instances count in seconds, the made-up plants in hours."""
        return hours if cases.is_made_up(self.name) else round(hours * 3600)
