"""A made-up dairy with a week of orders."""

from collections.abc import Iterator
from random import Random
from typing import Final, NamedTuple

from loadtests.papers.cases import DAY, MINUTE, NOW
from reschedd.plant.events import (
    Calendar,
    ChangeoverEntry,
    Changeovers,
    LotState,
    Machine,
    Material,
    MaterialArrival,
    MaterialNeed,
    Objective,
    Operation,
    Option,
    Order,
    Payload,
    Product,
    ProfitWeights,
    Resource,
    ResourceUse,
    Routing,
    SettingsChange,
    Shift,
    Weekday,
)
from reschedd.plant.settings import HOUR

_DAYS: Final = 6


class Recipe(NamedTuple):
    name: str
    family: str
    pack: str
    milk: float  # litres for a unit
    ripening: int  # hours in a tank
    price: float
    shelf_days: int  # for which the dairy may hold it


_RECIPES: Final = (
    Recipe("whole-milk", "milk", "bottle", 1.0, 0, 0.55, 2),
    Recipe("skimmed-milk", "milk", "bottle", 1.0, 0, 0.5, 2),
    Recipe("cocoa-milk", "cocoa", "bottle", 0.9, 0, 0.8, 4),
    Recipe("kefir", "cultured", "bottle", 1.0, 8, 0.75, 3),
    Recipe("cream", "cream", "cup", 1.5, 0, 0.9, 3),
    Recipe("sour-cream", "cultured", "cup", 1.2, 8, 0.85, 4),
    Recipe("plain-yoghurt", "cultured", "cup", 0.5, 5, 0.5, 4),
    Recipe("strawberry-yoghurt", "fruit", "cup", 0.4, 5, 0.65, 4),
)
_FAMILIES: Final = ("milk", "cream", "cultured", "fruit", "cocoa")  # going left takes a full wash


def dairy(orders: int = 100, seed: int = 1) -> Iterator[Payload]:
    weights = ProfitWeights(
        revenue=1,
        late_penalties=1,
        production=1,
        idle=1,
        waste=1,
        finished_goods=1,
        raw_storage=1,
        period=_DAYS * DAY,
    )
    yield SettingsChange(timezone="Europe/Paris", objective=Objective(profit=weights))
    yield from _equipment()
    yield from map(_product, _RECIPES)
    random, litres = Random(seed), 0.0
    for number in range(orders):
        recipe, quantity = random.choice(_RECIPES), 500 * random.randint(4, 16)
        due = (
            NOW + random.randint(1, _DAYS - 1) * DAY + random.choice((0, 6, 12)) * HOUR
        )  # three lorries a day
        litres += quantity * recipe.milk
        yield Order(id=f"D{number + 1:03}", product=recipe.name, quantity=quantity, due=due)
    yield from _stock(litres)


def _equipment() -> Iterator[Payload]:
    yield Calendar(id="two-shifts", shifts=(Shift(days=tuple(Weekday)[:_DAYS], start="06:00", end="22:00"),))
    washes = (
        ChangeoverEntry(from_family=before, to_family=after, duration=minutes * MINUTE, cost=minutes * 2)
        for left, before in enumerate(_FAMILIES)
        for right, after in enumerate(_FAMILIES)
        if (minutes := 45 if right < left else 15 * (right > left))
    )
    yield Changeovers(id="washes", entries=tuple(washes))
    for name, running in (("pasteuriser-1", 60), ("pasteuriser-2", 80)):
        yield Machine(
            id=name, work_center="pasteurisers", changeovers="washes", running_cost=running, idle_cost=8
        )
    for number in range(1, 6):
        yield Machine(id=f"tank-{number}", work_center="tanks", running_cost=10, idle_cost=2)
    for name, running in (("bottle-new", 110), ("bottle-old", 90), ("cup-new", 100), ("cup-old", 80)):
        yield Machine(
            id=name, calendar="two-shifts", changeovers="washes", running_cost=running, idle_cost=15
        )
    yield Resource(id="packers", capacity=6)


def _product(recipe: Recipe) -> Product:
    pasteurise = Operation(
        id="pasteurise",
        family=recipe.family,
        options=(Option(work_center="pasteurisers", duration=10 * MINUTE, rate=round(7000 / recipe.milk)),),
        materials=(MaterialNeed(material="raw-milk", per_unit=recipe.milk),),
    )
    ripen = Operation(
        id="ripen",
        uninterruptible=True,
        wait=HOUR,
        options=(Option(work_center="tanks", duration=recipe.ripening * HOUR),),
    )
    fruit = (MaterialNeed(material="strawberries", per_unit=0.05),) if recipe.family == "fruit" else ()
    fill = Operation(
        id="fill",
        family=recipe.family,
        options=(
            Option(machine=f"{recipe.pack}-new", rate=2400, defect_rate=0.005),
            Option(machine=f"{recipe.pack}-old", rate=1500, defect_rate=0.02),
        ),
        resources=(ResourceUse(resource="packers", units=1 if recipe.pack == "bottle" else 2),),
        materials=(MaterialNeed(material=f"{recipe.pack}s", per_unit=1), *fruit),
    )
    set_in_cup = (Routing(id="set-in-cup", operations=(pasteurise, _slowly(fill))),)
    return Product(
        id=recipe.name,
        operations=(pasteurise, ripen, fill) if recipe.ripening else (pasteurise, fill),
        routings=set_in_cup if recipe.name == "plain-yoghurt" else (),
        price=recipe.price,
        late_penalty=round(recipe.price / 100, 4),
        shelf_life=recipe.shelf_days * DAY,
        storage_cost=0.0005,
        delivery_cost=0.04,
        waste_cost=0.3,
    )


def _slowly(fill: Operation) -> Operation:
    """Yoghurt that sets in its cup needs no tank, but only the new line can dose it, and at a lower rate."""
    dosing = (Option(machine="cup-new", rate=1800, defect_rate=0.01),)
    return Operation(
        id="dose", family=fill.family, options=dosing, resources=fill.resources, materials=fill.materials
    )


def _stock(litres: float) -> Iterator[Payload]:
    yield Material(id="raw-milk", storage_cost=0.0002, waste_cost=0.1)
    yield Material(id="strawberries", storage_cost=0.002, waste_cost=2, lead_time=2 * DAY)
    yield Material(id="bottles", lead_time=0)
    yield Material(id="cups", lead_time=0)
    for day in range(_DAYS):
        yield MaterialArrival(
            lot=f"tanker-{day + 1}",
            material="raw-milk",
            quantity=round(litres / (_DAYS - 1.5), -3),
            at=NOW + day * DAY,
            expires=NOW + (day + 3) * DAY,
            state=LotState.EXPECTED if day else LotState.ARRIVED,
        )
    yield MaterialArrival(
        lot="fruit-1",
        material="strawberries",
        quantity=2000,
        at=NOW,
        expires=NOW + 4 * DAY,
        state=LotState.ARRIVED,
    )
