import csv
import io
from datetime import datetime
from xml.etree import ElementTree

import openpyxl
import pytest
from google.protobuf.json_format import ParseDict

from reschedd.export.formats import FORMATS
from reschedd.v1.plan_pb2 import Plan
from tests.intake.b2mml import schema

NAMESPACE = {"": schema.V0700}


def at(hour):
    return f"2027-07-05T{hour:02}:00:00Z"


PLAN = ParseDict(
    {
        "plant": "lyon",
        "version": 7,
        "operators": ["Ann", "Setter"],
        "timezone": "Europe/Paris",
        "madeAt": at(6),
        "operations": [
            {
                "order": "A",
                "operation": "10",
                "machine": "Saw",
                "start": at(5),
                "end": at(7),
                "work": "3600s",
                "running": True,
            },
            {
                "order": "A",
                "operation": "20",
                "machine": "Mill",
                "changeoverStart": at(6),
                "changeover": "3600s",
                "start": at(7),
                "end": at(9),
                "work": "7200s",
                "draws": [{"material": "bar", "lot": "L1", "quantity": 2.5}],
                "heldUntil": at(10),
                "load": "Mill/1",
                "resources": [
                    {"resource": "Ann", "units": 1},
                    {"resource": "Jig", "units": 2},
                ],
                "crew": [{"resource": "Setter", "units": 1}],
            },
        ],
        "unscheduled": [
            {"order": "B", "operation": "10", "reason": "it is held", "obstacle": "OBSTACLE_HELD"}
        ],
        "orders": [
            {
                "order": "A",
                "start": at(5),
                "end": at(9),
                "due": at(8),
                "lateness": "3600s",
                "weight": 2,
                "product": "shaft",
                "quantity": 40,
            },
            {"order": "B", "weight": 1},
        ],
        "purchases": [
            {"material": "paint", "quantity": 3, "orderBy": at(6), "neededAt": at(7), "orders": ["A"]}
        ],
        "kpis": {"cost": 2, "lateOrders": 1},
    },
    Plan(),
)


def test_csv_has_all_the_work_in_the_plants_time():
    _, *rows = csv.reader(io.StringIO(FORMATS[".csv"](PLAN, None).decode("utf-8-sig")))
    assert [",".join(row).replace("2027-07-05 ", "") for row in rows] == [
        "A,10,Saw,,07:00:00,09:00:00,1.0,10:00:00,1.0,running,shaft,40.0,,,,",
        "A,20,Mill,08:00:00,09:00:00,11:00:00,2.0,10:00:00,1.0,planned,shaft,40.0,"
        "12:00:00,Mill/1,Ann; 2 x Jig,Setter",
        "B,10,,,,,,,,unscheduled: it is held,,,,,,",
    ]


def test_xlsx_has_real_dates_and_numbers():
    book = openpyxl.load_workbook(io.BytesIO(FORMATS[".xlsx"](PLAN, None)))
    start, end, due = (datetime.fromisoformat(f"2027-07-05 {hour:02}:00") for hour in (7, 11, 10))
    assert book.sheetnames == ["Operations", "Orders", "Purchases", "Summary"]
    assert list(book["Orders"].values)[1] == ("A", start, end, due, 1, 2, None, "late", "shaft", 40, None)
    assert dict(book["Summary"].values)["Time zone"] == "Europe/Paris"


def test_b2mml_follows_the_schemas():
    plan = Plan.FromString(PLAN.SerializeToString())
    plan.operations.append(plan.operations[0])
    plan.operations[-1].running, plan.operations[-1].paused = False, True
    plan.unscheduled.add(order="C", reason="its product is not known")
    root = ElementTree.fromstring(FORMATS[".xml"](plan, None))
    schema.check(root)
    statuses = [status.text for status in root.iterfind(".//DispatchStatus", NAMESPACE)]
    assert statuses == ["Running", "Pending", "Suspended", "Held", "Waiting"]


def test_b2mml_says_where_and_when():
    running, planned, held = ElementTree.fromstring(FORMATS[".xml"](PLAN, None)).findall(
        ".//JobOrder", NAMESPACE
    )

    def texts(job, paths):
        return [job.findtext(path, namespaces=NAMESPACE) for path in paths.split()]

    assert texts(running, "ID DispatchStatus StartTime") == ["A/10", "Running", "2027-07-05T07:00:00+02:00"]

    def values(path):
        return [
            [text for text in each.itertext() if text.strip()] for each in planned.iterfind(path, NAMESPACE)
        ]

    assert values("JobOrderParameter") == [
        ["ChangeoverStart", "2027-07-05T08:00:00+02:00"],
        ["HeldUntil", "2027-07-05T12:00:00+02:00"],
        ["Load", "Mill/1"],
    ]
    assert values("PersonnelRequirement") == [["run-1", "Ann", "1"], ["changeover-1", "Setter", "1"]]
    assert values("EquipmentRequirement") + values("PhysicalAssetRequirement") == [
        ["machine", "Mill"],
        ["run-2", "Jig", "2"],
    ]
    assert values("MaterialRequirement") == [
        ["1", "bar", "L1", "Consumed", "2.5"],
        ["product", "shaft", "Produced", "40"],
    ]
    assert running.find("MaterialRequirement", NAMESPACE) is None
    assert texts(held, "DispatchStatus Description StartTime") == ["Held", "it is held", None]


def test_a_character_that_xml_forbids_spoils_no_file():
    plan = Plan(plant="p", unscheduled=[{"order": "A\uffff", "reason": "held"}])
    assert (
        ElementTree.fromstring(FORMATS[".xml"](plan, None)).findtext(".//JobOrder/ID", "", NAMESPACE)
        == "A\ufffd"
    )
    assert (
        openpyxl.load_workbook(io.BytesIO(FORMATS[".xlsx"](plan, None)))["Operations"]["A2"].value
        == "A\ufffd"
    )


def test_b2mml_has_no_empty_schedule():
    with pytest.raises(ValueError, match="cannot be empty"):
        FORMATS[".xml"](Plan(plant="lyon"), None)
