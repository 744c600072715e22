"""Which routings an order can take, given what the floor has reported."""

from collections.abc import Mapping
from typing import NamedTuple

from reschedd.plant.events import MAIN_ROUTING, Machine, Operation, Order, Product
from reschedd.plant.routing import predecessors_of
from reschedd.plant.snapshot import Route


class LastReport(NamedTuple):
    """Where and when an operation was last reported."""

    machine: str | None
    time: int


def routes_of(order: Order, product: Product | None) -> tuple[Route, ...]:
    if order.operations:
        return (_route("", order.operations),)
    if product is None:
        return ()
    routings = {MAIN_ROUTING: product.operations} if product.operations else {}
    routings |= {routing.id: routing.operations for routing in product.routings}
    return tuple(
        _route(name if product.routings else "", operations)
        for name, operations in routings.items()
        if order.routing in (None, name)
    )


def _route(name: str, operations: tuple[Operation, ...]) -> Route:
    predecessors = predecessors_of(operations)
    by_id = {operation.id: operation for operation in operations}
    return Route(name, tuple(by_id[each] for each in predecessors), predecessors)


def machines_for(operation: Operation, machines: Mapping[str, Machine]) -> set[str]:
    named = {option.machine for option in operation.options if option.machine}
    centers = {option.work_center for option in operation.options if option.work_center}
    return (
        named | {each.id for each in machines.values() if each.work_center in centers} if centers else named
    )


def narrowed(
    routes: tuple[Route, ...], reported: Mapping[str, LastReport], machines: Mapping[str, Machine]
) -> tuple[Route, ...]:
    """The route that best fits the operations and machines `reported`, and those the same up to there.

    Between equals, the latest report shows which one the floor has gone over to.
    """
    if len(routes) < 2 or not reported:
        return routes

    def fit(route: Route) -> tuple[int, int, int]:
        begun = [operation for operation in route.operations if operation.id in reported]
        placed = sum(reported[each.id].machine in machines_for(each, machines) for each in begun)
        return len(begun), placed, max((reported[each.id].time for each in begun), default=0)

    best = _begun(max(routes, key=fit), reported)
    return tuple(route for route in routes if _begun(route, reported) == best)


def _begun(route: Route, reported: Mapping[str, object]) -> dict[str, tuple[Operation, tuple[str, ...]]]:
    """The reported operations and all that comes before them."""
    wanted, begun = set(reported), {}
    for operation in reversed(route.operations):
        if operation.id in wanted:
            begun[operation.id] = (operation, route.predecessors[operation.id])
            wanted.update(route.predecessors[operation.id])
    return begun
