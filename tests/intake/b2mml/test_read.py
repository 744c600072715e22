import re
from pathlib import Path
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import pytest

from reschedd.intake.b2mml.read import read_b2mml
from reschedd.intake.text import UnreadableFileError
from tests.intake.b2mml.schema import CHILDREN, V0700, check
from tests.support.sheets import by_kind


def element(name, *children, **texts):
    """In the schema's order, and with each identifier that it requires."""
    sequence = CHILDREN.get(name, "").split()
    texts = {child: "x" for child in sequence if child.endswith("ID")} | texts
    parts = [*(f"<{key}>{text}</{key}>" for key, text in texts.items()), *children]
    order = [child.rstrip("?*+") for child in sequence]
    parts.sort(key=lambda part: order.index(re.match(r"<(\w+)", part)[1]))
    return f"<{name}>{''.join(parts)}</{name}>"


def other(name, value):
    return f'<{name} OtherValue="{value}">Other</{name}>'


def need(kind, quantity=None, **texts):
    amount = [] if quantity is None else [element("Quantity", QuantityString=quantity)]
    return element(f"{kind}Requirement", *amount, **texts)


def segment(name="10", *children, tag="SegmentRequirement", **texts):
    return element(
        tag, need("Equipment", EquipmentID="Fräse"), *children, **{"ID": name, "Duration": "PT1H30M", **texts}
    )


def request(name, *segments, **texts):
    return element("OperationsRequest", *(segments or [segment()]), ID=name, **texts)


def schedule(*children, **texts):
    return element("OperationsSchedule", *children, **texts).replace(">", f' xmlns="{V0700}">', 1)


def action(code, expression=""):
    return f'<ActionExpression actionCode="{code}">{expression}</ActionExpression>'


def transaction(verb, *schedules, actions=()):
    criteria = [element("ActionCriteria", *actions)] if actions else []
    heading = element("ApplicationArea", CreationDateTime="2027-01-14T08:00:00Z")
    data = element("DataArea", element(verb, *criteria), *schedules)
    document = element(f"{verb}OperationsSchedule", heading, data)
    return document.replace(">", f' xmlns="{V0700}" releaseID="7">', 1)


def v0600(inside):
    return f'<OperationsSchedule xmlns="{V0700}-V0600">{inside}</OperationsSchedule>'


def states(drafts):
    return {order["id"]: order["state"].removeprefix("ORDER_STATE_") for order in by_kind(drafts)["order"]}


def step(name="10"):
    return {"id": name, "options": [{"machine": "Fräse", "duration": "5400s"}]}


@pytest.fixture
def read(tmp_path):
    def read(document, zone=None, valid=True):
        if valid:
            check(ElementTree.fromstring(document))
        path = tmp_path / "schedule.xml"
        path.write_bytes(document if isinstance(document, bytes) else document.encode())
        return read_b2mml(path, zone, None)

    return read


def parameter(name, value, tag="SegmentParameter"):
    return element(tag, element("Value", ValueString=value), ID=name)


def test_a_segment_takes_the_rules_of_process_plants_and_people(read):
    rules = {
        "MaxWait": "PT8H",
        "HoldsMachine": "UntilNextEnds",
        "TransferBatch": 10,
        "Attribute: colour": "red",
    }
    mixing = segment(
        "10",
        *(parameter(*each) for each in rules.items()),
        element("PersonnelRequirement", parameter("Skill", "mixing", "PersonnelRequirementProperty")),
        need("Material", 15, MaterialDefinitionID="whey", MaterialUse="By-product Produced"),
    )
    filling = segment("20", need("Material", 60, MaterialDefinitionID="curd", MaterialUse="Produced"))
    wrong = segment("10", parameter("MaxWait", "soon"))
    drafts = read(schedule(request("A", mixing, filling), request("B", wrong)))
    assert by_kind(drafts)["order"][0]["operations"][0] == {
        "id": "10",
        "maxWait": "28800s",
        "holdsMachine": "MACHINE_HOLD_UNTIL_NEXT_ENDS",
        "transferBatch": 10,
        "attributes": {"colour": "red"},
        "options": [{"machine": "Fräse", "rate": 40}],  # 60 units in an hour and a half
        "resources": [{"skill": "mixing"}],
        "produces": [{"material": "whey", "perUnit": 0.25}],
    }
    assert "SegmentParameter MaxWait must be a duration" in str(drafts.faults[0])


