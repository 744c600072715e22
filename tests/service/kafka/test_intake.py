"""From the input topics of a real broker to plans, or to dead letters."""

import asyncio
import base64
import random
import subprocess
import threading
import time

import pytest
from aiokafka import TopicPartition
from aiokafka.admin import NewTopic, RecordsToDelete
from structlog.testing import capture_logs

from reschedd.journal.kafka import clients
from reschedd.journal.kafka.dead_letters import Filed
from reschedd.journal.kafka.journal import KafkaJournal
from reschedd.journal.protocol import DeadLetter, Unavailable, Unusable
from reschedd.planning.validation import validate
from reschedd.plant.events import Event, MachineState, MachineStatus
from reschedd.plant.state import fold
from reschedd.service import settling
from reschedd.service.gate import Gate
from reschedd.service.kafka import tools
from reschedd.service.kafka.connection import kafka_config
from reschedd.service.kafka.consuming import Intake
from reschedd.service.settings import ServiceSettings
from reschedd.sim.factory import make_factory
from reschedd.v1.scheduler_pb2 import WatchPlanRequest
from reschedd.wire import plans as wire_plans
from reschedd.wire.events import to_proto
from tests.service.kafka.samples import MACHINE, TIME, as_json, as_message, await_planned, order, order_event
from tests.support.kafka import produce, records_of
from tests.support.programs import require
from tests.support.service import ServiceThread, until


def put(broker, topic, value, key=None, **options):
    return asyncio.run(produce(broker, topic, value, key, **options))


def kcat(broker, topic, text, *options):
    command = [require("kcat"), "-P", "-b", broker.address, "-t", topic, *options]
    subprocess.run(command, input=text, check=True, timeout=30)


def letters(settings, count):
    return until(lambda: found if len(found := tools.dead_letters(settings)) == count else None)


def test_a_thousand_operations_are_planned_and_replanned_around_a_breakdown(service, settings, broker):
    events = make_factory(200, start=int(time.time()) - 1).events()
    counts = tools.send(settings, map(to_proto, events))
    assert counts.keys() == {settings.order_topic, settings.material_topic, settings.machine_topic}
    until(lambda: service.metric("reschedd_events_total", outcome="applied") == len(events))
    plan = service.plan("p1", len(events))
    assert len(plan.operations) > 900
    assert validate(fold(events), wire_plans.from_proto(plan)) == []

    watched = service.stub.WatchPlan(WatchPlanRequest(plant="p1"), timeout=30)
    machine, back = (
        min(plan.operations, key=lambda each: each.start.seconds).machine,
        int(time.time()) + 7 * 86_400,
    )
    failure = MachineStatus(machine=machine, state=MachineState.DOWN, until=back)
    events.append(Event(id="failure", plant="p1", time=time.time_ns(), payload=failure))
    tools.send(settings, [to_proto(events[-1])])
    repaired = next(each for each in watched if each.position == len(events))
    assert repaired.version > plan.version
    assert validate(fold(events), wire_plans.from_proto(repaired)) == []
    assert all(each.start.seconds >= back for each in repaired.operations if each.machine == machine)

    for_the_mes = [
        record
        for n in (0, 1)
        for record in asyncio.run(records_of(broker, f"{settings.kafka_prefix}.plans", n))
    ]
    assert (b"p1", repaired) in [(each.key, type(repaired).FromString(each.value)) for each in for_the_mes]


