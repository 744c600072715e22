"""What MESA's V0700 schemas say of the elements that we read or write: their order, number and codes."""

import re

V0700 = "http://www.mesa.org/xml/B2MML"

_SEGMENT = (
    "ID EarliestStartTime? LatestEndTime? ProcessSegmentID Duration? OperationsDefinitionID "
    "OperationsSegmentID SegmentState? SegmentParameter* PersonnelRequirement* EquipmentRequirement* "
    "PhysicalAssetRequirement* MaterialRequirement* SegmentRequirementChild*"
)
_SCOPE = "EquipmentID EquipmentLevel HierarchyScopeChild?"
_EQUIPMENT = "ID EquipmentClassID* EquipmentID* Quantity* EquipmentRequirementChild*"
VERBS = ("Process", "Sync", "Change", "Cancel", "Show", "Get")

# Each element's children, marked as in a regular expression.
CHILDREN = {
    **{f"{verb}OperationsSchedule": "ApplicationArea DataArea" for verb in VERBS},
    "ApplicationArea": "CreationDateTime",
    "DataArea": f"{'? '.join(VERBS)}? OperationsSchedule+",
    **dict.fromkeys(VERBS[:4], "ActionCriteria*"),
    "ActionCriteria": "ActionExpression*",
    "OperationsSchedule": "ID PublishedDate? HierarchyScope? ScheduleState? OperationsRequest+",
    "OperationsRequest": (
        "ID StartTime? EndTime? HierarchyScope? Priority? RequestState? OperationsDefinitionID? "
        "SegmentRequirement+"
    ),
    **dict.fromkeys(("SegmentRequirement", "SegmentRequirementChild"), _SEGMENT),
    "WorkSchedule": (
        "ID Description* Version? PublishedDate? StartTime? EndTime? HierarchyScope? WorkType? WorkRequest+"
    ),
    "WorkRequest": (
        "ID Description* WorkType? StartTime? EndTime? Priority? OperationsRequestID? RequestState? JobOrder+"
    ),
    "JobOrder": (
        "ID Description* StartTime? EndTime? Priority? DispatchStatus? JobOrderParameter* "
        "PersonnelRequirement* EquipmentRequirement* PhysicalAssetRequirement* MaterialRequirement* "
        "SegmentRequirementID*"
    ),
    **dict.fromkeys(("HierarchyScope", "HierarchyScopeChild"), _SCOPE),
    **dict.fromkeys(("SegmentParameter", "JobOrderParameter", "PersonnelRequirementProperty"), "ID Value*"),
    **dict.fromkeys(("EquipmentRequirement", "EquipmentRequirementChild"), _EQUIPMENT),
    "PersonnelRequirement": "ID PersonnelClassID* PersonID* Quantity* PersonnelRequirementProperty*",
    "PhysicalAssetRequirement": "ID PhysicalAssetClassID* PhysicalAssetID* Quantity*",
    "MaterialRequirement": "ID MaterialClassID* MaterialDefinitionID* MaterialLotID* MaterialUse? Quantity*",
    "Value": "ValueString",
    "Quantity": "QuantityString UnitOfMeasure?",
}
_COMMON_STATES = "Waiting|Cancelled|Ready|Running|Completed|Aborted|Held|Suspended|Closed|Other"
_DATE_TIME = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d:\d\d)?"
TEXTS = {
    **dict.fromkeys(("ScheduleState", "RequestState", "SegmentState"), f"Forecast|Released|{_COMMON_STATES}"),
    **dict.fromkeys(("PublishedDate", "StartTime", "EndTime"), _DATE_TIME),
    "DispatchStatus": f"Pending|Dispatched|{_COMMON_STATES}",
    "WorkType": "Production|Maintenance|Quality|Inventory|Mixed|Other",
    "EquipmentLevel": "Enterprise|Site|Area|Other",
    "MaterialUse": "Consumable|(Material )?(Consumed|Produced)|(By-product|Co-product|Yield) Produced|Other",
}


def check(root):
    for element in root.iter():
        name = _name(element)
        pattern = re.sub(r"(\w+)(\S?) ?", r"(\1 )\2", CHILDREN.get(name, ""))
        children = "".join(f"{_name(child)} " for child in element)
        assert re.fullmatch(pattern, children), f"{name} holds {children}"
        assert name not in TEXTS or re.fullmatch(TEXTS[name], element.text), f"{name} is {element.text}"


def _name(element):
    assert element.tag.startswith(f"{{{V0700}}}")
    return element.tag.rpartition("}")[2]
