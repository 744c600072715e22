"""What explanations, dispatch lists and the page all look up in a plan and its plant."""

from collections.abc import Iterable

from reschedd.planning.plan import Obstacle, OrderResult, Plan, Unscheduled
from reschedd.plant.events import MAIN_ROUTING
from reschedd.plant.snapshot import PlantOrder, Route

_KNOCK_ON = (Obstacle.PREDECESSOR, Obstacle.INCOMPLETE_ORDER)


def result_of(plan: Plan, order: str) -> OrderResult | None:
    return next((result for result in plan.orders if result.order == order), None)


def route_of(order: PlantOrder, result: OrderResult | None) -> Route | None:
    taken = (result.routing if result else "") or MAIN_ROUTING
    return next((route for route in order.routes if route.id == taken), next(iter(order.routes), None))


def root_obstacles(unscheduled: Iterable[Unscheduled]) -> dict[str, list[Unscheduled]]:
    """For each order, the entries that do not merely follow from another; failing those, its first."""
    entries: dict[str, list[Unscheduled]] = {}
    for entry in unscheduled:
        entries.setdefault(entry.order, []).append(entry)
    return {
        order: [entry for entry in own if entry.obstacle not in _KNOCK_ON] or own[:1]
        for order, own in entries.items()
    }


def root_reasons(plan: Plan) -> dict[str, str]:
    """For each order with unscheduled work, the reason to give where there is room for one."""
    return {order: roots[0].reason for order, roots in root_obstacles(plan.unscheduled).items()}
