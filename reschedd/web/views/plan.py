"""A plan for the chart. static/core/plan.js reads it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from reschedd.planning.columns import ABSENT, Columns
from reschedd.planning.plan import Kpis, OrderResult, Plan, PlannedOperation
from reschedd.planning.reports.lookup import root_reasons, route_of
from reschedd.plant.snapshot import Plant
from reschedd.web.views import Json
from reschedd.web.views.equipment import equipment_view

_FLAGS = ("running", "frozen", "pinned", "paused")


@dataclass(frozen=True, slots=True)
class _Indexes:
    """By id, the place of each order, machine and resource in the view's lists."""

    orders: Mapping[str, int]
    machines: Mapping[str, int]
    resources: Mapping[str, int]


def plan_view(plant: Plant, plan: Plan) -> Json:
    orders, reasons = _orders(plan), root_reasons(plan)
    equipment, machines, resources = equipment_view(plant, plan)
    lists = (orders, machines, resources)
    indexes = _Indexes(*({name: index for index, name in enumerate(names)} for names in lists))
    return equipment | {
        "plant": plan.plant,
        "version": plan.version,
        "position": plan.position,
        "changes": len(plan.changes),
        "causes": [{"kind": cause.kind, "subject": cause.subject} for cause in plan.causes],
        "madeAt": plan.made_at,
        "timezone": plant.settings.timezone,
        "kpis": kpis_view(plan.kpis),
        "products": list(plant.products),
        "orders": [_order_row(plant, result, reasons.get(name, "")) for name, result in orders.items()],
        "operations": _operations(plan.operations, indexes),
        "bookings": [*_bookings(plan.operations, "resources", indexes)],
        "crews": [*_bookings(plan.operations, "crew", indexes)],
        "feeds": _feeds(plan.operations),
        "transfers": [*_transfers(plant, orders)],
        "holds": [(indexes.machines[hold.machine], *hold[1:]) for hold in plan.holds],
        "brokenPins": [(pin.order, pin.operation, pin.reason) for pin in plan.broken_pins],
        "notices": [(notice.kind, notice.subject, notice.text) for notice in plan.notices],
        "purchases": [
            (buy.material, buy.quantity, buy.order_by, buy.needed_at, buy.lot_to_hurry)
            for buy in plan.purchases
        ],
    }


def kpis_view(kpis: Kpis) -> Json:
    return {
        "cost": kpis.cost,
        "changeover": kpis.changeover,
        "lateOrders": kpis.late_orders,
        "unscheduledOrders": kpis.unscheduled_orders,
        "profit": kpis.money and kpis.money.profit,
    }


def _orders(plan: Plan) -> dict[str, OrderResult]:
    """The results by order, with an empty one for a closed order of which an operation still runs."""
    results = {result.order: result for result in plan.orders}
    for name in (*plan.operations.labels("order").tolist(), *(each.order for each in plan.unscheduled)):
        if name not in results:
            results[name] = OrderResult(name, None, None, None, 0, "")
    return results


def _order_row(plant: Plant, result: OrderResult, reason: str) -> tuple[object, ...]:
    known = plant.orders.get(result.order)
    product, quantity = (
        (known.order.product, known.order.quantity) if known else (result.product, result.quantity)
    )
    return (
        result.order,
        product or "",
        quantity or 1,
        result.end,
        result.due,
        result.lateness,
        reason,
        result.shortfall,
    )


def _operations(operations: Columns[PlannedOperation], indexes: _Indexes) -> Json:
    """A list for each field. Those that no operation has are left out."""
    start, held_until = operations.numbers("start"), operations.numbers("held_until")
    flags = sum(
        (operations.numbers(name).astype(np.int64) << bit for bit, name in enumerate(_FLAGS)), start * 0
    )
    loads = operations.labels("load").tolist()
    return {
        "order": operations.labels("order").numbered(indexes.orders).tolist(),
        "id": operations.labels("operation").tolist(),
        "machine": operations.labels("machine").numbered(indexes.machines).tolist(),
        "start": start.tolist(),
        "lead": (start - operations.numbers("changeover_start")).tolist(),
        "changeover": operations.numbers("changeover").tolist(),
        "length": (operations.numbers("end") - start).tolist(),
        "family": operations.labels("family").tolist(),
        "flags": flags.tolist(),
        "heldUntil": np.where(held_until == ABSENT, 0, held_until).tolist()
        if (held_until != ABSENT).any()
        else None,
        "load": loads if any(loads) else None,
    }


def _bookings(
    operations: Columns[PlannedOperation], field: str, indexes: _Indexes
) -> Iterator[tuple[int, int, int]]:
    """The uses in a `field`, each as the index of its operation, that of its resource, and its units."""
    uses = operations.nested(field)
    resources = uses.items.labels("resource").numbered(indexes.resources)
    return zip(uses.owners.tolist(), resources.tolist(), uses.items.numbers("units").tolist(), strict=True)


def _feeds(operations: Columns[PlannedOperation]) -> list[tuple[object, ...]]:
    """The draws of stock that the plan makes: the user, the material, its quantity, and the maker."""
    draws = operations.nested("draws")
    made = np.flatnonzero(~draws.items.labels("order").equal_to(""))
    return [
        (user, draw.material, draw.quantity, draw.order, draw.operation)
        for user, draw in zip(draws.owners[made].tolist(), draws.items.take(made), strict=True)
    ]


def _transfers(plant: Plant, results: Mapping[str, OrderResult]) -> Iterator[tuple[str, str, float]]:
    for name, result in results.items():
        route = route_of(plant.orders[name], result) if name in plant.orders else None
        for operation in route.operations if route else ():
            if operation.transfer_batch:
                yield name, operation.id, operation.transfer_batch