def test_a_request_becomes_an_order(read):
    cutting = element(
        "SegmentRequirement",
        parameter("Family", "steel"),
        parameter("Weight", "3"),
        need("Personnel", 2, PersonnelClassID="fitter"),
        element(
            "EquipmentRequirement", "<EquipmentID>Saw 1</EquipmentID>", "<EquipmentID>Saw 2</EquipmentID>"
        ),
        need("PhysicalAsset", PhysicalAssetID="jig"),
        need("Material", 12.5, MaterialDefinitionID="bar", MaterialUse="Consumed"),
        ID="10",
        Duration="P1DT1M0.2S",
    )
    milling = element(
        "SegmentRequirement",
        need("Equipment", EquipmentClassID="Milling"),
        need("Material", 40, MaterialDefinitionID="shaft", MaterialUse="Produced"),
        ID="20",
        Duration="PT2H",
    )
    times = {"StartTime": "2027-01-14T09:00:00+01:00", "EndTime": "2027-01-15T16:00:00Z"}
    drafts = read(schedule(request("WO-1", cutting, milling, **times)))
    assert by_kind(drafts)["order"] == [
        {
            "id": "WO-1",
            "product": "shaft",
            "release": "2027-01-14T08:00:00Z",
            "due": "2027-01-15T16:00:00Z",
            "quantity": 40,
            "weight": 3,
            "state": "ORDER_STATE_OPEN",
            "operations": [
                {
                    "id": "10",
                    "family": "steel",
                    "options": [{"machine": name, "duration": "86461s"} for name in ("Saw 1", "Saw 2")],
                    "resources": [{"resource": "fitter", "units": 2}, {"resource": "jig"}],
                    "materials": [{"material": "bar", "quantity": 12.5}],
                },
                {
                    "id": "20",
                    "options": [{"workCenter": "Milling", "duration": "7200s"}],
                    "produces": [{"material": "shaft", "perUnit": 1}],
                },
            ],
        }
    ]
    implied = [draft.payload for draft in drafts.drafts if draft.implied]
    assert implied == [{"machine": {"id": "Saw 1"}}, {"machine": {"id": "Saw 2"}}]


def group(*children, **texts):
    steps = (segment(name, tag="SegmentRequirementChild") for name in ("10", "20"))
    return element("SegmentRequirement", *steps, *children, ID="route", **texts)


def old_segment(name, tag="ID"):
    needs = "<EquipmentRequirement><EquipmentID>Fräse</EquipmentID></EquipmentRequirement>"
    return f"<SegmentRequirement><{tag}>{name}</{tag}><Duration>PT90M</Duration>{needs}</SegmentRequirement>"


def old_request(inside, name="A"):
    return f"<OperationsRequest><ID>{name}</ID>{inside}</OperationsRequest>"


FLAT = schedule(request("A", segment("10"), segment("20")))


@pytest.mark.parametrize(
    "document",
    [
        FLAT,
        FLAT.replace("ä", "a\u0308"),
        schedule(request("A", group())),
        v0600(old_request(f"<SegmentRequirement>{old_segment(10)}{old_segment(20)}</SegmentRequirement>")),
        v0600(old_request(old_segment(10, "ProcessSegmentID") + old_segment(20, "ProcessSegmentID"))),
        *(transaction(verb, FLAT) for verb in ("Process", "Sync", "Change", "Show")),
        request("A", segment("10"), segment("20")).replace(">", f' xmlns="{V0700}">', 1),
        FLAT.replace("<", "<b:").replace("<b:/", "</b:").replace("xmlns", "xmlns:b"),
        f'<?xml version="1.0" encoding="UTF-16"?>{FLAT}'.encode("utf-16"),
        f'<?xml version="1.0" encoding="ISO-8859-1"?>{FLAT}'.encode("latin-1"),
        f'\r\n<?xml version="1.0" encoding="utf-16"?>{FLAT}'.encode(
            "utf-8-sig"
        ),  # as .NET's StringWriter has it
        f"<SyncOperationsSchedule><ApplicationArea/><DataArea><Sync/>{FLAT}</DataArea></SyncOperationsSchedule>",
        f"<OperationsRequest>{old_segment(10)}{old_segment(20)}<ID>A</ID></OperationsRequest>",
    ],
    ids=range(16),
)
def test_releases_envelopes_and_encodings_say_the_same(read, document):
    assert by_kind(read(document, valid=False))["order"][0]["operations"] == [step("10"), step("20")]


