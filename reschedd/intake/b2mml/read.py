"""A B2MML document to the payloads of its events."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

from reschedd.intake.b2mml.nodes import Node, parse_document
from reschedd.intake.b2mml.requests import add_request
from reschedd.intake.b2mml.segments import CONSUMED
from reschedd.intake.b2mml.transactions import ROOTS, cancelled_in, schedules_in
from reschedd.intake.drafts import Drafts, FaultError, shortened
from reschedd.intake.text import UnreadableFileError


def read_b2mml(path: Path, zone: ZoneInfo | None, encoding: str | None) -> Drafts:
    """Read a file of schedules. A fault in one request refuses that request alone."""
    root = parse_document(path, encoding, zone)
    # Their events all get one time, so the newest schedule wins by coming last.
    schedules = sorted(schedules_in(root), key=lambda schedule: _published(schedule) or 0)
    requests: list[tuple[Node, Node | None]] = [
        (request, schedule) for schedule in schedules for request in schedule.children("OperationsRequest")
    ]
    if root.name == "OperationsRequest":
        requests = [(root, None)]
    if root.name not in ROOTS or not requests:
        raise UnreadableFileError(
            f"{path} must be a B2MML OperationsSchedule with an OperationsRequest, got <{root.name}>"
        )
    sites = {_site(schedule) for schedule in schedules} | {_site(request) for request, _ in requests}
    sites.discard("")
    if len(sites) > 1:
        raise UnreadableFileError(f"{path} must be for one site, got {', '.join(sorted(sites))}")
    out = Drafts(plant=next(iter(sites), None), written=_published(schedules[-1]) if schedules else None)
    cancelled = cancelled_in(root, {request.text("ID") for request, _ in requests})
    for number, (request, schedule) in enumerate(requests, 1):
        name = request.text("ID")
        placed = replace(request, where=f"{path}, request {shortened(name) or number}")
        try:
            add_request(placed, schedule, out, cancelled=name in cancelled)
        except FaultError as fault:
            out.faults.append(fault)
    _imply_machines(out)
    if any(request.text("Priority") for request, _ in requests):
        out.notes.append(f"{path}: Priority is not used, as B2MML does not say which end is urgent")
    out.notes += _mixed_units(root)
    return out


def _published(schedule: Node) -> int | None:
    try:
        return schedule.instant("PublishedDate")
    except FaultError as fault:
        raise UnreadableFileError(str(fault)) from None


def _site(owner: Node) -> str:
    scopes = owner.children("HierarchyScope")
    while scopes:
        if "site" in (scopes[0].code("EquipmentLevel"), scopes[0].code("EquipmentElementLevel")):
            return scopes[0].text("EquipmentID")
        scopes = scopes[0].children("HierarchyScopeChild", "HierarchyScope")
    return ""


def _mixed_units(root: Node) -> Iterator[str]:
    units: dict[str, set[str]] = defaultdict(set)
    for need in root.descendants("MaterialRequirement"):
        amounts = (each for each in need.children("Quantity") if each.text("QuantityString"))
        if need.code("MaterialUse") in CONSUMED and (amount := next(amounts, None)):
            material = need.text("MaterialDefinitionID") or need.text("MaterialClassID")
            units[material].update(unit.lower() for unit in amount.texts("UnitOfMeasure"))
    for material, names in units.items():
        if len(names) > 1:
            listed = shortened(" and ".join(sorted(names)))
            yield f"{root.where}: {shortened(material)} is consumed in {listed}, and units are not converted"


def _imply_machines(out: Drafts) -> None:
    machines = {
        option["machine"]: draft.where
        for draft in out.drafts
        for operation in draft.payload.get("order", {}).get("operations", [])
        for option in operation["options"]
        if "machine" in option
    }
    for machine, where in machines.items():
        out.add(where, "machine", {"id": machine}, implied=True)
