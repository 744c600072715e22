"""What an order's work has taken from stock and added to it."""

import zlib
from collections.abc import Iterator

from reschedd.plant import limits
from reschedd.plant.events import NANOS, LotState, MaterialArrival, ProgressState
from reschedd.plant.fold.ledger import MadeLot, Withdrawal
from reschedd.plant.fold.quantities import good_units
from reschedd.plant.fold.timeline import Fact, Stamp
from reschedd.plant.fold.work import OrderWork


def draws_of(order: str, work: OrderWork) -> tuple[Withdrawal, ...]:
    """Those that retention has not yet settled, oldest first."""
    draws: list[Withdrawal] = []
    for name, (start, version) in work.starts.items():
        if not (needs := version.operations[name].materials):
            continue
        units = work.reaching(name, version, version.order.quantity)
        draws += (Withdrawal(start, order, name, need.material, need.total(units)) for need in needs)
        for stamp, quantity in _raises(work, name):
            more = work.reaching(name, version, quantity) - units
            units += more
            draws += (
                Withdrawal(stamp, order, name, need.material, need.per_unit * more, quantity)
                for need in needs
                if need.per_unit
            )
    return tuple(sorted(draw for draw in draws if draw.key not in work.facts.settled))


def _raises(work: OrderWork, name: str) -> Iterator[tuple[Stamp, float]]:
    """Each new height of the order's quantity since a step's start, and when the step took it up."""
    (start, version), end = work.starts[name], work.ends.get(name)
    highest = version.order.quantity
    for stamp, _, order in work.versions.definitions:
        if order.quantity > highest and stamp > start and (end is None or stamp < end.stamp):
            highest = order.quantity
            yield _next_at_work(work, name, stamp), highest


def _next_at_work(work: OrderWork, name: str, stamp: Stamp) -> Stamp:
    """`stamp`, unless the step stood finished then: it draws more only when it is reopened."""
    reports = work.reports.get(name, ())
    earlier = [report for report in reports if report.stamp < stamp]
    if not earlier or earlier[-1].payload.state is not ProgressState.FINISHED:
        return stamp
    reopening = (each for each in reports[len(earlier) :] if each.payload.state is not ProgressState.FINISHED)
    return next((report.stamp for report in reopening), stamp)


def outputs_of(order: str, work: OrderWork) -> tuple[MadeLot, ...]:
    """The lots that name a begun step, and those that finished steps leave where none does."""
    outputs, booked = [], set()
    for lot, booking in sorted(work.facts.bookings.items()):
        booked.add((booking.operation, booking.material))
        if booking.operation in work.progress:
            outputs.append(MadeLot(lot, work.progress[booking.operation].start))
    for name, (stamp, version) in work.ends.items():
        if not (operation := version.operations[name]).produces:
            continue
        progress, made = work.progress[name], dict[str, float]()
        units = good_units(progress, work.reaching(name, version, version.order.quantity))
        for output in operation.produces:
            made[output.material] = made.get(output.material, 0.0) + output.total(units)
        for material, quantity in made.items():
            lot = _lot_id(f"{order}/{name}" if len(made) == 1 else f"{order}/{name}/{material}")
            arrival = MaterialArrival(
                lot=lot,
                material=material,
                quantity=min(quantity, limits.NUMBER),
                at=min((progress.end or 0) + operation.wait, limits.LAST_INSTANT),
                state=LotState.ARRIVED,
                order=order,
                operation=name,
            )
            # An implied finish may be dated at a start that lies after the report that implies it.
            fact = Fact(max(stamp, (progress.start * NANOS, -1)), lot, arrival)
            if (name, material) not in booked:
                outputs.append(MadeLot(lot, progress.start, fact))
    return tuple(outputs)


def _lot_id(name: str) -> str:
    if len(name) <= limits.ID_LENGTH:
        return name
    return f"{name[: limits.ID_LENGTH - 9]}~{zlib.crc32(name.encode()):08x}"
