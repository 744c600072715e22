"""A schedule in the plant's own terms: the plan."""

from collections.abc import Iterator
from functools import partial
from itertools import chain, repeat
from operator import attrgetter

import numpy as np

from reschedd.planning import wording
from reschedd.planning.plan import Draw, Obstacle, OrderResult, Plan, PlannedOperation
from reschedd.planning.problem.scope import no_time_reason, waits_for
from reschedd.planning.problem.steps import Blocked, CompiledRouting, Step
from reschedd.planning.problem.stock import Need, StockLedger, supplies_of
from reschedd.planning.problem.tables import is_listed
from reschedd.planning.rescheduling.model import Model
from reschedd.planning.rescheduling.stability import freeze_of
from reschedd.planning.result.broken_pins import broken_pins
from reschedd.planning.result.kpis import kpis_of
from reschedd.planning.result.notices import notices_of
from reschedd.planning.result.placed import Placed, placed_of
from reschedd.plant.events import OrderState
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.tables import NEVER, NO_STOCK, NO_TIME, NONE, PLACED


def plan_of(model: Model, schedule: Schedule) -> Plan:
    layout, scope = model.layout, model.layout.scope
    placed = placed_of(model, schedule)
    ledger, draws = _draw_stock(model, placed)
    running = [each.planned for each in layout.running]
    operations = tuple(sorted([*running, *_planned(model, placed, draws)], key=attrgetter("start")))
    paths = _paths_taken(model, schedule)
    orders = tuple(_results(model, placed, paths))
    unscheduled = tuple(chain.from_iterable(path.unscheduled for _, path in sorted(paths.items())))
    return Plan(
        plant=scope.plant.id,
        made_at=scope.now,
        timezone=scope.plant.settings.timezone,
        operations=operations,
        unscheduled=unscheduled,
        orders=orders,
        purchases=ledger.purchases(scope.plant, scope.now),
        kpis=kpis_of(model, placed, orders, ledger, model.stability(schedule)),
        broken_pins=broken_pins(scope, paths, operations),
        notices=notices_of(scope.plant, running, scope.now),
    )


def _draw_stock(model: Model, placed: Placed) -> tuple[StockLedger, list[tuple[Draw, ...]]]:
    """The draws of each placed step."""
    layout, scope = model.layout, model.layout.scope
    unused = scope.plant.lots.keys() - layout.supplies.keys() if scope.equipment.objective.profit else ()
    ledger = StockLedger(
        layout.supplies | {name: supplies_of(scope.plant, name, scope.now) for name in sorted(unused)}
    )
    positions = np.full(len(layout.steps), NONE)
    positions[placed.rows] = np.arange(len(placed.rows))
    needs = layout.needs[positions[layout.needs["operation"]] != NONE]
    needs = needs[np.argsort(positions[needs["operation"]], kind="stable")]
    at = positions[needs["operation"]]
    draws: list[tuple[Draw, ...]] = [()] * len(placed.rows)
    steps, materials = layout.frame.steps, scope.equipment.materials.names
    for position, start, (row, material, quantity) in zip(
        at.tolist(), placed.starts[at].tolist(), needs.tolist(), strict=True
    ):
        draws[position] += tuple(ledger.draw(Need(start, steps[row][0], materials[material], quantity)))
    return ledger, draws


