"""The steps that a schedule places, as columns in the order of their starts."""

from typing import NamedTuple

import numpy as np

from reschedd.planning.rescheduling.model import Model
from reschedd.solver.decoding.decoder import changeovers_of
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.tables import NONE, PLACED, Floats, Ints


class Placed(NamedTuple):
    """Times are seconds from now."""

    rows: Ints  # in the layout's steps
    positions: Ints  # the other way round; NONE for a step that is not placed
    options: Ints
    machines: Ints
    changeover_starts: Ints
    starts: Ints
    ends: Ints
    work: Ints  # in a load, that of its longest member
    changeovers: Ints  # working seconds
    changeover_prices: Floats
    resumed: dict[int, int]  # by position, the changeover under way that it completes, in the model's list


def placed_of(model: Model, schedule: Schedule) -> Placed:
    slots, options = schedule.slots, model.problem.options
    rows = schedule.sequence[slots["fault"][schedule.sequence] == PLACED]
    rows = rows[np.argsort(slots["start"][rows], kind="stable")]
    positions = np.full(len(slots), NONE)
    positions[rows] = np.arange(len(rows))
    chosen = slots["option"][rows].astype(np.int64)
    changeovers, prices = changeovers_of(model.problem, schedule)
    placed = Placed(
        rows,
        positions,
        chosen,
        options["machine"][chosen].astype(np.int64),
        slots["changeover_start"][rows],
        slots["start"][rows],
        slots["end"][rows],
        options["work"][chosen] if schedule.outcome is None else schedule.outcome.rows["work"][rows],
        changeovers[rows],
        prices[rows],
        {},
    )
    if model.begun_changeovers:
        _resume_changeovers(model, schedule, placed)
    return placed


def _resume_changeovers(model: Model, schedule: Schedule, placed: Placed) -> None:
    """A machine's first step shows when its changeover began, if that is the one under way."""
    working = np.flatnonzero(placed.work > 0)
    firsts = np.full(len(model.problem.machines), len(placed.rows))
    np.minimum.at(firsts, placed.machines[working], working)
    for number, begun in enumerate(model.begun_changeovers):
        first = int(firsts[begun.machine])
        if first < len(placed.rows) and model.problem.options["family"][placed.options[first]] == begun.setup:
            members = np.array([first])
            if (
                schedule.outcome is not None
                and (load := schedule.outcome.rows["load"][placed.rows[first]]) != NONE
            ):
                members = np.flatnonzero(schedule.outcome.rows["load"][placed.rows] == load)
                first = int(placed.positions[load])
            placed.changeover_starts[members], placed.resumed[first] = (
                begun.since - model.layout.scope.now,
                number,
            )
