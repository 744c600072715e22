"""What keeps an operation from running, once it could: closed time, stops, other work and busy people."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from reschedd.planning.plan import Plan, PlannedOperation
from reschedd.planning.reports.explain.causes import CauseKind
from reschedd.planning.reports.explain.chain import Link
from reschedd.planning.reports.explain.stretch import Stretch
from reschedd.planning.reports.lookup import route_of
from reschedd.planning.wording import SpokenTime, listed, span
from reschedd.plant.calendars import Window, gaps, machine_windows, named_windows
from reschedd.plant.events import Operation
from reschedd.plant.snapshot import Plant


class Delays:
    def __init__(self, plant: Plant, plan: Plan, clock: SpokenTime) -> None:
        self._plant, self._plan, self._clock = plant, plan, clock
        self._results = {result.order: result for result in plan.orders}

    def claim_closed_time(self, stretch: Stretch) -> None:
        """Shifts come first: a breakdown in the night costs nothing."""
        plant, name, clock = self._plant, stretch.slot.machine, self._clock
        machine = plant.known_machine(name)
        condition = plant.condition(name)
        closed = self._closed(stretch, machine.calendar if machine else None)
        stretch.claim(CauseKind.CLOSED, closed, f"{name} is closed, outside its working hours", (name,))
        for start, end in condition.downtime:
            if stretch.touches(start, end):
                text = f"{name} has planned downtime from {clock(start)} to {clock(end)}"
                stretch.claim(CauseKind.DOWNTIME, [(start, end)], text, (name,))
        if back := condition.expected_back(self._plan.made_at, plant.settings.assumed_repair):
            estimated = back == condition.down_until
            outlook = ", and expected" if estimated else " with no estimate that still holds, and assumed"
            text = f"{name} is down{outlook} back at {clock(back)}"
            stretch.claim_until(CauseKind.BREAKDOWN, back, text, (name,))

    def claim_time_off(self, stretch: Stretch, operation: Operation) -> None:
        for use in operation.resources:
            if use.units and (resource := self._plant.resources.get(use.resource)):
                closed = self._closed(stretch, resource.calendar)
                stretch.claim(CauseKind.RESOURCE, closed, f"{resource.id} is off shift", (resource.id,))

    def claim_wait(self, stretch: Stretch, link: Link) -> None:
        slot = link.slot
        self.claim_closed_time(stretch)
        text = f"{slot.machine} is changed over to {slot.family}"
        stretch.claim(CauseKind.CHANGEOVER, [(slot.changeover_start, slot.start)], text, (slot.family,))
        self._claim_queue(stretch)
        self.claim_time_off(stretch, link.operation)
        self._claim_busy_resources(stretch, link.operation)
        if link.operation.uninterruptible:
            self._claim_short_stretches(stretch, link.operation)

    def claim_idle_time(self, stretch: Stretch) -> None:
        """The machine is kept for work that is not there yet, or nothing is in the way at all."""
        machine, idle = stretch.slot.machine, stretch.unclaimed
        if not idle:
            return
        ahead = [
            other
            for other in self._plan.operations
            if other.machine == machine and other.work and idle[0][0] < other.start < stretch.end
        ]
        if ahead and stretch.slot.work:
            following = (next((other for other in ahead if other.start >= end), None) for _, end in idle)
            orders = [other.order for other in following if other]
            text = f"{machine} is kept free for {listed(orders)}, which the plan puts first"
            stretch.claim_until(CauseKind.QUEUE, ahead[-1].start, text, orders)
        stretch.claim_rest(CauseKind.SLACK, f"{machine} stands idle, to keep to the planned sequence")

    def _closed(self, stretch: Stretch, calendar: str | None) -> list[Window]:
        return gaps(
            named_windows(self._plant, calendar, stretch.start, stretch.end), stretch.start, stretch.end
        )

    def _claim_queue(self, stretch: Stretch) -> None:
        machine = stretch.slot.machine
        ahead = [
            other
            for other in self._plan.operations
            if other.machine == machine and other.work and stretch.touches(other.changeover_start, other.end)
        ]
        orders = [other.order for other in ahead]
        names = [
            f"its own operation {other.operation}" if other.order == stretch.slot.order else other.order
            for other in ahead
        ]
        periods = [(other.changeover_start, other.end) for other in ahead]
        stretch.claim(CauseKind.QUEUE, periods, f"It queues at {machine} behind {listed(names)}", orders)

    def _claim_busy_resources(self, stretch: Stretch, operation: Operation) -> None:
        for use in operation.resources:
            if not use.units or not stretch.unclaimed:
                continue
            holders = list(self._holders(use.resource, stretch))
            spare = self._plant.resources[use.resource].capacity - use.units
            full = [period for period in _periods_above(spare, holders) if stretch.touches(*period)]
            orders = [
                slot.order
                for slot, _ in holders
                if any(slot.start < end and start < slot.end for start, end in full)
            ]
            stretch.claim(
                CauseKind.RESOURCE,
                full,
                f"{use.resource} is busy with {listed(orders)}",
                (use.resource, *orders),
            )

    def _holders(self, resource: str, stretch: Stretch) -> Iterator[tuple[PlannedOperation, int]]:
        for slot in self._plan.operations:
            if slot.work and stretch.touches(slot.start, slot.end):
                order = self._plant.orders[slot.order]
                route = route_of(order, self._results.get(order.id))
                for operation in (*(route.operations if route else ()), *order.dropped):
                    if operation.id == slot.operation:
                        yield from (
                            (slot, use.units) for use in operation.resources if use.resource == resource
                        )

    def _claim_short_stretches(self, stretch: Stretch, operation: Operation) -> None:
        """Idle time from which the work would have run into a closing."""
        slot, plant = stretch.slot, self._plant
        calendars = [plant.resources[use.resource].calendar for use in operation.resources if use.units]
        windows = [machine_windows(plant, slot.machine, stretch.start, slot.end, self._plan.made_at)]
        windows += [named_windows(plant, calendar, stretch.start, slot.end) for calendar in calendars]
        last_starts = [
            (closes - slot.work, closes) for each in windows for _, closes in each if closes < slot.end
        ]
        text = f"It needs {span(slot.work)} without a pause, and less is left before {slot.machine} stops"
        stretch.claim(CauseKind.UNINTERRUPTIBLE, last_starts, text)


def _periods_above(limit: int, holders: list[tuple[PlannedOperation, int]]) -> Iterator[Window]:
    changes: dict[int, int] = defaultdict(int)
    for slot, units in holders:
        changes[slot.start] += units
        changes[slot.end] -= units
    in_use = 0
    for start, end in pairwise(sorted(changes)):
        in_use += changes[start]
        if in_use > limit:
            yield start, end
