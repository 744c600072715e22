"""The example plants are what their script writes, and are planned whole and within their rules."""

import runpy
from pathlib import Path

from reschedd.intake.files import read_event_file
from reschedd.planning.solving import solve
from reschedd.plant.state import fold
from reschedd.sim.closed_loop import Policy, Trial, run_policy
from reschedd.sim.factory import START, FactoryKind
from reschedd.sim.outside import Upsets
from reschedd.solver.budget import Iterations

EXAMPLES = Path(__file__).parents[2] / "examples"


def planned(name):
    reading = read_event_file(EXAMPLES / name / f"{name}.jsonl")
    plan = solve(fold(reading.events), START, Iterations(1))
    assert (reading.refusals, plan.unscheduled, plan.notices) == ([], (), ())
    return plan, {(slot.order, slot.operation): slot for slot in plan.operations}


def test_the_files_are_what_the_script_writes():
    for path, text in runpy.run_path(str(EXAMPLES / "write.py"))["files"]().items():
        assert path.read_text(encoding="utf-8") == text


def test_the_dairy_never_needs_more_tanks_than_it_has_and_nothing_stands_over_8_hours():
    plan, slots = planned("dairy")
    stays = [(slot, slots[slot.order, "fill"]) for slot in plan.operations if slot.operation == "ripen"]
    assert max(fill.start - slot.end for slot, fill in stays) <= 8 * 3600
    assert max(sum(slot.start <= at.start < fill.end for slot, fill in stays) for at, _ in stays) <= 5
    assert {each.material for each in plan.purchases} >= {"bottles", "cups"}


def test_the_furniture_works_makes_its_parts_before_it_draws_them():
    plan, slots = planned("furniture")
    links = [
        (slots[draw.order, draw.operation], slot)
        for slot in plan.operations
        for draw in slot.draws
        if draw.order
    ]
    assert len(links) > 60
    assert all(maker.end <= user.start for maker, user in links)


def test_an_undisturbed_dairy_keeps_its_longest_waits_by_plans_and_not_by_a_rule():
    calm = Upsets(noise=0, rush_share=0, slip_share=0, hours_between_failures=1e5)
    trial = Trial(upsets=calm, orders=20, days=2, load=0.65, interval=2 * 3600, kind=FactoryKind.FOOD)
    by_plan, by_rule = (run_policy(trial, policy, 1) for policy in (Policy.REPAIR, Policy.RULE))
    assert by_plan.finished_orders > 10
    assert by_plan.long_waits == 0 < by_rule.long_waits
