"""What a plan costs, term by term. These come from the plan itself, not from the solver's sums."""

import numpy as np

from reschedd.planning.columns import ABSENT
from reschedd.planning.plan import Kpis, Money
from reschedd.planning.problem import money
from reschedd.planning.rescheduling.model import Model
from reschedd.planning.result.draws import Pegging, unit_seconds
from reschedd.planning.result.order_results import OrderResults
from reschedd.planning.result.placed import Placed
from reschedd.plant.settings import HOUR
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.tables import NEVER, NONE, Ints


def kpis_of(
    model: Model, schedule: Schedule, placed: Placed, results: OrderResults, pegging: Pegging
) -> Kpis:
    equipment, terms = model.layout.scope.equipment, model.layout.terms[0]
    weights, lateness = results.columns.numbers("weight"), results.columns.numbers("lateness")
    tardiness = float((weights * lateness.clip(0)).sum()) / HOUR
    earliness = float((weights * (-lateness).clip(0)).sum()) / HOUR
    left_out = results.columns.numbers("end") == ABSENT
    from_first = terms["backward"] and not terms["makespan_floor"] and len(placed.starts)
    makespan = (results.last_end - (int(placed.starts[0]) if from_first else 0)) / HOUR
    changeover, stability, objective = (
        int(placed.changeovers.sum()) / HOUR,
        model.stability(schedule),
        equipment.objective,
    )
    cost = (
        objective.tardiness * tardiness
        + objective.earliness * earliness
        + objective.makespan * makespan
        + objective.changeover * changeover
        + objective.stability * stability
    )
    totals = _money(model, schedule, placed, results, pegging) if objective.profit else None
    if totals:
        cost += money.weighed_costs(equipment.profit, totals) - equipment.profit.revenue * totals.revenue
    return Kpis(
        cost=cost,
        tardiness=tardiness,
        earliness=earliness,
        makespan=makespan,
        changeover=changeover,
        stability=stability,
        late_orders=int(np.count_nonzero(lateness > 0)),
        unscheduled_orders=int(np.count_nonzero(left_out)),
        unscheduled_weight=float(weights[left_out].sum()),
        money=totals,
    )


def _money(
    model: Model, schedule: Schedule, placed: Placed, results: OrderResults, pegging: Pegging
) -> Money:
    scope, period_end = model.layout.scope, int(model.layout.terms["period_end"][0])
    ends, work = results.columns.numbers("end"), _machine_time(schedule, placed)
    stakes = scope.jobs.orders.stakes.take(results.jobs)
    return money.total(
        money.of_orders(stakes, np.where(ends == ABSENT, NEVER, ends), scope.now + period_end),
        money.of_stock(pegging.supplies, pegging.left, unit_seconds(pegging, placed), period_end),
        _of_work(model, placed, work),
        _of_idle_time(model, placed, work, period_end if period_end < NEVER else results.last_end),
    )


def _machine_time(schedule: Schedule, placed: Placed) -> Ints:
    """Each placed step's working seconds. A load counts once, with its first member."""
    if schedule.outcome is None:
        return placed.work
    loads = schedule.outcome.rows["load"][placed.rows]
    return np.where((loads == NONE) | (loads == placed.rows), placed.work, 0)


def _running_time(model: Model) -> Ints:
    """By machine, the working seconds that its running work has left. A load counts once."""
    equipment = model.layout.scope.equipment
    seconds = np.zeros(len(equipment.machines), np.int64)
    for *_, planned in model.layout.running:
        if (row := equipment.machine_rows.get(planned.machine)) is not None:
            seconds[row] = max(seconds[row], planned.work) if planned.load else seconds[row] + planned.work
    return seconds


def _of_work(model: Model, placed: Placed, work: Ints) -> Money:
    layout, rates = model.layout, model.layout.scope.equipment.running_costs
    production = (
        rates[placed.machines] @ work + rates @ _running_time(model)
    ) / HOUR + placed.changeover_prices.sum()
    waste = layout.structure.choices["defect_cost"][model.options.choices[placed.options]].sum()
    for _, option, planned in layout.running:
        waste += option.defect_rate * money.disposal_of(layout.scope.plant.orders[planned.order])
    return Money(production=float(production), waste=float(waste))


def _of_idle_time(model: Model, placed: Placed, work: Ints, end: int) -> Money:
    """Open time up to `end` that is not spent on an operation. A changeover is idle time."""
    layout, hours = model.layout, model.layout.scope.hours
    worked = np.where(placed.ends <= end, work, 0)
    for row in np.flatnonzero((placed.starts < end) & (end < placed.ends)):
        calendar = model.problem.options["calendar"][placed.options[row]]
        worked[row] = min(
            work[row], hours.open_until(calendar, end) - hours.open_until(calendar, placed.starts[row])
        )
    calendars, owners = np.unique(layout.machines["calendar"], return_inverse=True)
    opened = np.array([hours.open_until(calendar, end) for calendar in calendars], np.float64)[owners]
    idle = opened - np.bincount(placed.machines, worked, len(opened)) - _running_time(model)
    return money.of_idle_time(layout.scope.equipment, np.maximum(idle, 0))
