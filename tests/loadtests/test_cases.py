"""The made-up plants stay the same from release to release, and the checker catches broken plans."""

import hashlib
import json

import pytest

from loadtests import cases
from loadtests.cases.facts import settings, stamp
from loadtests.checker import CheckedCase, Infeasible, check

FINGERPRINTS = {
    "works:40:1": "89412a1f849f",
    "plant:40:1": "36d0fd6b35b1",
    "food:30:1": "fa44e383b116",
    "kilns:40:1": "47c3bd9b09ff",
    "parts:40:1": "646d4a36367a",
}


@pytest.mark.parametrize("name", FINGERPRINTS)
def test_a_name_gives_the_events_that_the_published_figures_were_measured_on(name):
    assert hashlib.sha256(json.dumps(cases.events(name)).encode()).hexdigest()[:12] == FINGERPRINTS[name]


def judge(starts, *, first_step=None, oven=None):
    """Orders A and B, due after 2 h, take 1 h in the oven and then 1 h on the bench."""
    facts = [
        settings("UTC", tardiness=1),
        {"machine": {"id": "oven", "shop": "s", "workCenter": "oven", **(oven or {})}},
        {"machine": {"id": "bench", "shop": "s", "workCenter": "bench"}},
    ]
    for order in "AB":
        steps = [{"id": at, "options": [{"machine": at, "duration": "3600s"}]} for at in ("oven", "bench")]
        steps[0] |= first_step or {}
        facts.append({"order": {"id": order, "due": stamp(7200), "operations": steps}})
    places = [(order, at) for order in "AB" for at in ("oven", "bench")]
    rows = [
        {"order": order, "operation": at, "machine": at}
        | {"start": stamp(3600 * hour), "end": stamp(3600 * hour + 3600)}
        for (order, at), hour in zip(places, starts, strict=True)
    ]
    return check(CheckedCase([{"time": stamp(0), **fact} for fact in facts]), {"operations": rows})


def test_the_checker_prices_a_plan():
    assert judge((0, 1, 1, 2))["cost"] == 1
    assert judge((0, 1, 0, 2), oven={"loadCapacity": 2})["cost"] == 1


@pytest.mark.parametrize(
    ("starts", "rules", "fault"),
    [
        ((0, 1, 0, 2), {}, "overlap on oven"),
        ((0, 0, 1, 2), {}, "before its predecessor"),
        ((-1, 1, 1, 2), {}, "before its release"),
        ((0, 1, 0, 2), {"oven": {"loadCapacity": 1}}, "too large"),
        ((0, 1, 1, 3), {"first_step": {"maxWait": "0s"}}, "waits too long"),
        ((0, 1, 1, 2), {"first_step": {"holdsMachine": "MACHINE_HOLD_UNTIL_NEXT_ENDS"}}, "overlap on oven"),
        ((0, 1, 1, 2), {"first_step": {"materials": [{"material": "clay", "quantity": 1}]}}, "enough clay"),
    ],
)
def test_the_checker_names_the_broken_rule(starts, rules, fault):
    with pytest.raises(Infeasible, match=fault):
        judge(starts, **rules)
