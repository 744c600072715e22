"""An order in the terms of the solver's rows. None of it depends on the time, so it is made once and kept."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reschedd.planning.plan import Obstacle, Unscheduled
from reschedd.planning.problem.equipment import Equipment
from reschedd.planning.problem.money import STAKE, stake_of
from reschedd.planning.problem.packing import Packer
from reschedd.planning.problem.routings import compile_routing
from reschedd.planning.problem.steps import CompiledRouting
from reschedd.plant.events import Operation, OrderState, ProgressState
from reschedd.plant.snapshot import Plant, PlantOrder

FACTS = Packer(  # what a repair asks of all orders at once; times are epoch seconds
    mark=np.int64,  # changes with its dates, weight, quantity or product
    seed=np.int64,  # a number that only its id decides
    product=np.int64,  # a label
    routing=np.int64,  # the label of its first routing
    routes=np.int64,  # how many have steps to place
    ready=np.int64,  # when the waits of its finished operations end
    floor=np.int64,  # the same for those that nothing follows
    release=np.int64,  # the latest that any step has, pins included
    length=np.int64,  # the most that the least work and the waits of a routing add up to
    firsts=np.int64,  # how many steps follow no other, over all routings
    lasts=np.int64,  # and how many no other follows
    demands=np.int64,  # rows of FLOW
    outputs=np.int64,
    quantity=np.float64,
    shortfall=np.float64,
    whole=np.bool_,  # none of its steps is unscheduled
    open=np.bool_,
    held=np.bool_,
    begun=np.bool_,  # it has running work, or finished work with ties
    paused=np.bool_,
    pinned=np.bool_,
    maker=np.bool_,  # a step of it produces stock
)
FLOW = Packer(material=np.int64, quantity=np.float64)


@dataclass(frozen=True, slots=True)
class CompiledOrder:
    source: PlantOrder
    paths: tuple[CompiledRouting, ...]  # those that can be planned whole, or else one that cannot
    running: tuple[Operation, ...]  # predecessors first
    after: tuple[str, ...]  # the orders that its steps wait for
    sites: tuple[int, ...]  # where they can run
    stake: bytes  # a row of STAKE
    facts: bytes  # a row of FACTS
    demand: bytes  # rows of FLOW
    output: bytes


def compile_order(plant: Plant, equipment: Equipment, order: PlantOrder, now: int) -> CompiledOrder:
    definition, paths = order.order, _paths(plant, equipment, order, now)
    operations = (
        [*(order.routes[0].operations if order.routes else ()), *order.dropped] if order.progress else []
    )
    begun = [(each, order.progress[each.id]) for each in operations if each.id in order.progress]
    running = tuple(each for each, progress in begun if progress.state is ProgressState.STARTED)
    waits = {each.id: progress.end + each.wait for each, progress in begun if progress.end}
    followed = {name for names in order.routes[0].predecessors.values() for name in names} if waits else set()
    steps, demand, output = (
        [step for path in paths for step in path.steps],
        most_needed(paths),
        least_made(paths),
    )
    marked = (definition.due, definition.release, definition.weight, definition.quantity, definition.product)
    facts = FACTS.pack(
        zlib.crc32(repr(marked).encode()),
        zlib.crc32(order.id.encode()),
        equipment.labels[definition.product or ""],
        paths[0].label,
        len(paths) if steps else 0,
        max(waits.values(), default=0),
        max((end for name, end in waits.items() if name not in followed), default=0),
        max([max(step.release, step.pinned_start or 0) for step in steps], default=0),
        max(sum([step.least_work + step.wait for step in path.steps]) for path in paths),
        sum([not step.upstream.waiting for step in steps]),
        len(steps)
        - sum(len({name for step in path.steps for name in step.upstream.waiting}) for path in paths),
        len(demand),
        len(output),
        definition.quantity,
        order.shortfall,
        not paths[0].unscheduled,
        order.state is OrderState.OPEN,
        order.state is OrderState.HELD,
        bool(running) or any(path.ties for path in paths),
        any(progress.state is ProgressState.PAUSED for _, progress in begun),
        bool(order.pins),
        any(each.produces for route in order.routes[:1] for each in route.operations),
    )
    return CompiledOrder(
        source=order,
        paths=paths,
        running=running,
        after=tuple(dict.fromkeys(definition.after)) if steps else (),
        sites=tuple({choice.site for step in steps for choice in step.choices}),
        stake=STAKE.pack(*stake_of(order)),
        facts=facts,
        demand=FLOW.pack_all(demand.items()),
        output=FLOW.pack_all(output.items()),
    )


def most_needed(paths: Sequence[CompiledRouting]) -> dict[int, float]:
    """Of each material, whichever of an order's routings is taken."""
    if len(paths) == 1:
        return paths[0].demand
    materials = dict.fromkeys(material for path in paths for material in path.demand)
    return {material: max(path.demand.get(material, 0.0) for path in paths) for material in materials}


def least_made(paths: Sequence[CompiledRouting]) -> dict[int, float]:
    """Of each material that all of an order's routings make."""
    if len(paths) == 1:
        return paths[0].output
    least = {material: min(path.output.get(material, 0.0) for path in paths) for material in paths[0].output}
    return {material: quantity for material, quantity in least.items() if quantity}


def _paths(plant: Plant, equipment: Equipment, order: PlantOrder, now: int) -> tuple[CompiledRouting, ...]:
    if order.state not in (OrderState.OPEN, OrderState.HELD):
        return (CompiledRouting(order.id),)
    if not order.routes:
        return (_undefined(order),)
    paths = [compile_routing(plant, equipment, order, route, now) for route in order.routes]
    if len(paths) == 1:
        return (paths[0],)
    whole = [path for path in paths if not path.unscheduled] or paths[:1]
    pins = [sum(step.pinned for step in path.steps) for path in whole]
    chosen = [path for path, count in zip(whole, pins, strict=True) if count == max(pins)]
    # A routing whose work is all running or finished is the one that the floor took.
    return tuple(next(([path] for path in chosen if not path.steps), chosen))


def _undefined(order: PlantOrder) -> CompiledRouting:
    definition, path = order.order, CompiledRouting(order.id)
    if order.product is None and definition.product:
        reason = f"product {definition.product} is unknown"
    else:
        reason = f"product {definition.product} has no routing {definition.routing}"
    path.unscheduled = [Unscheduled(order.id, "", reason, Obstacle.UNKNOWN_PRODUCT)]
    return path
