"""From all the facts about one order to its view, its draws and what it left on its machines."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from reschedd.plant.events import NANOS, Machine, Operation, Order, OrderState, Pin, Product, ProgressState
from reschedd.plant.fold.ledger import Withdrawal
from reschedd.plant.fold.machines import LastRun
from reschedd.plant.fold.progress import (
    Reports,
    first_finish,
    first_start,
    reported_machine,
    reported_progress,
    standing_reports,
    with_implied_finishes,
)
from reschedd.plant.fold.routes import machines_for, narrowed, routes_of
from reschedd.plant.fold.timeline import Stamp, Timeline, standing_from, where
from reschedd.plant.snapshot import ClosedOrder, Missing, PlantOrder, Progress, Route, Unmatched

_CLOSED = (OrderState.CANCELLED, OrderState.COMPLETED)


@dataclass(frozen=True, slots=True)
class OrderFacts:
    versions: Timeline[Order] = ()
    reports: Mapping[str, Reports] = field(default_factory=dict)
    pins: Mapping[str, Timeline[Pin]] = field(default_factory=dict)
    settled: frozenset[str] = frozenset()  # operations whose draws retention has carried into the lots

    @property
    def last_time(self) -> int:
        timelines = (self.versions, *self.reports.values(), *self.pins.values())
        return max(timeline[-1].time for timeline in timelines if timeline)


class Resolved(NamedTuple):
    view: PlantOrder | ClosedOrder | None = None  # None while the order itself is unknown
    draws: tuple[Withdrawal, ...] = ()
    last_runs: tuple[LastRun, ...] = ()
    operations: int = 0  # unfinished ones, over all routes
    read_machines: bool = False  # whether a change to a machine can change it
    unmatched: tuple[Unmatched, ...] = ()


class _Version(NamedTuple):
    """An order as it stood at some time."""

    order: Order
    routes: tuple[Route, ...]
    operations: Mapping[str, Operation]  # of the first route


class _Start(NamedTuple):
    """An operation's first start, with its definition and its order's at that time."""

    stamp: Stamp
    order: Order
    operation: Operation


class Resolver:
    """Resolves one order once."""

    def __init__(
        self,
        name: str,
        facts: OrderFacts,
        products: Mapping[str, Timeline[Product]],
        machines: Mapping[str, Machine],
    ) -> None:
        standing = {name: own for name, each in facts.reports.items() if (own := standing_reports(each))}
        facts = replace(facts, reports=standing) if facts.versions else facts
        self._name, self._facts, self._products, self._machines = name, facts, products, machines
        self._definitions = where(facts.versions, lambda order: order.is_definition)
        self._reported_on = {name: reported_machine(reports) for name, reports in facts.reports.items()}
        self._versions: dict[tuple[int, int], _Version] = {}
        self._read_machines = False

    def resolve(self, dropped_from_export_at: int | None) -> Resolved:
        if not self._facts.versions:
            return Resolved(unmatched=self._unknown_order())
        state, since = self._facts.versions[-1].payload.state, self._facts.versions[-1].time // NANOS
        if state is OrderState.OPEN and dropped_from_export_at is not None:
            state, since = OrderState.CANCELLED, dropped_from_export_at
        if not self._definitions:
            closed = ClosedOrder(state, since, 0) if state in _CLOSED else None
            return Resolved(closed, unmatched=self._unknown_order())

        begun = self._as_begun()
        reported = {
            name: reported_progress(
                reports, self._reported_on[name] or self._only_machine(begun[name].operation)
            )
            for name, reports in self._facts.reports.items()
            if name in begun
        }
        order = self._order(state, reported, begun)
        view = _closed(order, since) or order
        return Resolved(
            view,
            self._draws(begun),
            _last_runs(order, reported, begun),
            _unfinished_count(order) if view is order else 0,
            self._read_machines,
            self._unknown_operations(begun) if order.routes else (),
        )

    def _unknown_order(self) -> tuple[Unmatched, ...]:
        return (Unmatched(self._facts.last_time // NANOS, Missing.ORDER, self._name),)

    def _unknown_operations(self, begun: Mapping[str, _Start]) -> tuple[Unmatched, ...]:
        return tuple(
            Unmatched(reports[-1].time // NANOS, Missing.OPERATION, name, self._name)
            for name, reports in self._facts.reports.items()
            if name not in begun
        )

    def _order(
        self, state: OrderState, reported: dict[str, Progress], begun: Mapping[str, _Start]
    ) -> PlantOrder:
        definition = self._definitions[-1].payload
        products = self._products.get(definition.product or "", ())
        product = products[-1].payload if products else None
        # A step added to a product must not reopen the orders that were finished before it.
        candidates = [product]
        if reported and len(products) > 1:
            last_report = max(self._facts.reports[name][-1].stamp for name in reported)
            candidates.insert(0, standing_from(products, last_report)[0].payload)
        for candidate in candidates:
            routes, progress = self._version(definition, candidate).routes, reported
            if routes and reported:
                progress = with_implied_finishes(routes[0], reported)
            if finished := next((route for route in routes if _is_finished(route, progress)), None):
                state, routes = OrderState.COMPLETED, (finished,)
                break
        known = routes[0].predecessors if routes else {}
        dropped = sorted(name for name in progress if name not in known and _is_running(progress[name]))
        return PlantOrder(
            order=definition,
            state=state,
            product=product,
            routes=routes,
            progress={name: each for name, each in progress.items() if name in known or name in dropped},
            pins={
                name: pins[-1].payload
                for name, pins in self._facts.pins.items()
                if not pins[-1].payload.removed
            },
            dropped=tuple(begun[name].operation for name in dropped),
        )

    def _version(self, order: Order, product: Product | None) -> _Version:
        key = (id(order), id(product))
        if key not in self._versions:
            routes = routes_of(order, product)
            self._read_machines |= len(routes) > 1 and bool(self._reported_on)
            routes = narrowed(routes, self._reported_on, self._machines)
            operations = {each.id: each for each in routes[0].operations} if routes else {}
            self._versions[key] = _Version(order, routes, operations)
        return self._versions[key]

    def _standing(self, stamp: Stamp, operation: str) -> _Version | None:
        """The order as it stood at `stamp`, or failing that the first later version with this operation."""
        for since, _, order in standing_from(self._definitions, stamp):
            products = standing_from(self._products.get(order.product or "", ()), max(stamp, since))
            for product in (fact.payload for fact in products) if products else (None,):
                if operation in (version := self._version(order, product)).operations:
                    return version
        return None

    def _as_begun(self) -> Mapping[str, _Start]:
        """Each operation with a reported or implied start."""
        starts = {name: first_start(reports) for name, reports in self._facts.reports.items()}
        finished: dict[int, tuple[Route, dict[str, Stamp]]] = {}
        for name, reports in self._facts.reports.items():
            if (finish := first_finish(reports)) and (version := self._standing(finish, name)):
                finished.setdefault(id(version), (version.routes[0], {}))[1][name] = starts[name]
        for route, implied in finished.values():
            for operation in reversed(route.operations):
                if start := implied.get(operation.id):
                    starts[operation.id] = min(start, starts.get(operation.id, start))
                    for predecessor in route.predecessors[operation.id]:
                        implied[predecessor] = min(start, implied.get(predecessor, start))
        return {
            name: _Start(start, version.order, version.operations[name])
            for name, start in starts.items()
            if (version := self._standing(start, name))
        }

    def _only_machine(self, operation: Operation) -> str | None:
        self._read_machines = True
        able = machines_for(operation, self._machines)
        return able.pop() if len(able) == 1 else None

    def _draws(self, begun: Mapping[str, _Start]) -> tuple[Withdrawal, ...]:
        draws = (
            Withdrawal(start, order.id, name, need.material, need.total(order.quantity))
            for name, (start, order, operation) in begun.items()
            if name not in self._facts.settled
            for need in operation.materials
        )
        return tuple(sorted(draws))


def _is_running(progress: Progress) -> bool:
    return progress.state is ProgressState.STARTED


def _is_finished(route: Route, progress: Mapping[str, Progress]) -> bool:
    return all(name in progress and progress[name].end is not None for name in route.predecessors)


def _unfinished_count(order: PlantOrder) -> int:
    finished = sum(progress.end is not None for progress in order.progress.values())
    return sum(len(route.operations) - finished for route in order.routes)


def _closed(order: PlantOrder, since: int) -> ClosedOrder | None:
    if order.state not in _CLOSED or any(map(_is_running, order.progress.values())):
        return None
    operations = order.routes[0].operations if order.routes else ()
    ends = [
        (progress.end, operation.wait)
        for operation in operations
        if (progress := order.progress.get(operation.id)) and progress.end is not None
    ]
    at = max(end for end, _ in ends) if ends and len(ends) == len(operations) else since
    return ClosedOrder(order.state, at, max(map(sum, ends), default=0))


def _last_runs(
    order: PlantOrder, reported: Mapping[str, Progress], begun: Mapping[str, _Start]
) -> tuple[LastRun, ...]:
    """What each machine last ran of this order. A step of no duration leaves its machine as it was."""
    runs = sorted(
        LastRun.of(run.machine, run, order.id, begun[name].operation)
        for name, progress in reported.items()
        if any(option.duration or option.rate for option in begun[name].operation.options)
        for run in order.progress.get(name, progress).runs
        if run.machine is not None
    )
    return tuple({run.machine: run for run in runs}.values())


def keep_identity(new: Resolved, old: Resolved) -> Resolved:
    """`new`, made of the old objects wherever they are equal."""
    if new.view == old.view:
        return new._replace(view=old.view)
    if (
        isinstance(new.view, PlantOrder)
        and isinstance(old.view, PlantOrder)
        and new.view.routes == old.view.routes
    ):
        return new._replace(view=replace(new.view, routes=old.view.routes))
    return new
