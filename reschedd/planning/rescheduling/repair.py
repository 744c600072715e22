"""From the last plan to a first schedule for the plant as it is now."""

import numpy as np

from reschedd.planning.problem.frame import Placement
from reschedd.planning.rescheduling.model import Model
from reschedd.planning.rescheduling.stability import OTHER_MACHINE
from reschedd.solver.model.problem import Problem, Schedule, cheapest
from reschedd.solver.model.tables import FROZEN, NEVER, NONE, PINNED, Ints
from reschedd.solver.repair.repair import repair


def first_schedule(model: Model) -> tuple[Model, Schedule]:
    """Pins and frozen steps that cannot hold are thawed, so that they do not hold up those that can."""
    wished, thawed = model.promises.placement, np.zeros(len(model.layout.steps), np.bool_)
    schedule = mend(model, wished)
    for last_round in (False, True):
        operations, reached = model.problem.operations, model.placement(schedule)
        delay = (schedule.slots["start"] - np.maximum(operations["target"], 0)) * (
            schedule.slots["option"] != NONE
        )
        pins = (operations["anchor"] == PINNED) & (delay > 0)
        frozen = (operations["anchor"] == FROZEN) & (delay > OTHER_MACHINE)
        if not pins.any() and not frozen.any():
            break
        in_the_way = _frozen_in_the_way(model.problem, reached, schedule.slots["end"], pins)
        thawed = thawed | frozen | (pins if last_round or not in_the_way.any() else in_the_way)
        # Its twins on the order's other routings thaw too, or they would draw the order over there.
        untaken = (schedule.slots["option"] == NONE) & (operations["anchor"] == PINNED)
        thawed |= untaken & np.isin(operations["order"], operations["order"][thawed])
        model = Model(model.layout, model.promises, model.begun_changeovers, thawed)
        starts = np.where(wished.starts < NEVER, wished.starts, reached.starts)
        starts = np.where(thawed & (reached.starts < NEVER), operations["target"], starts)
        schedule = cheapest(mend(model, Placement(starts, reached.machines)), _replay(model, reached))
    return model, schedule


def _frozen_in_the_way(problem: Problem, reached: Placement, ends: Ints, pins: np.ndarray) -> np.ndarray:
    """Frozen steps that go before a missed pin on its machine, or hold resources at the pinned time."""
    operations, in_the_way = problem.operations, np.zeros(len(pins), np.bool_)
    frozen = np.flatnonzero(operations["anchor"] == FROZEN)
    staffed = operations["last_use"] > operations["first_use"]
    for pin in np.flatnonzero(pins):
        rivals = reached.machines[frozen] == reached.machines[pin]
        rivals |= staffed[pin] & staffed[frozen] & (ends[frozen] > operations["target"][pin])
        in_the_way[frozen[rivals & (reached.starts[frozen] < reached.starts[pin])]] = True
    return in_the_way


def mend(model: Model, wished: Placement) -> Schedule:
    """A schedule with the wished sequences.

    If they delay work much or leave new work late, looser ones are tried too.
    """
    return repair(model.problem, wished.starts, model.options_for(wished), patience=OTHER_MACHINE)


def _replay(model: Model, placement: Placement) -> Schedule:
    return repair(model.problem, placement.starts, model.options_for(placement))
