"""The verdict after a fault: nothing lost, nothing applied twice, every plan valid, versions rising."""

import threading
import time
from collections.abc import Sequence

from reschedd.journal.protocol import Checkpoint
from reschedd.planning.validation import validate
from reschedd.plant.events import Event
from reschedd.plant.state import PlantState, fold
from reschedd.v1 import plan_pb2
from reschedd.wire import plans as wire_plans
from reschedd.wire import state as wire_state


class Broken(AssertionError):
    """A guarantee did not hold."""


def expect(condition: object, otherwise: str) -> None:
    if not condition:
        raise Broken(otherwise)


class Pauses:
    """The longest that any plant has gone without a newer plan. Several threads may note plans."""

    def __init__(self) -> None:
        self.longest = 0.0
        self._latest: dict[str, tuple[int, float]] = {}
        self._began = time.monotonic()
        self._noting = threading.Lock()

    def begin(self) -> None:
        with self._noting:
            self.longest, self._began = 0.0, time.monotonic()

    def note(self, plan: plan_pb2.Plan) -> None:
        with self._noting:
            now, (version, seen_at) = time.monotonic(), self._latest.get(plan.plant, (0, 0.0))
            if plan.version > version:
                self._latest[plan.plant] = plan.version, now
                self.longest = max(self.longest, now - max(seen_at, self._began))


class Audit:
    """One plant's history as it was seen from outside. Other threads append to the two lists."""

    def __init__(self, plant: str) -> None:
        self.plant = plant
        self.entries: list[tuple[int, Event]] = []
        self.plans: list[plan_pb2.Plan] = []
        self.validated = 0
        self._state = PlantState(plant)
        self._folded = 0

    def lacks(self, acknowledged: Sequence[Event]) -> set[str]:
        return {event.id for event in acknowledged} - {event.id for _, event in list(self.entries)}

    def check_state(self, checkpoint: Checkpoint, acknowledged: Sequence[Event]) -> None:
        """Each event of the stream changes the plant once, whatever the order, so changes can be counted."""
        state = wire_state.restore(checkpoint.state)
        changes = state.dump()[1].received
        expect(
            changes == len(acknowledged),
            f"{self.plant}: {len(acknowledged)} events were acknowledged, and {changes} were applied",
        )
        expect(state.snapshot() == fold(acknowledged), f"{self.plant}: the state is not the plain fold")

    def check_plans(self, until: int) -> None:
        """Validate each plan up to a position against the journal as it was at that plan."""
        while self.validated < len(self.plans) and (plan := self.plans[self.validated]).position <= until:
            name = f"{self.plant}: version {plan.version}"
            if self.validated:
                before = self.plans[self.validated - 1]
                expect(plan.version > before.version, f"{name} follows version {before.version}")
                expect(plan.position >= before.position, f"{name} covers less than the plan before it")
            while self._folded < len(self.entries) and self.entries[self._folded][0] <= plan.position:
                self._state.apply(self.entries[self._folded][1])
                self._folded += 1
            violations = validate(self._state.snapshot(), wire_plans.from_proto(plan))
            expect(not violations, f"{name} is not valid: {violations[:3]}")
            self.validated += 1
