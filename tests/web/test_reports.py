"""The load, the look back, and the files that the page saves."""

import re

from openpyxl import load_workbook
from playwright.sync_api import expect

from reschedd.intake.files import read_event_file
from tests.web.joinery import at, events, report, step


def save(reader, label, path):
    reader.press("Export…")
    if label:
        reader.dialog.get_by_label("File").select_option(label=label)
    with reader.page.expect_download() as download:
        reader.press("Save")
    download.value.save_as(path)
    return path


def test_the_load_names_the_bottleneck_and_its_what_if_answers_it(service, reader, tmp_path):
    """The drill has 10 h of work for 8 open hours today, all due at 20:00."""
    orders = [
        {"order": {"id": f"D-{n}", "operations": [step("10", "Drill", 2)], "due": at(20)}} for n in range(5)
    ]
    service.apply(events({"machine": {"id": "Drill", "calendar": "days"}}, *orders))
    reader.open(service.url).follow("What holds them up?")

    rows = reader.section("Load").get_by_role("row")
    expect(rows.get_by_role("rowheader")).to_have_text(["Drill", "Saw", "Lathe"])
    expect(rows.nth(1).get_by_role("cell").nth(1)).to_have_text("100%")
    expect(rows.nth(1).get_by_role("cell").nth(2)).to_have_text("20%")
    expect(
        rows.nth(2).get_by_title("Saw, Mon 4 Jan: 3 h work and 0.5 h changeover in 8 h open")
    ).to_have_text("44%")
    # The last order ends on Tuesday at 08:00.
    holdups = reader.section("What holds the late orders up")
    expect(holdups.get_by_role("listitem").first).to_contain_text(re.compile("^Drill12 h of lateness"))
    assert load_workbook(save(reader, None, tmp_path / "load.xlsx"))["Bottlenecks"]["B2"].value == "Drill"

    holdups.get_by_role("button", name="an extra shift").click()
    expect(reader.section("Would be on time").get_by_role("listitem")).to_have_count(1)
    expect(reader.kpi("Late orders")).to_have_text("0")
    reader.page.go_back()
    expect(holdups).to_be_visible()


def test_finished_work_stays_on_the_chart_and_is_held_against_the_plan(service, reader, tmp_path):
    """WO-1 starts on time, takes twice its hour on the saw and ends an hour late. WO-2 never starts."""
    service.apply(events(report("WO-1", "10", "STARTED")))
    service.clock.skip(hours=5)
    reader.open(service.url).show_shift()
    service.apply(
        events(
            report("WO-1", "10", "FINISHED", at(10)),
            report("WO-1", "20", "STARTED", at(11)),
            report("WO-1", "20", "FINISHED", at(13)),
        )
    )
    expect(reader.page.get_by_role("list", name="Legend")).to_contain_text("Finished")
    reader.sees(reader.spot("Lathe", -0.3), re.compile("WO-1, operation 20.*11:00 . 13:00.*finished"))

    reader.follow("Looking back")
    expect(reader.kpi("Orders on time")).to_have_text("0%")
    expect(reader.kpi("Run time")).to_have_text("133%")
    expect(reader.section("Finished orders")).to_contain_text(re.compile("WO-1.*1 h late"))
    expect(reader.section("Runs over their standard")).to_contain_text(
        re.compile("WO-1 / 10.*2 h against 1 h")
    )
    saw = reader.section("By machine").get_by_role("row").filter(has_text="Saw")
    expect(saw.get_by_role("cell")).to_have_text(["1 of 2", "1", "1 h", "2 h", "200%"])
    assert load_workbook(save(reader, None, tmp_path / "review.xlsx"))["Orders"]["F2"].value == 1

    reader.follow("Yesterday")
    expect(reader.kpi("Operations finished")).to_have_text("0")


def test_the_plan_and_the_plant_are_saved_as_files_that_open(service, reader, tmp_path):
    reader.open(service.url)
    assert "WO-2" in save(reader, "The plan's operations, as CSV", tmp_path / "plan.csv").read_text()
    saved = read_event_file(save(reader, "The whole plant, as events", tmp_path / "plant.jsonl")).events
    assert {"WO-1", "WO-2", "Saw", "Lathe"} <= {getattr(event.payload, "id", "") for event in saved}
    chart = save(reader, "The chart, as a page that opens offline", tmp_path / "plan.html")
    expect(reader.open(chart.as_uri()).kpi("On time")).to_have_text("2 of 2")
