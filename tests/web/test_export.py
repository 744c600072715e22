"""The Gantt chart as a file, opened with the network off."""

import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from reschedd.planning.plan import Notice, NoticeKind
from reschedd.web import export
from tests.web.joinery import MARKUP, marked_up


@pytest.fixture
def opened(reader, context, tmp_path):
    def open_file(plant, plan):
        path = tmp_path / "plan.html"
        path.write_text(export.gantt_html(plant, plan), encoding="utf-8")
        context.set_offline(True)
        return reader.open(path.as_uri()).show_shift()

    requested = []
    reader.page.on("request", lambda request: requested.append(request.url))
    yield open_file
    assert [url for url in requested if not url.startswith("data:")] == [(tmp_path / "plan.html").as_uri()]


def test_the_file_has_the_chart_and_the_reasons(service, opened):
    scene = service.run(service.backend.scene("joinery"))
    reader = opened(scene.plant, scene.plan)
    reader.sees_paint(reader.spot("Lathe", 2.8), True)
    reader.chart.click(position=reader.spot("Saw", 2.5))
    expect(reader.section("Why it ends then")).to_contain_text(
        re.compile("WO-1.*Until the order ends3 h 30 min")
    )


def test_a_plan_without_its_plant_still_makes_a_chart(service, opened):
    reader = opened(None, service.run(service.backend.scene("joinery")).plan)
    reader.sees(reader.spot("Lathe", 2), re.compile("WO-1, operation 20.*09:00 . 11:00"))
    reader.find("WO-1")
    expect(reader.side).to_contain_text("This file holds no reasons")


def test_notices_are_listed_as_text(service, opened):
    plan = service.run(service.backend.scene("joinery")).plan
    reader = opened(None, replace(plan, notices=(Notice(NoticeKind.REFUSED, "", MARKUP),)))
    expect(reader.section("To check in the data")).to_contain_text(MARKUP)


def test_markup_in_ids_stays_text(empty_service, opened):
    empty_service.apply(marked_up())
    scene = empty_service.run(empty_service.backend.scene(MARKUP))
    reader = opened(scene.plant, scene.plan)
    expect(reader.page).to_have_title(f"{MARKUP} · reschedd")
    reader.find(MARKUP)
    expect(reader.section("Why it ends then")).to_contain_text(MARKUP)
    assert reader.page.locator("script, img").count() == 3
    assert reader.page.evaluate("window.ran") is None
