"""An event that reaches no plan shows as trouble, even when no part reports any."""

from types import SimpleNamespace

from reschedd.service import overdue
from reschedd.service.overdue import Overdue
from tests.support.service import until
from tests.support.small_plant import order, two_orders


def test_the_wait_is_that_of_the_oldest_event_in_no_plan():
    now = 0
    watch, troubles = Overdue(lambda: now), []
    samples = [(0, 5, 0), (50, 9, 0), (11, 9, 4), (39, 12, 5), (11, 12, 8), (1, 12, 12)]
    for seconds_later, acknowledged, planned in samples:
        now += seconds_later
        journal = SimpleNamespace(acknowledged={"p": acknowledged}, unread_seconds={})
        watch.sample(journal, {"p": SimpleNamespace(position=planned)}, deadline=60)
        troubles.append("61 s ago" in watch.trouble("p"))
        assert watch.trouble("other") == ""
    assert troubles == [False, False, True, False, True, False]


def test_events_that_never_reach_their_worker_are_trouble(start, monkeypatch):
    async def swallow(_plant, _entries):
        pass

    monkeypatch.setattr(overdue, "SAMPLE_SECONDS", 0.02)
    service = start(plan_deadline=0.1)
    service.apply(two_orders())
    with monkeypatch.context() as patch:
        patch.setattr(service.backend.roster, "deliver", swallow)
        service.publish([order("lost")])
        until(lambda: "is in no plan yet" in service.plants()["p1"].trouble)
    assert service.metric("reschedd_events_overdue") == service.metric("reschedd_plant_troubled") == 1
    assert service.metric("reschedd_unplanned_seconds") > 0.1
    service.apply([order("lost")])
    until(lambda: not service.metric("reschedd_events_overdue"))
    assert service.plants()["p1"].trouble == ""
