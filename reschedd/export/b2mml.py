"""A plan as an ISA-95 work schedule, in B2MML V0700. Elements are written in the schema's order."""

from collections import defaultdict
from collections.abc import Container
from datetime import datetime
from math import inf
from xml.etree.ElementTree import Element, SubElement, indent, tostring
from zoneinfo import ZoneInfo

from google.protobuf.timestamp_pb2 import Timestamp

from reschedd.export.rows import fit_for_xml
from reschedd.v1.plan_pb2 import (
    OBSTACLE_HELD,
    AssignedResource,
    OrderResult,
    Plan,
    PlannedOperation,
    Unscheduled,
)
from reschedd.zones import zone_named

NAMESPACE = "http://www.mesa.org/xml/B2MML"


def to_b2mml(plan: Plan) -> bytes:
    jobs: dict[str, list[PlannedOperation | Unscheduled]] = defaultdict(list)
    for step in plan.operations:
        jobs[step.order].append(step)
    for item in plan.unscheduled:
        jobs[item.order].append(item)
    if not jobs:
        raise ValueError("the plan has no work, and a B2MML work schedule cannot be empty")
    zone = zone_named(plan.timezone or "UTC")
    schedule = Element("WorkSchedule", xmlns=NAMESPACE)
    _add(schedule, ID=plan.plant, Version=str(plan.version), PublishedDate=_time(plan.made_at, zone))
    _add(SubElement(schedule, "HierarchyScope"), EquipmentID=plan.plant, EquipmentLevel="Site")
    _add(schedule, WorkType="Production")
    results = {result.order: result for result in plan.orders}
    operators = frozenset(plan.operators)
    for order, work in jobs.items():
        _request(schedule, results.get(order, OrderResult(order=order)), work, zone, operators)
    indent(schedule)
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(schedule, "unicode").encode() + b"\n"


def _request(
    schedule: Element,
    order: OrderResult,
    work: list[PlannedOperation | Unscheduled],
    zone: ZoneInfo,
    operators: Container[str],
) -> None:
    request = SubElement(schedule, "WorkRequest")
    start, end = _time(order.start, zone), _time(order.end, zone)
    _add(request, ID=order.order, StartTime=start, EndTime=end, OperationsRequestID=order.order)
    last = max(reversed(work), key=lambda step: inf if isinstance(step, Unscheduled) else step.end.seconds)
    for step in work:
        job = SubElement(request, "JobOrder")
        _add(job, ID=f"{step.order}/{step.operation}" if step.operation else step.order)
        if isinstance(step, Unscheduled):
            _add(
                job,
                Description=step.reason,
                DispatchStatus="Held" if step.obstacle == OBSTACLE_HELD else "Waiting",
            )
        else:
            _planned(job, step, zone, operators)
        if step is last and order.quantity:
            _requirement(
                job,
                "Material",
                order.quantity,
                ID="product",
                MaterialDefinitionID=order.product,
                MaterialUse="Produced",
            )
        _add(job, SegmentRequirementID=step.operation)


def _planned(job: Element, step: PlannedOperation, zone: ZoneInfo, operators: Container[str]) -> None:
    status = "Running" if step.running else "Suspended" if step.paused else "Pending"
    _add(job, StartTime=_time(step.start, zone), EndTime=_time(step.end, zone), DispatchStatus=status)
    parameters = {
        "ChangeoverStart": _time(step.changeover_start, zone) if step.changeover.seconds else "",
        "HeldUntil": _time(step.held_until, zone),
        "Load": step.load,
    }
    for name, value in parameters.items():
        if value:
            parameter = SubElement(job, "JobOrderParameter")
            _add(parameter, ID=name)
            _add(SubElement(parameter, "Value"), ValueString=value)
    booked: dict[str, AssignedResource] = {
        f"{use}-{number}": each
        for use, resources in (("run", step.resources), ("changeover", step.crew))
        for number, each in enumerate(resources, 1)
    }
    for name, each in booked.items():
        if each.resource in operators:
            _requirement(job, "Personnel", each.units, ID=name, PersonID=each.resource)
    _add(SubElement(job, "EquipmentRequirement"), ID="machine", EquipmentID=step.machine)
    for name, each in booked.items():
        if each.resource not in operators:
            _requirement(job, "PhysicalAsset", each.units, ID=name, PhysicalAssetID=each.resource)
    for number, draw in enumerate(step.draws, 1):
        source = {"MaterialDefinitionID": draw.material, "MaterialLotID": draw.lot}
        _requirement(job, "Material", draw.quantity, ID=str(number), **source, MaterialUse="Consumed")


def _requirement(job: Element, kind: str, quantity: float, **texts: str) -> None:
    requirement = SubElement(job, f"{kind}Requirement")
    _add(requirement, **texts)
    _add(SubElement(requirement, "Quantity"), QuantityString=f"{quantity:.15g}")


def _add(parent: Element, **texts: str) -> None:
    for name, text in texts.items():
        if text:
            SubElement(parent, name).text = fit_for_xml(text)


def _time(stamp: Timestamp, zone: ZoneInfo) -> str:
    return datetime.fromtimestamp(stamp.seconds, zone).isoformat() if stamp.seconds else ""
