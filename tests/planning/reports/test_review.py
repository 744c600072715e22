"""Planned against what happened, on plans and reports written out by hand."""

from reschedd.planning.reports.review.adherence import ReviewQuestion, review, yardsticks
from reschedd.planning.reports.review.finished import PlantHistory, finished_operations
from reschedd.plant.events import Machine, Order, OrderState
from tests.support.tiny import DAYS, at, order, plan_of, plant_of, report, slot, step

LAST_STEP = step("20", "M2", 1)  # keeps an order open


def question(start, end):
    return ReviewQuestion(at(start), at(end), 1800, at(end))


def test_each_day_is_held_against_its_first_plan():
    kept = [at(hour) for hour in (2, 7, 9, 15, 30, 31, 55, 80)]
    assert yardsticks(kept, question(8, 60), "UTC") == [at(7), at(30), at(55)]
    assert yardsticks(kept, question(0, 20), "UTC") == [at(2)]
    assert yardsticks(kept, question(0, 20), "Asia/Tokyo") == [at(2), at(15)]  # Midnight there.


def test_only_starts_that_can_be_judged_count():
    names = ("kept", "late", "never", "cancelled", "unreported", "awaited")
    orders = [order(name, step("10", "M1", 1), LAST_STEP) for name in names]
    plan = plan_of(
        plant_of(*orders), *(slot(f"{name}/10", "M1", 8 + n, 9 + n) for n, name in enumerate(names))
    )
    plant = plant_of(
        *orders,
        report(8.5, "kept/10", "started"),
        report(9.6, "late/10", "started"),
        (10, Order(id="cancelled", state=OrderState.CANCELLED)),
        report(13, "unreported/10", "finished"),
    )
    answer = review(PlantHistory(plant, {}), [(at(8), plan)], question(8, 13.25))
    assert (answer.total.starts_planned, answer.total.starts_kept, answer.total.runs) == (3, 1, 0)
    assert [note[-3:] for note in answer.notes] == [" 1.", " 1."]  # The unreported one: no start, no time.


def test_a_run_is_timed_without_its_pauses_and_nights():
    plant = plant_of(
        DAYS,
        Machine(id="M1", calendar="days"),
        order("A", step("10", "M1", 4), LAST_STEP),
        report(12, "A/10", "started"),
        report(13, "A/10", "paused"),
        report(14, "A/10", "started"),
        report(34, "A/10", "finished"),
    )
    (done,) = finished_operations(PlantHistory(plant, {}))
    assert (done.start, done.end, done.standard, done.actual) == (at(12), at(34), 4 * 3600, 5 * 3600)
    assert finished_operations(PlantHistory(plant, {}), at(35)) == []
