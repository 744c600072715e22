"""What earlier releases stored still opens, and means the same."""

import asyncio
import base64
import json
import shutil
from pathlib import Path

import pytest

from reschedd.intake.files import read_event_file
from reschedd.journal import checkpoints
from reschedd.journal.kafka import clients, topics, writing
from reschedd.journal.kafka.records import JournalRecord
from reschedd.journal.sqlite.database import read_dead_letters
from reschedd.planning.rescheduling import warm_start_format
from reschedd.planning.validation import validate
from reschedd.plant.state import fold
from reschedd.service.clock import Clock
from reschedd.service.kafka import tools
from reschedd.service.kafka.connection import kafka_config
from reschedd.service.settings import ServiceSettings
from reschedd.v1 import events_pb2
from reschedd.wire import state
from tests.journal.stored.make import NOW
from tests.support.kafka import broker, prefix  # noqa: F401
from tests.support.service import ServiceThread

REFUSED = events_pb2.Event(id="refused").SerializeToString()


@pytest.fixture(
    params=sorted(Path(__file__).parent.glob("*/events.jsonl")), ids=lambda file: file.parent.name
)
def release(request):
    return request.param.parent


def events_of(release):
    return read_event_file(release / "events.jsonl").events


def check_service(service, release):
    events = events_of(release)
    with service:
        service.plan("p1", len(events))
        scene = service.run(service.backend.scene("p1"))
    assert scene.plant == fold(events)
    assert scene.plan.version > 3  # Each of the three runs that stored it published a plan.
    assert validate(scene.plant, scene.plan) == []


def test_the_checkpoint(release):
    covered = events_of(release)[:-2]
    saved = checkpoints.decode("p1", (release / "checkpoint").read_bytes())
    assert (saved.sequence, saved.checkpoint.position) == (2, len(covered))
    restored = state.restore(saved.checkpoint.state)
    assert restored.snapshot() == fold(covered)
    assert restored.dump()[1].order_tombstones.keys() == {"OLD"}
    assert not any(map(restored.apply, covered[-5:]))
    memory, _ = warm_start_format.from_bytes(saved.checkpoint.memory)
    assert set(memory.frame.orders) == {"A", "B", "C", "D"}
    assert len(memory.published.starts) == len(memory.frame.steps) == 5
    # 0.1 stored only trails on clock times, which no search reads, so those are passed over.
    assert bool(memory.trails) == (release.name != "0.1")


def test_the_data_folder(release, tmp_path):
    (tmp_path / "data").mkdir()
    shutil.copy(release / "journal.sqlite", tmp_path / "data")
    check_service(ServiceThread(tmp_path, clock=Clock(NOW)), release)
    assert [letter.value for _, letter in read_dead_letters(tmp_path / "data")] == [REFUSED]


def test_the_topics(release, tmp_path, broker, prefix):  # noqa: F811
    def data(text):
        return None if text is None else base64.b64decode(text)

    flags = {"kafka": broker.address, "kafka_prefix": prefix, "kafka_partitions": 1}
    config = kafka_config(ServiceSettings.load(**flags))
    records = [
        JournalRecord(
            f"{prefix}.{topic}", 0, data(key), data(value), [(name, data(each)) for name, each in headers]
        )
        for topic, found in json.loads((release / "kafka.json").read_text()).items()
        for key, value, headers in found
    ]

    async def fill():
        async with clients.opened(clients.admin(config)) as admin:
            await topics.prepare(admin, config)
        async with clients.opened(clients.producer(config)) as producer:
            await writing.send(producer, records)

    asyncio.run(fill())
    check_service(ServiceThread(tmp_path, clock=Clock(NOW), **flags), release)
    assert [each.letter.value for each in tools.dead_letters(ServiceSettings.load(**flags))] == [REFUSED]
