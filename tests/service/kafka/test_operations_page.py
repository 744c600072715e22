"""docs/operations.md: its commands run, and its tables match the code and a real broker."""

import asyncio
import os
import re
import shlex
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from aiokafka import TopicPartition
from aiokafka.protocol.admin import CreateAclsRequest

from deploy.kafka.broker import HOST
from reschedd.journal import checkpoints
from reschedd.journal.kafka import clients, layout, reading, records, writing
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.kafka.records import Whole
from reschedd.journal.sqlite import database, schema
from reschedd.planning.rescheduling import warm_start_format
from reschedd.service import past_plans
from reschedd.service.kafka import tools
from reschedd.service.kafka.connection import kafka_config
from reschedd.service.settings import StartupError
from reschedd.wire import state
from tests.service.kafka.samples import MACHINE, as_json, as_message, await_planned, order_event
from tests.support.kafka import PASSWORD, USER, produce
from tests.support.programs import require
from tests.support.service import ServiceThread, until

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs/operations.md").read_text()

# The numbers that Kafka's protocol gives them.
RESOURCES = {"Topic": 2, "Group": 3, "TransactionalId": 5}
OPERATIONS = {"Read": 3, "Write": 4, "Create": 5, "Delete": 6, "DescribeConfigs": 10}
PREFIXED, ALLOW = 4, 3


def section(title):
    return re.split(r"\n##+ ", PAGE.split(f"# {title}\n")[1])[0]


def rows(title):
    lines = [line for line in section(title).splitlines() if line.startswith("| ")][1:]
    return [[cell.strip().replace("`", "") for cell in line.split("|")[1:-1]] for line in lines]


def commands(title):
    return re.search(r"```sh\n(.*?)```", section(title), re.DOTALL)[1].splitlines()


