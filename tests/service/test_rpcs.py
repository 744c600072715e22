import re
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import grpc
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2
from grpc_reflection.v1alpha.proto_reflection_descriptor_database import ProtoReflectionDescriptorDatabase
from grpc_reflection.v1alpha.reflection_pb2_grpc import ServerReflectionStub

from loadtests.service import CHANNEL_OPTIONS
from reschedd.api import server
from reschedd.api.errors import UnavailableError
from reschedd.plant.events import NANOS, Event, MachineState, MachineStatus
from reschedd.service import kernels
from reschedd.service.copies import PlantCopies
from reschedd.v1 import events_pb2
from reschedd.v1 import scheduler_pb2 as pb
from reschedd.v1.scheduler_pb2_grpc import SchedulerStub
from reschedd.wire.events import to_proto
from tests.support.calls import fails
from tests.support.service import ServiceThread, until
from tests.support.small_plant import HOUR, NOW, breakdown, hours_of, order, still_clock, two_orders

SERVING, NOT_SERVING = health_pb2.HealthCheckResponse.SERVING, health_pb2.HealthCheckResponse.NOT_SERVING


def bare(event):
    """Only its payload, as a what-if may give it."""
    message = to_proto(event)
    for field in ("id", "plant", "time"):
        message.ClearField(field)
    return message


def what_if(service, *events, **fields):
    return service.stub.WhatIf(pb.WhatIfRequest(plant="p1", events=events, **fields), timeout=30)


def test_get_plan_waits_for_its_position(service):
    service.apply(two_orders())
    waiting = service.stub.GetPlan.future(pb.GetPlanRequest(plant="p1", position=4), timeout=30)
    time.sleep(0.05)
    assert not waiting.done()
    service.publish([breakdown(hours=1)])
    assert hours_of(waiting.result())["A"] == (1, 3)


def test_get_plan_says_why_before_the_deadline(service):
    service.apply(two_orders())
    with fails("UNAVAILABLE", "covers position 3, not 9"):
        service.stub.GetPlan(pb.GetPlanRequest(plant="p1", position=9), timeout=1)


