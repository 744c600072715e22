"""One SegmentRequirement to an operation."""

from collections.abc import Iterator

from reschedd.intake.b2mml.nodes import Node
from reschedd.intake.drafts import FaultError, Json, json_duration, present

CONSUMED = frozenset({"consumed", "material consumed"})
PRODUCED = frozenset({"produced", "material produced"})
QUANTITY = ("Quantity", "QuantityString")

_HELPERS = ("PersonnelRequirement", "PhysicalAssetRequirement")
_PARTS = ("EquipmentRequirementChild", *(f"{name}Child" for name in _HELPERS), "AssemblyRequirement")
# HUR is UN/CEFACT's code for an hour, and STD is the German one in ERP systems.
_TIME_UNITS = frozenset({"s", "sec", "min", "minute", "h", "hr", "hour", "hur", "std", "d", "day"})


def operation(step: Node) -> Json:
    step.required("Duration")
    duration = json_duration(step.duration("Duration"))
    machine = next(iter(step.children("EquipmentRequirement")), step)
    options = [{"machine": name, "duration": duration} for name in machine.texts("EquipmentID")]
    options = options or [
        {"workCenter": name, "duration": duration} for name in machine.texts("EquipmentClassID")
    ]
    if not options:
        raise step.fault("ID", rule="needs an EquipmentRequirement with an EquipmentID or EquipmentClassID")
    family = parameter(step, "Family")
    return present(
        {
            "id": step_id(step),
            "family": family and family.text("Value", "ValueString"),
            "options": options,
            "resources": list(map(_resource, _helpers(step))),
            "materials": list(map(_material, materials(step, CONSUMED))),
        }
    )


def step_id(step: Node) -> str:
    """Before V0700 a segment did not need an ID."""
    return step.text("ID") or step.text("ProcessSegmentID") or step.required("ID")


def materials(segment: Node, uses: frozenset[str]) -> list[Node]:
    return [need for need in segment.children("MaterialRequirement") if need.code("MaterialUse") in uses]


def parameter(segment: Node, name: str) -> Node | None:
    return next(
        (p for p in segment.children("SegmentParameter") if p.text("ID").lower() == name.lower()), None
    )


def has_needs(segment: Node) -> bool:
    return bool(segment.children("EquipmentRequirement", *_HELPERS) or materials(segment, CONSUMED))


def left_out(step: Node) -> Iterator[str]:
    """What the step asks for, and its `operation` does not hold."""
    for need in step.children("EquipmentRequirement", *_HELPERS, "MaterialRequirement"):
        yield from (f"{part.name} is not used" for part in need.children(*_PARTS))
    for need in (*_helpers(step), *materials(step, CONSUMED)):
        if len(_names(need)) > 1:
            yield f"of several ids in one {need.name}, only the first is used"
    for need in _helpers(step):
        if need.text(*QUANTITY) and _count(need) is None:
            yield f"{need.name}/Quantity is a time, so one unit is held for the whole Duration"
    if materials(step, frozenset({"", "other"})):
        yield "a MaterialRequirement that names no MaterialUse is not planned"


def _helpers(step: Node) -> list[Node]:
    return [*step.children("EquipmentRequirement")[1:], *step.children(*_HELPERS)]


def _names(need: Node) -> list[str]:
    """The things that are needed, or else their classes."""
    kind = need.name.removesuffix("Requirement")
    thing = {"Personnel": "Person", "Material": "MaterialDefinition"}.get(kind, kind)
    return need.texts(f"{thing}ID") or need.texts(f"{kind}ClassID") or [need.required(f"{kind}ClassID")]


def _count(need: Node) -> Node | None:
    """A need may be given both as a number of people and as their hours."""
    for quantity in need.children("Quantity"):
        unit = quantity.text("UnitOfMeasure").lower()
        if quantity.text("QuantityString") and _TIME_UNITS.isdisjoint((unit, unit.removesuffix("s"))):
            return quantity
    return None


def _resource(need: Node) -> Json:
    name, count = _names(need)[0], _count(need)
    if count is None:
        return {"resource": name}
    try:
        units = count.number("QuantityString") or 0.0
        if not units.is_integer():
            raise count.fault("QuantityString", rule="must be a whole number")
    except FaultError as fault:
        raise FaultError(fault.where, f"{need.name}/{fault.field}", fault.rule, fault.value) from None
    return {"resource": name, "units": int(units)}


def _material(need: Node) -> Json:
    need.required(*QUANTITY)
    return {"material": _names(need)[0], "quantity": need.number(*QUANTITY)}
