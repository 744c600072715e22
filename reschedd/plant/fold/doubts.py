"""Where an order's reports disagree with its routing or its quantity, and what was made of that."""

from collections.abc import Iterator
from typing import Final

from reschedd.plant.events import NANOS, OrderState
from reschedd.plant.fold.quantities import counted_units, falls_short
from reschedd.plant.fold.work import OrderWork
from reschedd.plant.limits import LAST_INSTANT
from reschedd.plant.snapshot import Doubt, DoubtKind, PlantOrder

FAR_ABOVE: Final = 1.5
"""A count of more than this many times the order's quantity is taken for a slip."""


def doubts_of(order: PlantOrder, work: OrderWork) -> tuple[Doubt, ...]:
    if not order.routes or not work.reported or order.state is OrderState.CANCELLED:
        return ()
    found = (*_implied(order, work), *_counts(order, work), *_off_routing(order, work))
    return found if order.state is OrderState.COMPLETED else (*_left_behind(order, work), *found)


def _left_behind(order: PlantOrder, work: OrderWork) -> Iterator[Doubt]:
    predecessors = order.routes[0].predecessors
    for name in work.ends:
        for earlier in predecessors.get(name, ()):
            if earlier not in work.ends:
                later = work.ended_by[name].operation if name in work.ended_by else name
                yield Doubt(LAST_INSTANT, DoubtKind.STILL_WORK, order.id, earlier, later)


def _implied(order: PlantOrder, work: OrderWork) -> Iterator[Doubt]:
    for name, finish in work.ended_by.items():
        if name in order.progress and (name in work.reported or not finish.whole):
            kind = DoubtKind.NEVER_CLOSED if name in work.reported else DoubtKind.PASSED_BY_A_PART
            yield Doubt(finish.stamp[0] // NANOS, kind, order.id, name, finish.operation)


def _off_routing(order: PlantOrder, work: OrderWork) -> Iterator[Doubt]:
    """A finished step that a change has since taken out of the routing leaves nothing in doubt."""
    for name in sorted(work.reported.keys() - order.routes[0].predecessors.keys()):
        if name not in work.ends or work.starts[name].version.strays:
            yield Doubt(work.reports[name][-1].time // NANOS, DoubtKind.OFF_ROUTING, order.id, name)


def _counts(order: PlantOrder, work: OrderWork) -> Iterator[Doubt]:
    is_open, quantity = order.state is not OrderState.COMPLETED, order.order.quantity
    for name, progress in order.progress.items():
        counted = counted_units(progress)
        if progress.completed is not None and progress.completed > FAR_ABOVE * quantity:
            at = LAST_INSTANT if is_open else progress.counted_at or 0
            yield Doubt(at, DoubtKind.TOO_MANY, order.id, name, counted=progress.completed, wanted=quantity)
        if progress.end is None or progress.implied:
            continue
        version = work.ends[name].version
        if counted is None and version.order.quantity < quantity:
            counted = work.reaching(name, version, version.order.quantity)
        if counted is not None and falls_short(counted, wanted := order.quantity_of(name)):
            at = LAST_INSTANT if is_open else max(each.end or 0 for each in order.progress.values())
            if not is_open and version.order.quantity < quantity:
                definitions = work.versions.definitions
                raised = next(each.time for each in definitions if each.payload.quantity == quantity)
                at = max(at, raised // NANOS)
            yield Doubt(at, DoubtKind.TOO_FEW, order.id, name, counted=counted, wanted=wanted)
