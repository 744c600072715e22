"""Calendars as arrays, held against the plant's own plain ones."""

from random import Random

import numpy as np
import pytest

from reschedd.planning.problem import horizon
from reschedd.planning.problem.open_time import Horizon, Profile, open_hours
from reschedd.plant import calendars
from reschedd.plant.events import (
    Absence,
    Calendar,
    Direction,
    Downtime,
    Machine,
    Period,
    Resource,
    ResourceLevel,
    SettingsChange,
    Shift,
    Weekday,
)
from reschedd.plant.limits import DAY
from tests.support.live import Live, places, reasons, solved
from tests.support.tiny import DAYS, at, order, plant_of, step

NOW, YEAR = at(8), 365 * DAY
MANY_SHIFTS = Calendar(
    id="many",
    shifts=tuple(Shift(days=tuple(Weekday), start=f"{hour}:00", end=f"{hour}:30") for hour in range(24)),
)


def random_calendar(name, random):
    def period():
        start = NOW + random.randrange(-DAY, YEAR)
        return Period(start=start, end=start + random.randrange(10 * DAY))

    def shift():
        start, end = (f"{random.randrange(24)}:{random.choice(('00', '30'))}" for _ in range(2))
        return Shift(days=tuple(random.sample(list(Weekday), 4)), start=start, end=end)

    return Calendar(id=name, shifts=(shift(), shift()), closures=(period(),), overtime=(period(),))


@pytest.mark.parametrize("zone", ["UTC", "Europe/Paris", "Australia/Lord_Howe", "America/Santiago"])
def test_a_year_of_open_time_and_head_count_is_what_the_plain_calendars_give(zone):
    random = Random(zone)
    plant = plant_of(
        SettingsChange(timezone=zone),
        *(random_calendar(name, random) for name in "abc"),
        Machine(id="M1", calendar="a"),
        Downtime(id="d", machine="M1", start=at(100), end=at(130)),
        Resource(id="crew", levels=(ResourceLevel(calendar="b", capacity=2), ResourceLevel(calendar="c"))),
        Absence(id="flu", resource="crew", start=at(0), end=at(300), units=1),
    )
    hours = open_hours(plant, NOW, [Profile("M1"), Profile("M1", ("crew",))], Horizon(YEAR + DAY))
    alone = calendars.machine_windows(plant, "M1", NOW, NOW + YEAR, NOW)
    staffed = calendars.intersect(alone, calendars.resource_windows(plant, "crew", NOW, NOW + YEAR, NOW))
    for calendar, expected in zip(hours.calendar_of, (alone, staffed), strict=True):
        laid = [tuple(window) for window in (hours.windows[calendar] + NOW).tolist()]
        assert calendars.clip(laid, NOW, NOW + YEAR) == expected
    levels = [
        (NOW + start, NOW + min(end, YEAR), units)
        for start, end, units in hours.levels["crew"]
        if start < YEAR
    ]
    assert levels == calendars.resource_levels(plant, "crew", NOW, NOW + YEAR, NOW)


def test_the_latest_start_counts_open_time_backwards():
    hours = open_hours(plant_of(DAYS, Machine(id="M1", calendar="days")), NOW, [Profile("M1")], Horizon(YEAR))
    # Hours from Monday 08:00. Ten hours that end on Tuesday at 12:00, or by its evening; and too many.
    ends, work = np.array([28, 37, 4]) * 3600, np.array([10, 10, 6]) * 3600
    assert (hours.latest_start(0, ends, work) / 3600).tolist() == [2, 6, -2]


@pytest.mark.parametrize("direction", list(Direction))
def test_far_work_gets_its_real_shifts_and_the_years_before_it_are_not_laid_out(direction):
    far = 9 * 365 * 24
    live = Live(
        SettingsChange(direction=direction),
        MANY_SHIFTS,
        Machine(id="M1", calendar="many"),
        order("A", step("10", "M1", 1), due=at(9.5)),
        order("B", step("10", "M1", 1), release=at(far + 0.75), due=at(far + 2.5)),
    )
    for _ in range(2):
        assert places(live.repair()) == {"A/10": ("M1", 8, 9.5), "B/10": ("M1", far + 1, far + 2.5)}
        assert len(live.planner.problem.windows) < 24 * 120


def test_past_the_limit_on_stretches_of_open_time_work_is_unscheduled(monkeypatch):
    monkeypatch.setattr(horizon, "MOST_WINDOWS", 3_000)
    monkeypatch.setattr(horizon, "_FEW_WINDOWS", 1_000)
    plan = solved(MANY_SHIFTS, Machine(id="M1", calendar="many"), order("A", step("10", "M1", 12 * 500)))
    assert reasons(plan) == {"A/10": "it cannot be done on M1 within the 112 days that are planned ahead"}