def test_the_example_in_the_manual_follows_the_schemas(read):
    page = (Path(__file__).parents[3] / "docs/b2mml.md").read_text("utf-8")
    assert states(read(re.search("```xml\n(.*?)```", page, re.DOTALL)[1])) == {"WO-7": "OPEN"}


def test_extensions_and_user_areas_are_not_the_standards_elements(read):
    own = f'<RequestState xmlns="{V0700}-AllExtensions">Cancelled</RequestState></OperationsRequest>'
    area = f"<UserArea>{request('B')}</UserArea></ApplicationArea>"
    document = transaction("Sync", FLAT.replace("</OperationsRequest>", own))
    assert states(read(document.replace("</ApplicationArea>", area), valid=False)) == {"A": "OPEN"}


def test_without_durations_the_product_gives_the_routing(read):
    made = element(
        "SegmentRequirement",
        need("Material", 7, MaterialDefinitionID="shaft", MaterialUse="Produced"),
        ID="1",
    )
    assert by_kind(read(schedule(request("A", made))))["order"] == [
        {"id": "A", "quantity": 7, "product": "shaft", "state": "ORDER_STATE_OPEN"}
    ]


def test_states(read):
    bare = element("SegmentRequirement", ID="1")
    partly = (segment("10", SegmentState="Completed"), segment("20", SegmentState="Cancelled"), segment("30"))
    requests = (
        request("A", *partly, RequestState="Running"),
        request("B", RequestState="Aborted"),
        request("C", bare),
        request("D", bare, EndTime="2027-01-15T16:00:00Z", OperationsDefinitionID="shaft"),
    )
    payloads = by_kind(read(schedule(*requests, ScheduleState="Held")))
    assert payloads["order"] == [
        {"id": "A", "operations": [step("10"), step("30")], "state": "ORDER_STATE_OPEN"},
        {"id": "B", "state": "ORDER_STATE_CANCELLED"},
        {"id": "C", "state": "ORDER_STATE_HELD"},
        {"id": "D", "due": "2027-01-15T16:00:00Z", "product": "shaft", "state": "ORDER_STATE_HELD"},
    ]
    assert payloads["operationProgress"] == [
        {"order": "A", "operation": "10", "state": "PROGRESS_STATE_FINISHED"}
    ]


def test_a_hold_that_names_no_work_keeps_the_orders_definition(read):
    held = old_request(f"<EndTime>2027-01-15T16:00:00Z</EndTime>{other('RequestState', 'Held')}")
    assert by_kind(read(v0600(held), valid=False))["order"] == [{"id": "A", "state": "ORDER_STATE_HELD"}]


def test_v0600_has_its_further_states_as_other_values(read):
    names = ("Cancelled", "Completed", "Blocked")
    requests = (old_request(other("RequestState", name) + old_segment(10), name) for name in names)
    drafts = read(v0600("".join(requests)), valid=False)
    assert states(drafts) == {"Cancelled": "CANCELLED", "Completed": "COMPLETED", "Blocked": "OPEN"}
    (note,) = drafts.notes
    assert "request Blocked: RequestState has an OtherValue that is not known, 'blocked'" in note


def test_a_segments_state_holds_for_its_children(read):
    made = need("Material", 7, MaterialDefinitionID="shaft", MaterialUse="Produced")
    cancelled = request("A", segment("5"), group(made, SegmentState="Cancelled"))
    payloads = by_kind(read(schedule(cancelled, request("B", group(SegmentState="Completed")))))
    assert payloads["order"][0] == {"id": "A", "operations": [step("5")], "state": "ORDER_STATE_OPEN"}
    finished = [(each["order"], each["operation"]) for each in payloads["operationProgress"]]
    assert finished == [("B", "10"), ("B", "20")]


TWO = schedule(request("A"), request("B"))
PATH = "/SyncOperationsSchedule/DataArea/OperationsSchedule"


