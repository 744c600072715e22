"""The steps that a schedule places, as columns in the order of their starts."""

from typing import NamedTuple

import numpy as np

from reschedd.planning.rescheduling.model import Model
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.tables import PLACED, Ints, Rows


class Placed(NamedTuple):
    """Times are seconds from now."""

    rows: Ints  # in the layout's steps
    choices: Rows
    changeover_starts: Ints
    starts: Ints
    ends: Ints
    changeovers: Ints  # rows in the equipment's table, whose row 0 is no changeover


def placed_of(model: Model, schedule: Schedule) -> Placed:
    rows = schedule.sequence[schedule.slots["fault"][schedule.sequence] == PLACED]
    rows = rows[np.argsort(schedule.slots["start"][rows], kind="stable")]
    slots = schedule.slots.take(rows)
    choices, changeover_starts = model.choices.take(slots["option"]), slots["changeover_start"].copy()

    working = np.flatnonzero(choices["work"] > 0)
    queued = working[np.argsort(choices["machine"][working], kind="stable")]
    machine, family = choices["machine"][queued], choices["family"][queued]
    machines, is_first = model.layout.machines.take(machine), np.diff(machine, prepend=-1) != 0
    before = np.where(is_first, machines["family"], np.roll(family, 1))
    changeovers = np.zeros(len(rows), np.int64)
    changeovers[queued] = machines["first_changeover"] + before * machines["families"] + family

    firsts = dict(zip(machine[is_first].tolist(), queued[is_first].tolist(), strict=True))
    for setup in model.setups:
        if setup.machine in firsts and choices["family"][firsts[setup.machine]] == setup.family:
            changeover_starts[firsts[setup.machine]] = setup.since - model.layout.scope.now
    return Placed(rows, choices, changeover_starts, slots["start"], slots["end"], changeovers)
