"""The live page in Chromium, against the real service."""

import re
from datetime import UTC, datetime
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import pytest
from playwright.sync_api import expect

from reschedd.api.access import Access
from reschedd.intake.files import read_event_file
from reschedd.sim.factory import make_factory
from tests.web.joinery import HOUR, MARKUP, NOW, at, events, marked_up, saw_down


def test_the_chart_shows_work_by_shop_in_the_plants_zone_and_loads_nothing_from_elsewhere(service, reader):
    service.apply(
        events(
            {"downtime": {"id": "d", "machine": "Lathe", "start": at(13), "end": at(14)}},
            {"operationProgress": {"order": "WO-1", "operation": "10", "state": "PROGRESS_STATE_STARTED"}},
            {"settings": {"freeze": "4000s"}},
        )
    )
    requested = []
    reader.page.on("request", lambda request: requested.append(request.url))
    reader.open(service.url).show_shift()

    expect(reader.page.locator(".names > *")).to_have_text(
        ["Europe/Berlin", "Cutting", "Saw", "Turning", "Lathe"]
    )
    expect(reader.page.locator(".clock")).to_have_text("Mon 4 Jan 08:00")
    expect(reader.kpi("On time")).to_have_text("2 of 2")
    expect(reader.kpi("Changeovers")).to_have_text("30 min")
    reader.sees(reader.spot("Saw", 0.5), re.compile("WO-1, operation 10.*08:00 . 09:00.*running"))
    reader.sees(reader.spot("Saw", 2.5), re.compile("WO-2.*09:30 . 11:30.*changeover of 30 min"))
    reader.sees(reader.spot("Lathe", 2), re.compile("WO-1, operation 20.*frozen"))
    reader.sees(reader.spot("Lathe", 5.5), "Lathe: maintenance")
    reader.sees(reader.spot("Lathe", 8.3), re.compile("Lathe: closed.*16:00 . Tue 5 Jan 06:00"))
    assert all(url.startswith(service.url) for url in requested)


def test_a_breakdown_moves_the_bars_says_why_and_keeps_the_readers_place(service, reader):
    reader.open(service.url).show_shift()
    before, after = reader.spot("Lathe", 2.8), reader.spot("Lathe", 5.8)
    reader.sees_paint(before, True)
    reader.sees_paint(after, False)

    service.apply(events(saw_down(until=11)))

    # All of WO-1 is three hours later, so it ends at 14:00, two hours after it is due.
    reader.sees_paint(before, False)
    reader.sees_paint(after, True)
    reader.sees(after, re.compile("12:00 . 14:00.*Saw is down: 3 h later"))
    reader.sees(reader.spot("Saw", 1), "Saw: breakdown")
    expect(reader.section("What moved, and why")).to_contain_text(
        re.compile("Saw is down.*3 operations moved")
    )
    expect(reader.section("Late orders")).to_contain_text(re.compile("WO-1.*2 h late"))
    expect(reader.kpi("Late orders")).to_have_text("1")


def test_a_click_gives_the_route_and_the_reasons_which_follow_the_plan(service, reader):
    reader.open(service.url).show_shift()
    reader.chart.click(position=reader.spot("Lathe", 2))
    expect(reader.side).to_contain_text("On time, 1 h early")
    expect(reader.section("Route").get_by_role("listitem")).to_contain_text(["Saw", "Lathe"])

    service.apply(events(saw_down(until=11)))

    reasons = reader.section("Why it ends then").get_by_role("listitem")
    expect(reasons).to_have_text(
        [re.compile(line) for line in ("Saw.*down.*3 h$", "Saw1 h$", "Lathe2 h$", "6 h$")]
    )
    reader.page.reload()
    expect(reader.side.get_by_role("heading", level=2)).to_have_text("WO-1")


