"""Dispatch lists, what-ifs, load and the look back, for the page."""

from base64 import b64encode
from collections.abc import Sequence

from reschedd.planning.plan import ChangeKind, PlannedOperation
from reschedd.planning.reports.dispatch_list import DispatchedJob, DispatchList
from reschedd.planning.reports.load.report import Bottleneck, LoadReport, Remedy
from reschedd.planning.reports.review.report import FinishedOperation, PeriodReview
from reschedd.planning.whatif.result import WhatIfResult
from reschedd.plant.snapshot import Plant
from reschedd.web.views import Json
from reschedd.web.views.equipment import NO_MACHINE
from reschedd.web.views.plan import kpis_view, plan_view
from reschedd.wire.answers import supposed_event

MOST_FINISHED = 20_000


def queue_view(plant: Plant, listing: DispatchList) -> Json:
    """The list of the one machine or resource that was asked for."""
    queue = listing.resources[0] if listing.resources else listing.machines[0]
    return {
        "running": [_job(plant, job) for job in queue.running],
        "next": [_job(plant, job) for job in queue.next],
        "more": queue.more,
    }


def what_if_view(result: WhatIfResult, assumptions: Sequence[str]) -> Json:
    return {
        "view": plan_view(result.supposed, result.plan),
        "version": result.version,
        "proposal": b64encode(result.proposal).decode(),
        "notes": [*assumptions, *result.notes],
        "before": kpis_view(result.before),
        "moves": [
            (each.order, each.operation, each.previous_machine, each.previous_start, each.previous_end)
            for each in result.plan.changes
            if each.kind in (ChangeKind.ADDED, ChangeKind.MOVED)
        ],
        "promises": [promise._asdict() for promise in result.promises],
        "affected": [
            {
                "order": impact.order,
                "kind": impact.kind,
                "endBefore": impact.end_before,
                "endAfter": impact.end_after,
                "lateness": impact.lateness_after,
                "reason": impact.reason,
            }
            for impact in result.affected
        ],
    }


def finished_view(operations: Sequence[FinishedOperation]) -> Json:
    """Finished work for the chart. If it is cut to the latest, `since` says from when it is whole."""
    kept = sorted(operations, key=lambda each: each.end)[-MOST_FINISHED:]
    return {
        "operations": [
            (
                each.order,
                each.operation,
                each.machine or NO_MACHINE,
                each.start,
                each.end,
                each.family,
                each.product,
            )
            for each in kept
        ],
        "since": kept[0].end if len(kept) < len(operations) else None,
    }


def load_view(report: LoadReport) -> Json:
    """The load and its bottlenecks. A cell is three numbers of seconds: open, work and changeover."""
    return {
        "periods": report.periods,
        "rows": [
            {
                "kind": row.kind,
                "id": row.id,
                "workCenter": row.work_center,
                "cells": row.cells,
            }
            for row in report.rows
        ],
        "bottlenecks": [_bottleneck(each) for each in report.bottlenecks],
        "lateOrders": report.late_orders,
        "lateness": report.lateness,
        "workBeyond": report.work_beyond,
    }


def review_view(review: PeriodReview) -> Json:
    timed = (each for each in review.operations if each.actual > each.standard)
    overruns = sorted(timed, key=lambda each: each.standard - each.actual)
    return {
        "start": review.start,
        "end": review.end,
        "tolerance": review.tolerance,
        "total": review.total,
        "machines": review.machines,
        "ordersFinished": review.orders_finished,
        "ordersOnTime": review.orders_on_time,
        "ordersOverdue": review.orders_overdue,
        "operations": len(review.operations),
        "orders": [each._asdict() for each in review.orders],
        "overruns": [
            (each.order, each.operation, each.machine, each.standard, each.actual) for each in overruns
        ],
        "notes": review.notes,
    }


def _bottleneck(bottleneck: Bottleneck) -> Json:
    return bottleneck._asdict() | {"remedies": [_remedy(each) for each in bottleneck.remedies]}


def _remedy(remedy: Remedy) -> Json:
    """A remedy with its events encoded. The page sends them back to ask the what-if."""
    events = (supposed_event(payload).SerializeToString() for payload in remedy.payloads)
    return {"text": remedy.text, "events": [b64encode(event).decode() for event in events]}


def _setting(plant: Plant, slot: PlannedOperation) -> str:
    """What a changeover sets the machine to: the operation's family and attributes."""
    routes = plant.orders[slot.order].routes if slot.order in plant.orders else ()
    found = (each.attributes for route in routes for each in route.operations if each.id == slot.operation)
    return ", ".join(filter(None, (slot.family, *(f"{name} {value}" for name, value in next(found, ())))))


def _job(plant: Plant, job: DispatchedJob) -> Json:
    slot = job.planned
    return {
        "order": slot.order,
        "operation": slot.operation,
        "machine": slot.machine,
        "start": slot.start,
        "end": slot.end,
        "changeover": slot.changeover,
        "changeoverStart": slot.changeover_start,
        "changeoverOnly": job.changeover_only,
        "setting": _setting(plant, slot),
        "running": slot.running,
        "stopped": job.stopped,
        "pinned": slot.pinned,
        "product": job.product,
        "quantity": job.quantity,
        "completed": job.completed_quantity,
        "due": job.due,
        "late": job.late,
        "ready": job.ready,
        "waitingFor": job.waiting_for,
        "notes": job.notes,
    }
