"""What the made-up metalworks knows how to do: its stages, its parts and what goes wrong."""

from dataclasses import dataclass

from reschedd.plant.events import Calendar, Shift, Weekday
from reschedd.sim.trade import Trade


def _weekdays(name: str, *shifts: tuple[str, str]) -> Calendar:
    days = tuple(Weekday)[:5]
    return Calendar(id=name, shifts=tuple(Shift(days=days, start=start, end=end) for start, end in shifts))


CALENDARS = {
    calendar.id: calendar
    for calendar in (
        _weekdays("two-shift", ("06:00", "14:00"), ("14:00", "22:00")),
        _weekdays("three-shift", ("06:00", "14:00"), ("14:00", "22:00"), ("22:00", "06:00")),
        _weekdays("staffed", ("06:00", "10:00"), ("10:30", "18:00"), ("18:30", "22:00")),
    )
}
HOURS_A_WEEK = {"two-shift": 80, "three-shift": 120}
OFFICE = "two-shift"

QUANTITIES = (20, 30, 40, 50, 60, 80, 100, 120)
METALS = ("steel", "stainless", "aluminium", "brass")
COLOURS = ("white", "yellow", "red", "blue", "black")
TOOLING = ("small", "medium", "large")


@dataclass(frozen=True, slots=True)
class Stage:
    """A kind of work. Each shop has a work centre for it."""

    name: str
    machine: str
    calendar: str
    minutes: int  # of a typical order, before the factory balances its work centres
    families: tuple[str, ...] = ()
    changeover_minutes: int = 0
    wait_minutes: int = 0
    uninterruptible: bool = False
    operator: str = ""
    machines_differ: bool = False
    faults: tuple[str, ...] = ("a power fault",)


STAGES = {
    stage.name: stage
    for stage in (
        Stage("saw", "Saw", "two-shift", 55, METALS, 15, faults=("a broken blade", "a jammed feed")),
        Stage("cut", "Laser", "three-shift", 80, METALS, 25, faults=("a dirty lens", "a chiller alarm")),
        Stage("bend", "Press", "two-shift", 70, TOOLING, 35, operator="setter", faults=("a hydraulic leak",)),
        Stage(
            "turn",
            "Lathe",
            "three-shift",
            120,
            METALS,
            40,
            machines_differ=True,
            faults=("a hot spindle", "a tool crash"),
        ),
        Stage(
            "mill",
            "Mill",
            "three-shift",
            130,
            TOOLING,
            45,
            machines_differ=True,
            faults=("a stuck tool changer", "a tool crash"),
        ),
        Stage(
            "weld", "Welder", "two-shift", 90, METALS, 20, operator="welder", faults=("a wire feed fault",)
        ),
        Stage("grind", "Grinder", "two-shift", 60, METALS, 15, faults=("a cracked wheel",)),
        Stage("paint", "Booth", "two-shift", 55, COLOURS, 35, 90, True, faults=("a clogged filter",)),
        Stage("assemble", "Bench", "two-shift", 75, faults=("an air supply fault",)),
        Stage("pack", "Packer", "two-shift", 35, faults=("a jammed strapper",)),
    )
}

PARTS = {
    "Bracket": ("cut", "bend", "paint", "pack"),
    "Shaft": ("saw", "turn", "mill", "grind", "pack"),
    "Cabinet": ("cut", "bend", "weld", "paint", "assemble", "pack"),
    "Flange": ("saw", "turn", "mill", "pack"),
    "Frame": ("saw", "weld", "grind", "paint", "assemble"),
    "Manifold": ("saw", "mill", "grind", "assemble", "pack"),
    "Hopper": ("cut", "bend", "weld", "grind", "paint", "pack"),
    "Roller": ("saw", "turn", "weld", "turn", "assemble"),
    "Guard": ("cut", "bend", "weld", "paint"),
    "Housing": ("cut", "mill", "turn", "paint", "assemble", "pack"),
}

STOCK_FORMS = {"saw": "bar", "cut": "sheet"}
"""The raw material that a part takes, by its first stage."""

METALWORKS = Trade(
    name="metalworks",
    timezone="Europe/Berlin",
    calendars=CALENDARS,
    office=OFFICE,
    quantities=QUANTITIES,
    faults={stage.machine: stage.faults for stage in STAGES.values()},
)
