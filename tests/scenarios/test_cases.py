"""Shop-floor scenarios: each file in cases/ says what happens, and what the plan must then be."""

import json
from datetime import datetime
from pathlib import Path
from random import Random

import pytest

from reschedd.intake.accept import accept_json
from reschedd.planning.planner import Planner
from reschedd.planning.reports.explain import explain
from reschedd.plant.state import PlantState
from tests.support.plans import searched

CASES = {
    path.stem: json.loads(path.read_text()) for path in sorted(Path(__file__).parent.glob("cases/**/*.json"))
}


def instant(text):
    return int(datetime.fromisoformat(text).timestamp())


def name_of(work):
    return f"{work.order}/{work.operation}"


def agrees(slot, field, wanted):
    value = getattr(slot, field.replace("Start", "_start").replace("Until", "_until"))
    if field == "resources":
        return sorted(name for name, _ in value) == wanted
    return value == (wanted if field == "machine" else instant(wanted))


def state_after(events):
    state = PlantState("p1")
    for event in events:
        state.apply(accept_json(event, None).event)
    return state


@pytest.mark.parametrize("name", CASES)
def test_scenario(name):
    case, planner = CASES[name], Planner("p1")
    plant = state_after(case["events"]).snapshot()
    planner.repair(plant, instant(case["now"]))
    plan = searched(planner, iterations=5)

    assert planner.fallbacks == 0, planner.last_rejection
    planned = {name_of(slot): slot for slot in plan.operations}
    assert planned.keys() == case["planned"].keys(), case["about"]
    for work, fields in case["planned"].items():
        for field, wanted in fields.items():
            assert agrees(planned[work], field, wanted), (planned[work], field, case["about"])
    ends = {result.order: result.end for result in plan.orders}
    assert {name: instant(end) for name, end in case.get("ends", {}).items()}.items() <= ends.items()
    assert set(case.get("notices", [])) <= {notice.kind.name for notice in plan.notices}
    for material, quantity in case.get("purchases", {}).items():
        assert sum(each.quantity for each in plan.purchases if each.material == material) == quantity
    reasons = {name_of(entry): entry.reason for entry in plan.unscheduled}
    assert reasons.keys() == set(case["unscheduled"]), case["about"]
    for work, words in case.get("reasons", {}).items():
        assert words in reasons[work]
    assert [name_of(pin) for pin in plan.broken_pins] == case.get("brokenPins", [])
    for result in plan.orders:
        lead_time = (result.end or plan.made_at) - plan.made_at
        assert sum(cause.seconds for cause in explain(plant, plan, result.order).causes) == lead_time


@pytest.mark.parametrize("name", CASES)
def test_the_order_of_delivery_and_redeliveries_change_nothing(name):
    # Between equal times the journal decides, so those are told apart by a nanosecond.
    events = [
        {**event, "time": event["time"].replace("Z", f".{number:09}Z")}
        for number, event in enumerate(CASES[name]["events"])
    ]
    shuffled = Random(name).sample(2 * events, 2 * len(events))
    assert state_after(shuffled).snapshot() == state_after(events).snapshot()