@pytest.mark.parametrize(
    ("verb", "actions"), [("Cancel", []), ("Sync", [action("Delete")]), ("Sync", [action("Delete", PATH)])]
)
def test_a_cancelling_transaction_cancels(read, verb, actions):
    assert by_kind(read(transaction(verb, TWO, actions=actions)))["order"] == [
        {"id": name, "state": "ORDER_STATE_CANCELLED"} for name in "AB"
    ]


def test_a_deletion_cancels_only_the_request_that_it_selects(read):
    actions = [
        action("Add", "OperationsRequest[ID='A']"),
        action("Delete", f'{PATH}/b:OperationsRequest[b:ID="B"]'),
    ]
    assert states(read(transaction("Sync", TWO, actions=actions))) == {"A": "OPEN", "B": "CANCELLED"}


@pytest.mark.parametrize(
    "actions",
    [
        [action("Delete", f"{PATH}/OperationsRequest[ID='A']/SegmentRequirement[ID='10']")],
        [action("Delete", f"{PATH}/OperationsRequest[2]")],
        [action("Delete", "OperationsRequest[ID='Z']")],
        [action("Add"), action("Delete")],
    ],
)
def test_any_other_deletion_cancels_nothing(read, actions):
    with pytest.raises(UnreadableFileError, match="with the code Delete must select a request"):
        read(transaction("Sync", TWO, actions=actions))


def test_requests_may_name_the_site_but_only_one(read):
    lyon, metz = (
        element("HierarchyScope", EquipmentID=name, EquipmentLevel="Site") for name in ("Lyon", "Metz")
    )
    assert read(schedule(request("A", lyon, segment()))).plant == "Lyon"
    with pytest.raises(UnreadableFileError, match="must be for one site, got Lyon, Metz"):
        read(schedule(lyon, request("A", metz, segment())))


def test_of_two_schedules_in_a_transaction_the_newer_comes_last(read):
    newer = schedule(request("A", RequestState="Held"), PublishedDate="1971-01-02T00:00:00Z")
    drafts = read(transaction("Sync", newer, schedule(request("A"), PublishedDate="1971-01-01T00:00:00Z")))
    assert (states(drafts), drafts.written) == ({"A": "HELD"}, 366 * 86400)


def labour(*amounts):
    quantities = (element("Quantity", QuantityString=number, UnitOfMeasure=unit) for number, unit in amounts)
    return element("PersonnelRequirement", *quantities, PersonnelClassID="fitter")


def test_hours_of_labour_are_not_a_number_of_people(read):
    steps = (segment("10", labour((8, "HUR"), (2, "EA"))), segment("20", labour((1.5, "Hours"))))
    (order,) = by_kind(read(schedule(request("A", *steps))))["order"]
    assert [each["resources"] for each in order["operations"]] == [
        [{"resource": "fitter", "units": 2}],
        [{"resource": "fitter"}],
    ]


@pytest.mark.parametrize(
    ("work", "note"),
    [
        (segment("10", labour((8, "h"))), "PersonnelRequirement/Quantity is a time"),
        (segment("10", need("Material", 1, MaterialDefinitionID="bar")), "names no MaterialUse"),
        (segment(SegmentState="Held"), "a segment that is held is planned all the same"),
        (group(labour()), "the requirements of a segment with children are not used"),
        (
            segment("10", element("PersonnelRequirement", "<PersonID>Bo</PersonID>", PersonID="Ana")),
            "of several ids in one PersonnelRequirement, only the first",
        ),
        (
            segment(
                "10", element("EquipmentRequirement", element("EquipmentRequirementChild"), EquipmentID="jig")
            ),
            "EquipmentRequirementChild is not used",
        ),
    ],
    ids=range(6),
)
def test_no_requirement_is_left_out_in_silence(read, work, note):
    (given,) = read(schedule(request("A", work))).notes
    assert note in given


def test_one_material_in_two_units_is_noted(read):
    def flour(unit):
        amount = element("Quantity", QuantityString=5, UnitOfMeasure=unit)
        return element("MaterialRequirement", amount, MaterialDefinitionID="flour", MaterialUse="Consumed")

    (note,) = read(schedule(*(request(unit, segment("10", flour(unit))) for unit in ("kg", "KG", "g")))).notes
    assert "flour is consumed in g and kg, and units are not converted" in note


