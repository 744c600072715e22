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
from tests.scenarios.hunting import fail_with_smallest, seeds
from tests.scenarios.minutes import WEEK, Minutes
from tests.scenarios.payloads import BEGINNINGS, Plain
from tests.support.plans import searched

OBJECTIVE = ev.Objective(tardiness=1, makespan=0.1, changeover=0.5)


def hunt(check, count, directions):
    for seed in seeds(count):
        random = Random(seed)
        zone, now = random.choice(BEGINNINGS)
        settings = ev.SettingsChange(timezone=zone, objective=OBJECTIVE, direction=random.choice(directions))
        payloads = Plain(random, now).plant()
        try:
            check(now, settings, payloads)
        except Exception as error:
            fail_with_smallest(
                partial(check, now, settings),
                tuple(payloads),
                f"{seed} ({now=}, {zone}, {settings.direction})",
                error,
            )


def planned(now, *payloads):
    time = (now - 60) * ev.NANOS
    plant = fold(
        ev.Event(id=str(row), plant="p1", time=time, payload=each) for row, each in enumerate(payloads)
    )
    planner = Planner("p1")
    plans = planner.repair(plant, now), searched(planner, iterations=1)
    assert planner.fallbacks == 0, planner.last_rejection
    ends = [slot.end for plan in plans for slot in plan.operations]
    return plant, plans, Minutes(payloads, now, max(ends, default=now) // 60 * 60)


def test_plans_hold_in_every_minute():
    hunt(check_plans, 150, [ev.Direction.FORWARD, *ev.Direction])


def test_the_validator_and_the_model_agree_on_plans_with_one_start_moved():
    hunt(check_validator, 40, [ev.Direction.FORWARD])


def check_plans(now, settings, payloads):
    plant, plans, model = planned(now, settings, *payloads)
    last_chances = {lot.expires - 1 for lot in model.lots if lot.expires}
    if any(slot.start in last_chances for plan in plans for slot in plan.operations):
        return  # planned backward to a lot's last second, which minutes cannot show
    for plan in plans:
        assert model.faults(plan.operations) == set()
        check_draws(model, plan)
        check_kpis(model, plan)
        check_nothing_is_left_out_needlessly(model, plan)
        if plant.settings.direction is ev.Direction.FORWARD:
            check_nothing_could_start_sooner(model, plan)
    check_explanations(model, plant, plans[-1])


def check_draws(model, plan):
    expiry, drawn = {lot.lot: lot.expires for lot in model.lots}, Counter()
    for slot in plan.operations:
        for draw in slot.draws:
            drawn[slot.start, draw.material, expiry[draw.lot]] += draw.quantity
    assert drawn == model.draws(plan.operations)


def check_kpis(model, plan):
    left_out = {entry.order for entry in plan.unscheduled}
    tardiness = changeover = 0
    for order in model.orders.values():
        if order.due and order.id not in left_out:
            end = max(slot.end for slot in plan.operations if slot.order == order.id)
            tardiness += order.weight * max(0, end - order.due) / 3600
    for machine in model.machines:
        queue = [slot for slot in plan.operations if slot.machine == machine and slot.work]
        changeover += sum(map(model.changeover, queue, queue[1:])) / 60
    first = min((slot.start for slot in plan.operations), default=model.now)
    since = model.now if model.settings.direction is ev.Direction.FORWARD else first
    makespan = (max((slot.end for slot in plan.operations), default=since) - since) / 3600
    kpis = plan.kpis
    assert (kpis.tardiness, kpis.changeover, kpis.makespan) == pytest.approx(
        (tardiness, changeover, makespan)
    )
    assert kpis.cost == pytest.approx(tardiness + 0.1 * makespan + 0.5 * changeover)
    assert kpis.unscheduled_weight == sum(model.orders[name].weight for name in left_out)


def check_nothing_is_left_out_needlessly(model, plan):
    """An order is planned if its steps fit an ordinary week, and lasting stock covers all who want it."""
    spare = Counter()
    for lot in model.lots:
        spare[lot.material] += 0 if lot.expires else lot.quantity
    for need in (
        need for order in model.orders.values() for step in order.operations for need in step.materials
    ):
        spare[need.material] -= need.quantity

    def fits(step, option):
        ordinary = model.open_for(step, option.machine)[WEEK : 3 * WEEK]
        stretches = np.diff(np.flatnonzero(~np.r_[False, ordinary, False])) - 1
        return stretches.max() >= min(option.duration // 60, WEEK if step.uninterruptible else 1)

    def possible(step):
        return (
            any(fits(step, option) for option in step.options)
            and all(use.units <= model.resources[use.resource].capacity for use in step.resources)
            and all(spare[need.material] >= 0 for need in step.materials)
        )

    for entry in plan.unscheduled:
        assert not all(map(possible, model.orders[entry.order].operations)), entry


def check_nothing_could_start_sooner(model, plan):
    """From its place in its machine's queue. Plans do not show the queues for resources and stock."""
    for slot in plan.operations:
        operation, start = model.operation(slot), model.minute(slot.start)
        if operation.resources or operation.materials:
            continue
        earliest = model.ready(slot, plan.operations)
        if not slot.work:
            assert start == earliest, slot
            continue
        ahead = [each for each in plan.operations if each.machine == slot.machine and each.work]
        before = ahead[ahead.index(slot) - 1] if ahead[0] != slot else None
        free, is_open = model.minute(before.end) if before else 0, model.working[slot.machine]
        changed_over = free + np.r_[-1, np.flatnonzero(is_open[free:])][model.changeover(before, slot)] + 1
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
            slot = slots[result.order, cause.operation]
            span = slice(model.minute(cause.start), model.minute(cause.end))
            if cause.kind is CauseKind.WORK:
                assert cause.seconds == 60 * model.work(model.operation(slot), slot.machine)
            elif cause.kind is CauseKind.CLOSED:
                assert (
                    cause.seconds
                    == 60 * (~model.calendars[model.machines[slot.machine].calendar][span]).sum()
                )


def check_validator(now, settings, payloads):
    plant, (_, plan), model = planned(now, settings, *payloads)
    random = Random(0)
    for slot in plan.operations:
        start = max(0, model.minute(slot.start) + random.choice((-600, -60, -1, 1, 30, 600)))
        end = model.end_from(model.operation(slot), slot.machine, start) or start + slot.work // 60
        moved = slot._replace(start=model.now + 60 * start, end=model.now + 60 * end)
        slots = with_changeovers(model, [moved if each == slot else each for each in plan.operations])
        rules = {violation.rule for violation in validate(plant, replace(plan, operations=slots))}
        faults = model.faults(slots)
        assert bool(rules - {Rule.ORDER_END, Rule.STOCK}) == bool(faults - {"stock"}), (slot, moved)
        assert (
            Rule.STOCK in rules or "stock" not in faults
        )  # draws name their lots, so the validator is stricter


def with_changeovers(model, slots):
    """Each changeover is given all the time since the operation before."""
    last, changed = {}, []
    for slot in sorted(slots, key=lambda each: each.start):
        before = last.get(slot.machine) if slot.work else None
        changeover = 60 * model.changeover(before, slot)
        changed.append(
            slot._replace(changeover=changeover, changeover_start=before.end if changeover else slot.start)
        )
        if slot.work:
            last[slot.machine] = slot
    return tuple(changed)
