"""One OperationsRequest to an order. docs/b2mml.md has the mapping as tables."""

from collections.abc import Iterator
from typing import NamedTuple

from reschedd.intake.b2mml.nodes import Node
from reschedd.intake.b2mml.segments import (
    PRODUCED,
    QUANTITY,
    has_needs,
    left_out,
    materials,
    operation,
    parameter,
    step_id,
)
from reschedd.intake.drafts import Drafts, Json, json_time, shortened

_STATES = {
    **dict.fromkeys(("", "forecast", "released", "waiting", "ready", "running", "other"), "OPEN"),
    **dict.fromkeys(("held", "suspended"), "HELD"),
    **dict.fromkeys(("cancelled", "canceled", "aborted"), "CANCELLED"),
    **dict.fromkeys(("completed", "closed"), "COMPLETED"),
}
_DEEPEST = 20


class _Segment(NamedTuple):
    node: Node
    state: str
    is_step: bool  # or else it only groups its children


def add_request(request: Node, schedule: Node | None, out: Drafts, *, cancelled: bool) -> None:
    """Add a request's order and progress, or nothing if it has a fault."""
    order, notes = request.required("ID"), list[str]()
    if cancelled:
        state = "CANCELLED"
    elif schedule is None or request.text("RequestState"):
        state = _state(request, "RequestState", notes)
    else:
        state = _state(schedule, "ScheduleState", notes)
    is_closed = state in ("CANCELLED", "COMPLETED")
    segments = [] if is_closed else list(_segments(request, "OPEN", 0, notes))
    fields = {} if is_closed else _definition(request, segments, state)
    steps = [segment for segment in segments if segment.is_step and fields]
    finished = [step_id(step.node) for step in steps if step.state == "COMPLETED"]
    notes += _left_out(segments, fields) if fields else ()
    out.notes += (f"{request.where}: {note}" for note in dict.fromkeys(notes))
    out.add(request.where, "order", {"id": order, **fields, "state": f"ORDER_STATE_{state}"})
    for name in finished:
        progress = {"order": order, "operation": name, "state": "PROGRESS_STATE_FINISHED"}
        out.add(request.where, "operationProgress", progress)


def _state(node: Node, name: str, notes: list[str]) -> str:
    """The order state for a state element. V0600 writes most of them as an OtherValue."""
    if node.text(name).lower() not in _STATES:
        raise node.fault(name, rule="must be a request state of B2MML, such as Released or Held")
    if (code := node.code(name)) not in _STATES:
        notes.append(f"{name} has an OtherValue that is not known, {shortened(code)!r}, so it counts as open")
    return _STATES.get(code, "OPEN")


def _segments(parent: Node, parent_state: str, depth: int, notes: list[str]) -> Iterator[_Segment]:
    """All that are not cancelled, each before its children. One that gives no state has its parent's."""
    if depth > _DEEPEST:
        raise parent.fault(rule=f"may be nested at most {_DEEPEST} deep")
    for node in _children(parent):
        state = _state(node, "SegmentState", notes) if node.text("SegmentState") else parent_state
        if state != "CANCELLED":
            yield _Segment(node, state, not _children(node))
            yield from _segments(node, state, depth + 1, notes)


def _children(parent: Node) -> list[Node]:
    """The child segments, which before V0700 were named SegmentRequirement too."""
    return parent.children("SegmentRequirement", "SegmentRequirementChild")


def _definition(request: Node, segments: list[_Segment], state: str) -> Json:
    """With the order's own operations; or, where no segment has a duration, its product's routing.

    Empty for a hold that keeps the order's definition.
    """
    nodes = [segment.node for segment in segments]
    steps = [segment.node for segment in segments if segment.is_step]
    made = [material for node in nodes for material in materials(node, PRODUCED)]
    weights = (parameter(node, "Weight") for node in (*request.children("SegmentRequirement"), *steps))
    quantity = made[-1].number(*QUANTITY) if made else None
    product = made[-1].text("MaterialDefinitionID") if made else ""
    fields = {
        **_dates(request),
        "quantity": quantity,
        "weight": next((weight.number("Value", "ValueString") for weight in weights if weight), None),
    }
    if any(step.text("Duration") for step in steps):
        return {
            **fields,
            "product": product,
            "operations": [operation(step, quantity or 1) for step in steps],
        }
    definitions = (
        text for node in (request, *steps, *nodes) for text in node.texts("OperationsDefinitionID")
    )
    product = product or next(definitions, "")
    # V0700 makes even a bare hold name a definition.
    if state == "HELD" and not (product and (made or any(fields.values()))):
        return {}
    if not product:
        raise request.fault(rule="needs segments with a Duration, or a product whose routing is known")
    return {**fields, "product": product}


def _dates(request: Node) -> Json:
    segments = request.children("SegmentRequirement")
    release = request.instant("StartTime") or next((s.instant("EarliestStartTime") for s in segments), None)
    due = request.instant("EndTime") or next((s.instant("LatestEndTime") for s in reversed(segments)), None)
    return {"release": json_time(release), "due": json_time(due)}


def _left_out(segments: list[_Segment], order: Json) -> Iterator[str]:
    limits = (("EarliestStartTime", order["release"]), ("LatestEndTime", order["due"]))
    for node, state, is_step in segments:
        if any(json_time(node.instant(name)) not in (None, own) for name, own in limits):
            yield "the times of single segments are not used, only the order's own"
        if state == "HELD":
            yield "a segment that is held is planned all the same; hold its request instead"
        if "operations" in order and is_step:
            yield from left_out(node)
        elif "operations" in order and has_needs(node):
            yield "the requirements of a segment with children are not used, only those of the children"
