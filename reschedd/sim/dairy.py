"""A made-up dairy. Milk is piped into tanks, may stand there only so long, and is filled from them."""

from typing import Final, NamedTuple

from reschedd.plant.events import (
    Calendar,
    ChangeoverEntry,
    ChangeoverRule,
    Changeovers,
    Combine,
    Machine,
    MachineHold,
    Material,
    MaterialNeed,
    Operation,
    Option,
    Product,
    Resource,
    ResourceKind,
    ResourceLevel,
    ResourceUse,
    Shift,
    Weekday,
)
from reschedd.plant.limits import DAY
from reschedd.plant.settings import HOUR
from reschedd.sim.trade import Shop, Trade

_MINUTE: Final = 60
_ORDERS_A_WEEK: Final = 105  # that one set of lines can just make
_ORDERS_A_SET: Final = 100  # in the book

_SHIFTS: Final = {"early": ("06:00", "14:00"), "late": ("14:00", "22:00"), "two-shifts": ("06:00", "22:00")}
DAIRY: Final = Trade(
    name="dairy",
    timezone="Europe/Paris",
    calendars={
        name: Calendar(id=name, shifts=(Shift(days=tuple(Weekday)[:6], start=start, end=end),))
        for name, (start, end) in _SHIFTS.items()
    },
    office="two-shifts",
    quantities=tuple(range(2_000, 8_001, 500)),
    faults={
        "pasteuriser": ("a fouled plate pack", "a diversion valve fault"),
        "bottle": ("a jammed capper", "a labeller fault"),
        "cup": ("a torn lid foil", "a blocked dosing head"),
    },
    materials=(
        Material(id="raw-milk", lead_time=DAY, storage_cost=0.0002, waste_cost=0.1),
        Material(
            id="strawberries", lead_time=2 * DAY, storage_cost=0.002, waste_cost=2, purchase_multiple=500
        ),
        Material(id="bottles", lead_time=DAY, minimum_purchase=100_000),
        Material(id="cups", lead_time=DAY, minimum_purchase=100_000),
    ),
    bought=frozenset({"strawberries", "bottles", "cups"}),
    keeps={"raw-milk": 3 * DAY},
)


class _DairyRecipe(NamedTuple):
    name: str
    family: str
    pack: str
    size: str
    milk: float  # litres for a unit
    ripening: int  # hours in a tank; 0 for what only passes through a silo
    price: float
    shelf_days: int  # for which the dairy may hold it


_RECIPES: Final = (
    _DairyRecipe("whole-milk", "milk", "bottle", "1 l", 1.0, 0, 0.55, 2),
    _DairyRecipe("skimmed-milk", "milk", "bottle", "1 l", 1.0, 0, 0.5, 2),
    _DairyRecipe("cocoa-milk", "cocoa", "bottle", "0.5 l", 0.5, 0, 0.6, 4),
    _DairyRecipe("kefir", "cultured", "bottle", "1 l", 1.0, 8, 0.75, 3),
    _DairyRecipe("cream", "cream", "cup", "200 g", 1.5, 0, 0.9, 3),
    _DairyRecipe("sour-cream", "cultured", "cup", "200 g", 1.25, 8, 0.85, 4),
    _DairyRecipe("plain-yoghurt", "cultured", "cup", "500 g", 0.5, 5, 0.5, 4),
    _DairyRecipe("strawberry-yoghurt", "fruit", "cup", "500 g", 0.375, 5, 0.65, 4),
)
_FAMILIES: Final = ("milk", "cream", "cultured", "fruit", "cocoa")  # going left takes a full wash
_LINES: Final = {"new": (2_400, 0.005, 110), "old": (1_500, 0.02, 90)}  # rate, defects and running cost


def make_dairy(orders: int, load: float) -> Shop:
    """With one more set of machines for each hundred orders in the book."""
    sets = max(1, round(orders / _ORDERS_A_SET))
    packers = (
        ResourceLevel(calendar="early", capacity=6 * sets),
        ResourceLevel(calendar="late", capacity=5 * sets),
    )
    return Shop(
        machines=_machines(sets),
        changeovers=_washes(),
        resources=(
            Resource(id="wash-skid", capacity=sets),
            Resource(id="packers", kind=ResourceKind.OPERATOR, levels=packers),
        ),
        products=tuple(map(_product, _RECIPES)),
        orders_a_week=load * sets * _ORDERS_A_WEEK,
        opening_stock={"strawberries": 1_000 * sets, "bottles": 80_000 * sets, "cups": 80_000 * sets},
    )


