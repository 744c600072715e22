"""Faults that need no broker. Whatever happens to one plant or one caller, the others go on."""

import resource
import threading

import grpc
import pytest

from loadtests.service import CHANNEL_OPTIONS
from reschedd.planning.planner import Planner
from reschedd.planning.validation import validate
from reschedd.plant.events import Machine, MachineState, MachineStatus
from reschedd.plant.state import PlantState, fold
from reschedd.sim.factory import make_factory
from reschedd.solver.search import Search
from reschedd.v1 import scheduler_pb2 as pb
from reschedd.v1.scheduler_pb2_grpc import SchedulerStub
from reschedd.wire import plans
from reschedd.wire.events import to_proto
from tests.support.calls import fails
from tests.support.service import ServiceProcess, until
from tests.support.small_plant import NOW, NOW_TEXT, breakdown, event, hours_of, order, two_orders


def before_each_repair_of(plant, monkeypatch, action):
    repair = Planner.repair

    def faulty(self, state, *arguments):
        if state.id == plant:
            action()
        return repair(self, state, *arguments)

    monkeypatch.setattr(Planner, "repair", faulty)


def explode(*_):
    raise IndexError("out of bounds")


def test_a_failing_repair_keeps_the_last_plan_and_heals_by_itself(service, monkeypatch):
    last = service.apply(two_orders())
    before_each_repair_of("p1", monkeypatch, explode)
    failure = breakdown(hours=1)
    [result] = service.publish([failure])
    assert "out of bounds" in until(lambda: service.plants()["p1"].trouble)
    until(lambda: service.metric("reschedd_planning_failures_total", stage="repair") >= 2)
    assert service.plan() == last
    assert service.metric("reschedd_plant_troubled", plant="p1") == 1
    assert service.metric("reschedd_plan_lag_seconds", plant="p1") > 0
    assert hours_of(service.apply(two_orders("p2"))) == {"A": (0, 2), "B": (2, 5)}

    monkeypatch.undo()
    healed = service.plan(position=result.position)
    assert hours_of(healed) == {"A": (1, 3), "B": (3, 6)}
    assert [cause.event for cause in healed.causes] == [failure.id]
    assert healed.version > last.version
    assert not service.plants()["p1"].trouble


def test_a_search_that_raises_under_a_stream_of_events_loses_nothing(service, monkeypatch):
    monkeypatch.setattr(Search, "step", explode)
    factory = make_factory(20, load=1.6, start=NOW - 2)
    sent, versions = factory.events(), []
    service.apply(sent)
    for failures, machine in enumerate(list(factory.machines)[:4], 1):
        until(lambda n=failures: service.metric("reschedd_planning_failures_total", stage="search") >= n)
        sent.append(event(MachineStatus(machine=machine, state=MachineState.DOWN)))
        plan = service.apply(sent[-1:])
        assert validate(fold(sent), plans.from_proto(plan)) == []
        versions.append(plan.version)
    assert versions == sorted(set(versions))
    assert service.run(service.backend.scene("p1")).plant == fold(sent)
    up = MachineStatus(machine=machine, state=MachineState.UP)
    with fails("INTERNAL", "see the service's log"):
        service.stub.WhatIf(pb.WhatIfRequest(plant="p1", events=[to_proto(event(up))]))
    assert service.metric("reschedd_running_what_ifs") == 0


def test_repairs_that_hang_hold_up_no_other_plant(service, monkeypatch):
    hanging, go, repair = [], threading.Event(), Planner.repair

    def hang(self, state, *arguments):
        if state.id.startswith("stuck"):
            hanging.append(state.id)
            go.wait(60)
        return repair(self, state, *arguments)

    monkeypatch.setattr(Planner, "repair", hang)
    try:
        for number in range(3):  # More than there are threads.
            service.publish(two_orders(f"stuck-{number}"))
        until(lambda: len(hanging) == 3, 10)
        assert hours_of(service.apply(two_orders())) == {"A": (0, 2), "B": (2, 5)}
        assert service.publish([breakdown(1, "stuck-0")])[0].position == 4
    finally:
        go.set()
    assert hours_of(service.plan("stuck-0", position=4))["A"] == (1, 3)


