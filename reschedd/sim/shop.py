"""The made-up metalworks' shops: machines and products, with work centres about equally busy."""

from dataclasses import dataclass
from random import Random
from statistics import fmean
from string import ascii_uppercase

from reschedd.plant.events import (
    ChangeoverEntry,
    Changeovers,
    Machine,
    MaterialNeed,
    Operation,
    Option,
    Product,
    Resource,
    ResourceUse,
)
from reschedd.sim.metalworking import (
    COLOURS,
    HOURS_A_WEEK,
    METALS,
    PARTS,
    QUANTITIES,
    STAGES,
    STOCK_FORMS,
    TOOLING,
    Stage,
)
from reschedd.sim.trade import Shop

_ORDERS_A_SHOP = 400
_HANDLING = 300  # the seconds of an operation that do not depend on the quantity
_CHANGEOVER_SHARE = 0.5  # of operations, when families are grouped with some care
_VARIANTS = 4  # products for each kind of part
_SPEEDS = (1.0, 0.85, 1.15)  # of the machines of a work centre whose machines differ


@dataclass(frozen=True, slots=True)
class _Center:
    stage: Stage
    id: str
    machines: tuple[Machine, ...]
    seconds: float  # of a typical operation
    operator: Resource | None


def make_metal_shops(orders: int, load: float, operators: bool, random: Random) -> list[Shop]:
    count = max(1, round(orders / _ORDERS_A_SHOP))
    size = max(len(STAGES), round((orders / count) ** 0.62))
    return [
        _shop(f"Hall {letters}", letters if count > 1 else "", size, load, operators, random)
        for letters in map(_letters, range(count))
    ]


def _letters(number: int) -> str:
    """A, B, ... Z, AA, AB, as spreadsheets name their columns."""
    rest, last = divmod(number, len(ascii_uppercase))
    return (_letters(rest - 1) if rest else "") + ascii_uppercase[last]


def _shop(name: str, prefix: str, size: int, load: float, operators: bool, random: Random) -> Shop:
    """A shop of about `size` machines. `prefix` keeps its ids apart from those of other shops."""
    demand = {stage.name: _visits(stage) * _minutes(stage) / _weekly(stage) for stage in STAGES.values()}
    orders_a_week = load * size / sum(demand.values())
    centers = {}
    for stage in STAGES.values():
        count = max(1, round(size * demand[stage.name] / sum(demand.values())))
        busy = load * random.uniform(0.9, 1.05) * count * _weekly(stage)
        minutes = busy / (orders_a_week * _visits(stage)) - _CHANGEOVER_SHARE * stage.changeover_minutes
        centers[stage.name] = _center(
            stage, name, prefix, count, min(minutes, 1.6 * stage.minutes), operators
        )
    return Shop(
        machines=tuple(machine for center in centers.values() for machine in center.machines),
        changeovers=tuple(
            _changeovers(center, random) for center in centers.values() if center.stage.families
        ),
        resources=tuple(center.operator for center in centers.values() if center.operator),
        products=tuple(
            _product(f"{part}-{prefix}{100 * (variant + 1) + random.randrange(100)}", route, centers, random)
            for part, route in PARTS.items()
            for variant in range(_VARIANTS)
        ),
        orders_a_week=orders_a_week,
    )


def _visits(stage: Stage) -> float:
    return fmean(route.count(stage.name) for route in PARTS.values())


def _minutes(stage: Stage) -> float:
    return stage.minutes + _CHANGEOVER_SHARE * stage.changeover_minutes


def _weekly(stage: Stage) -> int:
    return HOURS_A_WEEK[stage.calendar] * 60


def _center(stage: Stage, shop: str, prefix: str, count: int, minutes: float, operators: bool) -> _Center:
    center = f"{stage.name}-{prefix}".rstrip("-")
    machines = tuple(
        Machine(
            id=f"{stage.machine}-{prefix}{number + 1}",
            shop=shop,
            work_center=center,
            calendar=stage.calendar,
            changeovers=center if stage.families else None,
        )
        for number in range(count)
    )
    operator = None
    if operators and stage.operator:
        crew = f"{stage.operator}s-{prefix}".rstrip("-")
        operator = Resource(id=crew, capacity=max(1, round(0.8 * count)), calendar="staffed")
        minutes *= 0.75  # fewer people than machines, and they take breaks
    return _Center(stage, center, machines, 60 * minutes, operator)


def _changeovers(center: _Center, random: Random) -> Changeovers:
    """Going back in the list of families takes longer, as from dark paint to light."""
    families, typical = center.stage.families, center.stage.changeover_minutes
    entries = tuple(
        ChangeoverEntry(
            from_family=before,
            to_family=after,
            duration=60 * round(typical * (0.7 if row < column else 1.3) * random.uniform(0.8, 1.2)),
        )
        for row, before in enumerate(families)
        for column, after in enumerate(families)
        if row != column
    )
    return Changeovers(id=center.id, entries=entries)


def _product(name: str, route: tuple[str, ...], centers: dict[str, _Center], random: Random) -> Product:
    traits: dict[tuple[str, ...], str] = {
        families: random.choice(families) for families in (METALS, COLOURS, TOOLING)
    }
    stock = MaterialNeed(material=f"{traits[METALS]}-{STOCK_FORMS[route[0]]}", per_unit=random.randint(1, 4))
    operations = []
    for index, center in enumerate(centers[step] for step in route):
        stage = center.stage
        operation = Operation(
            id=f"{10 * (index + 1)}-{stage.name}",
            family=traits.get(stage.families),
            wait=60 * stage.wait_minutes,
            uninterruptible=stage.uninterruptible,
            options=_options(center, center.seconds * random.uniform(0.6, 1.4)),
            resources=(ResourceUse(resource=center.operator.id),) if center.operator else (),
            materials=() if index else (stock,),
        )
        operations.append(operation)
    return Product(id=name, operations=tuple(operations))


def _options(center: _Center, seconds: float) -> tuple[Option, ...]:
    rate = fmean(QUANTITIES) * 3600 / (seconds - _HANDLING)
    if not center.stage.machines_differ:
        return (Option(work_center=center.id, duration=_HANDLING, rate=round(rate, 1)),)
    return tuple(
        Option(machine=machine.id, duration=_HANDLING, rate=round(rate * _SPEEDS[number % len(_SPEEDS)], 1))
        for number, machine in enumerate(center.machines)
    )