def _machines(sets: int) -> tuple[Machine, ...]:
    pasteurisers = (
        Machine(
            id=f"pasteuriser-{n + 1}",
            work_center="pasteurisers",
            changeovers="washes",
            running_cost=70,
            idle_cost=8,
        )
        for n in range(2 * sets)
    )
    vessels = (
        Machine(id=f"{kind}-{n + 1}", work_center=f"{kind}s", running_cost=10, idle_cost=2)
        for kind, count in (("silo", 3), ("tank", 5))
        for n in range(count * sets)
    )
    lines = (
        Machine(
            id=f"{pack}-{age}" + (f"-{n + 1}" if sets > 1 else ""),
            work_center=f"{age} {pack} lines",
            calendar="two-shifts",
            changeovers="line-changes",
            running_cost=cost,
            idle_cost=15,
        )
        for pack in ("bottle", "cup")
        for age, (_, _, cost) in _LINES.items()
        for n in range(sets)
    )
    return (*pasteurisers, *vessels, *lines)


def _washes() -> tuple[Changeovers, ...]:
    """A line is washed while its format parts are changed, so the longer of the two counts."""
    washes = [
        (before, after, 45 if right < left else 15)
        for left, before in enumerate(_FAMILIES)
        for right, after in enumerate(_FAMILIES)
        if left != right
    ]
    entries = (
        ChangeoverEntry(from_family=a, to_family=b, duration=time * _MINUTE, cost=2 * time)
        for a, b, time in washes
    )
    rules = (
        ChangeoverRule(attribute="base", duration=20 * _MINUTE, cost=40),
        ChangeoverRule(attribute="base", from_value="milk", duration=10 * _MINUTE, cost=20),
        ChangeoverRule(attribute="base", from_value="cocoa", duration=45 * _MINUTE, cost=90),
        ChangeoverRule(attribute="base", from_value="fruit", duration=45 * _MINUTE, cost=90),
        ChangeoverRule(attribute="size", duration=30 * _MINUTE, cost=25),
    )
    skid = (ResourceUse(resource="wash-skid"),)
    return (
        Changeovers(id="washes", entries=tuple(entries), resources=skid),
        Changeovers(id="line-changes", rules=rules, combine=Combine.LONGEST, resources=skid),
    )


def _product(recipe: _DairyRecipe) -> Product:
    pasteurise = Operation(
        id="pasteurise",
        family=recipe.family,
        options=(Option(work_center="pasteurisers", duration=10 * _MINUTE, rate=round(7_000 / recipe.milk)),),
        materials=(MaterialNeed(material="raw-milk", per_unit=recipe.milk),),
        max_wait=30 * _MINUTE,
        holds_machine=MachineHold.UNTIL_NEXT_STARTS,
    )
    stand = Operation(
        id="ripen" if recipe.ripening else "chill",
        options=(
            Option(
                work_center="tanks" if recipe.ripening else "silos", duration=(recipe.ripening or 1) * HOUR
            ),
        ),
        wait=HOUR if recipe.ripening else 0,
        max_wait=8 * HOUR,
        holds_machine=MachineHold.UNTIL_NEXT_ENDS,
    )
    fruit = (MaterialNeed(material="strawberries", per_unit=0.0625),) if recipe.family == "fruit" else ()
    fill = Operation(
        id="fill",
        attributes=(("base", recipe.family), ("size", recipe.size)),
        uninterruptible=True,
        options=tuple(
            Option(work_center=f"{age} {recipe.pack} lines", rate=rate, defect_rate=defects)
            for age, (rate, defects, _) in _LINES.items()
        ),
        resources=(ResourceUse(resource="packers", units=1 if recipe.pack == "bottle" else 2),),
        materials=(MaterialNeed(material=f"{recipe.pack}s", per_unit=1), *fruit),
    )
    return Product(
        id=recipe.name,
        operations=(pasteurise, stand, fill),
        price=recipe.price,
        late_penalty=round(recipe.price / 100, 4),
        shelf_life=recipe.shelf_days * DAY,
        storage_cost=0.0005,
        delivery_cost=0.04,
        waste_cost=0.3,
    )
