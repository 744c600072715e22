"""Lists can be read to their end, and an address that leads nowhere says why."""

import re

from playwright.sync_api import expect

from reschedd.planning import wording
from tests.web.joinery import at, events, report
from tests.web.reader import Reader


def test_long_lists_can_be_read_to_their_end(service, reader):
    tables = [
        {"order": {"id": f"T-{n}", "product": "Table", "quantity": n, "due": at(8, 60 - n)}}
        for n in range(1, 61)
    ]
    service.apply(events(*tables))
    page = reader.open(service.url).page
    late = reader.section("Late orders").get_by_role("listitem")
    expect(late).to_have_count(50)
    reader.section("Late orders").get_by_role("button", name=re.compile("Show 1[01] more")).press("Enter")
    expect(late.nth(50).get_by_role("button")).to_be_focused()
    expect(late).to_have_count(int(reader.kpi("Late orders").inner_text()))

    page.get_by_role("combobox", name="Find an order").fill("table")
    expect(page.get_by_role("option")).to_have_count(61)
    expect(page.get_by_role("option").first).to_have_text(re.compile("T-60.*late.*60 . Table · due 08:00"))

    reader.open(service.url + "/#view=dispatch&machine=Lathe").press("Show 49 later jobs")
    expect(reader.section("Next").get_by_role("listitem")).to_have_count(61)


def test_a_finished_order_is_found_and_an_unknown_name_is_explained(service, reader):
    service.clock.skip(hours=2)
    service.apply(events(report("WO-2", "10", "STARTED"), report("WO-2", "10", "FINISHED", at(10))))
    reader.open(service.url).show_shift().find("wo-2")
    expect(reader.side).to_contain_text(re.compile("Completed Mon 4 Jan 10:00.*Saw finished.*08:00 . 10:00"))

    for place, words in (
        ("order=WO-22", "Plant joinery knows no order WO-22"),
        ("machine=Sow", "Plant joinery has no machine Sow"),
        ("view=dispatch&machine=Lath", "Plant joinery has no machine Lath"),
        ("plant=joinary", "There is no plant joinary"),
    ):
        expect(reader.open(f"{service.url}/#{place}").page.get_by_role("main")).to_contain_text(words)
    reader.follow("joinery")
    expect(reader.kpi("Unscheduled")).to_have_text("0")


def test_signing_out_ends_every_tab_and_leaves_no_plant_for_the_next_user(guarded_service, reader, context):
    other = Reader(context.new_page())
    for tab, plant in ((other, "joinery"), (reader, "foundry")):
        tab.open(f"{guarded_service.url}/#plant={plant}").sign_in("secret-of-the-planner")
    expect(other.state).to_have_text("Live")
    expect(reader.page.get_by_role("main")).to_contain_text("Your token may not read plant foundry")

    reader.press("Sign out")

    expect(other.page.get_by_role("heading", name="Sign in")).to_be_visible()
    reader.sign_in("secret-of-the-tablet")
    expect(reader.kpi("On time")).to_have_text("2 of 2")


def test_the_page_rounds_durations_as_the_commands_do(empty_service, reader):
    samples = [0, 59, 60, 89, 90, 150, 3569, 3570, 39_590, 86_370, 86_460, 108_300, 190_000, 10_000_000]
    words = reader.open(empty_service.url).page.evaluate(
        'async (all) => all.map((await import("./static/core/time.js")).duration)', samples
    )
    assert words == [wording.span(seconds) for seconds in samples]