def _planned(model: Model, placed: Placed, draws: list[tuple[Draw, ...]]) -> Iterator[PlannedOperation]:
    layout, scope, now = model.layout, model.layout.scope, model.layout.scope.now
    rows, steps = placed.rows.tolist(), layout.steps[placed.rows]
    keys, names = list(map(layout.frame.steps.__getitem__, rows)), scope.equipment.machine_ids
    families = list(chain.from_iterable(path.families for path in layout.paths))
    on_time = (steps["pinned_start"] == NONE) | (steps["pinned_start"] == placed.starts + now)
    columns = zip(
        [key[0] for key in keys],
        [key[2] for key in keys],
        map(names.__getitem__, placed.choices["machine"].tolist()),
        (placed.changeover_starts + now).tolist(),
        (placed.starts + now).tolist(),
        (placed.ends + now).tolist(),
        placed.choices["work"].tolist(),
        scope.equipment.changeovers["work"][placed.changeovers].tolist(),
        map(families.__getitem__, rows),
        repeat(False, len(rows)),
        steps["paused"].tolist(),
        (model.promises.frozen[placed.rows] & (placed.starts < freeze_of(scope.plant.settings))).tolist(),
        (steps["pinned"] & on_time).tolist(),
        draws,
        strict=True,
    )
    return map(partial(tuple.__new__, PlannedOperation), columns)  # twice as fast as the constructor


def _paths_taken(model: Model, schedule: Schedule) -> dict[str, CompiledRouting]:
    """For every job, with the steps that the solver could not place among the unscheduled ones."""
    layout, problem, faults = model.layout, model.problem, schedule.slots["fault"]
    paths = {name: job.paths[0] for name, job in layout.scope.jobs.items()}
    if len(layout.paths) > len(layout.jobs):
        for route in np.flatnonzero(schedule.slots["option"][problem.routes["first_operation"]] != NONE):
            paths[layout.paths[route].order] = layout.paths[route]
    for route in np.unique(problem.operations["route"][faults != PLACED]):  # awaited orders come first
        path, first = layout.paths[route], problem.routes["first_operation"][route]
        failed = [(step, fault) for step, fault in zip(path.steps, faults[first:], strict=False) if fault]
        names = {step.id for step, _ in failed}
        paths[path.order] = path.without(
            {
                step.id: _why_unplaced(model, paths, path.order, step, fault)
                for step, fault in failed
                if names.isdisjoint(step.after)
            }
        )
    return paths


def _why_unplaced(
    model: Model, paths: dict[str, CompiledRouting], order: str, step: Step, fault: int
) -> Blocked:
    scope = model.layout.scope
    if fault == NO_TIME:
        return Obstacle.NO_TIME, no_time_reason(scope.plant, scope.equipment, scope.hours, step)
    if fault == NO_STOCK:
        names = scope.equipment.materials.names
        needs = wording.listed(
            [f"{wording.amount(quantity)} of {names[row]}" for row, quantity in step.needs]
        )
        return (
            Obstacle.NO_MATERIAL,
            f"it needs {needs}, and by the time it can start too much is used or expired",
        )
    awaited = [name for name in scope.jobs[order].after if name in paths and paths[name].unscheduled]
    if awaited:
        return waits_for(awaited[0], "unscheduled")
    return Obstacle.NO_TIME, "the work before it ends too far in the future"


def _results(model: Model, placed: Placed, paths: dict[str, CompiledRouting]) -> Iterator[OrderResult]:
    layout, now = model.layout, model.layout.scope.now
    starts, ends = np.full(len(layout.jobs), NEVER), np.zeros(len(layout.jobs), np.int64)
    owners = layout.operations["order"][placed.rows]
    np.minimum.at(starts, owners, placed.starts + now)
    np.maximum.at(ends, owners, placed.ends + now)
    spans = dict(zip(layout.frame.orders, zip(starts.tolist(), ends.tolist(), strict=True), strict=True))
    for name, job in sorted(layout.scope.jobs.items()):
        if not is_listed(job):
            continue
        (start, end), source, path = spans.get(name, (NEVER, 0)), job.compiled.source, paths[name]
        for running in job.running:
            start, end = min(start, running.planned.start), max(end, running.planned.end)
        whole, due = end > 0 and not path.unscheduled and source.state is OrderState.OPEN, source.order.due
        yield OrderResult(
            name,
            start if start < NEVER else None,
            end if whole else None,
            due,
            end - due if whole and due is not None else 0,
            path.routing,
            source.order.weight,
        )
