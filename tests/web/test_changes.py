"""The list of what moved names the right event, and keeps it."""

import re

from playwright.sync_api import expect

from tests.support.service import until
from tests.web.joinery import events, saw_down, stock_count


def test_moves_that_a_hidden_tab_missed_are_put_down_to_the_breakdown(service, reader):
    expect(reader.open(service.url).kpi("On time")).to_have_text("2 of 2")
    reader.hide_tab(True)
    until(lambda: service.metric("reschedd_open_streams") == 0)
    expect(reader.state).to_have_text("Connecting")
    service.apply(events(saw_down(until=11)))
    service.apply(events(stock_count("L1")))

    reader.hide_tab(False)

    expect(reader.section("What moved, and why").get_by_role("listitem")).to_have_text(
        [re.compile("Saw is down.*3 operations moved.*not connected")]
    )


def test_a_breakdown_outlasts_reports_that_move_nothing_and_leads_to_its_operations(service, reader):
    reader.open(service.url).show_shift()
    changes = reader.section("What moved, and why").get_by_role("listitem")
    service.apply(events(saw_down(until=15)))
    expect(changes).to_have_count(1)
    for lot in "ABCDE":
        service.apply(events(stock_count(lot)))
        expect(changes.first).to_contain_text(f"Lot {lot} was counted")
    expect(changes).to_contain_text(["nothing moved", "Saw is down"])
    expect(changes).to_have_count(2)

    # All work on the lathe is now on Tuesday, far from the shift that is in sight.
    lathe_has_work = """(y) => {
      const canvas = document.querySelector("canvas");
      const { data } = canvas.getContext("2d").getImageData(canvas.width / 2, y, canvas.width / 2, 1);
      return data.some((red, at) => at % 4 === 0 && Math.abs(red - data[at + 2]) > 30);
    }"""
    row = reader.spot("Lathe", 0)["y"] - 8
    assert not reader.page.evaluate(lathe_has_work, row)
    changes.last.click()
    reader.page.wait_for_function(lathe_has_work, arg=row)
