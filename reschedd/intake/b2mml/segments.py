"""One SegmentRequirement to an operation."""

from collections.abc import Callable, Iterator

from reschedd.intake.b2mml.nodes import Node
from reschedd.intake.drafts import FaultError, Json, json_duration, present

CONSUMED = frozenset({"consumed", "material consumed"})
PRODUCED = frozenset({"produced", "material produced"})
_ALSO_PRODUCED = frozenset({"by-product produced", "co-product produced"})
QUANTITY = ("Quantity", "QuantityString")

_HELPERS = ("PersonnelRequirement", "PhysicalAssetRequirement")
_PARTS = ("EquipmentRequirementChild", *(f"{name}Child" for name in _HELPERS), "AssemblyRequirement")
# HUR is UN/CEFACT's code for an hour, and STD is the German one in ERP systems.
_TIME_UNITS = frozenset({"s", "sec", "min", "minute", "h", "hr", "hour", "hur", "std", "d", "day"})
_VALUE = ("Value", "ValueString")
_ATTRIBUTE = "attribute:"
_HOLDS = {
    "untilnextstarts": "MACHINE_HOLD_UNTIL_NEXT_STARTS",
    "untilnextends": "MACHINE_HOLD_UNTIL_NEXT_ENDS",
}


def operation(step: Node, quantity: float) -> Json:
    """The operation of a segment with no children. `quantity` is the order's."""
    step.required("Duration")
    seconds, rules = step.duration("Duration"), _rules(step)
    # Units can move on before the end only if they are made at a rate.
    work = (
        {"rate": quantity * 3600 / seconds}
        if seconds and "transferBatch" in rules
        else {"duration": json_duration(seconds)}
    )
    machine = next(iter(step.children("EquipmentRequirement")), step)
    options = [{"machine": name, **work} for name in machine.texts("EquipmentID")]
    options = options or [{"workCenter": name, **work} for name in machine.texts("EquipmentClassID")]
    if not options:
        raise step.fault("ID", rule="needs an EquipmentRequirement with an EquipmentID or EquipmentClassID")
    made = [need for need in materials(step, PRODUCED | _ALSO_PRODUCED) if _has_amount_of_something(need)]
    return present(
        {
            "id": step_id(step),
            **rules,
            "options": options,
            "resources": list(map(_resource, _helpers(step))),
            "materials": list(map(_material, materials(step, CONSUMED))),
            "produces": [
                {"material": _names(each)[0], "perUnit": (each.number(*QUANTITY) or 0) / quantity}
                for each in made
            ],
        }
    )


def _rules(step: Node) -> Json:
    """The rules that come as parameters, since B2MML's schedules have no elements for them."""

    def read(name: str, parse: Callable[..., object]) -> object:
        found = parameter(step, name)
        try:
            return found and parse(found, *_VALUE)
        except FaultError as fault:
            raise FaultError(fault.where, f"SegmentParameter {name}", fault.rule, fault.value) from None

    def duration(node: Node, *path: str) -> str | None:
        return json_duration(node.duration(*path))

    attributes = {
        each.text("ID")[len(_ATTRIBUTE) :].strip(): each.text(*_VALUE)
        for each in step.children("SegmentParameter")
        if each.text("ID").lower().startswith(_ATTRIBUTE)
    }
    return present(
        {
            "family": read("Family", Node.text),
            "wait": read("Wait", duration),
            "maxWait": read("MaxWait", duration),
            "holdsMachine": read("HoldsMachine", _hold),
            "transferBatch": read("TransferBatch", Node.number),
            "space": read("Space", Node.number),
            "attributes": present(attributes) or None,
        }
    )


def _hold(node: Node, *path: str) -> str:
    if (hold := _HOLDS.get(node.text(*path).lower())) is None:
        raise node.fault(*path, rule="must be UntilNextStarts or UntilNextEnds")
    return hold


def _has_amount_of_something(need: Node) -> bool:
    return bool(
        need.number(*QUANTITY) and (need.text("MaterialDefinitionID") or need.text("MaterialClassID"))
    )


def step_id(step: Node) -> str:
    """The segment's ID, or else its process segment's: before V0700 it needed none."""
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
        if len(_names(need, required=False)) > 1:
            yield f"of several ids in one {need.name}, only the first is used"
    for need in _helpers(step):
        if need.text(*QUANTITY) and _count(need) is None:
            yield f"{need.name}/Quantity is a time, so one unit is held for the whole Duration"
    if materials(step, frozenset({"", "other"})):
        yield "a MaterialRequirement that names no MaterialUse is not planned"


def _helpers(step: Node) -> list[Node]:
    return [*step.children("EquipmentRequirement")[1:], *step.children(*_HELPERS)]


def _names(need: Node, *, required: bool = True) -> list[str]:
    """The things that are needed, or else their classes."""
    kind = need.name.removesuffix("Requirement")
    thing = {"Personnel": "Person", "Material": "MaterialDefinition"}.get(kind, kind)
    names = need.texts(f"{thing}ID") or need.texts(f"{kind}ClassID")
    return names if names or not required else [need.required(f"{kind}ClassID")]


def _count(need: Node) -> Node | None:
    """The Quantity that counts units. Another may give their hours."""
    for quantity in need.children("Quantity"):
        unit = quantity.text("UnitOfMeasure").lower()
        if quantity.text("QuantityString") and _TIME_UNITS.isdisjoint((unit, unit.removesuffix("s"))):
            return quantity
    return None


def _resource(need: Node) -> Json:
    """A use of a resource, or of a skill if a property named Skill stands in place of a person."""
    skills = (
        each for each in need.children("PersonnelRequirementProperty") if each.text("ID").lower() == "skill"
    )
    skill = "" if need.text("PersonID") else next((each.text(*_VALUE) for each in skills), "")
    who, count = {"skill": skill} if skill else {"resource": _names(need)[0]}, _count(need)
    if count is None:
        return who
    try:
        units = count.number("QuantityString") or 0.0
        if not units.is_integer():
            raise count.fault("QuantityString", rule="must be a whole number")
    except FaultError as fault:
        raise FaultError(fault.where, f"{need.name}/{fault.field}", fault.rule, fault.value) from None
    return {**who, "units": int(units)}


def _material(need: Node) -> Json:
    need.required(*QUANTITY)
    return {"material": _names(need)[0], "quantity": need.number(*QUANTITY)}
