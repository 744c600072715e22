"""What a plan costs, term by term. These come from the plan itself, not from the solver's sums."""

from collections.abc import Sequence

import numpy as np

from reschedd.planning.plan import Kpis, Money, OrderResult
from reschedd.planning.problem import money
from reschedd.planning.problem.stock import StockLedger
from reschedd.planning.problem.tables import Layout, stakes_of
from reschedd.planning.rescheduling.model import Model
from reschedd.planning.result.placed import Placed
from reschedd.plant.settings import HOUR
from reschedd.solver.model.tables import NEVER


def kpis_of(
    model: Model, placed: Placed, orders: Sequence[OrderResult], ledger: StockLedger, stability: float
) -> Kpis:
    layout, equipment = model.layout, model.layout.scope.equipment
    objective, terms = equipment.objective, layout.terms[0]
    late = [each.weight * each.lateness for each in orders if each.lateness > 0]
    earliness = sum(each.weight * -each.lateness for each in orders if each.lateness < 0) / HOUR
    left_out = [each.weight for each in orders if each.end is None]
    last = int(placed.ends.max(initial=terms["makespan_floor"]))
    from_first = terms["backward"] and not terms["makespan_floor"] and len(placed.starts)
    makespan = (last - (int(placed.starts[0]) if from_first else 0)) / HOUR
    changeover = int(equipment.changeovers["work"][placed.changeovers].sum()) / HOUR
    cost = (
        objective.tardiness * sum(late) / HOUR
        + objective.earliness * earliness
        + objective.makespan * makespan
        + objective.changeover * changeover
        + objective.stability * stability
    )
    totals = _money(layout, placed, orders, ledger, last) if objective.profit else None
    if totals:
        cost += money.weighed_costs(equipment.profit, totals) - equipment.profit.revenue * totals.revenue
    return Kpis(
        cost=cost,
        tardiness=sum(late) / HOUR,
        earliness=earliness,
        makespan=makespan,
        changeover=changeover,
        stability=stability,
        late_orders=len(late),
        unscheduled_orders=len(left_out),
        unscheduled_weight=float(sum(left_out)),
        money=totals,
    )


def _money(
    layout: Layout, placed: Placed, orders: Sequence[OrderResult], ledger: StockLedger, last: int
) -> Money:
    scope, period_end = layout.scope, int(layout.terms["period_end"][0])
    stakes = stakes_of([scope.jobs[each.order] for each in orders])
    ends = np.array([NEVER if each.end is None else each.end for each in orders], np.int64)
    return money.total(
        money.of_orders(stakes, ends, scope.now + period_end),
        money.of_stock(scope.plant, ledger, period_end),
        _of_work(layout, placed),
        _of_idle_time(layout, placed, period_end if period_end < NEVER else last),
    )


def _of_work(layout: Layout, placed: Placed) -> Money:
    plant, equipment = layout.scope.plant, layout.scope.equipment
    production = placed.choices["running_cost"].sum() + equipment.changeover_prices[placed.changeovers].sum()
    waste = placed.choices["defect_cost"].sum()
    for _, option, planned in layout.running:
        order, machine = plant.orders[planned.order], plant.machines.get(planned.machine)
        production += machine.running_cost * planned.work / HOUR if machine else 0.0
        waste += option.defect_rate * money.disposal_of(order)
    return Money(production=float(production), waste=float(waste))


def _of_idle_time(layout: Layout, placed: Placed, end: int) -> Money:
    """Open time up to `end` that is not spent on an operation. A changeover is idle time."""
    equipment, hours, choices = layout.scope.equipment, layout.scope.hours, placed.choices
    worked = np.where(placed.ends <= end, choices["work"], 0)
    for row in np.flatnonzero((placed.starts < end) & (end < placed.ends)):
        calendar = hours.calendar_of[choices["profile"][row]]
        worked[row] = hours.open_until(calendar, end) - hours.open_until(calendar, placed.starts[row])
    idle = np.array([hours.open_until(calendar, end) for calendar in layout.machines["calendar"]], np.float64)
    idle -= np.bincount(choices["machine"], worked, len(idle))
    for running in layout.running:
        if (machine := equipment.machine_rows.get(running.planned.machine)) is not None:
            idle[machine] -= running.planned.work
    return money.of_idle_time(equipment, np.maximum(idle, 0))
