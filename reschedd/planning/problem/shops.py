"""Narrowing the choices of an order that must stay in one shop."""

from reschedd.planning.plan import Obstacle
from reschedd.planning.problem.equipment import Equipment
from reschedd.planning.problem.steps import Blocked, Choice, Step
from reschedd.plant.snapshot import Plant, PlantOrder


def keep_in_one_shop(
    plant: Plant, equipment: Equipment, order: PlantOrder, steps: list[Step]
) -> tuple[list[Step], dict[str, Blocked]]:
    """Leave the choices in shops that can do every step. Begun work decides the shop, and then pins do."""
    machines_of = equipment.sites.machines_of

    def shop_of(choice: Choice) -> str | None:
        return equipment.machines[machines_of[choice.site][0]].shop

    able = [set(map(shop_of, step.choices)) for step in steps if step.choices]
    if begun := _shop_begun_in(plant, order):
        shops = set(begun)
        reason = f"the order has begun in {_named(begun[0])} and must stay there, where no machine can run it"
    else:
        shops = set.intersection(*able) if able else set()
        reason = "the order must stay in one shop, and no shop can run all of its operations"
    for step in steps:
        pin = order.pins.get(step.id)
        row = equipment.machine_rows.get(pin.machine or "") if pin else None
        for choice in step.choices if row is not None else ():
            if row in machines_of[choice.site] and shop_of(choice) in shops:
                shops = {shop_of(choice)}
    if all(each <= shops for each in able):
        return steps, {}
    narrowed = [
        step._replace(choices=tuple(each for each in step.choices if shop_of(each) in shops))
        for step in steps
    ]
    return narrowed, {step.id: (Obstacle.NO_SHOP, reason) for step in narrowed if not step.choices}


def _shop_begun_in(plant: Plant, order: PlantOrder) -> list[str | None]:
    """The shop where it was last started, in a list that is empty if it never was. A shop may be None."""
    reports = sorted((each.start, each.machine) for each in order.progress.values() if each.machine)
    machines = [plant.known_machine(name) for _, name in reports]
    return [machine.shop for machine in machines if machine][-1:]


def _named(shop: str | None) -> str:
    return f"shop {shop}" if shop else "the machines without a shop"
