"""The fold: events in any order, any number of times, to what is true of a plant."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from heapq import nlargest
from itertools import chain
from operator import attrgetter
from typing import Any, Final, Self

from reschedd.plant import events, limits
from reschedd.plant.effects import EventEffect, EventOutcome, outcome_of
from reschedd.plant.events import NANOS, Event, Order, Payload, Product, SettingsChange
from reschedd.plant.fold.absences import AbsenceBook
from reschedd.plant.fold.facts import Booking, OrderFacts
from reschedd.plant.fold.ledger import Carried, Withdrawal
from reschedd.plant.fold.machines import MachineBook
from reschedd.plant.fold.orders import OrderBook
from reschedd.plant.fold.registers import Register, settings_of, with_change
from reschedd.plant.fold.setups import LastRun
from reschedd.plant.fold.stock import StockBook
from reschedd.plant.fold.timeline import Fact, Timeline
from reschedd.plant.settings import Settings
from reschedd.plant.snapshot import ClosedOrder, Plant, PlantOrder, Unmatched

SWEEPS: Final = 10
"""How often retention runs in each retention period."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Ledgers:
    """What a state holds besides its facts: counters, and what retention has left of dropped facts."""

    plant: str
    received: int
    latest_time: int
    order_tombstones: Mapping[str, ClosedOrder]
    settled_operations: Mapping[str, list[str]]
    lot_tombstones: Mapping[str, int]
    carried_draws: Mapping[str, Carried]
    carried_runs: Sequence[LastRun]
    exported_orders: Mapping[str, int] = field(default_factory=dict)
    bookings: Mapping[str, Mapping[str, Booking]] = field(default_factory=dict)  # by order and lot


