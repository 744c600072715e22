"""From all the facts about one order to its view, and to what it did to stock and machines."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from reschedd.plant.events import NANOS, MachineHold, OrderState, Product, ProgressState
from reschedd.plant.fold.doubts import doubts_of
from reschedd.plant.fold.ledger import MadeLot, Withdrawal
from reschedd.plant.fold.movements import draws_of, outputs_of
from reschedd.plant.fold.quantities import NO_LOSS, Flow, falls_short, good_units
from reschedd.plant.fold.setups import LastRun
from reschedd.plant.fold.timeline import Timeline, standing_from
from reschedd.plant.fold.work import OrderWork
from reschedd.plant.snapshot import ClosedOrder, Doubt, Missing, PlantOrder, Progress, Route, Unmatched

_CLOSED = (OrderState.CANCELLED, OrderState.COMPLETED)


class Resolved(NamedTuple):
    view: PlantOrder | ClosedOrder | None = None  # None while the order itself is unknown
    draws: tuple[Withdrawal, ...] = ()
    outputs: tuple[MadeLot, ...] = ()
    last_runs: tuple[LastRun, ...] = ()
    operations: int = 0  # unfinished ones, over all routes
    read_machines: bool = False  # whether a change to a machine can change it
    unmatched: tuple[Unmatched, ...] = ()
    doubts: tuple[Doubt, ...] = ()
    unmade: frozenset[str] = frozenset()  # materials of which it has closed without making all


class Resolver:
    """Resolves one order once."""

    def __init__(
        self,
        name: str,
        work: OrderWork,
        products: Mapping[str, Timeline[Product]],
        dropped_from_export_at: int | None,
    ) -> None:
        facts = work.facts
        self._name, self._work, self._facts, self._products = name, work, facts, products
        self._state, self._since = OrderState.OPEN, 0
        if facts.versions:
            self._state, self._since = facts.versions[-1].payload.state, facts.versions[-1].time // NANOS
        if self._state is OrderState.OPEN and dropped_from_export_at is not None:
            self._state, self._since = OrderState.CANCELLED, dropped_from_export_at

    def resolve(self) -> Resolved:
        work, order = self._work, self.order()
        if order is None:
            closed = ClosedOrder(self._state, self._since, 0) if self._state in _CLOSED else None
            unknown = Unmatched(self._facts.last_time // NANOS, Missing.ORDER, self._name)
            return Resolved(closed, unmatched=(unknown,))
        view = _closed(order, self._since) or order
        return Resolved(
            view,
            draws_of(self._name, work),
            outputs_of(self._name, work),
            tuple(self._last_runs()),
            _unfinished_count(order) if view is order else 0,
            work.versions.read_machines,
            tuple(self._unknown_operations(order)) if order.routes else (),
            doubts_of(order, work),
            _unmade(order) if order.state in _CLOSED else frozenset(),
        )

    def order(self) -> PlantOrder | None:
        """The order whole, also where it is closed. None while it has no definition."""
        work = self._work
        if not work.versions.definitions:
            return None
        definition = work.versions.definitions[-1].payload
        products = self._products.get(definition.product or "", ())
        product = products[-1].payload if products and not products[-1].payload.removed else None
        state, routes = self._state, work.versions.of(definition, product).routes
        if finished := self._finished_route(routes, product_changed=len(products) > 1):
            state, routes = OrderState.COMPLETED, (finished,)
        known = routes[0].predecessors if routes else {}
        dropped = sorted(name for name, each in work.progress.items() if name not in known and _runs(each))
        flow = self._flow(routes, definition.quantity)
        received: dict[tuple[str, str], float] = {}
        for _, (_, operation, material, quantity) in sorted(self._facts.bookings.items()):
            if operation not in work.ends:
                received[operation, material] = received.get((operation, material), 0.0) + quantity
        return PlantOrder(
            order=definition,
            state=state,
            product=product,
            routes=routes,
            progress={name: each for name, each in work.progress.items() if name in known or name in dropped},
            pins={
                name: pins[-1].payload
                for name, pins in self._facts.pins.items()
                if not pins[-1].payload.removed
            },
            dropped=tuple(map(work.operation, dropped)),
            reduced=flow.reduced,
            shortfall=flow.shortfall,
            holding=_holding(routes[0], work.progress) if routes and state not in _CLOSED else (),
            received=received,
        )

    def _finished_route(self, routes: tuple[Route, ...], *, product_changed: bool) -> Route | None:
        """A step added to a product must not reopen the orders that were finished before it."""
        work = self._work
        if not work.ends:
            return None
        definition = work.versions.definitions[-1].payload
        if product_changed and (products := work.versions.products_of(definition)):
            last = max(
                work.ends[name].stamp if name in work.ends else work.reports[name][-1].stamp
                for name in work.reported
            )
            routes = (*work.versions.of(definition, standing_from(products, last)[0].payload).routes, *routes)
        return next((route for route in routes if route.predecessors.keys() <= work.ends.keys()), None)

    def _flow(self, routes: tuple[Route, ...], quantity: float) -> Flow:
        """Of the routings still possible, the one that loses least: no work is dropped on a guess."""
        flows = [self._work.flow(route, quantity) for route in routes]
        if len(flows) < 2 or flows[0] is NO_LOSS:
            return flows[0] if flows else NO_LOSS
        reaching: dict[str, float] = {}
        for route, flow in zip(routes, flows, strict=True):
            for name in route.predecessors:
                reaching[name] = max(reaching.get(name, 0.0), flow.reduced.get(name, quantity))
        reduced = {name: units for name, units in reaching.items() if units < quantity}
        return Flow(reduced, min(flow.shortfall for flow in flows))

    def _unknown_operations(self, order: PlantOrder) -> Iterator[Unmatched]:
        for name, reports in self._work.reports.items():
            if name not in self._work.starts:
                yield Unmatched(reports[-1].time // NANOS, Missing.OPERATION, name, self._name)
        for lot, booking in sorted(self._facts.bookings.items()):
            name = booking.operation
            if name not in self._work.starts and all(name not in each.predecessors for each in order.routes):
                yield Unmatched(booking.time // NANOS, Missing.MAKER, lot, f"{self._name}/{name}")

    def _last_runs(self) -> Iterator[LastRun]:
        """Each step's last run on each machine. A step of no duration leaves its machine as it was."""
        for name in self._work.reported:
            if (operation := self._work.operation(name)).takes_time:
                for machine, run in {run.machine: run for run in self._work.progress[name].runs}.items():
                    if machine is not None:
                        yield LastRun.of(machine, run, self._name, operation)


