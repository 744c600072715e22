import csv
import datetime
import json
import os
import shutil
import threading
from dataclasses import replace
from pathlib import Path

import openpyxl
import pytest

from reschedd.plant.events import NANOS, Machine
from tests.support.commands import write_events
from tests.support.sheets import SAMPLE, SAMPLE_TIME
from tests.support.small_plant import NOW, NOW_TEXT, event, order, two_orders

# Both jobs need machine 0, then 1. The second job first gives 1 + 3 + 2 = 6 s, the other way 3 + 2 + 3 = 8 s.
JOB_SHOP = "2 2\n0 3 1 2\n0 1 1 3\n"
ONE_ROW = "Order,Machine,Hours\nA,M1,1\n"


def times(plan):
    return {
        (step["order"], step["operation"]): (step["machine"], step["start"][11:16])
        for step in plan["operations"]
    }


def test_the_sample_has_no_late_order(cli):
    """WO-0101 needs all of its four hours, and WO-0102 then has just enough."""
    plan = cli("solve", SAMPLE, "--now", SAMPLE_TIME, "--json").json
    assert "lateOrders" not in plan["kpis"]
    assert times(plan) == {
        ("WO-0101", "10"): ("Saw", "08:00"),
        ("WO-0101", "20"): ("Fräse 1", "09:30"),
        ("WO-0102", "10"): ("Saw", "09:30"),
        ("WO-0102", "20"): ("Fräse 2", "10:15"),
        ("WO-0102", "30"): ("Paint", "12:15"),
    }


@pytest.mark.parametrize(
    ("name", "text"),
    [("shop.txt", JOB_SHOP), ("shop", JOB_SHOP), ("shop.fjs", "2 2\n2 1 1 3 1 2 2\n2 1 1 1 1 2 3\n")],
)
def test_a_job_shop_is_planned_for_its_makespan(cli, name, text):
    Path(name).write_text(text)
    assert cli("solve", name, "--iterations", 5).rows[-1].endswith("makespan 6 s")


def test_a_text_file_is_known_by_its_content(cli):
    Path("table.txt").write_bytes(ONE_ROW.replace(",", "\t").encode("utf-16"))
    write_events(
        Path("events.txt"), [event(Machine(id="M1"), "lyon"), order("B", plant="lyon", release=NOW + 3600)]
    )
    plan = cli("solve", "table.txt", "events.txt", "--now", NOW_TEXT, "--json").json
    assert plan["plant"] == "lyon"
    assert times(plan) == {("A", "10"): ("M1", "06:00"), ("B", "10"): ("M1", "07:00")}


def test_events_may_come_through_a_pipe(cli):
    os.mkfifo("pipe")
    threading.Thread(target=write_events, args=(Path("pipe").resolve(), two_orders()), daemon=True).start()
    assert len(cli("solve", "pipe", "--now", NOW_TEXT, "--json").json["operations"]) == 2


def test_iterations_and_a_seed_repeat_the_plan(cli):
    cli("template", "--now", NOW_TEXT)
    first, second = (
        cli(
            "solve",
            "orders.xlsx",
            "--now",
            NOW_TEXT,
            "--iterations",
            3,
            "--seed",
            7,
            "--threads",
            2,
            "--json",
        ).json
        for _ in range(2)
    )
    assert first == second


@pytest.mark.parametrize("name", ["orders.xlsx", "orders.csv"])
@pytest.mark.parametrize(
    "now", ["2027-01-04 12:00", "2027-03-26 23:00"], ids=["Monday", "before the clocks change"]
)
def test_the_template_is_read_without_remark_and_planned_on_time(cli, name, now):
    when = ("--now", now, "--timezone", "Europe/Berlin")
    assert cli("template", name, *when).status == 0
    result = cli("solve", name, *when, "--iterations", 20)
    assert (result.err, result.rows[-2]) == ("", "15 operations of 5 orders: none late")


def test_a_refused_event_is_listed_and_the_rest_is_planned(cli):
    write_events(
        Path("events.jsonl"), [*two_orders(), {"id": "x", "plant": "p1", "time": NOW_TEXT, "ordre": {}}]
    )
    result = cli("solve", "events.jsonl", "--now", NOW_TEXT, "--json")
    refusal, summary = result.err.splitlines()
    assert (result.status, len(json.loads(result.out)["operations"])) == (3, 2)
    assert refusal.startswith("refused: events.jsonl, line 4: ordre")
    assert summary == "error: 1 event refused; the rest is planned"


def test_one_of_several_plants_is_picked(cli):
    write_events(Path("events.jsonl"), [*two_orders("p1"), *two_orders("p2")])
    assert (
        "several plants (p1, p2): pick one with --plant"
        in cli("solve", "events.jsonl", "--now", NOW_TEXT).err
    )
    assert cli("solve", "events.jsonl", "--now", NOW_TEXT, "--plant", "p2", "--json").json["plant"] == "p2"


def test_events_from_the_future_point_to_the_flag(cli):
    write_events(Path("events.jsonl"), [replace(each, time=4_000_000_000 * NANOS) for each in two_orders()])
    result = cli("solve", "events.jsonl")
    assert result.status == 1
    assert "ahead of the clock" in result.err
    assert "--now" in result.err


