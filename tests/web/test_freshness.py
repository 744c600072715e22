"""The page never says "Live" over something old."""

import re

from playwright.sync_api import expect

from tests.web.joinery import at, events, report, saw_down, step


def test_a_dispatch_list_that_cannot_be_renewed_says_so_and_catches_up(service, reader):
    reader.open(service.url + "/#view=dispatch&machine=Saw")
    jobs = reader.section("Next").get_by_role("listitem")
    expect(jobs).to_have_count(2)

    reader.page.route("**/api/dispatch?*", lambda route: route.abort())
    service.apply(events({"order": {"id": "WO-1", "state": "ORDER_STATE_CANCELLED"}}))
    expect(reader.state).to_have_text("Stale")

    reader.page.unroute("**/api/dispatch?*")
    expect(jobs).to_have_text([re.compile("WO-2")])
    expect(reader.state).to_have_text("Live")


def test_the_old_plan_goes_after_a_restart_with_an_empty_data_folder_or_a_removal(service, reader, tmp_path):
    expect(reader.open(service.url).kpi("On time")).to_have_text("2 of 2")
    service.stop()
    service.flags |= {"http": service.url.removeprefix("http://"), "data": tmp_path / "empty"}
    service.start()
    expect(reader.page.get_by_role("heading", name="There is no plant joinery")).to_be_visible()

    service.apply(
        events({"machine": {"id": "Drill"}}, {"order": {"id": "N", "operations": [step("1", "Drill", 1)]}})
    )
    expect(reader.kpi("On time")).to_have_text("1 of 1")
    service.run(service.backend.remove("joinery"))
    expect(reader.page.get_by_role("heading", name="There is no plant joinery")).to_be_visible()


def test_words_about_time_follow_the_clock_without_a_new_plan(service, reader):
    later = {"id": "WO-3", "operations": [step("10", "Lathe", 1)], "release": at(19, 53), "due": at(21)}
    service.apply(events({"order": later}))
    job = (
        reader.open(service.url + "/#view=dispatch&machine=Lathe")
        .section("Next")
        .get_by_role("listitem")
        .last
    )
    expect(job).to_contain_text(re.compile("due 21:00.*Waiting for release at 19:53"))

    service.clock.skip(hours=17)

    expect(job).to_contain_text("due Mon 4 Jan 21:00")
    expect(job).not_to_contain_text("Waiting")
    reader.follow("Plan")
    expect(reader.section("Late orders")).to_contain_text("due Mon 4 Jan 21:00")


def test_a_job_on_a_machine_that_is_down_is_stopped(service, reader):
    service.apply(events(report("WO-1", "10", "STARTED"), saw_down(until=11)))
    reader.open(service.url + "/#order=WO-1")
    expect(reader.section("Route").locator(".tag").first).to_have_text("stopped")
    reader.open(service.url + "/#view=dispatch&machine=Saw")
    expect(reader.page.locator(".job .states .tag:first-child")).to_have_text(["stopped", "waiting"])
