"""A made-up furniture works. It makes its own parts, and is short of people rather than of machines."""

from dataclasses import replace
from typing import Final

from reschedd.plant.events import (
    Calendar,
    ChangeoverRule,
    Changeovers,
    Machine,
    Material,
    MaterialNeed,
    MaterialOutput,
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
_ORDERS_A_WEEK: Final = 36  # from customers, that one hall can just make
_ORDERS_A_HALL: Final = 60  # in the book
_COLOURS: Final = ("white", "grey", "black")

_SHIFTS: Final = {
    "early": ("06:00", "14:00"),
    "late": ("14:00", "22:00"),
    "two-shifts": ("06:00", "22:00"),
    "weekdays": ("00:00", "24:00"),
}
FURNITURE: Final = Trade(
    name="furniture works",
    timezone="Europe/Berlin",
    calendars={
        name: Calendar(id=name, shifts=(Shift(days=tuple(Weekday)[:5], start=start, end=end),))
        for name, (start, end) in _SHIFTS.items()
    },
    office="two-shifts",
    quantities=(10, 15, 20, 25, 30),
    faults={
        "saw": ("a blunt blade", "a blocked extractor"),
        "router": ("a broken cutter", "a vacuum leak"),
        "press": ("a heater fault",),
        "booth": ("a clogged filter",),
    },
    materials=(
        Material(id="fittings", lead_time=2 * DAY, minimum_purchase=5_000, purchase_multiple=1_000),
        Material(id="fabric", lead_time=3 * DAY, purchase_multiple=50),
    ),
    bought=frozenset({"fittings", "fabric"}),
)

_PEOPLE: Final = (  # with their shift and skills
    ("machinist", "early", ("sawing", "routing")),
    ("sawyer", "early", ("sawing",)),
    ("late-machinist", "late", ("sawing", "routing")),
    ("painter", "early", ("painting",)),
    ("joiner", "early", ("routing", "painting")),
    ("late-painter", "late", ("painting",)),
)


def make_furniture_works(orders: int, load: float) -> Shop:
    """With one more hall of machines and people for each sixty customer orders in the book."""
    halls = max(1, round(orders / _ORDERS_A_HALL))
    operator = ResourceKind.OPERATOR
    people = (
        Resource(id=name + (f"-{n + 1}" if halls > 1 else ""), kind=operator, calendar=shift, skills=skills)
        for name, shift, skills in _PEOPLE
        for n in range(halls)
    )
    shifts = (
        ResourceLevel(calendar="early", capacity=5 * halls),
        ResourceLevel(calendar="late", capacity=2 * halls),
    )
    colour = (
        ChangeoverRule(attribute="colour", duration=20 * _MINUTE),
        ChangeoverRule(attribute="colour", to_value="white", duration=45 * _MINUTE),
    )
    return Shop(
        machines=_machines(halls),
        changeovers=(Changeovers(id="colours", rules=colour, resources=(ResourceUse(resource="setter"),)),),
        resources=(
            *people,
            Resource(id="setter", kind=operator, capacity=halls, calendar="two-shifts"),
            Resource(id="assemblers", kind=operator, levels=shifts),
        ),
        products=(*_cut_parts(), *_sub_assemblies(), *_furniture()),
        orders_a_week=load * halls * _ORDERS_A_WEEK,
        opening_stock={
            "fittings": 3_000 * halls,
            "fabric": 100 * halls,
            "panel": 100 * halls,
            "leg": 100 * halls,
        },
    )


def _machines(halls: int) -> tuple[Machine, ...]:
    def group(name: str, count: int) -> list[Machine]:
        ids = (f"{name}-{n + 1}" for n in range(count * halls))
        return [Machine(id=each, work_center=name, calendar="two-shifts") for each in ids]

    return (
        *group("saw", 2),
        *group("router", 2),
        *(replace(each, load_capacity=100) for each in group("press", 1)),
        *(replace(each, changeovers="colours") for each in group("booth", 2)),
        Machine(id="benches", work_center="bench", calendar="two-shifts", unlimited=True),
        Machine(id="upholsterer", work_center="upholsterer", calendar="weekdays", unlimited=True),
    )


def _step(
    name: str, center: str, minutes: int, rate: float | None, who: str = "", /, **needs: float
) -> Operation:
    """`who` is a skill, or the assemblers."""
    use = ResourceUse(resource=who) if who == "assemblers" else ResourceUse(skill=who) if who else None
    return Operation(
        id=name,
        options=(Option(work_center=center, duration=minutes * _MINUTE, rate=rate),),
        resources=(use,) if use else (),
        materials=tuple(MaterialNeed(material=each, per_unit=units) for each, units in needs.items()),
    )


def _part(name: str, *steps: Operation) -> Product:
    last = replace(steps[-1], produces=(MaterialOutput(material=name, per_unit=1),))
    return Product(id=name, operations=(*steps[:-1], last))


def _cut_parts() -> list[Product]:
    cut = replace(_step("cut", "saw", 10, 80, "sawing", board=0.25), transfer_batch=20)
    return [
        _part("panel", cut, _step("edge", "router", 10, 100, "routing")),
        _part(
            "leg",
            _step("cut", "saw", 10, 150, "sawing", timber=0.5),
            _step("shape", "router", 10, 120, "routing"),
        ),
    ]


def _sub_assemblies() -> list[Product]:
    def painted(colour: str, rate: float) -> Operation:
        return replace(
            _step("paint", "booth", 10, rate, "painting"), attributes=(("colour", colour),), wait=2 * HOUR
        )

    veneer = replace(_step("veneer", "press", 90, None, panel=1), family="oak")
    glue = replace(_step("glue", "bench", 10, 12, "assemblers", leg=4), wait=HOUR)
    return [
        _part("top", veneer, _step("trim", "router", 10, 60, "routing")),
        _part(
            "seat",
            _step("cut", "saw", 5, 120, "sawing", board=0.125),
            _step("upholster", "upholsterer", 24 * 60, None, fabric=0.5),
        ),
        *(_part(f"{each}-frame", glue, painted(each, 20)) for each in _COLOURS),
        *(
            _part(f"{each}-door", _step("drill", "router", 10, 90, "routing", panel=1), painted(each, 30))
            for each in _COLOURS
        ),
    ]


def _furniture() -> list[Product]:
    def piece(name: str, rate: float, parts: dict[str, float]) -> Product:
        assemble = replace(_step("assemble", "bench", 15, rate, "assemblers", **parts), transfer_batch=5)
        return Product(id=name, operations=(assemble, _step("pack", "bench", 5, 15, "assemblers")))

    return [
        product
        for each in _COLOURS
        for product in (
            piece(f"{each}-chair", 8, {f"{each}-frame": 1, "seat": 1, "fittings": 4}),
            piece(f"{each}-table", 6, {f"{each}-frame": 1, "top": 1, "fittings": 8}),
            piece(f"{each}-cabinet", 4, {f"{each}-door": 2, "panel": 3, "top": 1, "fittings": 16}),
        )
    ]