def test_long_tables_are_cut_and_unscheduled_work_has_its_reason(cli):
    events = [event(Machine(id="M1")), *(order(f"O{n}") for n in range(31)), order("lost", machine="M9")]
    arguments = ("solve", write_events(Path("events.jsonl"), events), "--now", NOW_TEXT, "--iterations", 0)
    rows = cli(*arguments).rows
    assert rows.count("... and 1 more: add --all") == 2
    assert any(row.startswith("lost 10 ") and "M9" in row for row in rows)
    assert rows[-2] == "31 operations of 32 orders: none late, 1 unscheduled"
    assert sum(row.startswith("M1 ") for row in cli(*arguments, "--all").rows) == 31


def test_ids_stay_text_everywhere(cli):
    names = ["=SUM(A1)", "<script>alert(1)</script>", "[bold]x[/]", "\u202eevil", "@cmd", "0042"]
    write_events(Path("events.jsonl"), [event(Machine(id="M1")), *map(order, names)])
    outs = [f"--out=plan.{suffix}" for suffix in ("csv", "xlsx", "html", "xml", "json")]
    result = cli("solve", "events.jsonl", "--now", NOW_TEXT, *outs)

    assert all(name.replace("\u202e", "\\u202e") in result.out for name in names)
    with Path("plan.csv").open(encoding="utf-8-sig") as file:
        assert {row["Order"] for row in csv.DictReader(file)} == {"'=SUM(A1)", "'@cmd", *names[1:4], "0042"}
    for sheet in ("Operations", "Orders"):
        cells = openpyxl.load_workbook("plan.xlsx")[sheet]["A"][1:]
        assert {(cell.value, cell.data_type) for cell in cells} == {(name, "s") for name in names}
    assert all("<script>alert" not in Path(name).read_text() for name in ("plan.html", "plan.xml"))
    assert "alert(1)" in Path("plan.html").read_text()
    assert {each["order"] for each in json.loads(Path("plan.json").read_text())["orders"]} == set(names)


def test_terminal_escapes_in_a_file_never_reach_the_terminal(cli):
    Path("orders.csv").write_text("Order,Machine,Hours,\x1b]0;title\x07\nA,M1,1,\n\x1b[2JB,M1,\x9b1,\n")
    result = cli("solve", "orders.csv")
    assert "\\x1b]0;title\\x07" in result.err
    assert "order \\x1b[2JB" in result.err
    assert not set("\x1b\x07\x9b") & set(result.out + result.err)


def test_an_input_is_never_overwritten(cli):
    Path("book").mkdir()
    shutil.copy(SAMPLE, "book/orders.csv")
    assert "is an input" in cli("solve", "book/orders.csv", "--out", "book/../book/orders.csv").err
    assert "would be read as input" in cli("solve", "book", "--out", "book/plan.csv").err
    assert "exists: name another file, or add --force" in cli("template", "book/orders.csv").err
    assert [path.read_bytes() for path in Path("book").iterdir()] == [SAMPLE.read_bytes()]


def test_a_date_typed_into_the_template_is_due_at_the_end_of_that_day(cli):
    cli("template", "--now", NOW_TEXT)
    workbook = openpyxl.load_workbook("orders.xlsx")
    sheet = workbook["Orders"]
    columns = {cell.value: cell.column for cell in sheet[1]}
    for row in (2, 3, 4):
        sheet.cell(row, columns["Due"]).value = datetime.date(2027, 1, 7)
        sheet.cell(row, columns["Due time"]).value = None
    workbook.save("orders.xlsx")
    orders = cli("solve", "orders.xlsx", "--now", NOW_TEXT, "--iterations", 0, "--json").json["orders"]
    assert [order["due"] for order in orders[:2]] == ["2027-01-08T00:00:00Z", "2027-01-06T16:00:00Z"]


def test_a_saved_plan_says_what_was_refused(cli):
    Path("a.csv").write_text("Order,Machine,Hours\nA,M1,1\nB,M2,?\n")
    assert cli("solve", "a.csv", "--iterations", 0, "--out", "plan.xlsx", "--out", "plan.html").status == 3
    [_, (notice,)] = openpyxl.load_workbook("plan.xlsx")["To check"].values
    assert notice.startswith("refused, and not planned: a.csv, row 3, column C: order B")
    assert notice in Path("plan.html").read_text()


def test_names_that_look_mistyped_get_a_suggestion(cli):
    Path("book").mkdir()
    Path("book/orders.csv").write_text(
        "Order,Machine,Hours,Family\nA,Mill1,1,whte\nB,Oven,1,green\nC,Mill 2,1,RAL 9010\nD,Mill 01,1,black\n"
    )
    Path("book/machines.csv").write_text("Machine,Shop\nMill 1,North\n")
    Path("book/changeovers.csv").write_text("From,To,Minutes\nblack,white,45\nblack,RAL 9016,5\n")
    assert [line.split(": ", 2)[2] for line in cli("solve", "book", "--iterations", 0).err.splitlines()] == [
        "machine 'Mill1' is not in the table of machines, and is added: did you mean 'Mill 1'?",
        "machine 'Oven' is not in the table of machines, and is added",
        "machine 'Mill 2' is not in the table of machines, and is added",
        "machine 'Mill 01' is not in the table of machines, and is added: did you mean 'Mill 1'?",
        "family 'whte' has no changeovers: did you mean 'white'?",
    ]
