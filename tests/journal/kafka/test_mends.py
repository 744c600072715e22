"""Each mend works, and aiokafka fails without it. When it no longer does, delete the mend."""

import asyncio
import ssl
import struct
from contextlib import contextmanager
from dataclasses import replace

import aiokafka.client
import grpc
import pytest
from aiokafka import TopicPartition
from aiokafka.admin import RecordsToDelete
from aiokafka.conn import AIOKafkaConnection
from aiokafka.consumer import fetcher
from aiokafka.errors import KafkaError
from aiokafka.record.default_records import DefaultRecordBatchBuilder

from deploy.kafka.broker import HOST, free_port
from loadtests.service import CHANNEL_OPTIONS
from reschedd.journal.kafka import clients, mends, topics
from tests.support.kafka import produce
from tests.support.owner import eventually


@contextmanager
def unmended(owner, name):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(owner, name, mends.ORIGINALS[owner, name])
        yield


def fetched(batch, offset=0):
    return fetcher.PartitionRecords(
        TopicPartition("t", 0), fetcher.MemoryRecords(batch), [], offset, None, None, False, 1
    )


def test_the_empty_batch_that_compaction_leaves_of_a_transaction_marker_is_skipped():
    transactional_control, offset = 0x30, 41
    body = struct.pack(">hiqqqhii", transactional_control, 0, 0, 0, 7, 0, -1, 0)  # Producer 7, no records.
    batch = struct.pack(">qiibI", offset, len(body) + 9, 0, 2, 0) + body
    read = fetched(batch, offset)
    assert (list(read), read.next_fetch_offset) == ([], offset + 1)
    with (
        unmended(fetcher, "MemoryRecords"),
        unmended(fetcher.PartitionRecords, "_contains_abort_marker"),
        pytest.raises(KafkaError, match="did not contain any records"),
    ):
        list(fetched(batch, offset))


def test_a_header_name_that_is_not_text_is_passed():
    builder = DefaultRecordBatchBuilder(2, 0, 0, -1, -1, -1, 2**10)
    for offset, name in enumerate(("plain", "odd?", "after")):
        builder.append(offset, 0, None, b"value", [(name, None)])
    batch = bytes(builder.build()).replace(b"odd?", b"odd\xff")
    assert [record.headers[0][0] for record in fetched(batch)] == ["plain", "odd\ufffd", "after"]
    with unmended(fetcher, "MemoryRecords"), pytest.raises(UnicodeDecodeError):
        list(fetched(batch))


async def test_asking_about_a_topic_does_not_create_it(config):
    async def ask_about(topic):
        async with clients.reader(config, topic):
            pass

    async def created():
        return (await topics.shapes(admin)).keys() & {config.checkpoints, config.plans}

    await ask_about(config.checkpoints)
    with unmended(aiokafka.client, "MetadataRequest"):
        await ask_about(config.plans)
    async with clients.opened(clients.admin(config)) as admin:
        assert await eventually(created) == {config.plans}


async def test_a_close_over_tls_does_not_wait_out_a_long_poll(broker, config):
    context = ssl.create_default_context(cafile=broker.folder / "ca.pem")
    context.load_cert_chain(broker.folder / "client.pem")
    secured = replace(config, brokers=f"{HOST}:{broker.ports['SSL']}", tls=context)
    partition = TopicPartition(config.journal, 0)

    async def stops_within(seconds, poll_ms):
        async with clients.reader(secured, partition.topic, fetch_max_wait_ms=poll_ms) as consumer:
            consumer.assign([partition])
            consumer.seek(partition, 0)
            assert await consumer.getmany(timeout_ms=30_000)
            await asyncio.sleep(0.05)  # The next poll is at the broker.
            stopping = asyncio.create_task(consumer.stop())
            await asyncio.wait([stopping], timeout=seconds)
            stopped = stopping.done()
            await stopping
            return stopped

    async with clients.opened(clients.admin(config)) as admin:
        await topics.create_inputs(admin, config, {partition.topic})
    await produce(broker, partition.topic, b"x")
    assert await stops_within(5, poll_ms=20_000)
    with unmended(AIOKafkaConnection, "close"):
        assert not await stops_within(0.05, poll_ms=700)


async def test_a_client_whose_stop_hangs_is_cut_off_with_all_its_tasks(config, monkeypatch):
    monkeypatch.setattr(clients, "_CLOSE_SECONDS", 0.01)
    before = asyncio.all_tasks()
    member = clients.group_member(config, config.intake_group)
    for client in (clients.producer(config), member, clients.admin(config)):
        async with clients.opened(client):
            client.stop = client.close = asyncio.Event().wait
        client._closed = True  # As its own `stop` would have begun.
    await eventually(lambda: asyncio.all_tasks() <= before, seconds=5)


async def test_a_cut_off_leaves_a_call_in_flight_alone(config, monkeypatch):
    """gRPC's tasks are compiled, and their frames lack what Python's have."""

    async def count(_request, _context):
        yield b"1"
        await cut.wait()
        yield b"2"

    monkeypatch.setattr(clients, "_CLOSE_SECONDS", 0.01)
    cut, server = asyncio.Event(), grpc.aio.server()
    handlers = {"Count": grpc.unary_stream_rpc_method_handler(count)}
    server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler("t", handlers)])
    port = server.add_insecure_port(f"{HOST}:0")
    await server.start()
    try:
        async with grpc.aio.insecure_channel(f"{HOST}:{port}", CHANNEL_OPTIONS) as channel:
            call = channel.unary_stream("/t/Count")(b"", timeout=30)
            assert await call.read() == b"1"
            async with clients.opened(clients.producer(config)) as client:
                client.stop = asyncio.Event().wait
            client._closed = True
            cut.set()
            assert await call.read() == b"2"
    finally:
        await server.stop(None)


async def test_a_client_whose_known_brokers_are_all_gone_returns_to_the_bootstrap_addresses(config):
    async def finds_its_way():
        async with clients.opened(clients.consumer(config)) as consumer:
            brokers = consumer._client.cluster._brokers
            brokers.update({node: each._replace(port=free_port()) for node, each in brokers.items()})
            for connection in consumer._client._conns.values():
                connection.close()
            return await consumer._client.force_metadata_update()

    assert await finds_its_way()
    with unmended(aiokafka.client.AIOKafkaClient, "_metadata_update"):
        assert not await finds_its_way()


async def test_a_trim_asks_about_its_own_topic_alone(broker, config):
    partition = TopicPartition(config.journal, 0)
    async with clients.opened(clients.admin(config)) as admin:
        await topics.prepare(admin, config)
        await produce(broker, config.journal, b"x")
        await mends.delete_records(admin, partition, 1)
        assert admin._client.cluster.topics() == {config.journal}
        await admin.delete_records({partition: RecordsToDelete(1)})
        assert admin._client.cluster.topics() > {config.journal}