def test_the_documented_retry_policy_outlasts_a_hitch_and_hides_no_reason(service, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/api.md").read_text()
    policy = re.search(r"```json\n(.*?)```", page, re.DOTALL)[1]
    hitches, publish = [UnavailableError("not now")], service.backend.publish

    async def flaky(events, **options):
        if hitches:
            raise hitches.pop()
        return await publish(events, **options)

    monkeypatch.setattr(service.backend, "publish", flaky)
    with grpc.insecure_channel(service.grpc, [*CHANNEL_OPTIONS, ("grpc.service_config", policy)]) as channel:
        stub, request = SchedulerStub(channel), pb.PublishEventsRequest(events=map(to_proto, two_orders()))
        assert stub.PublishEvents(request, timeout=30).results[-1].position == 3
        service.plan("p1", 3)
        with fails("UNAVAILABLE", "covers position 3, not 9"):
            stub.GetPlan(pb.GetPlanRequest(plant="p1", position=9), timeout=1)
    assert not hitches


@pytest.mark.parametrize(
    ("method", "fields", "code", "words"),
    [
        ("GetPlan", {"plant": ""}, "INVALID_ARGUMENT", "plant is required"),
        ("GetPlan", {"plant": "p9"}, "NOT_FOUND", "no plant 'p9'"),
        ("GetPlan", {"plant": "ü\n" * 50_000}, "INVALID_ARGUMENT", "at most 200 characters"),
        ("ExplainOrder", {"order": "😀" * 50_000}, "NOT_FOUND", "no order 😀"),
        ("GetPlan", {"position": -1}, "INVALID_ARGUMENT", "got -1"),
        ("GetDispatchList", {"plant": "p9"}, "NOT_FOUND", "no plant 'p9'"),
        ("GetDispatchList", {"machine": "M9"}, "NOT_FOUND", "no machine M9"),
        ("GetDispatchList", {"shop": "Hall 9"}, "NOT_FOUND", "no shop Hall 9"),
        ("GetDispatchList", {"limit": -1}, "INVALID_ARGUMENT", "got -1"),
        ("ExplainOrder", {}, "INVALID_ARGUMENT", "order is required"),
        ("ExplainOrder", {"order": "Z"}, "NOT_FOUND", "no order Z"),
        ("WhatIf", {"plant": "p9"}, "NOT_FOUND", "no plant 'p9'"),
        ("WhatIf", {"budget": {"seconds": 61}}, "INVALID_ARGUMENT", "from 0 to 60 s, got 61 s"),
        ("WhatIf", {"events": [{"plant": "p2"}]}, "INVALID_ARGUMENT", "events[0]: plant must be 'p1'"),
        ("WhatIf", {"events": [{"machine": {}}]}, "INVALID_ARGUMENT", "machine.id is required"),
    ],
    ids=lambda value: ascii(value)[:24],
)
def test_a_wrong_request_is_told_what_is_wrong(service, method, fields, code, words):
    service.apply(two_orders())
    with fails(code, words):
        getattr(service.stub, method)(
            getattr(pb, f"{method}Request")(**{"plant": "p1", **fields}), timeout=30
        )


def test_bytes_that_are_no_request_are_refused(service):
    with fails("INVALID_ARGUMENT", "not a reschedd.v1.GetPlanRequest"):
        service.channel.unary_unary("/reschedd.v1.Scheduler/GetPlan")(b"\xff\xff\xff", timeout=30)


def test_list_plants_sums_up_each_plan(service):
    service.apply(two_orders("p2"))
    service.apply([*two_orders(), breakdown(hours=1), order("U", machine="M9")])
    plants = service.plants()
    assert list(plants) == ["p1", "p2"]
    first = plants["p1"]
    assert (first.position, first.operations, first.late_orders, first.unscheduled) == (5, 2, 2, 1)
    assert (first.made_at.seconds, first.trouble) == (NOW, "")


@pytest.mark.parametrize(("limit", "listed", "more"), [(None, ["A", "B"], 0), (1, ["A"], 1), (0, [], 2)])
def test_the_dispatch_list_gives_the_next_jobs(service, limit, listed, more):
    service.apply([*two_orders(), breakdown(hours=1)])
    [queue] = service.stub.GetDispatchList(pb.GetDispatchListRequest(plant="p1", limit=limit)).machines
    assert ([job.planned.order for job in queue.next], queue.more) == (listed, more)
    assert (queue.down, queue.back_at.seconds) == (True, NOW + HOUR)


def test_explain_order_adds_up_to_the_lead_time(service):
    service.apply([*two_orders(), breakdown(hours=1)])
    answer = service.stub.ExplainOrder(pb.ExplainOrderRequest(plant="p1", order="B"))
    assert {cause.kind: cause.duration.seconds / HOUR for cause in answer.causes} == {
        pb.CAUSE_KIND_BREAKDOWN: 1,
        pb.CAUSE_KIND_QUEUE: 2,
        pb.CAUSE_KIND_WORK: 3,
    }
    assert answer.lead_time.seconds == 6 * HOUR


def test_what_if_promises_a_date_and_leaves_the_live_plan_alone(service):
    live = service.apply(two_orders())
    new_order = bare(order("C", 4, due=NOW + 20 * HOUR))
    answer = what_if(service, bare(breakdown(hours=1)), new_order, budget={"nanos": 50_000_000})

    assert hours_of(answer.plan) == {"A": (1, 3), "B": (3, 6), "C": (6, 10)}
    assert [(promise.order, promise.end.seconds) for promise in answer.promises] == [("C", NOW + 10 * HOUR)]
    assert {"A", "B"} <= {impact.order for impact in answer.affected}
    assert (answer.before.late_orders, answer.plan.kpis.late_orders, answer.plan.version) == (0, 2, 0)
    assert service.plan() == live
    assert hours_of(service.apply([order("D", due=NOW + 9 * HOUR)])) == {
        "A": (0, 2),
        "B": (2, 5),
        "D": (5, 6),
    }


def test_a_supposed_event_outranks_one_from_a_clock_that_is_ahead(service):
    up = MachineStatus(machine="M1", state=MachineState.UP)
    service.apply([*two_orders(), Event(id="up", plant="p1", time=(NOW + 120) * NANOS, payload=up)])
    assert hours_of(what_if(service, bare(breakdown(hours=1)), budget={}).plan)["A"][0] == 1


def test_a_copy_from_the_journal_matches_the_live_plant(start):
    service = start(checkpoint_interval=0.02)
    copies = PlantCopies(service.backend._workshop)
    for events in (two_orders(), [breakdown(hours=1)], [order("C")]):
        service.apply(events)
        time.sleep(0.06)  # Checkpoints trim the journal meanwhile.
        live = service.run(service.backend.scene("p1"))
        _, scene = service.run(copies.current("p1"))
        assert scene.plant == live.plant
        assert scene.plan.position == live.plan.position


def test_reflection_describes_the_service(service):
    database = ProtoReflectionDescriptorDatabase(service.channel)
    assert {"reschedd.v1.Scheduler", "grpc.health.v1.Health"} <= set(database.get_services())
    assert database.FindFileContainingSymbol("reschedd.v1.Event").name == events_pb2.DESCRIPTOR.name
    v1 = service.channel.stream_stream("/grpc.reflection.v1.ServerReflection/ServerReflectionInfo")
    assert b"reschedd.v1.Scheduler" in next(
        v1(iter([b"\x3a\x00"]), timeout=30)
    )  # Field 7: list the services.


def test_reflection_finds_a_method_by_its_name(service):
    def ask(symbol):
        request = reflection_pb2.ServerReflectionRequest(file_containing_symbol=symbol)
        return next(ServerReflectionStub(service.channel).ServerReflectionInfo(iter([request]), timeout=30))

    files = ask("reschedd.v1.Scheduler").file_descriptor_response
    assert files.file_descriptor_proto
    assert ask("reschedd.v1.Scheduler.GetPlan").file_descriptor_response == files
    for unknown in ("reschedd.v1.Scheduler.GetNothing", "nothing", ""):
        assert ask(unknown).error_response.error_code == grpc.StatusCode.NOT_FOUND.value[0]


def test_health_lists_what_it_knows_and_knows_nothing_else(service):
    health, other = (
        health_pb2_grpc.HealthStub(service.channel),
        health_pb2.HealthCheckRequest(service="other"),
    )
    statuses = health.List(health_pb2.HealthListRequest(), timeout=30).statuses
    assert {name: each.status for name, each in statuses.items()} == {"": SERVING, server.SERVICE: SERVING}
    with fails("NOT_FOUND"):
        health.Check(other, timeout=30)
    watched = health.Watch(other, timeout=30)
    assert next(watched).status == health_pb2.HealthCheckResponse.SERVICE_UNKNOWN
    assert watched.is_active()


def test_a_health_watcher_hears_of_each_change_and_does_not_hold_up_the_stop(service, monkeypatch):
    monkeypatch.setattr(service.backend, "not_ready", lambda: "not yet")
    with grpc.insecure_channel(service.grpc, CHANNEL_OPTIONS) as channel:
        watched = health_pb2_grpc.HealthStub(channel).Watch(health_pb2.HealthCheckRequest(), timeout=30)
        assert next(watched).status == NOT_SERVING
        monkeypatch.undo()
        assert next(watched).status == SERVING
        service.stop()
        assert next(watched).status == NOT_SERVING
        with fails("UNAVAILABLE", "the service is stopping"):  # Not gRPC's own words, after the grace.
            next(watched)


def test_events_are_taken_before_the_solver_is_ready_and_planned_after(tmp_path, monkeypatch):
    go, warm_up = threading.Event(), kernels.warm_up
    monkeypatch.setattr(kernels, "warm_up", lambda: go.wait(30) and warm_up())
    service = ServiceThread(tmp_path, clock=still_clock()).start(ready=False)
    health = health_pb2_grpc.HealthStub(service.channel)

    def serving(name):
        return health.Check(health_pb2.HealthCheckRequest(service=name)).status == SERVING

    try:
        until(lambda: service.get("/readyz") == (503, "loading the solver\n"), 900)
        assert service.get("/healthz")[0] == 200
        assert not serving("")
        assert service.publish(two_orders())[-1].position == 3
        assert service.plants()["p1"].trouble == "loading the solver"
        with ThreadPoolExecutor() as pool:
            explanation = pool.submit(
                service.stub.ExplainOrder, pb.ExplainOrderRequest(plant="p1", order="A")
            )
            go.set()
            assert explanation.result().end.seconds == NOW + 2 * HOUR
        until(lambda: serving("") and serving("reschedd.v1.Scheduler"))
        assert service.get("/readyz")[0] == 200
    finally:
        go.set()
        service.stop()
