"""Load and bottlenecks of plans written out by hand, and of a made-up factory."""

from dataclasses import replace
from datetime import UTC, datetime
from itertools import islice

import pytest

from reschedd.planning.plan import AssignedResource, Draw
from reschedd.planning.planner import Planner
from reschedd.planning.reports.load.periods import periods_from
from reschedd.planning.reports.load.report import BottleneckKind, LoadInterval
from reschedd.planning.reports.load.survey import load_report
from reschedd.plant.events import (
    Calendar,
    Downtime,
    Machine,
    MachineState,
    MachineStatus,
    Operation,
    Option,
    Resource,
    ResourceLevel,
    SettingsChange,
    Shift,
    Weekday,
)
from reschedd.plant.state import fold
from reschedd.sim.factory import make_factory
from tests.support.live import Live, hour
from tests.support.tiny import DAYS, at, lot, order, plan_of, plant_of, slot, step

SAWS = (DAYS, *(Machine(id=name, work_center="saws", calendar="days") for name in ("M1", "M2")))


def hours(report):
    """For each row, its open time, work and changeover in each period."""
    return {row.id: [tuple(part / 3600 for part in cell) for cell in row.cells] for row in report.rows}


def test_work_is_counted_in_the_open_time_in_which_it_is_done():
    plant = plant_of(
        *SAWS,
        Resource(id="fitters", capacity=3, calendar="days"),
        Downtime(id="oiling", machine="M2", start=at(32), end=at(34)),
        order("A", step("10", "M1", 10, uses={"fitters": 2})),
    )
    # A changeover from 09:00, then 6 h on Monday and 4 h on Tuesday.
    work = slot("A/10", "M1", 10, 36, hours=10, changeover=1, resources=(AssignedResource("fitters", 2),))
    report = load_report(plant, plan_of(plant, work, now=9), LoadInterval.DAY)
    assert hours(report) == {
        "saws": [(14, 6, 1), (14, 4, 0)],
        "M1": [(7, 6, 1), (8, 4, 0)],
        "M2": [(7, 0, 0), (6, 0, 0)],
        "fitters": [(21, 12, 0), (24, 8, 0)],
    }
    short = load_report(plant, plan_of(plant, work, now=9), LoadInterval.DAY, 1)
    assert (len(short.periods), short.work_beyond, report.work_beyond) == (1, 4 * 3600, 0)


def test_a_load_takes_its_oven_once():
    plant = plant_of(Machine(id="M1", load_capacity=5), *(order(name, step("10", "M1", 2)) for name in "AB"))
    plan = plan_of(plant, *(slot(f"{name}/10", "M1", 8, 10, load="M1/1") for name in "AB"))
    assert hours(load_report(plant, plan, LoadInterval.DAY))["M1"] == [(16, 2, 0)]


def test_an_unlimited_machine_has_no_load_but_its_people_have():
    plant = plant_of(
        Machine(id="M1", work_center="benches", unlimited=True),
        Resource(id="fitters", capacity=3),
        *(order(name, step("10", "M1", 2, uses={"fitters": 1})) for name in "AB"),
    )
    fitter = (AssignedResource("fitters", 1),)
    plan = plan_of(plant, *(slot(f"{name}/10", "M1", 8, 10, resources=fitter) for name in "AB"))
    rows = hours(load_report(plant, plan, LoadInterval.DAY))
    assert not {"M1", "benches"} & rows.keys()
    assert rows["fitters"] == [(48, 4, 0)]


def test_a_calendar_round_the_clock_does_not_cut_the_shifts():
    whole_days = Calendar(id="all", shifts=(Shift(days=tuple(Weekday), start="00:00", end="24:00"),))
    plant = plant_of(DAYS, whole_days, Machine(id="M1", calendar="days"), Machine(id="M2", calendar="all"))
    start, end = next(periods_from(plant, LoadInterval.SHIFT, at(9)))
    assert (hour(start), hour(end)) == (8, 32)


def test_a_tank_is_taken_until_it_is_emptied():
    plant = plant_of(order("A", step("10", "M1", 1), step("20", "M2", 2)))
    plan = plan_of(plant, slot("A/10", "M1", 8, 9, held_until=at(13)), slot("A/20", "M2", 11, 13))
    assert hours(load_report(plant, plan, LoadInterval.DAY))["M1"] == [(16, 5, 0)]


def test_shifts_are_those_of_the_calendars_and_days_are_the_plants():
    late = Shift(days=(Weekday.MONDAY,), start="16:00", end="22:00")
    plant = plant_of(Calendar(id="days", shifts=(*DAYS.shifts, late)), Machine(id="M1", calendar="days"))
    shifts = islice(periods_from(plant, LoadInterval.SHIFT, at(9)), 3)
    assert [(hour(start), hour(end)) for start, end in shifts] == [(8, 16), (16, 32), (32, 56)]
    assert next(periods_from(plant, LoadInterval.WEEK, at(50))) == (at(0), at(168))

    berlin, noon = plant_of(SettingsChange(timezone="Europe/Berlin")), datetime(2027, 3, 28, 12, tzinfo=UTC)
    start, end = next(periods_from(berlin, LoadInterval.DAY, int(noon.timestamp())))
    assert end - start == 23 * 3600  # The clocks went forward.


