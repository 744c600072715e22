"""A schedule in the plant's own terms: the plan."""

from itertools import chain

from reschedd.planning.plan import Plan
from reschedd.planning.rescheduling.model import Model
from reschedd.planning.result.begun import BegunWork
from reschedd.planning.result.broken_pins import broken_pins
from reschedd.planning.result.draws import pegging_of
from reschedd.planning.result.kpis import kpis_of
from reschedd.planning.result.notices import notices_of, within_limit
from reschedd.planning.result.operations import operations_of
from reschedd.planning.result.order_results import order_results
from reschedd.planning.result.placed import placed_of
from reschedd.planning.result.purchases import purchases_of
from reschedd.planning.result.unplaced import partial_paths
from reschedd.solver.model.problem import Schedule, routes_of


def plan_of(model: Model, schedule: Schedule) -> Plan:
    layout, scope = model.layout, model.layout.scope
    placed, routes = placed_of(model, schedule), routes_of(model.problem, schedule)
    begun = BegunWork(layout, placed, routes)
    pegging = pegging_of(layout, placed, begun.stretched)
    partial, running = partial_paths(model, schedule, begun, pegging), begun.running
    operations = operations_of(model, schedule, placed, running, pegging)
    results = order_results(layout, placed, routes, begun, partial)
    return Plan(
        plant=scope.plant.id,
        made_at=scope.now,
        timezone=scope.plant.settings.timezone,
        operations=operations,
        unscheduled=tuple(chain.from_iterable(partial[row].unscheduled for row in sorted(partial))),
        orders=results.columns,
        purchases=purchases_of(layout, placed, pegging),
        kpis=kpis_of(model, schedule, placed, results, pegging),
        broken_pins=broken_pins(layout, routes, partial, operations),
        notices=within_limit([*begun.notices(), *notices_of(scope.plant, running, scope.now)]),
        holds=begun.holds,
        operators=scope.equipment.workforce.operator_ids,
    )
