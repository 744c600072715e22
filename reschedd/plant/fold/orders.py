"""The book of orders, with their products, progress and pins."""

from collections import ChainMap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from itertools import chain
from operator import is_
from typing import Final, Self

from reschedd.plant.events import (
    NANOS,
    Machine,
    MaterialArrival,
    OperationProgress,
    Order,
    OrderState,
    OrderSync,
    Payload,
    Pin,
    Product,
)
from reschedd.plant.fold.exports import Exports
from reschedd.plant.fold.facts import Booking, OrderFacts
from reschedd.plant.fold.families import FamilyUses
from reschedd.plant.fold.findings import Findings
from reschedd.plant.fold.ledger import Withdrawal
from reschedd.plant.fold.machines import MachineBook
from reschedd.plant.fold.movements import draws_of
from reschedd.plant.fold.progress import first_start, last_finish, standing_reports, thinned_reports
from reschedd.plant.fold.resolve import Resolved, Resolver, keep_identity
from reschedd.plant.fold.routes import routes_of
from reschedd.plant.fold.stock import StockBook
from reschedd.plant.fold.timeline import (
    Fact,
    Timeline,
    count_before,
    insert,
    latest,
    register,
    standing_from,
    thinned,
    union,
    where,
)
from reschedd.plant.fold.work import OrderWork
from reschedd.plant.snapshot import ClosedOrder, PlantOrder, Route

RECENT_VERSIONS: Final = 16
_NO_FACTS: Final = OrderFacts()
_UNRESOLVED: Final = Resolved()


