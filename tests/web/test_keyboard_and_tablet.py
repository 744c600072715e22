"""The page with no mouse, and on a small screen."""

import re

from playwright.sync_api import expect

from tests.web.joinery import at, events, saw_down, step, stock_count


def test_the_focus_goes_to_what_was_found_and_back_retraces_the_way(service, reader):
    reader.open(service.url).show_shift().find("WO-2")
    expect(reader.side).to_be_focused()
    reader.page.keyboard.press("Tab")
    expect(reader.side.get_by_role("button", name="Close")).to_be_focused()
    reader.page.keyboard.press("Enter")
    expect(reader.page.get_by_role("combobox", name="Find an order")).to_be_focused()

    reader.press("Lathe")
    reader.press("Breakdown…")
    reader.press("Try it")
    expect(reader.banner).to_be_visible()
    for title in (["Lathe"], [], ["WO-2"], []):
        reader.page.go_back()
        expect(reader.title).to_have_text(title)
    expect(reader.banner).to_have_count(0)
    expect(reader.state).to_have_text("Live")


def test_the_focus_stays_on_an_order_when_its_list_reorders(service, reader):
    def order(name, due):
        return {"order": {"id": name, "operations": [step("10", name, 3)], "due": at(due)}}

    service.apply(events({"machine": {"id": "A"}}, {"machine": {"id": "B"}}, order("A", 9), order("B", 10)))
    late = reader.open(service.url).section("Late orders").get_by_role("button")
    expect(late).to_contain_text(["2 h late", "1 h late"])
    late.last.focus()

    service.apply(events(order("B", 8)))

    expect(late.first).to_contain_text(re.compile("B.*3 h late"))
    expect(late.first).to_be_focused()


def test_a_tablet_shows_the_late_orders_and_the_ends_of_long_names(service, reader):
    names = [f"Five-axis machining centre in the north hall, {side}" for side in ("left", "right")]
    strays = [{"order": {"id": f"X-{n}", "operations": [step("10", "Gone", 1)]}} for n in range(9)]
    service.apply(events(*({"machine": {"id": name}} for name in names), *strays))
    reader.page.set_viewport_size({"width": 768, "height": 1024})
    expect(reader.open(service.url).state).to_have_text("Live")
    service.apply(events(saw_down(until=11), stock_count("L1")))

    expect(reader.section("Late orders").get_by_role("listitem").first).to_be_in_viewport(ratio=1)
    for name in names:
        button = reader.page.get_by_title(name)
        box, end = button.bounding_box(), button.get_by_text(name[-8:].strip(), exact=True).bounding_box()
        assert box["width"] < 220
        assert end["x"] + end["width"] <= box["x"] + box["width"]
    assert reader.page.evaluate("document.documentElement.scrollWidth") == 768
