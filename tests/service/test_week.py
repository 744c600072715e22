"""A planner's week through the service: accepting what-ifs, effects, looking back, export and removal."""

from dataclasses import replace
from datetime import UTC, datetime

import pytest

from reschedd.client import Client, ClientError
from reschedd.plant.events import NANOS, Machine, OperationProgress, Order, OrderState, ProgressState
from reschedd.plant.state import fold
from reschedd.service import acceptance, past_plans
from reschedd.service.clock import Clock
from reschedd.sim.factory import make_factory
from reschedd.v1 import scheduler_pb2 as pb
from reschedd.wire.answers import supposed_event
from reschedd.wire.events import from_proto, to_proto
from tests.support.calls import fails
from tests.support.service import until
from tests.support.small_plant import HOUR, NOW, breakdown, event, hours_of, order, two_orders


class HandClock(Clock):
    """Stands at `hours` after `NOW`, and never makes a tick fall due."""

    hours = 0

    def now(self):
        return NOW + self.hours * HOUR

    def wait_until(self, instant):
        return 3600


@pytest.fixture
def clock():
    return HandClock()


@pytest.fixture
def service(start, clock):
    return start(clock=clock, budget=0)


@pytest.fixture
def client(service):
    with Client(service.grpc) as opened:
        yield opened


def suppose(client, *events, time_limit=0.05):
    return client.what_if("p1", [supposed_event(each.payload) for each in events], time_limit=time_limit)


def at(hours, payload):
    return replace(event(payload), time=round((NOW + hours * HOUR) * NANOS))


def progress(hours, name, state):
    return at(hours, OperationProgress(order=name, operation="10", machine="M1", state=ProgressState(state)))


def test_accepting_makes_that_very_plan_live_and_it_survives_a_restart(start, clock, monkeypatch):
    monkeypatch.setattr(acceptance, "PART_BYTES", 500)
    service, factory = start(clock=clock, budget=0.05), make_factory(30, load=1.5, start=NOW - 2)
    service.apply(factory.events())
    until(lambda: not service.plants()["p1"].searching)
    with Client(service.grpc) as client:
        rush = event(replace(factory.orders[0], id="rush", weight=20, release=None))
        answer = suppose(client, rush)
        assert (answer, answer.version) == (suppose(client, rush), service.plan().version)
        accepted = client.accept(answer)
        live = client.plan("p1")
        assert (live.version, service.plants()["p1"].searching) == (accepted.version, False)
        assert (live.operations, live.orders, live.kpis) == (
            answer.plan.operations,
            answer.plan.orders,
            answer.plan.kpis,
        )
        assert live.changes == answer.plan.changes
        assert [cause.kind for cause in live.causes] == ["order", "whatIf"]
        client.accept(answer)  # as a retry would
        assert client.plan("p1").operations == live.operations
    service.stop()
    service.flags["budget"] = 0
    service.start()
    assert hours_of(service.apply([event(Machine(id="unused"))])) == hours_of(live)


def test_a_what_if_is_refused_whole_once_the_plant_has_moved_on(service, client, clock):
    service.apply(two_orders())
    answer = suppose(client, order("C"))
    live = service.apply([breakdown(1)])
    with pytest.raises(ClientError, match=r"moved on: .* for A, B and C") as caught:
        client.accept(answer)
    assert (caught.value.code.name, service.plan()) == ("ABORTED", live)

    answer = suppose(client, order("C"))
    clock.hours = 0.3
    with pytest.raises(ClientError, match="more than 15 minutes old"):
        client.accept(answer)


def test_an_event_that_leaves_the_answer_alone_is_no_obstacle(service, client):
    service.apply(two_orders())
    answer = suppose(client, order("C"))
    service.apply([event(Machine(id="unused"))])
    client.accept(answer)
    assert hours_of(service.plan())["C"] == (5, 6)


def test_an_event_that_slips_in_before_the_acceptance_keeps_it_out(service, client, monkeypatch):
    service.apply(two_orders())
    answer, gate = suppose(client, order("C")), service.backend.gate
    append = gate.append_whole

    async def overtaken(plant, entries):
        await gate.publish([to_proto(breakdown(1))])
        return await append(plant, entries)

    monkeypatch.setattr(gate, "append_whole", overtaken)
    with pytest.raises(ClientError, match="moved on"):
        client.accept(answer)
    assert hours_of(service.plan()) == {"A": (1, 3), "B": (3, 6)}


def test_a_proposal_must_be_whole_and_for_this_plant(service, client):
    service.apply(two_orders())
    service.apply(two_orders("p2"))
    proposal = suppose(client).proposal
    for plant, data, words in [
        ("p1", proposal[:-3], "the whole"),
        ("p1", b"x", "the whole"),
        ("p2", proposal, "for plant 'p1'"),
    ]:
        with fails("INVALID_ARGUMENT", words):
            service.stub.AcceptWhatIf(pb.AcceptWhatIfRequest(plant=plant, proposal=data))