class OrderBook:
    def __init__(self) -> None:
        self.tombstones: dict[str, ClosedOrder] = {}  # snapshots share it, so `retire` changes a copy
        self.by_order: dict[str, OrderFacts] = {}
        self.product_versions: dict[str, Timeline[Product]] = {}
        self.exports = Exports()
        self.findings = Findings()

        self.open: dict[str, PlantOrder] = {}
        self.products: dict[str, Product] = {}
        self.operation_count = 0
        self.families = FamilyUses()
        self._closed: dict[str, ClosedOrder] = {}
        self._closed_view: Mapping[str, ClosedOrder] | None = None
        self._resolved: dict[str, Resolved] = {}
        self._stale: set[str] = set()
        self._largest = 0  # the most operations of any order or product so far
        self._users: dict[str, set[str]] = {}  # by product, the orders that have ever named it
        self._reading_machines: set[str] = set()

    def copy(self) -> Self:
        twin = copy(self)
        vars(twin).update(
            {
                name: each.copy()
                for name, each in vars(self).items()
                if isinstance(each, dict | set | Exports | FamilyUses | Findings)
            }
        )
        twin._users = {product: set(orders) for product, orders in self._users.items()}
        return twin

    def facts(self) -> Iterator[Fact[Payload]]:
        yield from self.exports.syncs
        for products in self.product_versions.values():
            yield from products
        for facts in self.by_order.values():
            yield from chain(facts.versions, *facts.reports.values(), *facts.pins.values())

    def settled(self) -> dict[str, list[str]]:
        return {order: sorted(facts.settled) for order, facts in self.by_order.items() if facts.settled}

    def bookings(self) -> dict[str, Mapping[str, Booking]]:
        return {order: facts.bookings for order, facts in self.by_order.items() if facts.bookings}

    def restore(
        self,
        tombstones: Mapping[str, ClosedOrder],
        settled: Mapping[str, list[str]],
        bookings: Mapping[str, Mapping[str, Booking]],
    ) -> None:
        self.tombstones = dict(tombstones)
        for order in settled.keys() | bookings.keys():
            self._store(
                order, OrderFacts(settled=frozenset(settled.get(order, ())), bookings=bookings.get(order, {}))
            )

    def add_order(self, fact: Fact[Order]) -> bool:
        facts = self.by_order.get(fact.payload.id, _NO_FACTS)
        if fact.payload.id in self.tombstones or (versions := insert(facts.versions, fact)) is None:
            return False
        self._largest = max(self._largest, len(fact.payload.operations))
        if fact.payload.product is not None:
            self._users.setdefault(fact.payload.product, set()).add(fact.payload.id)
        versions = thinned(versions, RECENT_VERSIONS, is_, lambda each: _needed_versions(each, facts))
        return self._store(
            fact.payload.id, OrderFacts(versions, facts.reports, facts.pins, facts.settled, facts.bookings)
        )

    def add_progress(self, fact: Fact[OperationProgress]) -> bool:
        order, operation = fact.payload.order, fact.payload.operation
        facts = self.by_order.get(order, _NO_FACTS)
        if order in self.tombstones or (timeline := insert(facts.reports.get(operation, ()), fact)) is None:
            return False
        reports = {**facts.reports, operation: thinned_reports(timeline)}
        return self._store(
            order, OrderFacts(facts.versions, reports, facts.pins, facts.settled, facts.bookings)
        )

    def add_pin(self, fact: Fact[Pin]) -> bool:
        order, operation = fact.payload.order, fact.payload.operation
        facts = self.by_order.get(order, _NO_FACTS)
        if order in self.tombstones or (timeline := register(facts.pins.get(operation, ()), fact)) is None:
            return False
        return self._store(order, facts._replace(pins={**facts.pins, operation: timeline}))

    def replace_booking(self, old: MaterialArrival | None, new: Fact[MaterialArrival]) -> None:
        """Follow a lot's latest version, which may name the operation that made it."""
        lot = new.payload
        if old is not None and old.order is not None and (facts := self.by_order.get(old.order)):
            others = {name: each for name, each in facts.bookings.items() if name != lot.lot}
            self._store(old.order, facts._replace(bookings=others))
        if lot.order and lot.operation and lot.material and lot.order not in self.tombstones:
            self._book(lot.order, new)

    def _book(self, order: str, arrival: Fact[MaterialArrival]) -> None:
        facts = self.by_order.get(order, _NO_FACTS)
        self._store(
            order, facts._replace(bookings={**facts.bookings, arrival.payload.lot: Booking.of(arrival)})
        )

    def add_product(self, fact: Fact[Product]) -> bool:
        product = fact.payload.id
        if (timeline := insert(self.product_versions.get(product, ()), fact)) is None:
            return False
        self.product_versions[product] = thinned(timeline, RECENT_VERSIONS, is_)
        routings = (fact.payload.operations, *(routing.operations for routing in fact.payload.routings))
        self._largest = max(self._largest, sum(map(len, routings)))
        if timeline[-1].payload.removed:
            self.products.pop(product, None)
        else:
            self.products[product] = timeline[-1].payload
        self._stale.update(self._users.get(product, ()))
        return True

    def add_sync(self, fact: Fact[OrderSync]) -> bool:
        since, in_turn = fact.payload.since_nanos, self.exports.comes_in_turn(fact)
        affected = set(self.exports.add_list(fact.payload))
        if cancels := self.exports.add_sync(fact):
            # A sync in its turn cannot change when a closed order closed.
            self._mark_older(self.by_order.keys() - self._closed.keys() if in_turn else self.by_order, since)
        self._mark_older(affected & self.by_order.keys(), since)
        return cancels or bool(affected)

    def _mark_older(self, orders: Iterable[str], since: int) -> None:
        for order in orders:
            if (versions := self.by_order[order].versions) and versions[-1].time < since:
                self._stale.add(order)

    def operation_bound(self, orders: Sequence[Order]) -> int:
        largest = max([self._largest, *(len(order.operations) for order in orders)])
        return self.operation_count + (len(self._stale) + len(orders)) * largest

    def added_operations(self, payload: Order | Product) -> int:
        """At most how much a new version would add to `operation_count`. The views must be fresh."""
        if isinstance(payload, Product):
            named = (self.open[order] for order in self._users.get(payload.id, ()) if order in self.open)
            users = (each for each in named if each.order.product == payload.id)
            return sum(_size(routes_of(each.order, payload)) - _size(each.routes) for each in users)
        if payload.state not in (OrderState.OPEN, OrderState.HELD) or payload.id in self.tombstones:
            return 0
        known = self.open.get(payload.id)
        defined = where(self.by_order.get(payload.id, _NO_FACTS).versions, lambda order: order.is_definition)
        order = payload if payload.is_definition or not defined else defined[-1].payload
        if defined and order == defined[-1].payload and self._is_finished(payload.id):
            return 0
        return _size(routes_of(order, self.products.get(order.product or ""))) - _size(
            known.routes if known else ()
        )

    def _is_finished(self, order: str) -> bool:
        closed = self._closed.get(order)
        return closed is not None and closed.state is OrderState.COMPLETED and closed.ready > 0

    def machines_changed(self) -> None:
        self._stale |= self._reading_machines
        self.families.tables_changed()

    def _store(self, order: str, facts: OrderFacts) -> bool:
        self.by_order[order] = facts
        self._stale.add(order)
        return True

    def refresh(self, stock: StockBook, machines: MachineBook) -> None:
        """Bring the views up to date, and tell the other books what orders drew and ran."""
        for order in self._stale:
            old = self._resolved.get(order, _UNRESOLVED)
            new = self._resolver(order, machines.present, old.view).resolve()
            new = self._resolved[order] = keep_identity(new, old)
            stock.replace_draws(order, old.draws, new.draws)
            stock.replace_outputs(old.outputs, new.outputs)
            machines.replace_runs(old.last_runs, new.last_runs)
            self.operation_count += new.operations - old.operations
            (self._reading_machines.add if new.read_machines else self._reading_machines.discard)(order)
            self.findings.replace(order, old, new)
            if new.view is not old.view:
                self._show(order, new.view)
        self._stale.clear()

    def _resolver(self, order: str, machines: Mapping[str, Machine], before: object = None) -> Resolver:
        facts = self.by_order[order]
        dropped_at = self.exports.dropped_at(order, facts.versions[-1].time) if facts.versions else None
        work = OrderWork(
            facts, self.product_versions, machines, before if isinstance(before, PlantOrder) else None
        )
        return Resolver(order, work, self.product_versions, dropped_at)

    def past(self, machines: Mapping[str, Machine], since: int, only: str) -> dict[str, PlantOrder]:
        """The closed orders that are still kept whole. The views must be fresh."""
        names = self._closed.keys() & {only} if only else self._closed
        recent = (
            name for name in names if self._closed[name].at >= since or self._reported_since(name, since)
        )
        return {name: order for name in recent if (order := self._resolver(name, machines).order())}

    def _reported_since(self, order: str, since: int) -> bool:
        return any(reports[-1].time >= since * NANOS for reports in self.by_order[order].reports.values())

    def settled_draws(self, machines: Mapping[str, Machine]) -> Iterator[Withdrawal]:
        """The draws of kept orders that retention has already carried into the lots."""
        for order, facts in self.by_order.items():
            if facts.settled:
                work = OrderWork(facts._replace(settled=frozenset()), self.product_versions, machines)
                yield from (draw for draw in draws_of(order, work) if draw.key in facts.settled)

    def _show(self, order: str, view: PlantOrder | ClosedOrder | None) -> None:
        before = self.open.get(order)
        self.families.replace(
            before.routes if before else (), view.routes if isinstance(view, PlantOrder) else ()
        )
        if self._closed.pop(order, None) is not None:
            self._closed_view = None
        if isinstance(view, PlantOrder):
            self.open[order] = view
            return
        self.open.pop(order, None)
        if view is not None:
            self._closed[order], self._closed_view = view, None

    def closed(self) -> Mapping[str, ClosedOrder]:
        if self._closed_view is None:
            self._closed_view = ChainMap(dict(self._closed), self.tombstones)
        return self._closed_view

    def earliest_unfinished_start(self) -> int | None:
        begun = (progress for order in self.open.values() for progress in order.progress.values())
        return min((progress.start for progress in begun if progress.end is None), default=None)

    def retire(self, horizon: int, oblivion: int, machines: MachineBook, stock: StockBook) -> None:
        """Drop what closed before `horizon`, and forget what did before `oblivion`. Both are nanoseconds.

        The views must be fresh, and the stock book must have carried the draws before `horizon` forward.
        """
        self.tombstones = {
            name: each for name, each in self.tombstones.items() if each.at * NANOS >= oblivion
        }
        self._closed_view = None
        for order, facts in list(self.by_order.items()):
            recent = facts.versions and facts.versions[0].time >= horizon
            if recent and not _moved_stock_before(self._resolved[order], horizon):
                continue
            view, last = self._resolved[order].view, facts.last_time
            if isinstance(view, ClosedOrder) and max(last, view.at * NANOS) < horizon:
                # Its life as a tombstone counts from its last event, however long before that it closed.
                self._drop(order, replace(view, at=max(view.at, last // NANOS)), machines, stock)
            elif last < oblivion and view is None:
                self._drop(order, None, machines, stock)
            elif last < oblivion and isinstance(view, PlantOrder) and _only_runs_on(view):
                self._drop(order, ClosedOrder(view.state, horizon // NANOS, 0), machines, stock)
            else:
                self._shorten(order, facts, horizon)
        self.exports.retire(horizon, self.by_order)
        users = (
            (product, set(filter(self.by_order.__contains__, orders)))
            for product, orders in self._users.items()
        )
        self._users = {product: orders for product, orders in users if orders}
        self._shorten_products(horizon, oblivion)

    def _drop(
        self, order: str, tombstone: ClosedOrder | None, machines: MachineBook, stock: StockBook
    ) -> None:
        resolved = self._resolved.pop(order)
        del self.by_order[order]
        self.findings.replace(order, resolved, _UNRESOLVED)
        self._reading_machines.discard(order)
        self.operation_count -= resolved.operations
        machines.carry_runs(resolved.last_runs)
        stock.replace_outputs(resolved.outputs, ())
        self._show(order, None)
        if tombstone is not None:
            self.tombstones[order] = tombstone

    def _shorten(self, order: str, facts: OrderFacts, horizon: int) -> None:
        resolved, versions = self._resolved[order], facts.versions
        settled = {draw.key for draw in resolved.draws if draw.stamp[0] < horizon}
        if count_before(versions, horizon) > 1:
            # A started operation is defined by the version of its start, or by the first later one with it.
            since = min([(horizon, -1), *map(first_start, facts.reports.values())])
            definitions = standing_from(where(versions, lambda version: version.is_definition), since)
            recent = versions[count_before(versions, horizon) :] or latest(versions)
            versions = union(definitions, recent)
        if settled or len(versions) < len(facts.versions):
            self.by_order[order] = facts._replace(versions=versions, settled=facts.settled | settled)
            draws = tuple(draw for draw in resolved.draws if draw.key not in settled)
            self._resolved[order] = resolved._replace(draws=draws)
        for made in resolved.outputs:  # The stock book now keeps these as if they had been reported.
            if made.arrival is not None and made.arrival.time < horizon:
                self._book(order, made.arrival)

    def _shorten_products(self, horizon: int, oblivion: int) -> None:
        """Keep each product's versions from the first start of any order that is still on the books."""
        for product, timeline in list(self.product_versions.items()):
            if timeline[-1].payload.removed and timeline[-1].time < oblivion and product not in self._users:
                del self.product_versions[product]
            elif count_before(timeline, horizon) > 1:
                users = (self.by_order[order] for order in self._users.get(product, ()))
                starts = (first_start(reports) for facts in users for reports in facts.reports.values())
                since, defined = min([(horizon, -1), *starts]), where(timeline, lambda each: not each.removed)
                self.product_versions[product] = union(standing_from(defined, since), latest(timeline))


def _moved_stock_before(resolved: Resolved, horizon: int) -> bool:
    made = any(each.arrival and each.arrival.time < horizon for each in resolved.outputs)
    return made or any(draw.stamp[0] < horizon for draw in resolved.draws)


def _size(routes: tuple[Route, ...]) -> int:
    return sum(len(route.operations) for route in routes)


def _only_runs_on(order: PlantOrder) -> bool:
    """Whether it is closed, and on the books only because no finish was reported."""
    return order.state in (OrderState.CANCELLED, OrderState.COMPLETED)


def _needed_versions(versions: Timeline[Order], facts: OrderFacts) -> Timeline[Order]:
    """The latest definition, and those that stood when an operation started or finished."""
    definitions = where(versions, lambda version: version.is_definition)
    begun = [reports for each in facts.reports.values() if (reports := standing_reports(each))]
    stamps = [*map(first_start, begun), *(finish[0].stamp for finish in map(last_finish, begun) if finish)]
    standing = (standing_from(definitions, stamp)[:1] for stamp in stamps)
    return union(latest(definitions), *standing)