def test_every_form_of_record_is_read(service, settings, broker, prefix):
    def protobuf(name):
        return as_message(order_event(name))

    def cloud(name):
        return {"specversion": "1.0", "id": name, "source": "/mes", "type": "com.mes.order", "time": TIME}

    def binary(name):
        return [(f"ce_{attribute}", text.encode()) for attribute, text in cloud(name).items()]

    schema = (
        b"\0\0\0\0\x07"  # Confluent's magic byte and schema id. For protobuf, a zero means the first message.
    )
    structured = [("content-type", b"application/cloudevents+json; charset=UTF-8")]
    encoded = base64.b64encode(protobuf("base64").SerializeToString()).decode()
    orders, bare = settings.order_topic, f"{prefix}.bare"
    forms = {
        "protobuf": (orders, protobuf("protobuf").SerializeToString(), []),
        "json": (settings.material_topic, as_json(order_event("json")), []),
        "framed-protobuf": (orders, schema + b"\0" + protobuf("framed-protobuf").SerializeToString(), []),
        "framed-json": (orders, schema + as_json(order_event("framed-json")), []),
        "binary": (orders, as_json(order("binary")), binary("binary")),
        "structured": (orders, as_json(cloud("structured") | {"data": order("structured")}), structured),
        "base64": (orders, as_json(cloud("base64") | {"data_base64": encoded}), structured),
        "bare-json": (bare, as_json(order("bare-json")), []),
        "bare-protobuf": (bare, protobuf("bare-protobuf").order.SerializeToString(), []),
    }
    for topic, value, headers in forms.values():
        put(broker, topic, value, b"p1", headers=headers)
    put(broker, orders, as_json(MACHINE))
    await_planned(service, *forms)
    assert tools.dead_letters(settings) == []


def test_kcat_with_any_compression_and_even_a_header_name_that_is_not_text(service, settings, broker):
    codecs = ("none", "gzip", "snappy", "lz4", "zstd")
    kcat(broker, settings.machine_topic, as_json(MACHINE))
    for codec in codecs:
        kcat(broker, settings.order_topic, as_json(order_event(codec)) + b" " * 500, "-k", "p1", "-z", codec)
    lines = b"\n".join(as_json(order_event(name)) for name in ("odd", "odder"))
    kcat(broker, settings.order_topic, lines, "-k", "p1", "-z", "gzip", "-H", "Größe=1".encode("latin-1"))
    kcat(broker, settings.order_topic, as_json(order_event("after")), "-k", "p1")
    await_planned(service, *codecs, "odd", "odder", "after")


def test_only_a_producers_committed_transactions_count(service, settings):
    async def transact():
        config = kafka_config(settings)
        async with clients.opened(clients.producer(config, transactional_id=f"{config.prefix}.mes")) as mes:
            for name, end in (("aborted", mes.abort_transaction), ("committed", mes.commit_transaction)):
                await mes.begin_transaction()
                for event in (MACHINE, order_event(name)):
                    await mes.send_and_wait(settings.order_topic, as_json(event), partition=0)
                await end()

    asyncio.run(transact())
    await_planned(service, "committed")
    until(lambda: committed(settings) == 6)  # Four records and two markers: Kafka's tools show no lag.


def test_a_refused_record_is_kept_intact_and_can_be_mended_and_sent_again(service, settings, broker):
    topic, bad, headers = (
        settings.order_topic,
        as_json(order_event("B", -5)),
        (("trace", b"7"), ("empty", None)),
    )
    put(broker, topic, as_json(order_event("A")), partition=1)
    put(broker, topic, bad, b"key", partition=1, headers=headers, timestamp_ms=1_700_000_000_000)
    put(broker, topic, None, b"tombstone", partition=1)
    put(broker, topic, as_json(MACHINE), partition=1)
    await_planned(service, "A")
    negative, empty = letters(settings, 2)
    letter = negative.letter
    assert (negative.id, letter.value, letter.key, letter.headers) == (f"{topic}/1/1", bad, b"key", headers)
    assert "duration" in letter.reason and "-5" in letter.reason
    assert empty.letter.value is None

    tools.discard(settings, [empty])
    tools.resend(settings, [negative])
    (again,) = letters(settings, 1)
    assert again.id != negative.id
    assert (again.letter.value, again.letter.headers, again.letter.timestamp_ms) == (
        bad,
        headers,
        1_700_000_000_000,
    )
    tools.resend(settings, [again._replace(letter=again.letter._replace(value=as_json(order_event("B"))))])
    await_planned(service, "A", "B")
    assert tools.dead_letters(settings) == []


def test_a_record_that_trips_up_the_checks_stops_no_other(tmp_path, flags, settings, monkeypatch):
    screen = Gate.screen_records

    async def fragile(gate, records):
        if any(b"poison" in record.value for record in records):
            raise KeyError("a bug")
        return await screen(gate, records)

    monkeypatch.setattr(Gate, "screen_records", fragile)
    tools.send(
        settings, map(as_message, (order_event("A"), order_event("poison"), order_event("B"), MACHINE))
    )
    with ServiceThread(tmp_path, **flags) as service:
        await_planned(service, "A", "B")
    assert "could not be checked: KeyError" in letters(settings, 1)[0].letter.reason