def test_a_slow_fold_holds_up_no_other_plant(service, monkeypatch):
    folding, go, apply = threading.Event(), threading.Event(), PlantState.apply

    def slow(self, each):
        if self.plant == "big":
            folding.set()
            go.wait(60)
        return apply(self, each)

    monkeypatch.setattr(PlantState, "apply", slow)
    try:
        results = service.publish([order(f"A{number}", plant="big") for number in range(200)])
        assert folding.wait(30)
        assert hours_of(service.apply(two_orders())) == {"A": (0, 2), "B": (2, 5)}
    finally:
        go.set()
    assert len(service.plan("big", results[-1].position).unscheduled) == 200


def test_an_event_that_breaks_the_fold_is_skipped(service, monkeypatch):
    poison, apply = order("X"), PlantState.apply
    monkeypatch.setattr(
        PlantState, "apply", lambda self, each: explode() if each == poison else apply(self, each)
    )
    assert hours_of(service.apply([poison, *two_orders()])) == {"A": (0, 2), "B": (2, 5)}
    assert service.metric("reschedd_events_total", outcome="failed") == 1


def test_a_watcher_that_never_reads_is_skipped_ahead(start):
    service = start(budget=0)
    service.apply([event(Machine(id="M1")), *(order("x" * 190 + str(number)) for number in range(100))])
    small_window = (("grpc.http2.bdp_probe", 0), ("grpc.use_local_subchannel_pool", 1))
    with grpc.insecure_channel(service.grpc, CHANNEL_OPTIONS + small_window) as channel:
        stalled = SchedulerStub(channel).WatchPlan(pb.WatchPlanRequest(plant="p1"), timeout=60)
        until(lambda: service.metric("reschedd_open_streams") == 1)
        latest = [service.apply([breakdown(hours)]) for hours in range(1, 31)][-1]
        backlog = []
        while latest.version not in backlog:
            backlog.append(next(stalled).version)
    # Each plan is over 40 KB, so flow control lets only the first few through.
    assert len(backlog) < 10
    assert backlog == sorted(set(backlog))


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux, to cap another process's files")
def test_a_full_or_read_only_disk_acknowledges_nothing_and_keeps_serving(tmp_path):
    def cap_files(size):
        resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    with ServiceProcess(tmp_path, now=NOW_TEXT, budget=0, checkpoint_interval=0.1) as service:
        acknowledged = two_orders()
        service.apply(acknowledged)
        # First the files cannot grow, then nothing can be written at all, not even the log.
        for cap in (max(file.stat().st_size for file in (tmp_path / "data").iterdir()), 0):
            cap_files(cap)
            with fails("UNAVAILABLE", "cannot write to the data folder"):
                for number in range(200):
                    batch = [order(f"{cap}-{number}-{each}" + "x" * 150) for each in range(50)]
                    service.publish(batch)
                    acknowledged += batch
            assert len(service.plan(position=len(acknowledged)).orders) == len(acknowledged) - 1
            assert service.get("/readyz")[0] == 200
            if not cap:
                assert "cannot write" in service.plants()["p1"].trouble
                assert service.metric("reschedd_journal_troubled") == 1

            cap_files(resource.RLIM_INFINITY)
            until(lambda: service.metric("reschedd_journal_troubled") == 0)
            acknowledged.append(order(f"after-{cap}"))
            served = service.apply(acknowledged[-1:])
        service.kill()
        plan = service.start().plan(position=served.position)
    assert plan.version > served.version
    assert {each.order for each in plan.orders} == {each.payload.id for each in acknowledged[1:]}
    assert validate(fold(acknowledged), plans.from_proto(plan)) == []