def test_what_ifs_leave_the_live_plan_alone(service, reader):
    live = service.plan("joinery")
    reader.open(service.url).press("Breakdown…")
    reader.dialog.get_by_label("Machine").select_option("Saw")
    reader.dialog.get_by_label("Hours down").fill("3")
    reader.press("Try it")
    expect(reader.section("Would become late")).to_contain_text(re.compile("WO-1.*2 h late.*3 h later"))
    reader.show_shift().sees(reader.spot("Saw", 1), "Saw: breakdown")
    reader.sees(reader.spot("Lathe", 5), "Against the live plan: 3 h later")
    reader.press("Back to the live plan")
    reader.sees(reader.spot("Saw", 0.5), "WO-1, operation 10")

    # One more table, five times as weighty and due at 11:00, takes the three hours from now.
    reader.press("Rush order…")
    reader.dialog.get_by_label("Due").fill("2027-01-04T11:00")
    reader.press("Try it")
    expect(reader.section("Date that can be promised")).to_contain_text("Mon 4 Jan 11:00")

    after = service.plan("joinery")
    assert (after.position, list(after.orders)) == (live.position, list(live.orders))


def test_a_planner_pins_and_unpins_and_reports_a_machine_down_and_up(service, reader):
    reader.open(service.url + "/#order=WO-2").press("Pin operation 10")
    reader.dialog.get_by_label("Start").fill("2027-01-04T13:00")
    reader.press("Pin")
    expect(reader.section("Route")).to_contain_text(re.compile("pinned.*13:00 . 15:00"))
    [pinned] = [slot for slot in service.plan("joinery").operations if slot.pinned]
    assert (pinned.order, pinned.start.seconds) == ("WO-2", NOW + 5 * HOUR)
    reader.press("Unpin operation 10")
    reader.press("Unpin")
    expect(reader.section("Route")).not_to_contain_text("pinned")

    reader.press("Lathe")
    reader.press("Report down…")
    reader.dialog.get_by_label("Hours").fill("2")
    reader.press("Report down")
    expect(reader.side).to_contain_text("Down, expected back 10:00")
    reader.press("Report up…")
    reader.press("Report up")
    expect(reader.side.locator(".verdict")).to_have_text("Up")


def test_it_says_when_it_is_disconnected_and_recovers_after_a_restart(service, reader):
    reader.open(service.url + "/#order=WO-1")
    expect(reader.section("Route")).to_be_visible()
    reader.page.evaluate("window.neverReloaded = true")

    service.stop()
    expect(reader.state).to_have_text("Disconnected")
    expect(reader.page.get_by_role("alert")).to_contain_text("may be out of date")
    expect(reader.kpi("On time")).to_have_text("2 of 2")

    service.flags["http"] = service.url.removeprefix("http://")
    service.start().apply(events(saw_down(until=11)))
    expect(reader.state).to_have_text("Live")
    expect(reader.side).to_contain_text("2 h late")
    expect(reader.page.get_by_role("alert")).to_have_count(0)
    assert reader.page.evaluate("window.neverReloaded")


def test_it_says_when_the_plan_is_stale(service, reader, monkeypatch):
    reader.open(service.url)
    expect(reader.state).to_have_text("Live")
    monkeypatch.setattr("reschedd.planning.planner.Planner.repair", lambda *_, **__: 1 / 0)
    service.publish(events(saw_down(until=11)))
    expect(reader.state).to_have_text("Stale")
    expect(reader.page.get_by_role("alert")).to_contain_text("may be out of date")


def test_the_cost_falls_as_the_search_works(empty_service, reader):
    factory = make_factory(40, start=NOW)
    reader.open(f"{empty_service.url}/#plant={factory.plant}")
    expect(reader.state).to_have_text("Live")
    empty_service.apply(events({"settings": {"budget": "20s"}}, plant=factory.plant))
    empty_service.apply(factory.events())
    cost = reader.page.get_by_role("group", name="Cost")
    expect(cost).to_contain_text("down from")
    expect(cost.get_by_role("img", name="Best cost found")).to_be_visible()