def test_no_offset_is_committed_before_the_journal_holds_the_event(tmp_path, flags, settings, monkeypatch):
    attempts = []

    async def refuse(_, events):
        attempts.append(events)
        raise Unavailable("not now")

    tools.send(settings, map(as_message, (order_event("A"), MACHINE)), settings.order_topic)
    with monkeypatch.context() as broken:
        broken.setattr(KafkaJournal, "append", refuse)
        with ServiceThread(tmp_path, **flags):
            until(lambda: attempts)
    assert committed(settings) == 0
    with ServiceThread(tmp_path, **flags) as service:
        await_planned(service, "A")


def test_records_read_again_after_a_crash_change_nothing(tmp_path, flags, settings, monkeypatch):
    async def never(_):
        pass

    tools.send(settings, map(as_message, (order_event("A"), MACHINE, order_event("B", -5))))
    with monkeypatch.context() as crashing:
        crashing.setattr(Intake, "_commit", never)
        with ServiceThread(tmp_path, **flags) as service:
            await_planned(service, "A")
            letters(settings, 1)
    with ServiceThread(tmp_path, **flags) as service:
        until(lambda: service.metric("reschedd_events_total", outcome="duplicate") == 2)
        until(lambda: service.metric("reschedd_events_total", outcome="refused") == 1)
        assert service.metric("reschedd_events_total", outcome="applied") == 0
    assert len(tools.dead_letters(settings)) == 1


def test_records_that_expired_unread_are_reported(tmp_path, flags, settings, broker):
    with ServiceThread(tmp_path, **flags) as service:
        put(broker, settings.order_topic, as_json(MACHINE), partition=0)
        until(lambda: service.metric("reschedd_events_total", outcome="accepted"))
    assert committed(settings) == 1
    for name in ("expired", "kept"):
        put(broker, settings.order_topic, as_json(order_event(name)), partition=0)
    expire(settings, before=2)
    with capture_logs() as logged, ServiceThread(tmp_path, **flags) as service:
        await_planned(service, "kept")
    assert [each["records"] for each in logged if each["event"].startswith("records expired")] == [1]


def test_so_are_those_that_expire_while_intake_is_behind(tmp_path, flags, settings, broker, monkeypatch):
    screen, is_behind, go_on = Gate.screen_records, threading.Event(), threading.Event()

    async def slow(gate, records):
        is_behind.set()
        await asyncio.to_thread(go_on.wait, 60)
        return await screen(gate, records)

    monkeypatch.setattr(Gate, "screen_records", slow)
    with capture_logs() as logged, ServiceThread(tmp_path, **flags | {"kafka_partitions": 1}) as service:
        put(broker, settings.order_topic, as_json(MACHINE))
        assert is_behind.wait(60)
        # Only one fetch runs ahead, and the first two are too large to share it.
        for value in (random.randbytes(600_000), random.randbytes(600_000), as_json(order_event("kept"))):
            put(broker, settings.order_topic, value)
        expire(settings, before=3)
        go_on.set()
        await_planned(service, "kept")
    assert [each["records"] for each in logged if each["event"].startswith("records expired")] == [1]


def test_an_input_topic_that_was_made_anew_is_read_from_its_start(tmp_path, flags, settings):
    async def commit_beyond_the_end():
        config, partition = kafka_config(settings), TopicPartition(settings.order_topic, 0)
        async with clients.opened(clients.consumer(config, group_id=config.intake_group)) as earlier:
            earlier.assign([partition])
            await earlier.commit({partition: 100})

    flags |= {"kafka_partitions": 1}
    tools.send(ServiceSettings.load(**flags), map(as_message, (MACHINE, order_event("A"))))
    asyncio.run(commit_beyond_the_end())
    with capture_logs() as logged, ServiceThread(tmp_path, **flags) as service:
        await_planned(service, "A")
    assert [each["offset"] for each in logged if each["event"].startswith("an input topic was")] == [100]