class PlantState:
    """One plant's facts. For one thread at a time; hand others a `snapshot` or a `copy`."""

    def __init__(self, plant: str) -> None:
        self.plant = plant
        self.settings = Settings()
        self._received = 0
        self.latest_time = 0  # of any event that changed something, in nanoseconds
        self._changes: Timeline[SettingsChange] = ()
        self._calendars = Register[events.Calendar]()
        self._changeovers = Register[events.Changeovers]()
        self._resources = Register[events.Resource]()
        self._materials = Register[events.Material]()
        self._absences = AbsenceBook()
        self._machines = MachineBook()
        self._stock = StockBook()
        self._orders = OrderBook()
        self._snapshot: Plant | None = None

    def apply(self, event: Event) -> bool:
        """Take in an event. False if it changed nothing: a redelivery, outdated, or about a tombstone.

        Retention follows the latest event time, so the same journal always gives the same state.
        """
        if event.plant != self.plant:
            raise ValueError(f"event {event.id} is for plant {event.plant}, not {self.plant}")
        retention = self.settings.retention
        changed = _ADD[type(event.payload)](self, Fact((event.time, self._received), event.id, event.payload))
        if not changed:
            return False
        self._received += 1
        self._snapshot = None
        due = self.settings.retention < retention
        if event.time > self.latest_time:
            step = self.settings.retention * NANOS // SWEEPS
            due, self.latest_time = due or event.time // step > self.latest_time // step, event.time
        if due:
            self.retire()
        return True

    def take(self, event: Event) -> EventOutcome:
        """`apply`, and say what the event came to."""
        payload, known = event.payload, _TIMELINE[type(event.payload)](self, event.payload)
        if self._is_retired(Fact((event.time, 0), event.id, payload)):
            return EventOutcome(False, EventEffect.RETIRED)
        dropped_at = (
            self._orders.exports.dropped_at(payload.id, event.time) if isinstance(payload, Order) else None
        )
        return outcome_of(event, known, dropped_at, changed=self.apply(event))

    def _is_retired(self, fact: Fact[Any]) -> bool:
        match fact.payload:
            case Order(id=order) | events.OperationProgress(order=order) | events.Pin(order=order):
                return order in self._orders.tombstones
            case events.MaterialArrival():
                return self._stock.is_resend(fact)
            case events.StockCount():
                return self._stock.is_settled(fact)
        return False

    @property
    def revision(self) -> int:
        """How many events have changed the state. It is the same wherever the same journal is folded."""
        return self._received

    def settled_draws(self) -> list[Withdrawal]:
        """The draws of kept orders that retention has already carried into the lots."""
        return sorted(self._orders.settled_draws(self._machines.present))

    def past_orders(self, since: int = 0, only: str = "") -> dict[str, PlantOrder]:
        """The closed orders that retention still keeps, with their work. Each call resolves them anew.

        `since` leaves out those that were closed and last reported on before it, and `only` is one's id.
        """
        self._orders.refresh(self._stock, self._machines)
        return self._orders.past(self._machines.present, since, only)

    def snapshot(self) -> Plant:
        if self._snapshot is None:
            self._orders.refresh(self._stock, self._machines)
            self._snapshot = Plant(
                id=self.plant,
                settings=self.settings,
                calendars=self._calendars.view(),
                changeovers=self._changeovers.view(),
                machines=dict(self._machines.present),
                removed_machines=dict(self._machines.removed),
                conditions=dict(self._machines.refresh()),
                resources=self._resources.view(),
                absences=self._absences.view(),
                products=dict(self._orders.products),
                materials=self._materials.view(),
                lots=dict(self._stock.refresh()),
                orders=dict(self._orders.open),
                closed=self._orders.closed(),
                unmatched=self._unmatched(),
                doubts=self._orders.findings.doubts(self.latest_time // NANOS - limits.NOTICED_FOR),
                unknown_families=self._orders.families.unknown(
                    self._orders.open, self._machines.present, self._changeovers.view()
                ),
                failed_makers=self._orders.findings.failed_makers,
                latest_time=self.latest_time // NANOS,
            )
        return self._snapshot

    def _unmatched(self) -> tuple[Unmatched, ...]:
        """Old ones are let go, since an MES may report for ever on orders that it never sends."""
        oldest, recent = self.latest_time // NANOS - limits.NOTICED_FOR, list(self._machines.unmatched())
        for by_key in (self._orders.findings.unmatched, self._stock.unmatched):
            for key in [key for key, own in by_key.items() if max(own).at < oldest]:
                del by_key[key]
            recent += chain.from_iterable(by_key.values())
        return tuple(nlargest(limits.NOTICES, (each for each in recent if each.at >= oldest)))

    @property
    def operation_count(self) -> int:
        """Unfinished operations, over all routings. It costs only what changed since it was last asked."""
        self._orders.refresh(self._stock, self._machines)
        return self._orders.operation_count

    def operation_bound(self, orders: Sequence[Order]) -> int:
        """A quick upper bound on `operation_count` after these orders, for which nothing is resolved."""
        return self._orders.operation_bound(orders)

    def operations_with(self, event: Event) -> int:
        """At most what `operation_count` would be after `event`; 0 if the event adds no operations."""
        if not isinstance(event.payload, Order | Product):
            return 0
        self._orders.refresh(self._stock, self._machines)
        added = self._orders.added_operations(event.payload)
        return self._orders.operation_count + added if added > 0 else 0

    def keys_with(self, event: Event) -> int:
        """How many keys of its kind there would be after `event`; 0 if its key is known, or it has none."""
        if (keyed := _KEYED.get(type(event.payload))) is None:
            return 0
        known, key = keyed[0](self), keyed[1](event.payload)
        return 0 if key in known else len(known) + 1

    def reported_operations_with(self, event: Event) -> int:
        """How many of its order's operations would have reports, or pins; 0 if `event` adds none."""
        payload = event.payload
        if not isinstance(payload, events.OperationProgress | events.Pin):
            return 0
        facts = self._orders.by_order.get(payload.order)
        known = () if facts is None else facts.pins if isinstance(payload, events.Pin) else facts.reports
        return 0 if payload.operation in known else len(known) + 1

    def retire(self) -> None:
        """Drop closed work that is older than the retention period. `apply` calls this when it is due."""
        horizon = self.latest_time - self.settings.retention * NANOS
        oblivion = horizon - self.settings.tombstone_retention * NANOS
        self._orders.refresh(self._stock, self._machines)
        self._stock.retire(horizon, oblivion)
        self._orders.retire(horizon, oblivion, self._machines, self._stock)
        for register in (self._calendars, self._changeovers, self._resources):
            register.forget_removed(oblivion)
        # Old stops still tell how long unfinished work has really run.
        begun = self._orders.earliest_unfinished_start()
        stops_from = horizon if begun is None else min(horizon, begun * NANOS)
        self._machines.retire(stops_from, oblivion)
        self._absences.retire(stops_from, oblivion)
        self._snapshot = None

    def copy(self) -> Self:
        """An independent state, for a what-if or for writing a checkpoint on another thread."""
        twin = copy(self)
        vars(twin).update({name: each.copy() for name, each in vars(self).items() if hasattr(each, "copy")})
        return twin

    def dump(self) -> tuple[list[Fact[Payload]], Ledgers]:
        """All that `restore` needs. Later events do not change it."""
        books = (self._calendars, self._changeovers, self._resources, self._materials, self._absences)
        facts: list[Fact[Payload]] = list(self._changes)
        for book in (*books, self._machines, self._stock, self._orders):
            facts += book.facts()
        return facts, Ledgers(
            plant=self.plant,
            received=self._received,
            latest_time=self.latest_time,
            order_tombstones=dict(self._orders.tombstones),
            settled_operations=self._orders.settled(),
            lot_tombstones=dict(self._stock.tombstones),
            carried_draws=dict(self._stock.carried),
            carried_runs=self._machines.carried(),
            exported_orders=dict(self._orders.exports.listed),
            bookings=self._orders.bookings(),
        )

    @classmethod
    def restore(cls, facts: Iterable[Fact[Payload]], ledgers: Ledgers) -> Self:
        state = cls(ledgers.plant)
        state._received, state.latest_time = ledgers.received, ledgers.latest_time
        state._orders.restore(ledgers.order_tombstones, ledgers.settled_operations, ledgers.bookings)
        state._orders.exports.listed = dict(ledgers.exported_orders)
        # The ledgers already say which lots name which operations.
        add = _ADD | {events.MaterialArrival: lambda state, fact: state._stock.add_arrival(fact)}
        for fact in facts:
            add[type(fact.payload)](state, fact)
        # Only now, since these would turn away the old counts that they build on.
        state._stock.tombstones, state._stock.carried = (
            dict(ledgers.lot_tombstones),
            dict(ledgers.carried_draws),
        )
        state._machines.carry_runs(ledgers.carried_runs)
        return state

    def _add_settings(self, fact: Fact[SettingsChange]) -> bool:
        if (changes := with_change(self._changes, fact)) is None:
            return False
        self._changes = changes
        if (settings := settings_of(changes)) != self.settings:
            self.settings = settings
        return True

    def _add_changeovers(self, fact: Fact[events.Changeovers]) -> bool:
        if changed := self._changeovers.add(fact):
            self._orders.families.tables_changed()
        return changed

    def _add_material(self, fact: Fact[events.Material]) -> bool:
        if changed := self._materials.add(fact):
            material = self._materials.timelines[fact.payload.id][-1].payload
            self._stock.set_shelf_life(material.id, material.shelf_life)
        return changed

    def _add_arrival(self, fact: Fact[events.MaterialArrival]) -> bool:
        before = self._stock.arrivals.get(fact.payload.lot)
        if changed := self._stock.add_arrival(fact):
            latest = self._stock.arrivals[fact.payload.lot][-1]
            self._orders.replace_booking(before[-1].payload if before else None, latest)
        return changed

    def _add_machine(self, fact: Fact[events.Machine]) -> bool:
        if changed := self._machines.add_machine(fact):
            self._orders.machines_changed()
        return changed


_ADD: Final[dict[type[Payload], Callable[[PlantState, Any], bool]]] = {
    events.SettingsChange: PlantState._add_settings,
    events.Calendar: lambda state, fact: state._calendars.add(fact),
    events.Changeovers: PlantState._add_changeovers,
    events.Resource: lambda state, fact: state._resources.add(fact),
    events.Material: PlantState._add_material,
    events.Absence: lambda state, fact: state._absences.add(fact),
    events.Machine: PlantState._add_machine,
    events.MachineStatus: lambda state, fact: state._machines.add_status(fact),
    events.Downtime: lambda state, fact: state._machines.add_downtime(fact),
    events.MaterialArrival: PlantState._add_arrival,
    events.StockCount: lambda state, fact: state._stock.add_count(fact),
    events.Product: lambda state, fact: state._orders.add_product(fact),
    events.Order: lambda state, fact: state._orders.add_order(fact),
    events.OrderSync: lambda state, fact: state._orders.add_sync(fact),
    events.OperationProgress: lambda state, fact: state._orders.add_progress(fact),
    events.Pin: lambda state, fact: state._orders.add_pin(fact),
}

_KEYED: Final[dict[type[Payload], tuple[Callable[[PlantState], Mapping[str, Any]], Callable[[Any], str]]]] = {
    payload: (attrgetter(book), attrgetter(key))
    for payload, book, key in (
        (events.Calendar, "_calendars.timelines", "id"),
        (events.Changeovers, "_changeovers.timelines", "id"),
        (events.Resource, "_resources.timelines", "id"),
        (events.Material, "_materials.timelines", "id"),
        (events.Absence, "_absences.timelines", "id"),
        (events.Machine, "_machines.definitions", "id"),
        (events.MachineStatus, "_machines.reports", "machine"),
        (events.Downtime, "_machines.downtimes", "id"),
        (events.MaterialArrival, "_stock.arrivals", "lot"),
        (events.StockCount, "_stock.counts", "lot"),
        (events.Product, "_orders.product_versions", "id"),
        (events.Order, "_orders.by_order", "id"),
        (events.OperationProgress, "_orders.by_order", "order"),
        (events.Pin, "_orders.by_order", "order"),
    )
}


def _facts_of(state: PlantState, order: str) -> OrderFacts:
    return state._orders.by_order.get(order) or OrderFacts()


def _under_key(payload: type[Payload]) -> Callable[[PlantState, Any], Timeline[Any]]:
    book, key = _KEYED[payload]
    return lambda state, each: book(state).get(key(each), ())


_TIMELINE: Final[dict[type[Payload], Callable[[PlantState, Any], Timeline[Any]]]] = {
    **{payload: _under_key(payload) for payload in _KEYED},
    events.SettingsChange: lambda state, _: state._changes,
    events.OrderSync: lambda state, _: state._orders.exports.syncs,
    events.Order: lambda state, each: _facts_of(state, each.id).versions,
    events.OperationProgress: lambda state, each: _facts_of(state, each.order).reports.get(
        each.operation, ()
    ),
    events.Pin: lambda state, each: _facts_of(state, each.order).pins.get(each.operation, ()),
}
"""The facts known under a payload's key."""


def fold(history: Iterable[Event]) -> Plant:
    """The plant that one plant's events describe. They are taken by time, so that none comes too late."""
    ordered = sorted(history, key=attrgetter("time"))
    if not ordered:
        raise ValueError("there are no events")
    state = PlantState(ordered[0].plant)
    for event in ordered:
        state.apply(event)
    return state.snapshot()
