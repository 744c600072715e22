import select
import socket
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import grpc
import pytest
import trustme

from reschedd.api import server
from reschedd.client import Client, ClientError, Tls, channel, scheduler
from reschedd.plant.events import Machine
from reschedd.v1.plan_pb2 import Plan
from reschedd.wire.events import to_json, to_proto
from tests.support.service import ServiceThread
from tests.support.small_plant import breakdown, event, hours_of, still_clock, two_orders


@pytest.fixture(autouse=True)
def quick_reconnects(monkeypatch):
    monkeypatch.setattr(scheduler, "_RECONNECT_SECONDS", 0.02)


@pytest.fixture
def service(tmp_path):
    with ServiceThread(tmp_path, clock=still_clock(), budget=0, max_batch_events=2_000) as running:
        yield running


@pytest.fixture
def client(service):
    with Client(service.grpc) as connected:
        yield connected


def test_results_keep_their_order_around_what_is_refused_here_or_there(client):
    machine, *orders = two_orders()
    events = [to_proto(machine), {"id": "typo", "ordre": {}}, {"id": "bare"}, *map(to_json, orders)]
    receipt = client.publish(events)
    assert [result.id for result in receipt.results] == [
        machine.id,
        "typo",
        "bare",
        *(each.id for each in orders),
    ]
    assert [result.id for result in receipt.refused] == ["typo", "bare"]
    assert hours_of(client.plan("p1", position=receipt.positions["p1"])) == {"A": (0, 2), "B": (2, 5)}


def test_dicts_may_have_the_spellings_that_the_service_reads_from_kafka(client):
    client.publish(map(to_proto, two_orders()))
    head = {"id": "hold", "plant": "p1", "time": "2027-01-04 06:00Z"}
    wrong = {"settings": {"freeze": "an hour"}}
    receipt = client.publish([head | {"order": {"id": "B", "state": "held"}}, head | wrong])
    assert [result.field for result in receipt.refused] == ["settings.freeze"]
    assert [each.order for each in client.plan("p1", position=receipt.positions["p1"]).unscheduled] == ["B"]
    down = {"machineStatus": {"machine": "M1", "state": "Unscheduled Downtime"}}
    assert hours_of(client.what_if("p1", [down], time_limit=0).plan)["A"] == (4, 6)
    assert client.publish([down]).refused[0].refusal == "id is required"


def test_more_events_than_one_request_may_hold(client):
    receipt = client.publish(to_proto(event(Machine(id="M1"), f"p{number % 2}")) for number in range(2_001))
    assert (len(receipt.results), receipt.refused, receipt.positions.keys()) == (2_001, (), {"p0", "p1"})


def test_a_failure_carries_its_status(client):
    with pytest.raises(ClientError, match="nowhere") as raised:
        client.plan("nowhere")
    assert raised.value.code is grpc.StatusCode.NOT_FOUND


def test_watching_outlasts_a_restart(client, service):
    service.apply(two_orders())
    service.flags["grpc"] = service.grpc
    outages = []

    def come_back(error):
        outages.append(error.code)
        service.start().apply([breakdown(1)])

    plans = client.watch("p1", on_outage=come_back)
    first = next(plans)
    service.stop()
    later = next(plan for plan in plans if plan.kpis.late_orders)
    assert (outages, later.version > first.version) == ([grpc.StatusCode.UNAVAILABLE], True)


def test_closing_the_client_ends_a_watcher_on_another_thread(client, service):
    service.apply(two_orders())
    plans = client.watch("p1")
    next(plans)
    threading.Timer(0.05, client.close).start()
    with pytest.raises(ClientError) as raised:
        next(plans)
    assert raised.value.code is grpc.StatusCode.CANCELLED


def test_so_does_closing_it_during_an_outage(client, service):
    service.apply(two_orders())
    plans = client.watch("p1", on_outage=lambda _: client.close())
    next(plans)
    service.stop()
    with pytest.raises(ClientError) as raised:
        next(plans)
    assert raised.value.code is grpc.StatusCode.CANCELLED


def test_a_watcher_skips_a_lagging_replicas_plans_and_follows_a_service_that_began_afresh():
    # Each connection's plans, as version and time.
    connections = iter([[(7, 100)], [(5, 90), (6, 100), (7, 100), (8, 100)], [(1, 200), (2, 200)]])

    def watch(*_):
        for version, seconds in next(connections):
            yield Plan(version=version, made_at={"seconds": seconds}).SerializeToString()

    methods = {"WatchPlan": grpc.unary_stream_rpc_method_handler(watch)}
    with ThreadPoolExecutor(1) as pool:
        replicas = grpc.server(pool, [grpc.method_handlers_generic_handler(server.SERVICE, methods)])
        port = replicas.add_insecure_port("127.0.0.1:0")
        replicas.start()
        try:
            with Client(f"127.0.0.1:{port}") as client:
                plans = client.watch("p1")
                assert [next(plans).version for _ in range(4)] == [7, 8, 1, 2]
        finally:
            replicas.stop(0).wait()


@contextmanager
def cable(address):
    """A way to `address` for one connection, and an event that cuts it without a word to either end."""
    host, _, port = address.rpartition(":")
    is_cut, is_over = threading.Event(), threading.Event()

    def carry():
        with entrance.accept()[0] as near, socket.create_connection((host, int(port))) as far:
            while not is_cut.is_set():
                for end in select.select([near, far], [], [], 0.01)[0]:
                    (far if end is near else near).sendall(end.recv(2**16))
            is_over.wait(10)

    with socket.create_server((host, 0)) as entrance:
        threading.Thread(target=carry, daemon=True).start()
        try:
            yield f"{host}:{entrance.getsockname()[1]}", is_cut
        finally:
            is_cut.set()
            is_over.set()


def test_a_watcher_notices_a_dead_network_however_long_the_plan_has_stood(tmp_path, monkeypatch):
    monkeypatch.setitem(channel._OPTIONS, "grpc.keepalive_time_ms", 100)
    monkeypatch.setitem(channel._OPTIONS, "grpc.http2.ping_timeout_ms", 500)
    monkeypatch.setitem(server._OPTIONS, "grpc.http2.min_ping_interval_without_data_ms", 10)
    with ServiceThread(tmp_path, clock=still_clock(), budget=0) as service:
        service.apply(two_orders())
        with cable(service.grpc) as (address, is_cut), Client(address) as client:
            plans = client._stream("p1")
            next(plans)
            time.sleep(0.6)  # Some releases of gRPC stop pinging a quiet stream after two.
            is_cut.set()
            with pytest.raises(ClientError, match=r"(?i)ping timeout|keepalive") as raised:
                next(plans)
    assert raised.value.code is grpc.StatusCode.UNAVAILABLE


def test_pem_files_may_be_saved_on_windows(tmp_path):
    authority = trustme.CA()
    identity = authority.issue_cert("127.0.0.1")
    pems = {"ca": authority.cert_pem, "cert": identity.cert_chain_pems[0], "key": identity.private_key_pem}
    files = {name: tmp_path / f"{name}.pem" for name in pems}
    for name, pem in pems.items():
        files[name].write_bytes(pem.bytes().decode().replace("\n", "\r\n").encode("utf-8-sig"))
    flags = {"tls_cert": files["cert"], "tls_key": files["key"], "tls_client_ca": files["ca"]}
    with ServiceThread(tmp_path, **flags) as service, Client(service.grpc, tls=Tls(**files)) as client:
        assert not client.plants().plants
