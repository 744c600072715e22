"""From a plant to its problem and a first schedule."""

from collections.abc import Container, Mapping
from itertools import count
from typing import Final, NamedTuple

import numpy as np

from reschedd.planning.problem.horizon import ROOM, horizon_for, lies_in_skipped_time
from reschedd.planning.problem.narrowing import narrow, scope_of
from reschedd.planning.problem.open_time import FIRST_HORIZON, Horizon
from reschedd.planning.problem.order_cache import OrderCache
from reschedd.planning.problem.staffing import peaks_of
from reschedd.planning.problem.structure import Selection
from reschedd.planning.problem.tables import Layout
from reschedd.planning.rescheduling.baseline import Baseline
from reschedd.planning.rescheduling.model import Model
from reschedd.planning.rescheduling.repair import first_schedule
from reschedd.planning.rescheduling.running_changeovers import changeovers_under_way
from reschedd.plant.limits import LAST_INSTANT
from reschedd.plant.snapshot import Plant
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.tables import NEVER, NO_TIME, Ints

_SKIPPING_ROUNDS: Final = 7  # work that keeps landing in skipped time then gets all of its calendars


class Draft(NamedTuple):
    model: Model
    schedule: Schedule
    horizon: Horizon  # what the next draft should expect to need


class Footing(NamedTuple):
    """What a draft starts from, besides the plant."""

    book: OrderCache
    baseline: Baseline
    unsearched: Container[str] = ()
    horizon: Horizon = FIRST_HORIZON


def draft(plant: Plant, now: int, footing: Footing, excluded: Mapping[str, str] | None = None) -> Draft:
    """Calendars are laid out only so far ahead, and further whenever that proves too short.

    `excluded` gives orders to leave unscheduled, each with the reason.
    """
    horizon, excluded, rounds = footing.horizon, dict(excluded or {}), count()
    while True:
        model, schedule = first_schedule(_model(plant, now, footing, horizon, excluded))
        hours, busy, reach = model.layout.scope.hours, _busy(schedule), _reach(model, schedule)
        skipping = next(rounds) < _SKIPPING_ROUNDS and not model.layout.scope.equipment.profit.idle
        needed = horizon_for(hours, now, reach, busy if skipping else None)
        if hours.bounded and (needed.length > horizon.length or lies_in_skipped_time(horizon, now, busy)):
            horizon = needed
        elif endless := _endless_orders(model, schedule):
            excluded |= dict.fromkeys(endless, "it would not end before the year 2200")
        else:
            # Work without a place might find one in time that is newly skipped, only to lose it again.
            unplaced = needed.length == horizon.length and (schedule.slots["fault"] == NO_TIME).any()
            return Draft(model, schedule, horizon if unplaced else needed)


def _model(plant: Plant, now: int, footing: Footing, horizon: Horizon, excluded: Mapping[str, str]) -> Model:
    cache, baseline = footing.book, footing.baseline
    scope = scope_of(plant, now, cache, horizon, baseline.operations)
    holders = narrow(scope, excluded, baseline.machine_of)
    # First, so that what may be bought does not change with the freeze.
    demand = scope.jobs.demand().totals(len(scope.stock.materials))
    baseline.hold_routings(scope.jobs, plant.settings, now, footing.unsearched)
    selection = Selection(scope.jobs)
    layout = Layout(scope, selection, cache.structure(selection), holders, demand)
    return Model(
        layout, baseline.promises(layout, footing.unsearched), changeovers_under_way(layout, baseline)
    )


def _busy(schedule: Schedule) -> Ints:
    placed = schedule.slots["end"] < NEVER
    return np.column_stack([schedule.slots["changeover_start"][placed], schedule.slots["end"][placed]])


def _endless_orders(model: Model, schedule: Schedule) -> list[str]:
    ends = schedule.slots["end"]
    too_late = (ends + model.layout.steps["wait"] > LAST_INSTANT - model.layout.scope.now) & (ends < NEVER)
    return [model.layout.frame.orders[row] for row in model.layout.structure.order_of[too_late]]


def _reach(model: Model, schedule: Schedule) -> int:
    """How far ahead open time is needed, in seconds from now."""
    problem, ends, dues = model.problem, schedule.slots["end"], model.problem.orders["due"]
    reach = [ROOM * ends[ends < NEVER].max(initial=0), problem.terms["makespan_floor"][0]]
    if (timeless := schedule.slots["fault"] == NO_TIME).any():
        named = problem.uses.compress(~problem.uses["by_skill"])
        peaks = peaks_of(model.layout.scope)[named["resource"]]
        timeless[named["operation"][(named["units"] > peaks) & (peaks > 0)]] = (
            False  # more time will not help
        )
        reach.append(4 * model.layout.scope.hours.horizon.length * timeless.any())
    if problem.terms["backward"][0]:
        reach.append(dues[dues < NEVER].max(initial=0))
    if problem.terms["period_end"][0] < NEVER:
        reach.append(problem.terms["period_end"][0])
    return int(max(reach))
