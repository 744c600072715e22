"""From a plant to its scope: the orders are compiled, and what cannot be planned is taken out."""

from collections.abc import Callable, Mapping

from reschedd.planning.changes import Key
from reschedd.planning.plan import Obstacle, PlannedOperation
from reschedd.planning.problem.fitting import block_unfitting
from reschedd.planning.problem.holds import Holder, block_held, holders_of
from reschedd.planning.problem.material_allocation import share_out
from reschedd.planning.problem.open_time import Horizon, open_hours
from reschedd.planning.problem.order_cache import OrderCache
from reschedd.planning.problem.scope import Jobs, Scope, block_cycles, block_densely_linked, block_followers
from reschedd.plant.snapshot import Plant


def scope_of(
    plant: Plant, now: int, cache: OrderCache, horizon: Horizon, before: Mapping[Key, PlannedOperation]
) -> Scope:
    """With nothing taken out yet. `before` is the last plan."""
    equipment, orders = cache.equipment, cache.orders(plant, now)
    running = cache.running.at(plant, equipment, orders, now, before)
    hours = open_hours(plant, now, equipment.sites.profiles.names, horizon)
    making = (each for steps in running.values() for each in steps.values())
    stock = cache.stock.at(plant, equipment.materials, now, making)
    return Scope(plant, now, equipment, hours, stock, Jobs(orders, running))


def narrow(
    scope: Scope, excluded: Mapping[str, str], last_machine: Callable[[str, str], str]
) -> list[Holder]:
    """Block what cannot be planned, and the `excluded` orders, each with its reason."""
    for name in excluded.keys() & scope.plant.orders.keys():
        scope.jobs[name].block_all(Obstacle.NO_TIME, excluded[name])
    block_cycles(scope.jobs)
    block_densely_linked(scope.jobs)
    block_unfitting(scope)
    block_followers(scope.plant, scope.jobs)
    holders = holders_of(scope, last_machine)
    block_held(scope, holders)  # before stock is shared out, so that none is kept for such work
    share_out(scope)
    block_held(scope, holders)
    return holders
