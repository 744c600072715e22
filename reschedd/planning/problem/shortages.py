"""The words for a step that goes without material: how much is missing, by when, and who did not make it."""

from collections.abc import Iterator

from reschedd.planning import wording
from reschedd.planning.problem.scope import Job, Scope
from reschedd.planning.problem.steps import CompiledRouting, Step
from reschedd.plant.events import OrderState
from reschedd.solver.model.tables import Ints


def missing_by(scope: Scope, job: Job, step: Step, missing: float) -> str:
    """Such as `30 more are needed by 2027-01-05 10:00`: in time for the due date, were every machine free."""
    amount, due = f"{wording.amount(round(missing, 6))} more", job.compiled.source.order.due
    if due is None:
        return f"{amount} must come before it can start"
    latest = due - _time_to_go(job.paths[0], step)
    return f"{amount} must come " + (
        f"by {scope.moment(latest - scope.now)}" if latest > scope.now else "at once"
    )


def _time_to_go(path: CompiledRouting, step: Step) -> int:
    """From its start to the end of the order."""
    ends = {step.id: step.least_work + step.wait}
    for later in path.steps:
        if reached := [ends[name] for name in later.after if name in ends]:
            ends[later.id] = max(reached) + later.least_work + later.wait
    return max(ends.values())


def about_makers(scope: Scope, material: int) -> str:
    """What became of the orders that were to make it, with a semicolon in front; or nothing."""
    fates: dict[str, list[str]] = {}
    for order, fate in _fates(scope, material):
        fates.setdefault(fate, []).append(order)
    return "".join(
        f"; {wording.listed(orders)}, which {'was' if len(orders) == 1 else 'were'} to make it, "
        + fate.format(be="is" if len(orders) == 1 else "are", s="s" * (len(orders) == 1))
        for fate, orders in fates.items()
    )


def _fates(scope: Scope, material: int) -> Iterator[tuple[str, str]]:
    name, jobs = scope.equipment.materials.name(material), scope.jobs
    rows: Ints = (
        jobs.orders.facts["maker"] & (~jobs.whole() | (jobs.orders.facts["shortfall"] > 0))
    ).nonzero()[0]
    for job in jobs.at(rows):
        order, left_out = job.compiled.source, {each.operation for each in job.paths[0].unscheduled}
        makers = [
            step.id for step in order.routes[0].operations for made in step.produces if made.material == name
        ]
        if not left_out.isdisjoint(makers):
            yield job.id, "{be} held" if order.state is OrderState.HELD else "{be} unscheduled"
        elif makers and order.shortfall:
            yield job.id, "end{s} short"
    for closed in scope.plant.failed_makers.get(name, ()):
        known = scope.plant.closed.get(closed) or scope.plant.orders[closed]  # a step may still run
        cancelled = known.state is OrderState.CANCELLED
        yield closed, "{be} cancelled" if cancelled else "ended short"
