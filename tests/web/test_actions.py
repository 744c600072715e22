"""A dialog closes only when its action has taken effect, and says plainly why it has not."""

import re

from playwright.sync_api import expect

from tests.web.joinery import at, events, saw_down


def test_a_pin_that_cannot_hold_is_refused_with_the_reason(service, reader):
    position = service.plan("joinery").position
    reader.open(service.url + "/#order=WO-1").press("Pin operation 20")
    start, pin = reader.dialog.get_by_label("Start"), reader.dialog.get_by_role("button", name="Pin")
    for time, reason in (
        ("04T18:00", "Lathe is closed or down then"),
        ("04T08:15", "operation 10 before it ends"),
    ):
        start.fill(f"2027-01-{time}")
        pin.press("Enter")
        expect(reader.problem).to_contain_text(re.compile(f"cannot hold: .*{reason}.*Nothing was changed"))
        expect(pin).to_be_focused()

    start.fill("9999-01-04T08:00")
    pin.click()
    expect(reader.problem).to_have_text("Start: enter a date within 10 years of today.")
    expect(start).to_be_focused()
    start.press("Backspace")
    pin.click()
    expect(reader.problem).to_have_text("Start: enter a whole date and time.")
    assert service.plan("joinery").position == position


def test_report_up_and_unpin_outrank_an_mes_whose_clock_is_ahead(service, reader):
    ahead = {"time": at(8, 1)}
    pin = {"pin": {"order": "WO-2", "operation": "10", "start": at(13)}}
    service.apply(events(saw_down(until=11) | ahead, pin | ahead))

    reader.open(service.url + "/#order=WO-2").press("Unpin operation 10")
    reader.press("Unpin")
    expect(reader.section("Route")).not_to_contain_text("pinned")
    reader.press("Saw")
    reader.press("Report up…")
    reader.press("Report up")
    expect(reader.side.locator(".verdict")).to_have_text("Up")


def test_a_report_cannot_be_cancelled_once_it_is_sent(service, reader):
    held = []
    reader.page.route("**/api/machine-status?*", lambda route: held.append(route))
    reader.open(service.url + "/#machine=Saw").press("Report down…")
    hours = reader.dialog.get_by_label("Hours")
    hours.fill("1e12")
    hours.press("Enter")
    expect(reader.problem).to_have_text(
        "Hours until it is back: enter from 0.02 (a minute) to 8,760 (a year)."
    )

    hours.fill("2")
    with reader.page.expect_request("**/api/machine-status?*"):
        hours.press("Enter")
    cancel = reader.dialog.get_by_role("button", name="Cancel")
    expect(cancel).to_be_disabled()
    cancel.click(force=True)
    for _ in range(3):
        reader.page.keyboard.press("Escape")
    expect(reader.dialog).to_contain_text("Sending…")

    held[0].continue_()
    expect(reader.dialog).to_have_count(0)
    expect(reader.side).to_contain_text("Down, expected back 10:00")
