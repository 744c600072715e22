"""A plant's state as events, which fold to the same state.

The facts come back with their own ids and times. What retention has made of dropped facts has no event
of its own, so it is given as the fewest that have the same effect. Their ids start with `export-`.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count
from operator import attrgetter
from typing import Final, TypeAlias

from reschedd.plant import limits
from reschedd.plant.events import (
    NANOS,
    Event,
    LotState,
    MaterialArrival,
    Operation,
    OperationProgress,
    Option,
    Order,
    OrderState,
    OrderSync,
    Payload,
    ProgressState,
    SettingsChange,
    StockCount,
)
from reschedd.plant.fold.ledger import DIGITS, Withdrawal
from reschedd.plant.fold.setups import LastRun
from reschedd.plant.fold.timeline import Fact
from reschedd.plant.settings import Settings
from reschedd.plant.snapshot import ClosedOrder, Lot
from reschedd.plant.state import Ledgers, PlantState

_Dated: TypeAlias = tuple[int, Payload]

_IDS_A_SYNC: Final = 1_000  # so that even the longest ids fit in one event
_MOST_CORRECTIONS: Final = 20
_NOWHERE: Final = (Option(machine="-", duration=0),)


def events_of(state: PlantState) -> list[Event]:
    """Oldest first. Closed work that is past the retention period and only awaits a sweep counts as swept."""
    state = state.copy()
    state.retire()
    facts, ledgers = state.dump()
    facts.sort(key=attrgetter("stamp"))
    script, now, settings = _Script(state), state.latest_time, state.settings
    remnants = [*_closed_orders(ledgers), *_gone_lots(facts, ledgers), *_listings(facts, ledgers)]
    remnants += _drawn_long_ago(state.settled_draws())
    events = [Event(id=fact.id, plant=state.plant, time=fact.time, payload=fact.payload) for fact in facts]
    events = sorted([*events, *(script.made_up(*each) for each in remnants)], key=attrgetter("time"))
    young = not events or now - events[0].time < min(settings.retention, Settings().retention) * NANOS
    if young and not ledgers.carried_draws and not ledgers.settled_operations:
        return events
    # A sweep along the way would judge by only some of the facts, so there is just one, at the end.
    keep_all = SettingsChange(retention=limits.DURATION, tombstone_retention=limits.DURATION)
    script.add([script.made_up(events[0].time, keep_all), *map(_without_retention, events)])
    script.correct_stock(strays=False)
    sweep = SettingsChange(retention=settings.retention, tombstone_retention=settings.tombstone_retention)
    script.add([script.made_up(now, sweep)])
    script.correct_stock(strays=True)
    return script.events


class _Script:
    """The events so far, with the state that they give, to hold against the original."""

    def __init__(self, original: PlantState) -> None:
        self.events: list[Event] = []
        self._original, self._twin = original, PlantState(original.plant)
        self._arrivals: dict[str, MaterialArrival] = {}
        self._numbers = count(1)

    def made_up(self, time: int, payload: Payload) -> Event:
        return Event(id=f"export-{next(self._numbers)}", plant=self._twin.plant, time=time, payload=payload)

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            self.events.append(event)
            self._twin.apply(event)
            if isinstance(event.payload, MaterialArrival):
                self._arrivals[event.payload.lot] = event.payload

    def correct_stock(self, *, strays: bool) -> None:
        """The orders that drew on a lot long ago may be gone. `strays` are lots that the original lacks."""
        wanted, now = _lots(self._original), self._original.latest_time
        for _ in range(_MOST_CORRECTIONS):
            found = _lots(self._twin)
            names = sorted(wanted.keys() | found.keys() if strays else wanted)
            corrections = (self._correction(wanted.get(name), found.get(name)) for name in names)
            if not (events := [self.made_up(now, payload) for payload in corrections if payload]):
                return
            self.add(events)

    def _correction(self, wanted: Lot | None, found: Lot | None) -> Payload | None:
        level, level_found = (each.quantity if each else 0.0 for each in (wanted, found))
        if level == level_found or (lot := wanted or found) is None:
            return None
        if lot.arrived and lot.at * NANOS <= self._original.latest_time:
            return StockCount(lot=lot.id, quantity=level)
        if (arrival := self._arrivals.get(lot.id)) is None:
            return None
        # A count says nothing of a lot that is still to come.
        quantity = round((arrival.quantity or 0.0) + level - level_found, DIGITS)
        return replace(arrival, quantity=min(max(quantity, 0.0), limits.NUMBER))


def _without_retention(event: Event) -> Event:
    if not isinstance(event.payload, SettingsChange):
        return event
    return replace(event, payload=replace(event.payload, retention=None, tombstone_retention=None))


def _closed_orders(ledgers: Ledgers) -> Iterator[_Dated]:
    """The orders of which only the id is left, and the last work that set each machine up."""
    runs: dict[str, list[LastRun]] = {}
    for run in ledgers.carried_runs:
        known = run.order in ledgers.order_tombstones and run.start <= ledgers.order_tombstones[run.order].at
        runs.setdefault(run.order if known else f"export-setup-{len(runs)}", []).append(run)
    for name in sorted(ledgers.order_tombstones.keys() | runs.keys()):
        own = runs.get(name, [])
        closed = ledgers.order_tombstones.get(name) or ClosedOrder(OrderState.COMPLETED, _end(own[0]), 0)
        yield from _closed_order(name, closed, own)


def _closed_order(name: str, closed: ClosedOrder, runs: Sequence[LastRun]) -> Iterator[_Dated]:
    steps: list[Operation] = []
    reports: list[tuple[int, OperationProgress]] = []
    if closed.ready > closed.at:
        wait = min(closed.ready - closed.at, limits.DURATION)
        steps.append(Operation(id="waiting", wait=wait, options=_NOWHERE))
        reports.append(
            (closed.at, OperationProgress(order=name, operation="waiting", state=ProgressState.FINISHED))
        )
    for number, run in enumerate(sorted(runs)):
        step, option = f"run-{number:04}", Option(machine=run.machine, duration=1)
        steps.append(
            Operation(id=step, family=run.family or None, attributes=run.attributes, options=(option,))
        )
        pause = OperationProgress(
            order=name, operation=step, state=ProgressState.PAUSED, actual_start=run.start
        )
        reports.append((min(_end(run), closed.at), pause))
    if steps:
        # Two unbegun steps keep a cancelled order from completing, and their link unchains the others.
        steps += [
            Operation(id="rest", options=_NOWHERE),
            Operation(id="end", after=("rest",), options=_NOWHERE),
        ]
    yield from ((time * NANOS, report) for time, report in reports)
    yield closed.at * NANOS, Order(id=name, state=closed.state, operations=tuple(steps))


def _end(run: LastRun) -> int:
    return run.start if run.end == limits.LAST_INSTANT else run.end


def _gone_lots(facts: Sequence[Fact[Payload]], ledgers: Ledgers) -> Iterator[_Dated]:
    kept = {fact.payload.lot for fact in facts if isinstance(fact.payload, MaterialArrival)}
    for order, bookings in sorted(ledgers.bookings.items()):
        for lot, (time, operation, material, quantity) in sorted(bookings.items()):
            if lot not in kept:  # It still stands in for what its maker would leave.
                kept.add(lot)
                arrival = MaterialArrival(
                    lot=lot, material=material, quantity=quantity, state=LotState.ARRIVED
                )
                yield time, replace(arrival, expires=0, order=order, operation=operation)
    for lot, time in sorted(ledgers.lot_tombstones.items()):
        if lot not in kept:
            yield time, MaterialArrival(lot=lot, state=LotState.CANCELLED)


def _drawn_long_ago(draws: Iterable[Withdrawal]) -> Iterator[_Dated]:
    """Their own lots may be gone, so each gets one that expires at once and spares today's stock."""
    for number, draw in enumerate(draws):
        at, quantity = draw.stamp[0] // NANOS, min(draw.quantity, limits.NUMBER)
        lot = MaterialArrival(
            lot=f"export-drawn-{number}",
            material=draw.material,
            quantity=quantity,
            at=at,
            state=LotState.ARRIVED,
            expires=at + 1,
        )
        yield at * NANOS, lot


def _listings(facts: Sequence[Fact[Payload]], ledgers: Ledgers) -> Iterator[_Dated]:
    """Each export's list, beside the first sync that already cancels all that it could."""
    syncs = [(fact.payload.since_nanos, fact.time) for fact in facts if isinstance(fact.payload, OrderSync)]
    by_since: dict[int, list[str]] = {}
    for order, since in sorted(ledgers.exported_orders.items()):
        by_since.setdefault(since, []).append(order)
    for since, orders in by_since.items():
        time = next(time for kept, time in syncs if kept >= since)
        for first in range(0, len(orders), _IDS_A_SYNC):
            some = tuple(orders[first : first + _IDS_A_SYNC])
            yield time, OrderSync(since=since // NANOS, nanos=since % NANOS, orders=some)


def _lots(state: PlantState) -> dict[str, Lot]:
    return {lot.id: lot for lots in state.snapshot().lots.values() for lot in lots}
