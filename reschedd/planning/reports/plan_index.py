"""A plan indexed by order, machine and resource, so that many questions do not each read all of it."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import accumulate
from operator import attrgetter
from typing import NamedTuple

from reschedd.planning.plan import AssignedResource, Draw, Plan, PlannedOperation
from reschedd.planning.problem.progress import option_on
from reschedd.planning.reports.lookup import route_of
from reschedd.plant.calendars import end_of_work, intersect, machine_windows, resource_windows
from reschedd.plant.events import Operation, ProgressState
from reschedd.plant.snapshot import Lot, Plant, Route


class Booked(NamedTuple):
    """A period in which an operation, or its changeover, takes a machine or units of a resource."""

    start: int
    end: int
    slot: PlannedOperation
    units: int = 1
    changeover_only: bool = False


class BookingList:
    """The bookings of one machine or resource, by start. They may overlap."""

    def __init__(self, bookings: Iterable[Booked] = ()) -> None:
        self.all = sorted(bookings, key=attrgetter("start"))
        self._latest_ends = list(accumulate((each.end for each in self.all), max))

    def during(self, start: int, end: int) -> list[Booked]:
        first, last = (
            bisect_right(self._latest_ends, start),
            bisect_left(self.all, end, key=attrgetter("start")),
        )
        return [each for each in self.all[first:last] if each.end > start]


class PlanIndex:
    """`plan` must have been made from `plant`. Each index is built when it is first needed."""

    def __init__(self, plant: Plant, plan: Plan) -> None:
        self.plant, self.plan = plant, plan
        self.results = {result.order: result for result in plan.orders}

    def slots(self, order: str) -> Mapping[str, PlannedOperation]:
        """The order's planned operations, by id."""
        return self._by_order.get(order, {})

    def route(self, order: str) -> Route | None:
        known = self.plant.orders.get(order)
        return route_of(known, self.results.get(order)) if known else None

    def operation(self, order: str, name: str) -> Operation | None:
        route, known = self.route(order), self.plant.orders.get(order)
        operations = (*(route.operations if route else ()), *(known.dropped if known else ()))
        return next((operation for operation in operations if operation.id == name), None)

    def successors(self, order: str, name: str) -> list[PlannedOperation]:
        """The planned operations that directly follow this one."""
        route, slots = self.route(order), self.slots(order)
        links = route.predecessors.items() if route else ()
        return [slots[after] for after, before in links if name in before and after in slots]

    def rate(self, slot: PlannedOperation) -> float:
        """The operation's units an hour on its planned machine; 0 without a rate."""
        operation = self.operation(slot.order, slot.operation)
        return (option_on(self.plant, operation, slot.machine).rate if operation else None) or 0.0

    def ready(self, slot: PlannedOperation) -> int:
        """When the operation and its wait are over."""
        operation = self.operation(slot.order, slot.operation)
        return slot.end + (operation.wait if operation else 0)

    def order_ready(self, order: str) -> int:
        """When the planned and finished operations of an order, and their waits, are over."""
        known, route = self.plant.orders.get(order), self.route(order)
        if known is None:
            return self.plant.closed[order].ready if order in self.plant.closed else 0
        waits = {operation.id: operation.wait for operation in (route.operations if route else ())}
        ends = {
            name: done.end or 0
            for name, done in known.progress.items()
            if done.state is ProgressState.FINISHED
        }
        ends |= {name: slot.end for name, slot in self.slots(order).items()}
        return max((end + waits.get(name, 0) for name, end in ends.items()), default=0)

    def lot(self, draw: Draw) -> Lot | None:
        """None for what is still to be bought or made."""
        return self._lots.get((draw.material, draw.lot))

    def on_machine(self, machine: str) -> BookingList:
        """From each changeover's start until the operation leaves the machine."""
        return self._by_machine.get(machine) or BookingList()

    def on_resource(self, resource: str) -> BookingList:
        return self._by_resource.get(resource) or BookingList()

    def load_mates(self, slot: PlannedOperation) -> list[PlannedOperation]:
        """The other members of the operation's load."""
        beside = self.on_machine(slot.machine).during(slot.start, slot.end) if slot.load else ()
        return [each.slot for each in beside if each.slot.load == slot.load and each.slot != slot]

    def resources_of(self, slot: PlannedOperation) -> tuple[AssignedResource, ...]:
        """Plans stored by earlier releases list none, so there they are those that the operation names."""
        if slot.resources or not slot.work or not self.plant.resources:
            return slot.resources
        operation = self.operation(slot.order, slot.operation)
        uses = operation.resources if operation else ()
        return tuple(AssignedResource(use.resource, use.units) for use in uses if use.resource and use.units)

    def changeover_end(self, slot: PlannedOperation) -> int:
        """A changeover with a crew may end before the operation starts."""
        if not slot.crew:
            return slot.start
        start, now = slot.changeover_start, self.plan.made_at
        windows = machine_windows(self.plant, slot.machine, start, slot.start, now)
        for member in slot.crew:
            windows = intersect(
                windows, resource_windows(self.plant, member.resource, start, slot.start, now)
            )
        return end_of_work(windows, slot.changeover) or slot.start

    @cached_property
    def _lots(self) -> dict[tuple[str, str], Lot]:
        return {(lot.material, lot.id): lot for lots in self.plant.lots.values() for lot in lots}

    @cached_property
    def _by_order(self) -> dict[str, dict[str, PlannedOperation]]:
        slots: dict[str, dict[str, PlannedOperation]] = defaultdict(dict)
        for slot in self.plan.operations:
            slots[slot.order][slot.operation] = slot
        return slots

    @cached_property
    def _by_machine(self) -> dict[str, BookingList]:
        return _grouped(
            (slot.machine, Booked(slot.changeover_start, max(slot.end, slot.held_until or 0), slot))
            for slot in self.plan.operations
            if slot.work
        )

    @cached_property
    def _by_resource(self) -> dict[str, BookingList]:
        return _grouped(pair for slot in self.plan.operations for pair in self._resource_bookings(slot))

    def _resource_bookings(self, slot: PlannedOperation) -> Iterator[tuple[str, Booked]]:
        for resource, units in slot.crew:
            yield resource, Booked(slot.changeover_start, self.changeover_end(slot), slot, units, True)
        for resource, units in self.resources_of(slot):
            yield resource, Booked(slot.start, slot.end, slot, units)


def _grouped(bookings: Iterable[tuple[str, Booked]]) -> dict[str, BookingList]:
    groups = defaultdict(list)
    for name, booking in bookings:
        groups[name].append(booking)
    return {name: BookingList(group) for name, group in groups.items()}
