"""A broker that keeps its connections open and answers nothing."""

import asyncio
import gc

import pytest
from aiokafka.conn import create_conn
from aiokafka.errors import KafkaConnectionError
from aiokafka.protocol.metadata import MetadataRequest
from structlog.testing import capture_logs

from deploy.kafka.broker import HOST
from loadtests.faults.cluster import frozen
from reschedd.journal.background import cancel
from reschedd.journal.kafka import clients, silence, topics
from tests.support.owner import eventually


@pytest.fixture
def hasty(monkeypatch):
    monkeypatch.setattr(silence, "ANSWER_SECONDS", 2.0)
    monkeypatch.setattr(silence, "PAUSE_SECONDS", 0.05)


@pytest.fixture
async def watching(hasty, config):
    task = asyncio.create_task(silence.watch(config))
    yield task
    await cancel(task)


async def connect(broker):
    return await create_conn(HOST, broker.ports["PLAINTEXT"], request_timeout_ms=3_600_000)


async def test_its_connections_are_closed_and_new_ones_refused_until_it_answers_again(broker, watching):
    connection = await connect(broker)
    with capture_logs() as logs:
        with frozen(broker):
            with pytest.raises(KafkaConnectionError):
                await connection.send(MetadataRequest([]))
            with pytest.raises(silence.Silent):
                await connect(broker)
        await eventually(lambda: len(logs) == 2)
    assert [(line["event"], line["broker"]) for line in logs] == [
        ("a broker is silent", broker.address),
        ("a broker answers again", broker.address),
    ]
    connection = await connect(broker)
    assert (await connection.send(MetadataRequest([]))).brokers
    await connection.close()


async def test_it_is_no_longer_refused_once_nothing_watches_for_its_return(broker, watching):
    connection = await connect(broker)
    with frozen(broker):
        await eventually(lambda: not connection.connected())
        await cancel(watching)
    await (await connect(broker)).close()


async def test_a_first_connection_gives_up_soon(broker, hasty):
    with frozen(broker), pytest.raises(TimeoutError):
        await connect(broker)


async def test_a_commit_that_was_given_up_on_fails_in_quiet(broker, config, caplog):
    async with clients.opened(clients.admin(config)) as admin:
        await topics.create_inputs(admin, config, {config.journal})
    member = clients.group_member(config, config.intake_group, auto_offset_reset="earliest")
    async with clients.opened(member):
        member.subscribe([config.journal])
        await eventually(member.assignment)
        with frozen(broker):
            with pytest.raises(TimeoutError):
                await asyncio.wait_for(member.commit(dict.fromkeys(member.assignment(), 0)), 0.05)
            for connection in list(member._client._conns.values()):
                connection.close()
            await asyncio.sleep(0.05)
    gc.collect()
    assert "never retrieved" not in caplog.text


async def test_a_producer_that_is_cut_off_in_mid_request_leaves_no_task(broker, config, monkeypatch):
    monkeypatch.setattr(clients, "_CLOSE_SECONDS", 0.01)
    async with clients.opened(clients.admin(config)) as admin:
        await topics.create_inputs(admin, config, {config.journal})
    before, producer = asyncio.all_tasks(), clients.producer(config)
    await producer.start()
    await producer.send_and_wait(config.journal, b"first")
    with frozen(broker):
        await producer.send(config.journal, b"second")
        await eventually(lambda: producer._sender._in_flight)
        closing = asyncio.create_task(clients.close(producer))
        await eventually(lambda: closing.done() and asyncio.all_tasks() <= before, seconds=4)