def blamed(plant, plan):
    report = load_report(plant, plan, LoadInterval.DAY)
    return [(each.kind, each.id, each.lateness / 3600, each.orders) for each in report.bottlenecks]


def test_each_bottleneck_gets_the_lateness_that_it_causes():
    plant = plant_of(
        Machine(id="M3"),
        (8, MachineStatus(machine="M3", state=MachineState.DOWN, until=at(13))),
        lot("L1", 1, 11),
        order("first", step("10", "M1", 2), due=at(10)),
        order("queued", step("10", "M1", 1), due=at(9)),
        order("starved", step("10", "M2", 1, needs={"steel": 1}), due=at(9)),
        order("stopped", step("10", "M3", 1), due=at(3)),
    )
    plan = plan_of(
        plant,
        slot("first/10", "M1", 8, 10),
        slot("queued/10", "M1", 10, 11),
        slot("starved/10", "M2", 11, 12, draws=(Draw("steel", "L1", 1),)),
        slot("stopped/10", "M3", 13, 14),
    )
    # The last is 11 h late: 5 h overdue already, 1 h of work, and 5 h for the breakdown.
    assert blamed(plant, plan) == [
        (BottleneckKind.DATES, "", 6, ("stopped",)),
        (BottleneckKind.STOPPAGE, "M3", 5, ("stopped",)),
        (BottleneckKind.MATERIAL, "steel", 3, ("starved",)),
        (BottleneckKind.MACHINE, "M1", 2, ("queued",)),
    ]
    remedies = [
        each.text for one in load_report(plant, plan, LoadInterval.DAY).bottlenecks for each in one.remedies
    ]
    assert remedies == ["M3 is repaired now", "Lot L1 of steel arrives now"]


def test_an_extra_shift_is_for_the_bottleneck_alone_and_mends_it():
    saw = Operation(id="10", options=(Option(work_center="saws", duration=4 * 3600),))
    facts = (
        DAYS,
        SAWS[1],
        Machine(id="M2", calendar="days"),
        *(order(name, saw, due=at(24)) for name in "ABC"),
    )
    live = Live(*facts)
    bottleneck = load_report(live.plant(), live.plan, LoadInterval.DAY).bottlenecks[0]
    assert (bottleneck.kind, bottleneck.id, bottleneck.lateness) == (
        BottleneckKind.WORK_CENTER,
        "saws",
        12 * 3600,
    )
    assert [each.text for each in bottleneck.remedies] == [
        "saws works an extra shift from 16:00 to Tue 00:00",
        "The whole plant works from 16:00 to Tue 00:00",
        "saws gets another machine like M1",
    ]
    for remedy in bottleneck.remedies:
        assert Live(*facts, *((1, each) for each in remedy.payloads)).plan.kpis.late_orders == 0
    live.repair(*bottleneck.remedies[0].payloads)
    opens = hours(load_report(live.plant(), live.plan, LoadInterval.DAY))
    assert (opens["M1"][0][0], opens["M2"][0][0]) == (16, 8)


@pytest.mark.parametrize("interval", LoadInterval)
def test_nothing_of_a_factory_is_lost_or_counted_twice(interval):
    factory = make_factory(40, load=1.6)
    plant = fold(factory.events())
    plan = Planner(plant.id).repair(plant, factory.start)
    report = load_report(plant, replace(plan, version=7), interval)
    machines = [row for row in report.rows if row.id in plant.machines and row.kind == "machine"]
    counted = sum(row.total.work + row.total.changeover for row in machines) + report.work_beyond
    assert counted == sum(each.work + each.changeover for each in plan.operations)
    assert all(cell.work + cell.changeover <= cell.open for row in report.rows for cell in row.cells)
    assert report.lateness == sum(max(0, each.lateness) for each in plan.orders) > 0
    assert (report.version, report.late_orders) == (7, plan.kpis.late_orders)


def test_where_two_places_share_the_lateness_the_whole_plant_is_offered_first():
    machines = [Machine(id=name, calendar="days") for name in ("M1", "M2")]
    jobs = [order(f"{name}{n}", step("10", name, 8), due=at(24)) for name in ("M1", "M2") for n in range(2)]
    live = Live(
        DAYS, *machines, *jobs, Resource(id="crew", levels=(ResourceLevel(calendar="days", capacity=2),))
    )
    remedy = load_report(live.plant(), live.plan, LoadInterval.DAY).bottlenecks[0].remedies[0]
    assert remedy.text == "The whole plant works from 16:00 to Tue 00:00"
    assert live.repair(*remedy.payloads).kpis.late_orders == 0
    assert hours(load_report(live.plant(), live.plan, LoadInterval.DAY))["crew"] == [(32, 0, 0)]
