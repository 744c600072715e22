"""Creating the topics, and refusing those that would lose data."""

from dataclasses import replace

import pytest
from aiokafka.admin import NewTopic
from structlog.testing import capture_logs

from reschedd.journal.kafka import clients, layout, topics
from reschedd.journal.protocol import Unusable
from tests.support.owner import eventually

SAFE_JOURNAL = {"retention.ms": "-1", "max.message.bytes": "2000000"}


async def prepare(config, *existing):
    async with clients.opened(clients.admin(config)) as admin:
        if existing:
            await admin.create_topics(list(existing))
        return await topics.prepare(admin, config)


async def test_new_topics_keep_what_they_must_and_pass_the_next_start(config):
    assert await prepare(config) == await prepare(config) == 1
    async with clients.opened(clients.admin(config)) as admin:
        found = await topics._settings(admin, [config.journal, config.checkpoints, config.plans])
    assert found[config.journal]["retention.ms"] == found[config.journal]["retention.bytes"] == "-1"
    assert [found[name]["cleanup.policy"] for name in (config.journal, config.checkpoints, config.plans)] == [
        "delete",
        "compact",
        "compact",
    ]


async def test_an_existing_journal_decides_the_number_of_partitions(config):
    assert await prepare(config, NewTopic(config.journal, 3, 1, topic_configs=SAFE_JOURNAL)) == 3


async def test_so_does_one_that_the_broker_does_not_list_yet(config, monkeypatch):
    looks, shapes = [], topics.shapes

    async def lagging(admin):
        looks.append(await shapes(admin))
        return looks[-1] if len(looks) > 2 else {}

    monkeypatch.setattr(topics, "shapes", lagging)
    assert await prepare(config, NewTopic(config.journal, 3, 1, topic_configs=SAFE_JOURNAL)) == 3


async def test_a_journal_is_sized_like_the_topics_that_were_made_before_it(config):
    async def is_listed():
        return config.plans in await topics.shapes(admin)

    async with clients.opened(clients.admin(config)) as admin:
        await admin.create_topics([NewTopic(config.plans, 2, 1, topic_configs={"cleanup.policy": "compact"})])
        await eventually(is_listed)
    assert await prepare(config) == 2


async def test_too_few_copies_are_warned_of(config):
    with capture_logs() as logged:
        await prepare(config)
        assert [each for each in logged if each["log_level"] == "warning"] == []
        await prepare(replace(config, replication=3))
    warned = {each["topic"]: each["reason"] for each in logged if each["log_level"] == "warning"}
    assert warned.keys() == layout.own_topics(config, 1).keys()
    assert warned[config.journal].startswith("its replication factor is 1: raise it to 3")


@pytest.mark.parametrize(("copies", "least", "weak"), [(3, "1", True), (3, "2", False), (2, "1", False)])
def test_so_is_kafkas_default_of_one_in_sync_copy(copies, least, weak):
    found = list(layout.weaknesses(copies, copies, {"min.insync.replicas": least}))
    assert ["set min.insync.replicas=2" in each for each in found] == [True] * weak


@pytest.mark.parametrize(
    ("topic", "settings", "advice"),
    [
        ("journal", {"max.message.bytes": "2000000"}, "set retention.ms=-1 (it is 604800000)"),
        ("journal", SAFE_JOURNAL | {"retention.bytes": "1000"}, "set retention.bytes=-1 (it is 1000)"),
        ("journal", SAFE_JOURNAL | {"cleanup.policy": "compact"}, "set cleanup.policy=delete"),
        ("journal", {"retention.ms": "-1"}, "set max.message.bytes=1114112"),
        ("journal", SAFE_JOURNAL | {"unclean.leader.election.enable": "true"}, "set unclean.leader"),
        ("journal", SAFE_JOURNAL | {"segment.bytes": "1048576"}, "set segment.bytes=1114112"),
        ("plans", {"cleanup.policy": ""}, "set cleanup.policy=compact (it is empty)"),
        ("checkpoints", {}, "set cleanup.policy=compact (it is delete)"),
        ("plans", {"cleanup.policy": "compact,delete"}, "set cleanup.policy=compact (it is compact,delete)"),
        ("dead-letters", {"max.message.bytes": "1000"}, "set max.message.bytes=1048576"),
    ],
)
async def test_a_topic_that_would_lose_data_is_refused_with_what_to_change(config, topic, settings, advice):
    name = f"{config.prefix}.{topic}"
    with pytest.raises(Unusable) as refusal:
        await prepare(config, NewTopic(name, 1, 1, topic_configs=settings))
    assert str(refusal.value).startswith(f"topic {name}: {advice}")


async def test_topics_with_unequal_partitions_are_refused(config):
    journal = NewTopic(config.journal, 1, 1, topic_configs=SAFE_JOURNAL)
    plans = NewTopic(config.plans, 2, 1, topic_configs={"cleanup.policy": "compact"})
    with pytest.raises(Unusable, match=r"plans has 2 partitions and .*journal has 1"):
        await prepare(config, journal, plans)


async def test_a_topic_that_cannot_be_created_is_described_for_whoever_can(start):
    with pytest.raises(Unusable, match=r"journal could not be created .* with 1 partitions and cleanup"):
        await start(replication=3)