def shell(command, settings, folder):
    command = command.replace("127.0.0.1:9092", settings.kafka).replace(
        "reschedd.", f"{settings.kafka_prefix}."
    )
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "COLUMNS": "200", "RESCHEDD_KAFKA_PREFIX": settings.kafka_prefix}
    return subprocess.run(
        command, shell=True, cwd=folder, env=env, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def sqlite(command):
    """What the `sqlite3` program would do."""
    _, file, statement = shlex.split(command)
    with closing(sqlite3.connect(file, isolation_level=None)) as db:
        db.execute(statement)


def test_every_row_of_the_crash_table_has_its_test():
    sources = "".join(file.read_text() for file in (ROOT / "tests").rglob("test_*.py"))
    named = [row[-1] for row in rows("A crash at each step")]
    assert named and [name for name in named if f"def {name}(" not in sources] == []


def test_the_topics_and_formats_are_those_of_the_code():
    assert {row[0]: row[-2:] for row in rows("Topics")} == {
        name: [wanted.settings["cleanup.policy"], wanted.settings.get("retention.ms", "")]
        for name, wanted in layout.own_topics(KafkaConfig(""), 1).items()
    }
    formats = [schema.FORMAT, records.FORMAT, checkpoints.FORMAT, state.VERSION, warm_start_format.FORMAT]
    assert [int(row[-1]) for row in rows("Stored formats")] == [*formats, past_plans._FORMAT]


def test_the_dead_letter_commands(service, settings, broker, tmp_path):
    bad = as_json(order_event("A", -5))
    for value in (bad, b"junk", as_json(MACHINE)):
        asyncio.run(produce(broker, settings.order_topic, value, partition=0))
    until(lambda: len(tools.dead_letters(settings)) == 2)
    (tmp_path / "mended.json").write_bytes(as_json(order_event("A")))
    listing, raw, mend, resend, discard = commands("Dead letters")
    assert f"{settings.order_topic}/0/0" in shell(listing, settings, tmp_path)
    shell(raw, settings, tmp_path)
    assert (tmp_path / "event.json").read_bytes() == bad
    shell(mend, settings, tmp_path)
    await_planned(service, "A")
    assert shell(resend, settings, tmp_path) == "Resent 1 letter.\n"
    until(lambda: tools.dead_letters(settings))
    assert shell(discard, settings, tmp_path) == "Discarded 1 letter.\n"


def test_the_rights_are_enough_and_a_missing_one_is_named(tmp_path, flags, settings, broker, prefix):
    async def grant(principal):
        async with clients.opened(clients.admin(kafka_config(settings))) as admin:
            for resource, operations in rows("Rights"):
                for operation in operations.split(", "):
                    rule = (
                        RESOURCES[resource],
                        f"{prefix}.",
                        PREFIXED,
                        principal,
                        "*",
                        OPERATIONS[operation],
                        ALLOW,
                    )
                    await admin._send_request(CreateAclsRequest(*rule))

    login = {"kafka_sasl": "PLAIN", "kafka_username": USER, "kafka_password": PASSWORD}
    guarded = flags | login | {"kafka": f"{HOST}:{broker.ports['SASL_PLAINTEXT']}", "kafka_partitions": 1}
    service = ServiceThread(tmp_path, **guarded, checkpoint_interval=0.1)
    asyncio.run(grant("User:somebody-else"))  # From here on, what is not granted is denied.
    with pytest.raises(StartupError, match=r"denies access .* grant the rights"), service:
        pass
    asyncio.run(grant(f"User:{USER}"))
    with service:
        tools.send(settings, map(as_message, (MACHINE, order_event("A"), order_event("B", -5))))
        await_planned(service, "A")
        until(lambda: tools.dead_letters(settings))
        until(lambda: asyncio.run(journal_start(settings)) == 2)


def test_a_stranded_plant_starts_afresh_once_its_checkpoints_are_deleted(tmp_path, flags, settings):
    async def damage():
        config = kafka_config(settings)
        async with clients.opened(clients.producer(config)) as producer:
            for key in (b"p1/0", b"p1/1"):
                await writing.send(producer, records.split(config.checkpoints, 0, Whole(key, b"damaged", ())))

    require("kcat")
    service = ServiceThread(tmp_path, **flags | {"kafka_partitions": 1}, checkpoint_interval=0.1)
    with service:
        service.apply(map(as_message, (MACHINE, order_event("A"))))
        until(lambda: asyncio.run(journal_start(settings)) == 2)
    asyncio.run(damage())
    with service:
        service.publish([as_message(order_event("B"))])
        assert "no checkpoint is readable" in service.plants()["p1"].trouble
    shell(commands("A stranded plant")[0], settings, tmp_path)
    with service:
        service.apply([as_message(MACHINE)])
        await_planned(service, "B")


def test_a_data_folder_is_backed_up_and_its_stranded_plant_freed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    service = ServiceThread(tmp_path, data=tmp_path / "reschedd-data")
    for event in (MACHINE, order_event("A")):
        with service:
            service.apply([as_message(event)])
    with service:
        service.apply([as_message(MACHINE)])  # So the stop checkpoints, and trims A from the journal.
        sqlite(commands("Backups")[0])
    sqlite("sqlite3 reschedd-data/journal.sqlite \"UPDATE checkpoints SET blob = 'damaged'\"")
    with service:
        assert "no checkpoint is readable" in service.plants()["p1"].trouble
    sqlite(commands("A stranded plant")[1])
    with service:
        service.apply(map(as_message, (MACHINE, order_event("B"))))
        await_planned(service, "B")
    (tmp_path / "data").mkdir()
    (tmp_path / "backup.sqlite").rename(tmp_path / "data" / database.FILE_NAME)
    with ServiceThread(tmp_path) as restored:
        await_planned(restored, "A")


async def journal_start(settings):
    config = kafka_config(settings)
    async with clients.reader(config, config.journal) as consumer:
        return (await reading.bounds(consumer, TopicPartition(config.journal, 0)))[0]
