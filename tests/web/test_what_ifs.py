"""What-ifs on the page: asking, believing, accepting, and moving a bar."""

import re

from playwright.sync_api import expect

from tests.web.joinery import HOUR, NOW, at, events, report, saw_down, step


def pins(service):
    slots = service.plan("joinery").operations
    return [(each.order, each.machine, (each.start.seconds - NOW) / HOUR) for each in slots if each.pinned]


def with_a_second_saw(service):
    """WO-2 may also run on the band saw, where it takes so long that no plan would choose it."""
    options = [{"machine": "Saw", "duration": "7200s"}, {"machine": "Band", "duration": "21600s"}]
    work = {"id": "10", "family": "pine", "options": options}
    band = {"machine": {"id": "Band", "shop": "Cutting"}}
    service.apply(events(band, {"order": {"id": "WO-2", "operations": [work], "due": at(12)}}))


def test_a_copied_order_starts_at_its_quantity_and_its_date_follows_the_quantity(service, reader):
    work = [step("10", "Drill", 2)]
    service.apply(
        events({"machine": {"id": "Drill"}}, {"order": {"id": "WO-3", "operations": work, "quantity": 40}})
    )
    reader.open(service.url).press("Rush order…")
    reader.dialog.get_by_label("Product").select_option(label="the same as WO-3")
    expect(reader.dialog.get_by_label("Quantity")).to_have_value("40")
    reader.dialog.get_by_label("Quantity").fill("300")
    reader.dialog.get_by_label("Due").fill("2027-01-04T23:00")
    reader.press("Try it")

    # 40 take 2 h, so 300 take 15 h.
    expect(reader.section("Date that can be promised")).to_contain_text("Mon 4 Jan 23:00")
    expect(reader.side).to_contain_text("scaled from a quantity of 40 to 300")


def test_a_machine_that_is_down_stays_down_longer(service, reader):
    service.apply(events(saw_down(until=11)))
    reader.open(service.url + "/#machine=Saw").show_shift().press("Breakdown…")
    reader.dialog.get_by_label("beyond its expected return").fill("1")
    reader.press("Try it")
    expect(reader.section("Would end later")).to_contain_text(re.compile("WO-1.*3 h late.*1 h later"))
    reader.sees(reader.spot("Saw", 3.5), re.compile("Saw: breakdown.*08:00 . 12:00"))


def test_no_order_that_becomes_late_is_cut_off(service, reader):
    work = [{"id": "10", "options": [{"machine": "Drill", "duration": "10s"}]}]
    orders = [{"order": {"id": f"D-{n}", "operations": work, "due": at(9)}} for n in range(120)]
    service.apply(events({"machine": {"id": "Drill"}}, *orders))
    reader.open(service.url + "/#machine=Drill").show_shift().press("Breakdown…")
    reader.press("Try it")
    expect(reader.section("Would become late").get_by_role("listitem")).to_have_count(120)


def test_accept_makes_the_plan_live_unless_the_plant_has_moved_on(service, reader):
    reader.open(service.url + "/#machine=Saw").show_shift().press("Breakdown…")
    reader.press("Try it")
    expect(reader.banner).to_contain_text("This is a copy")

    service.apply(events({"order": {"id": "WO-3", "operations": [step("10", "Lathe", 1)]}}))
    expect(reader.banner).to_contain_text("The live plan has changed since this was asked")
    reader.press("Accept…")
    reader.press("Accept")
    expect(reader.problem).to_contain_text("has moved on")
    reader.press("Cancel")
    assert service.plan("joinery").kpis.late_orders == 0

    reader.press("Ask again")
    expect(reader.kpi("On time")).to_have_text("2 of 3")
    reader.press("Accept…")
    reader.press("Accept")
    expect(reader.banner).to_have_count(0)
    expect(reader.section("Late orders")).to_contain_text(re.compile("WO-1.*3 h late"))
    assert service.plan("joinery").kpis.late_orders == 1


def test_a_dragged_bar_shows_its_consequence_and_is_kept_as_a_pin(service, reader):
    with_a_second_saw(service)
    reader.open(service.url).show_shift()

    reader.drag(reader.spot("Saw", 2), reader.spot("Lathe", 2), drop=False)
    expect(reader.tooltip).to_contain_text("Lathe cannot do it")
    reader.page.keyboard.press("Escape")
    reader.page.mouse.up()
    expect(reader.tooltip).to_be_hidden()

    reader.drag(reader.spot("Saw", 2), reader.spot("Saw", 8.75))
    expect(reader.side).to_contain_text("It cannot be there: machine Saw is closed or down then")
    expect(reader.side.get_by_role("button", name="Keep as a pin")).to_have_count(0)
    reader.press("Back to the live plan")

    # From 09:30 to 10:30, and six hours on the band saw end four and a half after noon.
    reader.drag(reader.spot("Saw", 2), reader.spot("Band", 3))
    expect(reader.section("Would become late")).to_contain_text(re.compile("WO-2.*4 h 30 min late"))
    assert pins(service) == []
    reader.press("Keep as a pin…")
    reader.press("Pin")
    expect(reader.banner).to_have_count(0)
    assert pins(service) == [("WO-2", "Band", 2.5)]


def test_a_finger_pans_over_bars_until_it_has_chosen_one(service, reader, context):
    reader.open(service.url).show_shift()
    screen, chart = context.new_cdp_session(reader.page), reader.chart.bounding_box()
    screen.send("Emulation.setTouchEmulationEnabled", {"enabled": True})

    def swipe(*hours):
        spots = [reader.spot("Saw", each) for each in hours]
        points = [{"x": chart["x"] + spot["x"], "y": chart["y"] + spot["y"]} for spot in spots]
        for index, point in enumerate(points):
            screen.send(
                "Input.dispatchTouchEvent",
                {"type": "touchMove" if index else "touchStart", "touchPoints": [point]},
            )
        screen.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    # The chart pans by two hours, so that WO-2 is drawn from 3.5 to 5.5.
    swipe(2, 3, 4)
    swipe(5)
    expect(reader.title).to_have_text("WO-2")
    swipe(5, 5.5, 6)
    expect(reader.banner).to_contain_text("operation 10 of WO-2 starts Mon 4 Jan 10:30 on Saw")


def test_the_keyboard_moves_a_bar_and_the_pin_survives_a_plant_that_moves_on(service, reader):
    with_a_second_saw(service)
    reader.open(service.url).show_shift().chart.focus()
    keys, voice = reader.page.keyboard, reader.page.locator("[aria-live]")
    keys.press("ArrowRight")
    keys.press("ArrowRight")
    with reader.page.expect_response("**/api/order?*") as machines:
        keys.press("m")
    machines.value.finished()
    for key, target in (
        ("ArrowRight", "Saw at Mon 4 Jan 09:45"),
        ("Shift+ArrowRight", "Saw at Mon 4 Jan 11:45"),
        ("ArrowDown", "Saw at Mon 4 Jan 11:45"),
        ("ArrowUp", "Band at Mon 4 Jan 11:45"),
    ):
        keys.press(key)
        expect(voice).to_have_text(target)
    keys.press("Enter")
    expect(reader.side).to_contain_text("It can be there")
    expect(reader.side).to_be_focused()

    service.apply(events(report("WO-1", "10", "FINISHED")))
    keys.press("Tab")
    keys.press("Enter")
    reader.press("Pin")
    expect(reader.problem).to_contain_text("press Pin again")
    reader.press("Pin")
    expect(reader.section("What moved, and why")).to_contain_text("The pin on WO-2/10 changed")
    assert pins(service) == [("WO-2", "Band", 3.75)]