def test_the_axis_follows_the_plants_clocks_when_they_change(empty_service, reader):
    """At 01:00 UTC Berlin skips the hour from 02:00 on 28 March 2027, and repeats it on 31 October."""
    read = """async (start) => {
      const { ticksOf } = await import("./static/chart/ticks.js");
      const { zoneNamed } = await import("./static/core/time.js");
      const [span, end] = [3 * 3600, start + 3 * 3600];
      const { minor } = ticksOf(zoneNamed("Europe/Berlin"), { start, end, span, width: 200 });
      return minor.filter(({ at }) => start <= at && at < end).map(({ label }) => label);
    }"""
    page = reader.open(empty_service.url).page
    spring, autumn = (datetime(2027, *day, tzinfo=UTC).timestamp() for day in ((3, 28), (10, 31)))
    assert page.evaluate(read, spring) == ["01:00", "03:00", "04:00"]
    assert page.evaluate(read, autumn) == ["02:00", "02:00", "03:00"]


def test_work_still_running_for_a_cancelled_order_is_drawn_but_not_counted(service, reader):
    started = {"order": "WO-2", "operation": "10", "state": "PROGRESS_STATE_STARTED"}
    service.apply(
        events({"operationProgress": started}, {"order": {"id": "WO-2", "state": "ORDER_STATE_CANCELLED"}})
    )
    reader.open(service.url).show_shift().chart.click(position=reader.spot("Saw", 1))
    expect(reader.side).to_contain_text("Closed, with an operation still running")
    expect(reader.kpi("On time")).to_have_text("0 of 1")


def test_the_keyboard_reaches_the_work_and_the_search(service, reader):
    reader.open(service.url).chart.focus()
    keys = reader.page.keyboard
    for key, work in (
        ("ArrowRight", "WO-1, operation 10"),
        ("ArrowRight", "WO-2"),
        ("ArrowDown", "WO-1, operation 20"),
    ):
        keys.press(key)
        expect(reader.page.locator("[aria-live]")).to_contain_text(work)
    title = reader.side.get_by_role("heading", level=2)
    keys.press("Enter")
    expect(title).to_have_text("WO-1")
    keys.press("Escape")
    expect(title).to_have_count(0)
    keys.type("/wo-2\n")
    expect(title).to_have_text("WO-2")


def test_dragging_the_background_pans_and_the_wheel_zooms_about_the_pointer(service, reader):
    reader.open(service.url).show_shift()
    mouse, later = reader.page.mouse, reader.spot("Lathe", 5)
    reader.drag(reader.spot("Lathe", 4), reader.spot("Lathe", 7))
    reader.sees(later, "WO-1, operation 20")
    reader.sees(reader.spot("Lathe", 6.3), None)

    # The bar reaches an hour past the pointer, and two notches make it nearly twice as wide.
    reader.chart.hover(position=later)
    reader.page.keyboard.down("Control")
    mouse.wheel(0, -100)
    mouse.wheel(0, -100)
    reader.page.keyboard.up("Control")
    reader.sees(reader.spot("Lathe", 6.3), "WO-1, operation 20")


def test_the_dispatch_list_fits_a_tablet_and_follows_the_floor(service, reader):
    reader.page.set_viewport_size({"width": 768, "height": 1024})
    reader.open(service.url).page.get_by_role("link", name="Dispatch").click()
    reader.page.get_by_role("link", name="Saw").click()
    jobs = reader.section("Next").get_by_role("listitem")
    expect(jobs).to_contain_text([re.compile("WO-1.*4 . Table.*ready"), "Change over to pine first: 30 min"])

    started = {"order": "WO-1", "operation": "10", "state": "PROGRESS_STATE_STARTED", "completedQuantity": 1}
    service.apply(events({"operationProgress": started}))
    expect(reader.section("Running")).to_contain_text("1 of 4")
    expect(jobs).to_have_count(1)
    assert reader.page.evaluate("document.documentElement.scrollWidth") == 768


def test_an_empty_service_shows_events_that_work(empty_service, reader, tmp_path):
    example = reader.open(empty_service.url).page.get_by_role("group", name="Example events").inner_text()
    (tmp_path / "events.jsonl").write_text(example)
    empty_service.apply(read_event_file(tmp_path / "events.jsonl").events)
    expect(reader.kpi("On time")).to_have_text("1 of 1")