def _runs(progress: Progress) -> bool:
    return progress.state is ProgressState.STARTED


def _holding(route: Route, progress: Mapping[str, Progress]) -> tuple[str, ...]:
    holds = {
        step.id: step.holds_machine
        for step in route.operations
        if step.holds_machine
        and step.takes_time
        and step.id in progress
        and progress[step.id].end is not None
    }
    if not holds:
        return ()
    held = {
        earlier
        for name, predecessors in route.predecessors.items()
        for earlier in holds.keys() & predecessors
        if name not in progress
        or (holds[earlier] is MachineHold.UNTIL_NEXT_ENDS and progress[name].end is None)
    }
    return tuple(name for name in holds if name in held)


def _unmade(order: PlantOrder) -> frozenset[str]:
    def is_short(name: str) -> bool:
        progress = order.progress.get(name)
        if progress is None or progress.end is None:
            return True
        return falls_short(good_units(progress, order.quantity_of(name)), order.order.quantity)

    makers = (
        step for route in order.routes for step in route.operations if step.produces and is_short(step.id)
    )
    return frozenset(output.material for step in makers for output in step.produces)


def _unfinished_count(order: PlantOrder) -> int:
    finished = sum(progress.end is not None for progress in order.progress.values())
    return sum(len(route.operations) - finished for route in order.routes)


def _closed(order: PlantOrder, since: int) -> ClosedOrder | None:
    if order.state not in _CLOSED or any(map(_runs, order.progress.values())):
        return None
    if not order.routes:
        return ClosedOrder(order.state, since, 0)
    route = order.routes[0]
    ends = {name: progress.end for name, progress in order.progress.items() if progress.end is not None}
    # Once the next step has begun, a wait is over, whatever the routing says.
    passed = {earlier for name in order.progress for earlier in route.predecessors[name]}
    waits = (
        ends[step.id] + step.wait for step in route.operations if step.id in ends and step.id not in passed
    )
    last = max(ends.values(), default=0)
    return ClosedOrder(
        order.state, last if len(ends) == len(route.operations) else since, max([last, *waits])
    )


def keep_identity(new: Resolved, old: Resolved) -> Resolved:
    """`new`, made of the old objects wherever they are equal."""
    if new.view == old.view:
        return new._replace(view=old.view)
    if (
        isinstance(new.view, PlantOrder)
        and isinstance(old.view, PlantOrder)
        and new.view.routes is not old.view.routes
        and new.view.routes == old.view.routes
    ):
        return new._replace(view=replace(new.view, routes=old.view.routes))
    return new
