"""Plans of random plants, held against a model that looks at every minute."""

from collections import Counter
from dataclasses import replace
from functools import partial
from random import Random

import numpy as np
import pytest

from reschedd.planning.planner import Planner
from reschedd.planning.reports.explain import CauseKind, explain
from reschedd.planning.validation import Rule, validate
from reschedd.plant import events as ev
from reschedd.plant.state import fold
from tests.scenarios.feasibility import is_surely_possible
from tests.scenarios.hunting import fail_with_smallest, seeds
from tests.scenarios.longest_waits import check_longest_waits
from tests.scenarios.minute_run import MinuteRun
from tests.scenarios.minutes import Minutes
from tests.scenarios.payloads import BEGINNINGS, Plain, some_rules
from tests.support.plans import searched

OBJECTIVE = ev.Objective(tardiness=1, makespan=0.1, changeover=0.5)
MOSTLY_FORWARD = [ev.Direction.FORWARD, *ev.Direction]
EFFECTS = {
    "a shared load": lambda run, slot: len(run.loads.get(slot.load, ())) > 1,
    "a held machine": lambda run, slot: (slot.held_until or 0) > slot.end,
    "an overlap": lambda run, slot: any(
        run.spans[each][1] > run.spans[slot[:2]][0] for each in run.model.predecessors(slot)
    ),
    "a crew": lambda run, slot: slot.crew,
    "a skill": lambda run, slot: slot.work and any(use.skill for use in run.model.operation(slot).resources),
    "made stock": lambda run, slot: any(draw.order for draw in slot.draws),
    "a purchase": lambda run, slot: any(not draw.lot for draw in slot.draws),
}
"""What must be seen in some plan, or the rules were not tried."""


def random_case(seed, directions, rules_of):
    random = Random(seed)
    zone, now = random.choice(BEGINNINGS)
    settings = ev.SettingsChange(timezone=zone, objective=OBJECTIVE, direction=random.choice(directions))
    return now, settings, tuple(Plain(random, now, rules_of(random)).plant())


def hunt(check, count, directions, rules_of=lambda random: frozenset()):
    """Gives the sum of what the checks counted."""
    seen = Counter()
    for seed in seeds(count):
        now, settings, payloads = random_case(seed, directions, rules_of)
        try:
            seen += check(now, settings, payloads)
        except Exception as error:
            about = f"{seed} ({now=}, {settings.timezone}, {settings.direction})"
            fail_with_smallest(partial(check, now, settings), payloads, about, error)
    return seen