def test_markup_in_ids_stays_text_everywhere(empty_service, reader):
    empty_service.apply(marked_up())
    page = reader.open(empty_service.url).show_shift().page
    expect(page).to_have_title(f"{MARKUP} · reschedd")
    expect(reader.section("Late orders")).to_contain_text(MARKUP)
    expect(reader.section("Unscheduled orders")).to_contain_text(re.compile(rf"=SUM\(A1\).*{MARKUP}"))
    reader.sees(reader.spot(MARKUP, 1), f"{MARKUP}, operation {MARKUP}")

    def is_text(place):
        expect(place).to_contain_text(MARKUP)
        assert page.locator("body script, body img").count() == 0

    reader.find(MARKUP)
    is_text(reader.section("Why it ends then"))
    reader.press(f"Pin operation {MARKUP}")
    is_text(reader.dialog)
    reader.press("Cancel")
    reader.press("Rush order…")
    reader.press("Try it")
    is_text(page.locator(".banner.trial"))
    page.get_by_role("link", name="Dispatch", exact=True).click()
    page.get_by_role("link", name=MARKUP).click()
    is_text(reader.section("Next"))
    assert page.evaluate("window.ran") is None


def test_tokens_decide_what_the_page_shows_and_offers(guarded_service, reader):
    sign_in = reader.sign_in
    reader.open(guarded_service.url + "/#machine=Saw")
    sign_in("not-a-known-secret")
    expect(reader.page.get_by_role("alert")).to_have_text("That token is not known.")
    sign_in("secret-of-the-tablet")
    expect(reader.section("Queue")).to_contain_text("WO-1")
    expect(reader.page.locator("header.top")).not_to_contain_text("foundry")
    expect(reader.page.get_by_role("button", name="Report down")).to_have_count(0)

    reader.press("Sign out")
    sign_in("secret-of-the-planner")
    reader.press("Saw")
    expect(reader.page.get_by_role("button", name="Report down")).to_be_visible()

    guarded_service.backend.access.replace(
        Access.parse('new = { secret = "the-next-secret-in-turn", read = ["*"] }')
    )
    expect(reader.page.get_by_role("heading", name="Sign in")).to_be_visible()


@pytest.fixture
def other_site(tmp_path):
    (tmp_path / "index.html").write_text("<!doctype html><title>Another site</title><body>")
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as server:
        Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server.server_port
        server.shutdown()


# Another port of the same host is the same site to a browser, but another origin.
@pytest.mark.parametrize("host", ["localhost", "127.0.0.1"])
def test_another_site_in_the_same_browser_can_neither_read_nor_write(service, context, other_site, host):
    position = service.plan("joinery").position
    page = context.new_page()
    page.goto(f"http://{host}:{other_site}/")
    outcomes = page.evaluate(
        """async (url) => {
          const [plan, report] = [`${url}/api/plan?plant=joinery`, `${url}/api/machine-status?plant=joinery`];
          const post = { method: "POST", body: '{"machine": "Saw", "down": true}' };
          const outcome = (promise) => promise.then((response) => response.text(), () => "");
          const element = (tag, src) => new Promise((resolve) => {
            const loaded = (event) => resolve(event.type);
            const properties = { src, onload: loaded, onerror: loaded };
            document.body.append(Object.assign(document.createElement(tag), properties));
          });
          await element("iframe", url);
          return [
            await outcome(fetch(plan)),
            await outcome(fetch(plan, { mode: "no-cors" })),
            await outcome(fetch(`${url}/metrics`)),
            await outcome(fetch(report, { ...post, mode: "no-cors" })),
            await outcome(fetch(report, { ...post, headers: { "Content-Type": "application/json" } })),
            await element("script", plan),
          ];
        }""",
        service.url,
    )
    assert outcomes == ["", "", "", "", "", "error"]
    assert not page.frames[1].url.startswith(service.url)
    [probe] = service.publish(events({"machine": {"id": "Probe"}}))
    assert probe.position == position + 1
