"""From a plant to its problem and a first schedule."""

from collections.abc import Container, Mapping
from typing import Final, NamedTuple

from reschedd.planning.plan import Obstacle
from reschedd.planning.problem import money
from reschedd.planning.problem.material_allocation import demand_of, share_out
from reschedd.planning.problem.open_time import FIRST_HORIZON, LAST_HORIZON, open_hours
from reschedd.planning.problem.order_cache import OrderCache
from reschedd.planning.problem.scope import Scope, block_followers, block_unfitting, in_order_of_links
from reschedd.planning.problem.tables import Layout
from reschedd.planning.rescheduling.baseline import Baseline
from reschedd.planning.rescheduling.model import Model
from reschedd.planning.rescheduling.repair import first_schedule
from reschedd.planning.rescheduling.running_changeovers import setups_under_way
from reschedd.plant.limits import LAST_INSTANT
from reschedd.plant.snapshot import Plant
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.tables import NEVER, NO_TIME

_ROOM: Final = 2  # the search may use this many times the time that the first schedule takes


class Draft(NamedTuple):
    model: Model
    schedule: Schedule
    horizon: int  # how far the next draft should expect to need open time


class Footing(NamedTuple):
    """What a draft starts from, besides the plant."""

    book: OrderCache
    baseline: Baseline
    unsearched: Container[str] = ()
    horizon: int = FIRST_HORIZON


def draft(plant: Plant, now: int, footing: Footing, excluded: Mapping[str, str] | None = None) -> Draft:
    """Calendars are laid out only so far ahead, and further whenever that proves too short.

    `excluded` gives orders to leave unscheduled, each with the reason.
    """
    horizon, excluded = footing.horizon, dict(excluded or {})
    while True:
        model, schedule = first_schedule(_model(plant, now, footing, horizon, excluded))
        needed = _horizon_needed(model, schedule)
        if needed > horizon and model.layout.scope.hours.bounded:
            horizon = needed
        elif endless := _endless_orders(model, schedule):
            excluded |= dict.fromkeys(endless, "it would not end before the year 2200")
        else:
            return Draft(model, schedule, needed)


def _model(plant: Plant, now: int, footing: Footing, horizon: int, excluded: Mapping[str, str]) -> Model:
    equipment, baseline = footing.book.equipment, footing.baseline
    jobs = footing.book.jobs(plant, now, baseline.operations)
    hours = open_hours(plant, now, equipment.profiles.names, horizon)
    for name in jobs.keys() & excluded.keys():
        jobs[name].block_all(Obstacle.NO_TIME, excluded[name])
    jobs = in_order_of_links(jobs)
    block_unfitting(plant, equipment, hours, jobs)
    block_followers(plant, jobs)
    share_out(plant, equipment, jobs, now)
    demand = demand_of(jobs.values())  # first, so that what may be bought does not change with the freeze
    baseline.hold_routings(jobs, plant.settings, now, footing.unsearched)
    layout = Layout(Scope(plant, now, equipment, hours, jobs, demand))
    return Model(layout, baseline.promises(layout, footing.unsearched), setups_under_way(layout, baseline))


def _endless_orders(model: Model, schedule: Schedule) -> list[str]:
    ends = schedule.slots["end"]
    too_late = (ends > LAST_INSTANT - model.layout.scope.now) & (ends < NEVER)
    return [model.layout.frame.orders[row] for row in model.problem.operations["order"][too_late]]


def _horizon_needed(model: Model, schedule: Schedule) -> int:
    scope, ends, dues = model.layout.scope, schedule.slots["end"], model.problem.orders["due"]
    reach = [_ROOM * ends[ends < NEVER].max(initial=0), model.problem.terms["makespan_floor"][0]]
    if (schedule.slots["fault"] == NO_TIME).any():
        reach.append(4 * scope.hours.horizon)
    if model.problem.terms["backward"][0]:
        reach.append(dues[dues < NEVER].max(initial=0))
    if (period_end := money.period_end(scope.equipment.profit, scope.now)) < NEVER:
        reach.append(period_end)
    horizon = FIRST_HORIZON
    while horizon < min(max(reach), LAST_HORIZON):
        horizon *= 2
    return horizon