def planned(now, *payloads):
    plant = fold(
        ev.Event(id=str(row), plant="p1", time=now * ev.NANOS + row, payload=each)
        for row, each in enumerate(payloads)
    )
    planner = Planner("p1")
    plans = planner.repair(plant, now), searched(planner, iterations=1)
    assert planner.fallbacks == 0, planner.last_rejection
    ends = [slot.end for plan in plans for slot in plan.operations]
    return plant, plans, Minutes(payloads, now, max(ends, default=now) // 60 * 60)


def test_plans_hold_in_every_minute():
    hunt(partial(check_plans, is_tight=True), 60, MOSTLY_FORWARD)


def test_plans_under_the_process_and_people_rules_hold_in_every_minute():
    seen = hunt(check_plans, 140, MOSTLY_FORWARD, some_rules)
    seen += hunt(check_plans, 40, MOSTLY_FORWARD, lambda random: some_rules(random) | {"loads"})
    assert len(seeds(2)) == 1 or EFFECTS.keys() <= seen.keys()


def test_begun_work_waits_no_longer_than_it_must():
    seen = hunt(check_plans, 40, MOSTLY_FORWARD, lambda random: frozenset({"begun work", "longest waits"}))
    assert len(seeds(2)) == 1 or seen["a wait too long"]


def test_the_validator_and_the_model_agree_on_plans_with_one_start_moved():
    seen = hunt(check_validator, 60, [ev.Direction.FORWARD], some_rules)
    assert len(seeds(2)) == 1 or {"sound", "too early", "working time", "machine", "resource"} <= seen.keys()


def check_plans(now, settings, payloads, is_tight=False):
    plant, plans, model = planned(now, settings, *payloads)
    if any(instant % 60 for plan in plans for slot in plan.operations for instant in slot[3:6]):
        # Work that is held back may go to a lot's last second or a shift's first, which minutes cannot show.
        is_limited = any(
            step.max_wait is not None for order in model.orders.values() for step in order.operations
        )
        is_perishable = any(each.shelf_life for each in model.materials.values())
        assert settings.direction is ev.Direction.BACKWARD or is_limited or is_perishable
        return Counter()
    for plan in plans:
        run = MinuteRun(model, plan.operations)
        assert run.faults == set()
        check_draws(run, plan)
        check_purchases(model, plan)
        check_kpis(run, plan)
        check_nothing_is_left_out_needlessly(run, plan)
        judged = check_longest_waits(plant, plan)
        if is_tight and plant.settings.direction is ev.Direction.FORWARD:
            check_nothing_could_start_sooner(run, plan)
    check_explanations(model, plant, plans[-1])
    return Counter(
        {name for name, shows in EFFECTS.items() if any(shows(run, slot) for slot in plan.operations)}
    ) + Counter({"a wait too long": judged})


def check_draws(run, plan):
    shelves, drawn = run.shelves(), Counter()
    for slot in plan.operations:
        for draw in slot.draws:
            expiry = shelves[draw.lot, draw.material].expires if draw.lot else "bought"
            drawn[slot.start, draw.material, expiry] += draw.quantity
    assert drawn == run.draws()


def check_purchases(model, plan):
    """Each is of a size that is sold, and none is made while the surplus of those before it would do."""
    bought = 0
    for purchase in sorted(plan.purchases, key=lambda each: each.needed_at):
        material = model.materials[purchase.material]
        assert purchase.quantity >= material.minimum_purchase
        assert purchase.quantity % (material.purchase_multiple or 1) == 0
        until_then = [slot for slot in plan.operations if slot.start <= purchase.needed_at]
        assert sum(draw.quantity for slot in until_then for draw in slot.draws if not draw.lot) > bought
        bought += purchase.quantity


def check_kpis(run, plan):
    model, left_out = run.model, {entry.order for entry in plan.unscheduled}
    ends = {
        work: model.now + 60 * end + model.operation(work).wait * (not model.successors(work))
        for work, (_, end) in run.spans.items()
        if work[0] in {slot.order for slot in plan.operations}
    }
    tardiness = sum(
        order.weight * max([0, *(end - order.due for work, end in ends.items() if work[0] == name)]) / 3600
        for name, order in model.orders.items()
        if order.due and name not in left_out
    )
    changeover, kpis = sum(run.changeovers.values()) / 60, plan.kpis
    assert (kpis.tardiness, kpis.changeover) == pytest.approx((tardiness, changeover))
    if not left_out and not model.reports:
        first = min((slot.start for slot in plan.operations), default=model.now)
        since = model.now if model.settings.direction is ev.Direction.FORWARD else first
        assert kpis.makespan == pytest.approx((max(ends.values(), default=since) - since) / 3600)
    assert kpis.cost == pytest.approx(tardiness + 0.1 * kpis.makespan + 0.5 * changeover)
    assert kpis.unscheduled_weight == sum(model.orders[name].weight for name in left_out)


def check_nothing_is_left_out_needlessly(run, plan):
    model = run.model
    # Tanks that begun work has filled may stand in each other's way for good.
    if not any(model.operation(work).holds_machine for work in model.reports):
        for name in {entry.order for entry in plan.unscheduled}:
            assert not is_surely_possible(model, name), [
                each for each in plan.unscheduled if each.order == name
            ]


def check_nothing_could_start_sooner(run, plan):
    """From its place in its machine's queue. Plans do not show the queues for resources and stock."""
    model = run.model
    for slot in plan.operations:
        operation, start = model.operation(slot), model.minute(slot.start)
        if operation.resources or operation.materials:
            continue
        ready = [run.spans[each][1] + model.operation(each).wait // 60 for each in model.predecessors(slot)]
        earliest = max([model.minute(model.orders[slot.order].release or 0), *ready])
        if not slot.work:
            assert start == earliest, slot
            continue
        free, is_open = run.ahead[slot[:2]], model.working[slot.machine]
        changed_over = free + np.r_[-1, np.flatnonzero(is_open[free:])][run.changeovers[slot[:2]]] + 1
        stretch = slot.work // 60 if operation.uninterruptible else 1
        starts = np.arange(max(earliest, changed_over), start)
        opened = np.r_[0, np.cumsum(is_open)]
        assert not (opened[starts + stretch] - opened[starts] == stretch).any(), slot


def check_explanations(model, plant, plan):
    slots = {(slot.order, slot.operation): slot for slot in plan.operations}
    for result in plan.orders:
        causes = explain(plant, plan, result.order).causes
        assert sum(cause.seconds for cause in causes) == (result.end or model.now) - model.now
        for cause in causes:
            slot = slots.get((result.order, cause.operation))
            span = slice(model.minute(cause.start), model.minute(cause.end))
            is_whole = not model.reports and not any(
                each.transfer_batch for each in model.orders[result.order].operations
            )
            if cause.kind is CauseKind.WORK and is_whole:
                assert cause.seconds in (slot.work, 60 * model.work(slot, slot.machine))
            elif cause.kind is CauseKind.CLOSED and is_whole:
                is_closed = ~model.calendars[model.machines[slot.machine].calendar][span]
                assert 0 < cause.seconds <= 60 * is_closed.sum()


def check_validator(now, settings, payloads):
    plant, (_, plan), model = planned(now, settings, *payloads)
    random, seen = Random(0), Counter()
    if any(instant % 60 for slot in plan.operations for instant in slot[3:6]):
        return seen
    for slot in (each for each in plan.operations if not each.running):
        shift = 60 * random.choice((-600, -60, -1, 1, 30, 600))
        moved = with_start(model, slot, max(slot.start + shift, now))
        slots = [moved if each == slot else each for each in plan.operations]
        run = MinuteRun(model, slots)
        changed = restated(run, replace(plan, operations=slots))
        rules = {violation.rule for violation in validate(plant, changed)}
        # Plans name lots and the excess of a wait, and the model does not: there the validator is stricter.
        rules -= {Rule.ORDER_END} | ({Rule.MAX_WAIT} if model.reports and not run.faults else set())
        assert bool(rules - {Rule.STOCK}) == bool(run.faults - {"stock"}), (slot, moved, rules, run.faults)
        assert Rule.STOCK in rules or "stock" not in run.faults
        seen.update(run.faults or {"sound"})
    return seen


def with_start(model, slot, start):
    """Its changeover stays where it was, or moves ahead with it."""
    first, length = model.minute(start), slot.work // 60
    minutes = np.flatnonzero(model.open_for(slot.machine, [name for name, _ in slot.resources])[first:])
    end = start + 60 * (int(minutes[length - 1]) + 1 if 0 < length <= len(minutes) else length)
    earlier = max(slot.changeover_start + min(0, start - slot.start), model.now)
    return slot._replace(start=start, end=end, changeover_start=earlier if slot.changeover else start)


def restated(run, plan):
    """With the ends of holds that its times give."""

    def until(work):
        minute = run.held_until(work)
        return run.model.now + 60 * minute if minute < len(run.model.clock) else None

    slots = [slot._replace(held_until=slot.held_until and until(slot)) for slot in plan.operations]
    holds = [hold._replace(until=until(hold[1:3])) for hold in plan.holds]
    return replace(plan, operations=slots, holds=tuple(holds))
