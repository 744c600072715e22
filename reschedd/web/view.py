"""Plans and answers in the compact JSON that the page reads. Instants are epoch seconds.

The page ships with the service, so these forms may change with any release.
"""

from collections.abc import Iterator
from typing import Any, TypeAlias

from reschedd.planning.plan import Kpis, OrderResult, Plan, PlannedOperation
from reschedd.planning.reports.dispatch_list import DispatchedJob, MachineQueue
from reschedd.planning.reports.explain import Explanation
from reschedd.planning.reports.lookup import result_of, root_reasons, route_of
from reschedd.planning.whatif.result import WhatIfResult
from reschedd.plant.calendars import gaps, named_windows
from reschedd.plant.events import Machine, ProgressState
from reschedd.plant.fold.routes import machines_for
from reschedd.plant.limits import DAY
from reschedd.plant.routing import Operation
from reschedd.plant.snapshot import Plant, PlantOrder

Json: TypeAlias = dict[str, Any]

SHIFTS_BEFORE = 7 * DAY
SHIFTS_AFTER = 35 * DAY
NO_MACHINE = "(not reported)"


def plan_view(plant: Plant, plan: Plan) -> Json:
    """Orders and operations are rows, which name machines and orders by index; see core/plan.js."""
    machines = _machines(plant, plan)
    calendars = list(dict.fromkeys(machine.calendar for machine in machines.values()))
    orders = _orders(plan)
    reasons = root_reasons(plan)
    machine_index = {name: index for index, name in enumerate(machines)}
    order_index = {result.order: index for index, result in enumerate(orders)}
    start = plan.made_at - SHIFTS_BEFORE
    end = max((slot.end for slot in plan.operations), default=plan.made_at) + SHIFTS_AFTER
    return {
        "plant": plan.plant,
        "version": plan.version,
        "madeAt": plan.made_at,
        "timezone": plant.settings.timezone,
        "kpis": _kpis(plan.kpis),
        "causes": [{"kind": cause.kind, "subject": cause.subject} for cause in plan.causes],
        "products": list(plant.products),
        "closed": [gaps(named_windows(plant, name, start, end), start, end) for name in calendars],
        "machines": [
            _machine(plant, machine, plan.made_at) | {"calendar": calendars.index(machine.calendar)}
            for machine in machines.values()
        ],
        "orders": [_order_row(plant, result, reasons.get(result.order, "")) for result in orders],
        "operations": [
            _operation_row(slot, order_index[slot.order], machine_index[slot.machine])
            for slot in plan.operations
        ],
        "brokenPins": [(pin.order, pin.operation, pin.reason) for pin in plan.broken_pins],
        "notices": [notice.text for notice in plan.notices],
        "purchases": [(buy.material, buy.quantity, buy.order_by, buy.needed_at) for buy in plan.purchases],
    }


def order_view(plant: Plant, plan: Plan, explanation: Explanation) -> Json:
    """An order's reasons, and its whole route with the finished steps."""
    order = plant.orders.get(explanation.order)
    route = order and route_of(order, result_of(plan, order.id))
    return {
        "order": explanation.order,
        "summary": explanation.summary,
        "causes": [
            {"kind": cause.kind, "text": cause.text, "seconds": cause.seconds} for cause in explanation.causes
        ],
        "steps": [_step(plant, order, operation) for operation in route.operations]
        if order and route
        else [],
    }


def queue_view(queue: MachineQueue) -> Json:
    return {
        "running": [_job(job) for job in queue.running],
        "next": [_job(job) for job in queue.next],
        "more": queue.more,
    }


def what_if_view(supposed: Plant, result: WhatIfResult) -> Json:
    return {
        "view": plan_view(supposed, result.plan),
        "before": _kpis(result.before),
        "promises": [promise._asdict() for promise in result.promises],
        "affected": [
            {
                "order": impact.order,
                "endBefore": impact.end_before,
                "endAfter": impact.end_after,
                "latenessBefore": impact.lateness_before,
                "latenessAfter": impact.lateness_after,
            }
            for impact in result.affected
        ],
    }


def _machines(plant: Plant, plan: Plan) -> dict[str, Machine]:
    """By id. Work can be running on a machine that is removed, never defined, or not reported at all."""
    machines = dict(plant.machines)
    for name in sorted({slot.machine for slot in plan.operations} - machines.keys()):
        machines[name] = plant.known_machine(name) or Machine(id=name or NO_MACHINE)
    return machines


def _machine(plant: Plant, machine: Machine, now: int) -> Json:
    return {
        "id": machine.id,
        "shop": machine.shop or "",
        "workCenter": machine.work_center or "",
        "isDown": plant.condition(machine.id).down_since is not None,
        "down": list(_stops(plant, machine.id, now)),
    }


def _stops(plant: Plant, machine: str, now: int) -> Iterator[Json]:
    """Maintenance, then breakdowns. One that is not over comes last."""
    condition = plant.condition(machine)
    for planned, periods in ((True, condition.downtime), (False, condition.breakdowns)):
        for start, end in periods:
            if end > now - SHIFTS_BEFORE:
                yield {"start": start, "end": end, "planned": planned}
    back = condition.expected_back(now, plant.settings.assumed_repair)
    if condition.down_since is not None:
        start = min(condition.down_since, now)
        yield {"start": start, "end": back, "planned": False, "assumed": back != condition.down_until}


def _orders(plan: Plan) -> list[OrderResult]:
    """A closed order has no result, though an operation of it may still be running."""
    results = {result.order: result for result in plan.orders}
    for name in (*(slot.order for slot in plan.operations), *(each.order for each in plan.unscheduled)):
        if name not in results:
            results[name] = OrderResult(name, None, None, None, 0, "")
    return list(results.values())


def _order_row(plant: Plant, result: OrderResult, reason: str) -> tuple[object, ...]:
    known = plant.orders.get(result.order)
    product, quantity = (known.order.product or "", known.order.quantity) if known else ("", 1)
    return result.order, product, quantity, result.end, result.due, result.lateness, reason


def _operation_row(slot: PlannedOperation, order: int, machine: int) -> tuple[object, ...]:
    flags = slot.running | slot.frozen << 1 | slot.pinned << 2 | slot.paused << 3
    return order, slot.operation, machine, slot.changeover_start, slot.start, slot.end, slot.family, flags


def _kpis(kpis: Kpis) -> Json:
    return {
        "cost": kpis.cost,
        "changeover": kpis.changeover,
        "lateOrders": kpis.late_orders,
        "unscheduledOrders": kpis.unscheduled_orders,
        "profit": kpis.money and kpis.money.profit,
    }


def _step(plant: Plant, order: PlantOrder, operation: Operation) -> Json:
    progress = order.progress.get(operation.id)
    finished = progress and progress.state is ProgressState.FINISHED and {"machine": progress.machine}
    return {
        "id": operation.id,
        "finished": finished,
        "hasPin": operation.id in order.pins,
        "machines": sorted(machines_for(operation, plant.machines) & plant.machines.keys()),
    }


def _job(job: DispatchedJob) -> Json:
    slot = job.planned
    return {
        "order": slot.order,
        "operation": slot.operation,
        "start": slot.start,
        "end": slot.end,
        "changeover": slot.changeover,
        "changeoverStart": slot.changeover_start,
        "family": slot.family,
        "running": slot.running,
        "pinned": slot.pinned,
        "product": job.product,
        "quantity": job.quantity,
        "completed": job.completed_quantity,
        "due": job.due,
        "late": job.late,
        "ready": job.ready,
        "waitingFor": job.waiting_for,
    }
