"""The time that an operation loses at its machine: closed time, stops, changeovers and other work."""

from reschedd.planning.plan import PlannedOperation
from reschedd.planning.reports.explain.causes import CauseKind
from reschedd.planning.reports.explain.stretch import Stretch
from reschedd.planning.reports.plan_index import Booked, PlanIndex
from reschedd.planning.wording import SpokenTime, listed, span
from reschedd.plant.calendars import gaps, machine_windows, named_windows, resource_windows


class MachineDelays:
    def __init__(self, index: PlanIndex, clock: SpokenTime) -> None:
        self._index, self._plant, self._now, self._clock = index, index.plant, index.plan.made_at, clock

    def claim_closed_time(self, stretch: Stretch) -> None:
        """Shifts come first: a breakdown in the night costs nothing."""
        plant, name, clock = self._plant, stretch.slot.machine, self._clock
        machine, condition = plant.known_machine(name), plant.condition(name)
        shifts = named_windows(plant, machine.calendar if machine else None, stretch.start, stretch.end)
        closed = gaps(shifts, stretch.start, stretch.end)
        stretch.claim(CauseKind.CLOSED, closed, f"{name} is closed, outside its working hours", (name,))
        for start, end in condition.downtime:
            if stretch.touches(start, end):
                text = f"{name} has planned downtime from {clock(start)} to {clock(end)}"
                stretch.claim(CauseKind.DOWNTIME, [(start, end)], text, (name,))
        if back := condition.expected_back(self._now, plant.settings.assumed_repair):
            estimated = back == condition.down_until
            outlook = ", and expected" if estimated else " with no estimate that still holds, and assumed"
            text = f"{name} is down{outlook} back at {clock(back)}"
            stretch.claim_until(CauseKind.BREAKDOWN, back, text, (name,))

    def claim_changeover(self, stretch: Stretch) -> None:
        slot = stretch.slot
        text = f"{slot.machine} is changed over " + (f"to {slot.family}" if slot.family else "for it")
        period = slot.changeover_start, self._index.changeover_end(slot)
        stretch.claim(CauseKind.CHANGEOVER, [period], text, (slot.family,) if slot.family else ())

    def claim_queue(self, stretch: Stretch) -> None:
        """The machine works for others, or still holds what it made for them."""
        machine, order = stretch.slot.machine, stretch.slot.order
        others = [each.slot for each in self._others(stretch.slot, stretch.start, stretch.end)]
        ahead = [other for other in others if stretch.touches(other.changeover_start, other.end)]
        names = [
            f"its own operation {each.operation}" if each.order == order else each.order for each in ahead
        ]
        periods = [(other.changeover_start, other.end) for other in ahead]
        text = f"It queues at {machine} behind {listed(names)}"
        stretch.claim(CauseKind.QUEUE, periods, text, [other.order for other in ahead])

        holds = [
            (hold.order, hold.since, hold.until or 0)
            for hold in self._index.plan.holds
            if hold.machine == machine
        ]
        holds += [(other.order, other.end, other.held_until or 0) for other in others]
        if holds := [hold for hold in holds if stretch.touches(*hold[1:])]:
            holders = [holder for holder, _, _ in holds]
            text = f"{machine} still holds {listed(holders)}, until the next step has taken the work over"
            stretch.claim(CauseKind.HELD_MACHINE, [hold[1:] for hold in holds], text, holders)

    def claim_short_stretches(self, stretch: Stretch) -> None:
        """Idle time from which uninterruptible work would have run into a closing."""
        slot, period = stretch.slot, (stretch.start, stretch.slot.end, self._now)
        windows = [machine_windows(self._plant, slot.machine, *period)]
        windows += [
            resource_windows(self._plant, use.resource, *period) for use in self._index.resources_of(slot)
        ]
        last_starts = [
            (closes - slot.work, closes) for each in windows for _, closes in each if closes < slot.end
        ]
        text = f"It needs {span(slot.work)} without a pause, and less is left before {slot.machine} stops"
        stretch.claim(CauseKind.UNINTERRUPTIBLE, last_starts, text)

    def claim_filling_load(self, stretch: Stretch) -> None:
        """The machine could start, but the other members of the load are not there yet."""
        if mates := [mate.order for mate in self._index.load_mates(stretch.slot)]:
            text = f"It waits for a full load on {stretch.slot.machine}, with {listed(mates)}"
            stretch.claim_rest(CauseKind.LOAD, text, mates)

    def claim_idle_time(self, stretch: Stretch) -> None:
        """The machine is kept for work that is not there yet, or nothing is in the way at all."""
        slot, idle = stretch.slot, stretch.unclaimed
        if not idle:
            return
        others = [each.slot for each in self._others(slot, idle[0][0], stretch.end)]
        ahead = [other for other in others if idle[0][0] < other.start < stretch.end]
        if ahead and slot.work:
            following = (next((other for other in ahead if other.start >= end), None) for _, end in idle)
            orders = [other.order for other in following if other]
            text = f"{slot.machine} is kept free for {listed(orders)}, which the plan puts first"
            stretch.claim_until(CauseKind.QUEUE, ahead[-1].start, text, orders)
        stretch.claim_rest(CauseKind.SLACK, f"{slot.machine} stands idle, to keep to the planned sequence")

    def binds(self, slot: PlannedOperation) -> bool:
        """Whether the operation's machine is busy or closed right up to when it is taken for it."""
        taken = slot.changeover_start
        was_open = machine_windows(self._plant, slot.machine, taken - 1, taken, self._now)
        held = any(hold.machine == slot.machine and hold.until == taken for hold in self._index.plan.holds)
        return held or not was_open or bool(self._others(slot, taken - 1, taken))

    def _others(self, slot: PlannedOperation, start: int, end: int) -> list[Booked]:
        """The bookings that keep the operation off its machine in a period."""
        machine = self._plant.known_machine(slot.machine)
        if machine and machine.unlimited:
            return []
        booked = self._index.on_machine(slot.machine).during(start, end)
        return [
            each for each in booked if each.slot != slot and not (slot.load and each.slot.load == slot.load)
        ]