@pytest.mark.parametrize(("until_hour", "back", "noted"), [(2, 8, True), (None, 8, True), (10, 10, False)])
def test_a_supposed_breakdown_never_shortens_an_outage(service, client, until_hour, back, noted):
    service.apply([*two_orders(), breakdown(8)])
    down = event(replace(breakdown(1).payload, until=until_hour and NOW + until_hour * HOUR))
    answer = suppose(client, down)
    assert min(start for start, _ in hours_of(answer.plan).values()) == back
    assert any("already down until 14:00" in note for note in answer.notes) == noted


def test_each_event_says_whether_it_counted(service, client):
    old, new = order("A", 1), order("A", 2)
    receipt = client.publish(map(to_proto, [event(Machine(id="M1")), new, new, old]))
    effects = [pb.EFFECT_EFFECTIVE, pb.EFFECT_EFFECTIVE, pb.EFFECT_REDELIVERY, pb.EFFECT_OUTDATED]
    assert [each.effect for each in receipt.results] == effects
    assert [each.note for each in receipt.ineffective] == [
        "the plant already has it",
        "an event dated 2027-01-04T05:59:59Z outranks it",
    ]


def test_an_event_ignored_after_the_clock_was_set_back_says_so(service, clock):
    clock.hours = 24
    service.apply([at(24, each.payload) for each in two_orders()])
    clock.hours = 0
    (result,) = service.publish([event(Order(id="A", state=OrderState.CANCELLED))])
    assert result.effect == pb.EFFECT_OUTDATED
    assert "dated 2027-01-05T06:00:00Z outranks it, and that is after the service's clock" in result.note


def work_a_morning(service, clock):
    """A starts 10 min late and takes 3 h for its 2. So B starts 70 min late, and takes 3 h as it should."""
    first = service.apply([*two_orders(), order("C", due=NOW + 6 * HOUR)])
    for report in [
        (1 / 6, "A", "started"),
        (19 / 6, "A", "finished"),
        (19 / 6, "B", "started"),
        (37 / 6, "B", "finished"),
    ]:
        clock.hours = report[0]
        service.apply([progress(*report)])
    clock.hours = 7
    return first


def test_a_review_holds_what_happened_against_the_plan_that_the_floor_was_given(service, clock):
    first = work_a_morning(service, clock)
    service.stop()
    service.start()
    with Client(service.grpc) as client:
        review = client.review("p1", with_operations=True)
        past = client.past_plan("p1", datetime.fromtimestamp(NOW + 60, UTC))
        with pytest.raises(ClientError, match="the earliest is from 2027-01-04 06:00"):
            client.past_plan("p1", datetime.fromtimestamp(NOW - 1, UTC))
    total = review.total
    assert (total.starts_planned, total.starts_kept) == (3, 1)  # C, planned for 5 h, has not begun at 7 h.
    assert (total.runs, total.standard.seconds / HOUR, total.actual.seconds / HOUR) == (2, 5, 6)
    assert (review.orders_finished, review.orders_on_time, review.orders_overdue) == (2, 0, 1)
    assert [(each.order, each.lateness.seconds / 60) for each in review.orders] == [("A", 70), ("B", 70)]
    assert [each.order for each in review.operations] == ["A", "B"]
    assert (past.version, past.operations) == (first.version, first.operations)
    assert [each.version for each in review.plans] == [first.version]

    assert until(lambda: service.metric("reschedd_run_time_ratio", plant="p1")) == pytest.approx(6 / 5)
    assert service.metric("reschedd_starts_kept_ratio", plant="p1") == pytest.approx(1 / 3)


def test_only_so_many_plans_are_kept(service, clock, monkeypatch):
    monkeypatch.setattr(past_plans, "DAYS", 3)
    monkeypatch.setattr(past_plans, "HOURS", 4)
    service.apply(two_orders())
    worker = service.backend.roster.workers["p1"]
    for hours in range(1, 130, 3):
        clock.hours = hours
        service.apply([at(hours, Machine(id=f"X{hours}"))])
        kept = service.run(worker.past_plans.kept())
    # Days begin at 18 h, 42 h and so on. The first plan of each of the last three, and the last four others.
    assert sorted((each.at - NOW) // HOUR for each in kept) == [67, 91, 115, 118, 121, 124, 127]


def test_an_export_gives_the_same_state_and_the_plan_made_from_it(service, client, clock):
    work_a_morning(service, clock)
    exported, scene = client.export("p1", with_plan=True), service.run(service.backend.scene("p1"))
    assert fold(map(from_proto, exported.events)) == scene.plant
    assert exported.plan == service.plan()


def test_a_removed_plant_is_gone_for_good_and_frees_its_place(start):
    service = start(max_plants=1, budget=0)
    service.apply(two_orders())
    watcher = service.stub.WatchPlan(pb.WatchPlanRequest(plant="p1"), timeout=30)
    next(watcher)
    with fails("INVALID_ARGUMENT", "confirm must be the plant's id"):
        service.stub.RemovePlant(pb.RemovePlantRequest(plant="p1"))
    service.stub.RemovePlant(pb.RemovePlantRequest(plant="p1", confirm="p1"))
    with fails("NOT_FOUND", "has been removed"):
        next(watcher)
    with fails("NOT_FOUND", "no plant"):
        service.stub.GetLoad(pb.GetLoadRequest(plant="p1"))
    assert hours_of(service.apply(two_orders("p2")))
    service.stop()
    assert list(service.start().plants()) == ["p2"]
