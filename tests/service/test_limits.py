import asyncio
from dataclasses import replace
from functools import partial

import grpc
import pytest

from reschedd.api import inflow
from reschedd.plant import limits
from reschedd.plant.events import Machine, Order, OrderState, Product
from reschedd.sim.factory import make_factory
from reschedd.v1 import scheduler_pb2 as pb
from reschedd.wire.events import to_proto
from tests.support.calls import fails
from tests.support.service import until
from tests.support.small_plant import NOW, event, order, two_orders

STEPS = order("any", steps=3).payload.operations


def refused(results):
    return [bool(result.refusal) for result in results]


def test_a_batch_past_the_limit_is_refused_whole(start):
    service = start(max_batch_events=2)
    with fails("RESOURCE_EXHAUSTED", "2 events (--max-batch-events), got 3"):
        service.publish(two_orders())
    assert not service.plants()
    assert refused(service.publish(two_orders()[:2])) == [False, False]


def test_a_request_past_the_limit_is_refused_whole(start):
    service = start(max_request_bytes=1_000)
    with fails("RESOURCE_EXHAUSTED", "1000"):
        service.publish([order("A", steps=200)])
    assert not service.plants()


def test_an_event_past_the_limit_is_refused_alone(service):
    huge = to_proto(order("H"))
    huge.order.after.extend(["x" * limits.EVENT_BYTES])
    results = service.publish([huge, order("A")])
    assert refused(results) == [True, False]
    assert f"{limits.EVENT_BYTES}" in results[0].refusal.replace(",", "")


def test_a_new_plant_past_the_limit_is_refused_and_the_others_go_on(start):
    service = start(max_plants=2)
    results = service.publish([order("A", plant=plant) for plant in ("p1", "p2", "p3", "p1")])
    assert refused(results) == [False, False, True, False]
    assert "limit of 2 plants" in results[2].refusal
    service.stop()
    assert refused(service.start().publish([order("B", plant="p3"), order("B", plant="p2")])) == [True, False]


def test_a_full_plant_takes_no_more_work_until_some_goes(start):
    service = start(max_plant_operations=5)
    first = order("A", steps=3)
    results = service.publish(
        [event(Machine(id="M1")), first, first, order("B", steps=3), order("C", steps=2)]
    )
    assert refused(results) == [False, False, False, True, False]
    assert "6 unfinished operations, and it may have 5" in results[3].refusal
    assert refused(service.publish([order("A", 2, steps=3), order("D")])) == [False, True]
    service.apply([event(Order(id="A", state=OrderState.CANCELLED))])
    assert len(service.apply([order("B", steps=3)]).operations) == 5
    with fails("RESOURCE_EXHAUSTED", "events[0]: plant p1"):
        service.stub.WhatIf(pb.WhatIfRequest(plant="p1", events=[to_proto(order("E"))]))


@pytest.mark.parametrize("known_plant", [False, True])
def test_a_product_counts_for_the_orders_in_its_own_batch(start, known_plant):
    service = start(max_plant_operations=5)
    if known_plant:
        service.apply([event(Machine(id="M1"))])
    product = event(Product(id="P", operations=STEPS))
    orders = [event(Order(id=name, product="P")) for name in "AB"]
    assert refused(service.publish([product, *orders])) == [False, False, True]


def test_a_routing_that_would_overfill_the_plant_is_refused(start):
    service = start(max_plant_operations=5)
    service.apply([event(Order(id=name, product="P")) for name in "AB"])
    assert refused(service.publish([event(Product(id="P", operations=STEPS))])) == [True]


def test_each_kind_of_key_is_limited(service, monkeypatch):
    monkeypatch.setitem(limits.KEYS, "machine", 2)
    machines = [event(Machine(id=name, shop="S")) for name in ("M1", "M2", "M3", "M1")]
    assert refused(service.publish(machines)) == [False, False, True, False]
    assert refused(service.publish([event(Machine(id="M4"))])) == [True]


def test_a_plant_far_past_the_limit_stops_alone_and_recovers(service, start):
    service.apply([event(Machine(id="M1")), order("A", steps=3), order("B", steps=3)])
    service.stop()
    service = start(max_plant_operations=2)
    assert "6 open operations" in until(lambda: service.plants()["p1"].trouble)
    assert len(service.apply(two_orders("p2")).operations) == 2
    assert len(service.apply([event(Order(id="B", state=OrderState.CANCELLED))]).operations) == 3


def test_streams_are_limited_and_given_back(start):
    service = start(max_streams=2)
    service.apply(two_orders())
    watch = partial(service.stub.WatchPlan, pb.WatchPlanRequest(plant="p1"), timeout=30)
    streams = [watch(), watch()]
    assert all(next(stream).position == 3 for stream in streams)
    with fails("RESOURCE_EXHAUSTED", "--max-streams"):
        next(watch())
    streams[0].cancel()
    until(lambda: service.metric("reschedd_open_streams") == 1)
    assert next(watch()).position == 3


def test_what_ifs_are_limited_and_one_that_is_cancelled_ends(start):
    service = start(max_what_ifs=1, budget=0)
    factory = make_factory(40, load=1.6, start=NOW - 2)
    service.apply(factory.events())
    rush = to_proto(event(replace(factory.orders[0], id="rush", weight=9)))
    long = service.stub.WhatIf.future(pb.WhatIfRequest(plant="p1", events=[rush], budget={"seconds": 60}))
    until(lambda: service.metric("reschedd_running_what_ifs") == 1)
    with fails("RESOURCE_EXHAUSTED", "--max-what-ifs"):
        service.stub.WhatIf(pb.WhatIfRequest(plant="p1"))
    assert service.apply([order("live")]).unscheduled
    assert not long.done()
    long.cancel()
    until(lambda: service.metric("reschedd_running_what_ifs") == 0, 10)


def test_a_flood_waits_at_its_senders_while_the_journal_is_slow(service, monkeypatch):
    monkeypatch.setattr(inflow, "BYTES_IN_HAND", 1)
    journal, go, in_hand = service.backend._workshop.journal, asyncio.Event(), []
    append = journal.append

    async def stalled(events):
        in_hand.append(events)
        await go.wait()
        return await append(events)

    async def release():
        go.set()

    monkeypatch.setattr(journal, "append", stalled)
    requests = [pb.PublishEventsRequest(events=[to_proto(order(f"A{number}"))]) for number in range(60)]
    calls = [service.stub.PublishEvents.future(request, timeout=30) for request in requests]
    until(lambda: in_hand)
    with pytest.raises(grpc.FutureTimeoutError):
        calls[-1].result(timeout=0.3)
    assert 1 <= len(in_hand) <= inflow.READERS
    for call in calls[:30]:  # Senders that give up make no room while the journal still has their events.
        call.cancel()
    with pytest.raises(grpc.FutureTimeoutError):
        calls[-1].result(timeout=0.2)
    assert len(in_hand) <= inflow.READERS
    service.run(release())
    assert len({call.result().results[0].position for call in calls[30:]}) == 30