def test_the_time_of_a_bare_payload_is_the_brokers_where_the_topic_says_so(tmp_path, flags, settings, broker):
    topic = settings.kafka_prefix.ljust(249, "x")  # The longest name that Kafka takes.
    create(settings, topic, {"message.timestamp.type": "LogAppendTime"})
    for seconds, claimed_ms in ((600, 1_700_000_000_000), (900, 1_600_000_000_000)):
        put(broker, topic, as_json(order("A", seconds)), b"p1", timestamp_ms=claimed_ms)
    tools.send(settings, [as_message(MACHINE)])
    with ServiceThread(tmp_path, **flags, kafka_topic=f"{topic}=order") as service:
        until(service.plants)
        (step,) = service.plan("p1", 3).operations
    assert step.end.seconds - step.start.seconds == 900


def test_a_letter_with_neither_key_nor_value_can_be_sent_again(settings, broker):
    letter = DeadLetter(None, "no value", settings.order_topic, 0, partition=0, offset=7)
    create(settings, settings.order_topic, {})
    tools.resend(settings, [Filed(f"{settings.order_topic}/0/7", letter)])
    assert [each.value for each in asyncio.run(records_of(broker, settings.order_topic))] == [b""]


@pytest.mark.parametrize(
    ("topic_settings", "advice"),
    [
        ({"cleanup.policy": "compact"}, "as a compacted one does any without a key"),
        ({"message.timestamp.before.max.ms": "60000"}, "raise its message.timestamp.before.max.ms"),
    ],
)
def test_a_letter_that_its_topic_will_not_take_is_not_put_down_to_an_outage(settings, topic_settings, advice):
    create(settings, settings.order_topic, topic_settings)
    letter = DeadLetter(b"{}", "empty", settings.order_topic, 0, partition=0, offset=7, timestamp_ms=1)
    with pytest.raises(Unusable, match=f"topic {settings.order_topic} refuses .*{advice}"):
        tools.resend(settings, [Filed(f"{settings.order_topic}/0/7", letter)])


def test_send_names_a_record_that_the_topic_will_not_take(settings):
    noise = base64.b64encode(random.Random(1).randbytes(2**21)).decode()
    with pytest.raises(
        Unusable, match=r"orders refuses a record of \d{7} bytes: raise its max.message.bytes"
    ):
        tools.send(settings, [as_message(order_event("A") | {"id": noise})])


def administer(settings, request):
    async def ask():
        async with clients.opened(clients.admin(kafka_config(settings))) as admin:
            return await request(admin)

    return asyncio.run(ask())


def create(settings, topic, topic_settings):
    administer(settings, lambda admin: admin.create_topics([NewTopic(topic, 1, 1, None, topic_settings)]))


def expire(settings, before):
    doomed = {TopicPartition(settings.order_topic, 0): RecordsToDelete(before)}
    administer(settings, lambda admin: admin.delete_records(doomed))


def committed(settings):
    group = kafka_config(settings).intake_group
    offsets = administer(settings, lambda admin: admin.list_consumer_group_offsets(group))
    return sum(max(0, each.offset) for each in offsets.values())


def test_the_end_of_an_export_that_overtakes_its_orders_drops_none_from_any_plan(
    service, settings, broker, monkeypatch
):
    monkeypatch.setattr(settling, "QUIET_SECONDS", 3)
    later = "2025-01-06T09:00:00Z"
    tools.send(settings, map(as_message, (MACHINE, order_event("kept"), order_event("gone"))))
    await_planned(service, "kept", "gone")
    watched = service.stub.WatchPlan(WatchPlanRequest(plant="p1"), timeout=30)
    next(watched)
    put(
        broker,
        settings.order_topic,
        as_json({"id": "end", "plant": "p1", "time": later, "orderSync": {"since": later}}),
    )
    until(lambda: service.metric("reschedd_events_total", outcome="applied") == 4)
    put(broker, settings.order_topic, as_json(order_event("kept") | {"time": later}))
    orders = ({each.order for each in plan.operations} for plan in watched)
    assert next(each for each in orders if "gone" not in each) == {"kept"}
