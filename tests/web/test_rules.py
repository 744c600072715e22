"""The process and people rules on the live page and in the saved file. No two cases share a machine."""

import re

import pytest
from playwright.sync_api import expect

from reschedd.web.export import gantt_html
from tests.web.joinery import at, events, report, step


def order(name, *operations, **more):
    return {"order": {"id": name, "operations": operations, **more}}


def machines(*names, **more):
    return [{"machine": {"id": name, **more}} for name in names]


def by_rate(name, machine, **more):
    return {"id": name, "options": [{"machine": machine, "rate": 10}], **more}


SETTINGS = {"settings": {"timezone": "Europe/Berlin", "freeze": "0s"}}
HOLDS = {"holdsMachine": "MACHINE_HOLD_UNTIL_NEXT_ENDS"}
PROCESS = (
    *machines("Tank", "Filler", "Vat", "Press", "Cutter", "Packer"),
    *machines("Oven", loadCapacity=10),
    order("Juice", step("mix", "Tank", 1, **HOLDS), step("fill", "Filler", 2), due=at(11)),
    order("Curd", step("set", "Vat", 1, maxWait="3600s", **HOLDS), step("press", "Press", 1), release=at(7)),
    report("Curd", "set", "FINISHED", at(6)),
    *(order(name, step("bake", "Oven", 2), quantity=5, due=at(10)) for name in ("Rye", "Spelt")),
    order(
        "Fudge",
        by_rate("cut", "Cutter", transferBatch=5),
        by_rate("pack", "Packer"),
        quantity=20,
        due=at(10, 30),
    ),
)
FRAMES = [{"material": "frames", "quantity": 4}]
PEOPLE = (
    *machines("Welder", "Bench", "Saw", "Sander"),
    *machines("Plater", unlimited=True),
    *machines("Booth", changeovers="colours"),
    {
        "changeovers": {
            "id": "colours",
            "entries": [{"from": "*", "to": "*", "duration": "3600s"}],
            "resources": [{"resource": "Setter"}],
        }
    },
    {"resource": {"id": "Setter"}},
    {"resource": {"id": "Ann", "skills": ["weld"]}},
    {"absence": {"id": "dentist", "resource": "Ann", "start": at(13), "end": at(15)}},
    order("Frames", step("10", "Welder", 1, resources=[{"skill": "weld"}], produces=FRAMES)),
    order("Chairs", step("10", "Bench", 1, materials=FRAMES), due=at(10)),
    *(order(name, step("10", "Plater", 3), due=at(11)) for name in ("Hinges", "Knobs")),
    order("Red", step("10", "Booth", 1, family="red"), due=at(9)),
    order("Blue", step("10", "Booth", 1, family="blue", attributes={"finish": "matt"})),
    # The setter leaves at 10:00, so the changeover is over two hours before the pinned start.
    {"absence": {"id": "course", "resource": "Setter", "start": at(10), "end": at(16)}},
    {"pin": {"order": "Blue", "operation": "10", "start": at(12)}},
    order("Legs", step("10", "Saw", 1), step("20", "Sander", 1), quantity=10),
    report("Legs", "10", "FINISHED", completedQuantity=8, scrapQuantity=2),
)


@pytest.fixture
def live_and_saved(empty_service, reader, tmp_path):
    """Opens the live page of a plant, and then the file that is saved from it."""

    def open_each(payloads):
        empty_service.apply(events(SETTINGS, *payloads))
        reader.page.set_viewport_size({"width": 1400, "height": 900})
        scene = empty_service.run(empty_service.backend.scene("joinery"))
        (path := tmp_path / "plan.html").write_text(gantt_html(scene.plant, scene.plan), encoding="utf-8")
        for address in (empty_service.url, path.as_uri()):
            yield reader.open(address).show_shift()

    return open_each


def test_holds_loads_and_transfer_batches(live_and_saved):
    for reader in live_and_saved(PROCESS):
        reader.sees(reader.spot("Tank", 2.5), "Holds Tank until 11:00")
        reader.sees(reader.spot("Vat", 0.5), "Holds what Curd made in operation set, until Mon 4 Jan 09:00")
        expect(reader.section("Waits too long")).to_contain_text("Curd")
        mates = set()
        for lane in (0.3, 0.7):
            reader.sees(reader.spot("Oven", 1, lane), re.compile("08:00 . 10:00.*In one load with"))
            mates.add(re.search(r"In one load with (\w+)", reader.tooltip.inner_text())[1])
        assert mates == {"Rye", "Spelt"}
        reader.sees(reader.spot("Cutter", 1), re.compile("08:00 . 10:00.*Passes on batches of 5"))
        reader.sees(reader.spot("Packer", 1), re.compile("08:30 . 10:30"))
        legend = reader.page.get_by_role("list", name="Legend")
        expect(legend).to_contain_text(re.compile("Held.*Shared load.*Transfer batches"))


def test_people_subcontractors_made_stock_and_shortfall(live_and_saved, empty_service):
    for reader in live_and_saved(PEOPLE):
        reader.sees(reader.spot("Welder", 0.5), "With Ann")
        reader.sees(reader.spot("Ann", 0.5), re.compile("Frames, operation 10.*Welder"))
        reader.sees(reader.spot("Ann", 6), re.compile("Ann: absent.*13:00 . 15:00"))
        reader.sees(reader.spot("Setter", 1.5), re.compile("Changeover for Blue.*09:00 . 10:00"))
        reader.sees(reader.spot("Setter", 0.5), "Setter: 1 available")
        plated = set()
        for lane in (0.3, 0.7):
            reader.sees(reader.spot("Plater", 1, lane), re.compile("08:00 . 11:00"))
            plated.add(reader.tooltip.locator("strong").inner_text())
        assert plated == {"Hinges, operation 10", "Knobs, operation 10"}
        expect(reader.section("Orders that end short")).to_contain_text(re.compile("Legs.*2 short"))

        reader.find("Chairs")
        reader.section("Fed by").get_by_role("button", name=re.compile("Frames.*4 . frames")).click()
        expect(reader.section("Feeds")).to_contain_text(re.compile("Chairs.*needed Mon 4 Jan 09:00"))
        expect(reader.section("Route")).to_contain_text("With Ann")

    reader.open(empty_service.url).press("Setter")
    reader.follow("Dispatch list")
    expect(reader.section("Next")).to_contain_text(
        re.compile("09:00to 10:00Blue.*Booth.*Change over to blue, finish matt: 1 h")
    )
