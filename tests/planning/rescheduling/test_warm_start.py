"""Warm memory: carried by id, faded near what changed, and stored."""

from dataclasses import replace

import numpy as np
import pytest

from reschedd.planning.planner import Planner
from reschedd.planning.rescheduling import warm_start_format
from reschedd.planning.rescheduling.warm_start import FADE, NEAR_FADE, Recall, UnreadableMemory
from reschedd.plant.events import Machine, MachineState, MachineStatus, Order, OrderState, SettingsChange
from reschedd.solver.model.trails import Axis, Trail
from reschedd.wire import plans
from tests.support.live import Live, aiming_at, places
from tests.support.tiny import at, order, step

SHOPS = [Machine(id="M1", shop="north"), Machine(id="M2", shop="south")]
ORDERS = [
    order(name, step("10", machine, 1), due=at(due))
    for name, machine, due in (("B", "M1", 9), ("C", "M1", 10), ("D", "M2", 9), ("E", "M2", 10))
]


def memory_of(live):
    return warm_start_format.from_bytes(live.planner.dump())[0]


def levels_after(news, axis, hour=None):
    """The level of each step, order or machine, by id, where all were 1 before the news."""
    live = Live(aiming_at(tardiness=1), *SHOPS, *ORDERS)
    count = 2 if axis is Axis.MACHINE else 4
    memory = replace(memory_of(live), trails=(Trail("t", (axis,), (np.arange(count),), np.ones(count)),))
    live.repair(*news, hour=hour)
    live.planner.search()
    now = memory_of(live)
    (trail,) = Recall(memory, now.frame).trails(now.published, np.arange(len(now.frame.orders)))
    names = now.frame.machines if axis is Axis.MACHINE else now.frame.orders
    return {names[row]: level for row, level in zip(trail.keys[0], trail.levels, strict=True)}


@pytest.mark.parametrize("axis", [Axis.OPERATION, Axis.ORDER])
def test_pheromone_follows_ids_when_rows_shift(axis):
    news = [order("A", step("10", "M1", 1), release=at(20)), Order(id="E", state=OrderState.CANCELLED)]
    assert levels_after(news, axis) == {"B": 1, "C": 1, "D": 1}


@pytest.mark.parametrize("axis", [Axis.OPERATION, Axis.ORDER])
def test_a_changed_order_is_faded(axis):
    assert levels_after([replace(ORDERS[1], due=at(30))], axis) == {"B": 1, "C": FADE, "D": 1, "E": 1}


def test_a_breakdown_fades_its_own_shop_and_leaves_the_other_alone():
    news = [MachineStatus(machine="M1", state=MachineState.DOWN)]
    assert levels_after(news, Axis.OPERATION) == {"B": FADE, "C": FADE, "D": 1, "E": 1}
    assert levels_after(news, Axis.ORDER) == {"B": NEAR_FADE, "C": NEAR_FADE, "D": 1, "E": 1}
    assert levels_after(news, Axis.MACHINE) == {"M1": FADE, "M2": 1}


def colony():
    """No plan is on time, so that the search does not stop before it has laid pheromone."""
    rushed = [replace(each, due=at(9)) for each in ORDERS]
    return Live(SettingsChange(algorithm="as"), *SHOPS, *rushed)


def pheromone(planner):
    return {
        (trail.name, *map(int, key)): pytest.approx(level, rel=1e-5)
        for trail in planner.search().trails()
        for *key, level in zip(*trail.keys, trail.levels, strict=True)
    }


def test_a_restart_keeps_the_pheromone_the_plan_and_the_freeze():
    live = colony()
    restored = Planner.restore("p1", live.planner.dump(), plans.decode(plans.encode(live.plan)))
    assert restored.repair(live.plant(), at(8)).changes == ()
    learnt = pheromone(live.planner)
    assert learnt
    assert pheromone(restored) == learnt
    first = live.plan.operations[0].order
    rush = order("R", step("10", "M1 M2", 1), due=at(9), weight=100)
    assert places(restored.repair(live.plant(rush), at(8)))[f"{first}/10"][1] == 8


def test_pheromone_can_be_forgotten():
    live = colony()
    live.planner.forget_pheromone()
    assert pheromone(live.planner) == {}


def test_the_trails_of_an_older_checkpoint_that_nothing_reads_are_dropped():
    ones = np.ones(1, np.int64)
    older = Trail("auto/plans", ("plain", "operation", "time", "machine"), 4 * (ones,), np.ones(1))
    kept = Trail("as.orders", (Axis.ORDER,), (ones,), np.array([0.25]))
    stored = warm_start_format.to_bytes(replace(memory_of(colony()), trails=(older, kept)), {})
    (trail,) = warm_start_format.from_bytes(stored)[0].trails
    assert (trail.name, trail.levels.tolist()) == ("as.orders", [0.25])


def test_memory_that_cannot_be_read_says_why():
    data = Live(*ORDERS).planner.dump()
    for damaged, why in (
        (b"hello, world", "not a planner's memory"),
        (data[:4] + b"\x07\x00" + data[6:], "has format 7, and this release reads 1"),
        (data[:-9], "damaged"),
    ):
        with pytest.raises(UnreadableMemory, match=why):
            Planner.restore("p1", damaged)
