"""The seven money criteria of Korobiichuk et al. (2022): as rates for the solver, and as totals of a plan.

The paper names them without formulas. Ours are in docs/planning.md.
"""

from typing import Final

import numpy as np

from reschedd.planning.plan import Money
from reschedd.planning.problem.equipment import Equipment
from reschedd.planning.problem.packing import Packer
from reschedd.plant.settings import HOUR, Objective, ProfitWeights
from reschedd.plant.snapshot import PlantOrder
from reschedd.solver.model import tables
from reschedd.solver.model.tables import NEVER, Floats, Ints, Rows

STAKE: Final = Packer(  # what depends on an order's end; money is for the whole order
    due=np.int64,  # epoch seconds, or NEVER
    fresh_from=np.int64,  # epoch seconds, or 0
    weight=np.float64,
    revenue=np.float64,
    late_penalty=np.float64,  # an hour
    storage=np.float64,  # an hour
    delivery=np.float64,
    disposal=np.float64,
    scrapped=np.float64,  # the disposal of the scrap reported so far
    single_shop=np.bool_,
)


def stake_of(order: PlantOrder) -> tuple[float, ...]:
    definition, product = order.order, order.product
    quantity, due = definition.quantity, definition.due
    price, penalty, storage, delivery, disposal = (
        (product.price, product.late_penalty, product.storage_cost, product.delivery_cost, product.waste_cost)
        if product
        else (0.0,) * 5
    )
    shelf_life, sold = product.shelf_life if product else None, quantity - order.shortfall
    return (
        NEVER if due is None else due,
        0 if due is None or shelf_life is None else due - shelf_life,
        definition.weight,
        sold * (price if definition.price is None else definition.price),
        quantity * penalty if definition.late_penalty is None else definition.late_penalty,
        sold * storage,
        sold * delivery,
        disposal_of(order),
        disposal * sum(progress.scrap for progress in order.progress.values()),
        definition.single_shop,
    )


def disposal_of(order: PlantOrder) -> float:
    """What it costs to throw the whole order away."""
    return order.order.quantity * order.product.waste_cost if order.product else 0.0


def period_end(weights: ProfitWeights, now: int) -> int:
    """The end of the planning period in seconds from now, or NEVER."""
    if weights.period_end is not None:
        return max(0, weights.period_end - now)
    return weights.period or NEVER


def order_table(stakes: Rows, whole: np.ndarray, objective: Objective, now: int) -> Rows:
    """The solver's orders. One that cannot be planned `whole` has no end, so its end costs nothing."""
    weights, orders = objective.profit or ProfitWeights(), tables.rows(tables.ORDER, len(stakes))
    dated = whole & (stakes["due"] < NEVER)
    orders["due"] = np.where(dated, stakes["due"] - now, NEVER)
    orders["weight"] = whole * stakes["weight"]
    orders["single_shop"] = stakes["single_shop"]
    late = objective.tardiness * stakes["weight"] + weights.late_penalties * stakes["late_penalty"]
    early = objective.earliness * stakes["weight"] + weights.finished_goods * stakes["storage"]
    orders["late_rate"], orders["early_rate"] = dated * late / HOUR, dated * early / HOUR
    if objective.profit:
        fresh_from = np.maximum(0, stakes["fresh_from"] - now)
        revenue = weights.revenue * stakes["revenue"] * whole * (fresh_from <= period_end(weights, now))
        orders["spoil_cost"] = (fresh_from > 0) * (revenue + weights.waste * stakes["disposal"] * whole)
        orders["fresh_from"] = np.where(orders["spoil_cost"] > 0, fresh_from, 0)
        orders["period_cost"] = revenue if period_end(weights, now) < NEVER else 0
    return orders


def option_costs(equipment: Equipment, machines: Ints, work: Ints, defect_costs: Floats) -> Floats:
    """The weighed money of each option. It may be below zero, since a working machine is not idle."""
    weights = equipment.profit
    hourly = weights.production * equipment.running_costs - weights.idle * equipment.idle_costs
    return np.asarray(hourly[machines] * work / HOUR + weights.waste * defect_costs)


def idle_rate(equipment: Equipment, open_shares: Floats) -> float:
    """The cost of idle machines for each second of makespan, where there is no planning period."""
    return float(equipment.profit.idle * (equipment.idle_costs * open_shares).sum() / HOUR)


def lot_rates(weights: ProfitWeights, supplies: Rows, end: int) -> tuple[Floats, Floats]:
    """The solver's `storage_rate` and `waste_cost`, in a period that lasts until `end`."""
    wasted = (supplies["expires"] < NEVER) & (supplies["expires"] <= end)
    return weights.raw_storage * supplies["storage_cost"] / HOUR, wasted * weights.waste * supplies[
        "waste_cost"
    ]


def of_orders(stakes: Rows, ends: Ints, period_ends: int) -> Money:
    """The amounts that follow from the orders' ends, which are epoch seconds or NEVER."""
    whole = ends < NEVER
    lateness = np.where(whole & (stakes["due"] < NEVER), ends - stakes["due"], 0) / HOUR
    spoiled = whole & (ends < stakes["fresh_from"])
    return Money(
        revenue=float(stakes["revenue"][whole & ~spoiled & (ends <= period_ends)].sum()),
        late_penalties=float(stakes["late_penalty"] @ np.maximum(lateness, 0)),
        waste=float(stakes["disposal"][spoiled].sum() + stakes["scrapped"].sum()),
        finished_goods=float(stakes["storage"] @ np.maximum(-lateness, 0) + stakes["delivery"][whole].sum()),
    )


def of_stock(supplies: Rows, left: Floats, unit_seconds: Floats, end: int) -> Money:
    """Storage and expiry in a period that lasts until `end`, in seconds from now.

    For each lot, `left` is what is never drawn and `unit_seconds` how long the rest was stored.
    """
    gone = np.minimum(supplies["expires"], end)
    left = left * ((supplies["arrives"] < gone) & (gone < NEVER))
    return Money(
        waste=float(supplies["waste_cost"] @ (left * (supplies["expires"] <= end))),
        raw_storage=float(
            supplies["storage_cost"] @ (unit_seconds + left * (gone - supplies["arrives"])) / HOUR
        ),
    )


def of_idle_time(equipment: Equipment, idle_seconds: Floats) -> Money:
    return Money(idle=float(equipment.idle_costs @ idle_seconds / HOUR))


def total(*parts: Money) -> Money:
    revenue, *costs = (sum(terms) for terms in zip(*map(_terms, parts), strict=True))
    return Money(*(revenue, *costs, revenue - sum(costs)))


def weighed_costs(weights: ProfitWeights, money: Money) -> float:
    """The weighted sum of the six criteria that are costs."""
    return sum(weight * term for weight, term in zip(_terms(weights)[1:], _terms(money)[1:], strict=True))


def _terms(of: Money | ProfitWeights) -> tuple[float, ...]:
    return of.revenue, of.late_penalties, of.production, of.idle, of.waste, of.finished_goods, of.raw_storage
