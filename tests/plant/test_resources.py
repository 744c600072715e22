"""How many units of a resource are there, by its levels and its absences."""

from reschedd.plant import events as ev
from reschedd.plant.calendars import resource_levels
from tests.support.facts import HOUR, at, h, plant_of, state_of


def hours(name, start, end):
    return at(0, ev.Calendar(id=name, overtime=[ev.Period(start=h(start), end=h(end))]))


LEVELS = [ev.ResourceLevel(calendar="early", capacity=2), ev.ResourceLevel(calendar="late")]
CREW = [hours("early", 0, 8), hours("late", 6, 16), at(0, ev.Resource(id="R", levels=LEVELS))]


def away(name, start, end=None, **fields):
    return ev.Absence(id=name, resource="R", start=h(start), end=end and h(end), **fields)


def levels(*payloads, now=0):
    plant = plant_of(*CREW, *(at(turn + 1, payload) for turn, payload in enumerate(payloads)))
    found = resource_levels(plant, "R", h(0), h(24), h(now))
    return [((start - h(0)) / HOUR, (end - h(0)) / HOUR, units) for start, end, units in found]


def test_open_levels_add_up_and_absences_take_away():
    assert levels() == [(0, 6, 2), (6, 8, 3), (8, 16, 1)]
    assert levels(away("ill", 7, 10, units=1)) == [(0, 6, 2), (6, 7, 3), (7, 8, 2), (10, 16, 1)]
    assert levels(away("all", 1, 15), away("one", 14, 30, units=1)) == [(0, 1, 2)]


def test_an_absence_without_an_end_lasts_until_it_gets_one_or_is_called_off():
    assert levels(away("ill", 0), now=5) == [(9, 16, 1)]
    assert levels(away("ill", 0), away("ill", 0, 8), now=5) == [(8, 16, 1)]
    assert levels(away("ill", 0), ev.Absence(id="ill", removed=True)) == levels()


def test_retention_drops_only_the_absences_that_are_over():
    state = state_of(at(0, away("over", 1, 2)), at(0, away("open", 1)), at(2_000, ev.Resource(id="R")))
    assert [each.id for each in state.snapshot().absences["R"]] == ["open"]


def test_a_removed_calendar_is_never_open_and_a_removed_table_is_gone():
    assert levels(ev.Calendar(id="early", removed=True)) == [(6, 16, 1)]
    assert (
        plant_of(at(0, ev.Changeovers(id="t")), at(1, ev.Changeovers(id="t", removed=True))).changeovers == {}
    )