def test_times_and_durations_as_xml_schema_has_them(read):
    """24:00:00 is the start of the next day, and any one part makes a duration."""
    document = schedule(request("A", segment(Duration="P0Y"), EndTime="2027-01-31T24:00:00+01:00"))
    (order,) = by_kind(read(document))["order"]
    assert (order["due"], order["operations"][0]["options"][0]["duration"]) == ("2027-01-31T23:00:00Z", "0s")


def test_a_time_that_the_clocks_show_twice_needs_its_offset(read):
    (fault,) = read(schedule(request("A", EndTime="2027-10-31T02:30:00")), ZoneInfo("Europe/Paris")).faults
    assert "EndTime comes twice when the clocks change in Europe/Paris: add its offset" in str(fault)


def test_the_site_is_the_plant_and_publication_dates_the_facts(read):
    site = element("HierarchyScopeChild", EquipmentID="Lyon", EquipmentLevel="Site")
    scope = element("HierarchyScope", site, EquipmentID="Group", EquipmentLevel="Enterprise")
    drafts = read(schedule(scope, request("A"), PublishedDate="1971-01-01T00:00:00Z"))
    assert (drafts.plant, drafts.written) == ("Lyon", 365 * 86400)


def test_what_is_not_used_is_noted(read):
    steps = (segment("10"), segment("20", EarliestStartTime="2027-01-20T00:00:00Z"))
    first, second = read(schedule(request("A", *steps, Priority="1"))).notes
    assert "request A: the times of single segments are not used" in first
    assert "Priority is not used" in second


def test_a_time_without_an_offset_needs_a_zone(read):
    document = schedule(request("A", EndTime="2027-01-15T16:00:00"))
    assert "EndTime has no UTC offset: add one, or give --timezone" in str(read(document).faults[0])
    assert by_kind(read(document, ZoneInfo("Asia/Tokyo")))["order"][0]["due"] == "2027-01-15T07:00:00Z"


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (
            request("A", segment(Duration="P1M")),
            "Duration must be a duration in days or less, such as PT1H30M, got 'P1M'",
        ),
        (request("A", segment(Duration="-PT1H")), "Duration must be a duration"),
        (request("A", segment(), segment("20", Duration="")), "SegmentRequirement/Duration is required"),
        (
            request("A", element("SegmentRequirement", ID="10", Duration="PT1H")),
            "needs an EquipmentRequirement",
        ),
        (
            request("A", segment("10", need("Personnel", 0.5, PersonID="Ana"))),
            "must be a whole number, got '0.5'",
        ),
        (request("A", segment(Duration="P1DT")), "Duration must be a duration"),
        (request("A", EndTime="2027-01-15T24:00:00.5Z"), "EndTime must be a time such as"),
        (request("A", RequestState="Soon"), "must be a request state of B2MML"),
        (request("A", EndTime="Friday"), "EndTime must be a time such as"),
    ],
    ids=range(9),
)
def test_a_bad_request_is_refused_alone(read, bad, message):
    drafts = read(schedule(bad, request("B")), valid=False)
    assert [order["id"] for order in by_kind(drafts)["order"]] == ["B"]
    (fault,) = drafts.faults
    assert "schedule.xml, request A: " in str(fault)
    assert message in str(fault)


def test_entities_are_refused_and_no_other_file_is_read(read, tmp_path):
    (tmp_path / "other.txt").write_text("A")
    for entity in ('"A"', f'SYSTEM "{(tmp_path / "other.txt").as_uri()}"'):
        with pytest.raises(UnreadableFileError, match="needs no DOCTYPE or entities"):
            read(
                f"<!DOCTYPE OperationsSchedule [<!ENTITY name {entity}>]>{schedule(request('&name;'))}",
                valid=False,
            )


@pytest.mark.parametrize(
    ("document", "message"),
    [
        (FLAT[:-30], "is not well-formed XML: .* line 1"),
        (
            transaction("Get", FLAT),
            "must be a B2MML OperationsSchedule .* got <GetOperationsSchedule>",
        ),
        (element("WorkSchedule"), "got <WorkSchedule>"),
    ],
    ids=range(3),
)
def test_another_document_is_refused_whole(read, document, message):
    with pytest.raises(UnreadableFileError, match=message):
        read(document, valid=False)
