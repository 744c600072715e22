"""The journal protocol against a real broker. With two partitions, plants "a" and "d" are apart."""

import asyncio
import random

import pytest
from aiokafka import TopicPartition
from aiokafka.admin import NewPartitions, NewTopic

from reschedd.journal import checkpoints
from reschedd.journal.kafka import clients, reading, records, writing
from reschedd.journal.kafka.plans import to_whole
from reschedd.journal.kafka.records import Whole
from reschedd.journal.protocol import Checkpoint, Deposed, NewerFormat, StoredPlan, Unusable
from tests.support.kafka import produce, records_of
from tests.support.owner import ListOwner, eventually

NOISE = random.Random(1).randbytes(3 * 2**20)  # It does not compress.


async def feed(journal, owner, *events, plant="a"):
    positions = await journal.append([(plant, event) for event in events])
    await eventually(lambda: owner.positions.get(plant) == positions[-1] and plant in owner.resumed)
    return positions


async def crash(journal):
    """End it with no last checkpoint."""
    await journal._partitions.stop(save=False)
    journal._partitions = None
    await journal.stop()


async def two_checkpoints(start):
    """Slot 1 holds x, and slot 0 holds x and y."""
    for event in (b"x", b"y"):
        journal, owner = await start()
        await feed(journal, owner, event)
        await journal.stop()


async def overwrite(config, topic, key, value):
    async with clients.opened(clients.producer(config)) as producer:
        await writing.send(producer, records.split(topic, 0, Whole(key, value, ())))


async def test_after_a_crash_the_journal_is_replayed_and_versions_go_on(start):
    journal, owner = await start()
    positions = await feed(journal, owner, b"x", b"y")
    await journal.publish("a", StoredPlan(6, 1, b"earlier"))
    await journal.publish("a", StoredPlan(7, 2, b"plan"))
    await crash(journal)
    _, heir = await start()
    assert positions == [1, 2]
    assert heir.events == {"a": [b"x", b"y"]}
    assert heir.handovers["a"] == (None, StoredPlan(7, 2, b"plan"), 7)
    assert heir.observed == {"a": [StoredPlan(7, 2, b"plan")]}


async def test_entries_that_a_checkpoint_covers_are_not_delivered_again(start):
    await two_checkpoints(start)
    journal, owner = await start()
    await feed(journal, owner, b"z")
    await crash(journal)
    _, heir = await start()
    assert heir.handovers["a"].checkpoint.position == 2
    assert heir.events == {"a": [b"x", b"y", b"z"]}


async def test_plans_and_checkpoints_of_several_mebibytes_come_back_whole(start, broker, config):
    journal, owner = await start(ListOwner(memory=NOISE))
    await feed(journal, owner, b"x")
    await journal.publish("a", StoredPlan(1, 1, NOISE))
    await journal.stop()
    journal, heir = await start()
    assert heir.handovers["a"].checkpoint.memory == NOISE
    assert heir.handovers["a"].plan.data == NOISE

    await journal.publish("a", StoredPlan(2, 1, b"small"))
    compacted = {record.key: record.value for record in await records_of(broker, config.plans)}
    assert {key: value for key, value in compacted.items() if value} == {b"a": b"small"}


async def test_a_joining_replica_takes_half_the_plants_warm_and_gives_them_back(start):
    first, owner = await start(partitions=2)
    for plant in "ad":
        await feed(first, owner, b"x", plant=plant)
        await first.publish(plant, StoredPlan(1, 1, plant.encode()))
    second, other = await start()
    await eventually(lambda: len(owner.events) == 1)
    (moved,), (kept,) = other.events, owner.events
    assert other.handovers[moved].checkpoint == Checkpoint(1, b'["x"]', b"memory")
    assert owner.handovers[kept].checkpoint is None  # It was never given up.
    assert other.observed[kept] == [StoredPlan(1, 1, kept.encode())]

    await feed(first, other, b"y", plant=moved)
    await second.publish(moved, StoredPlan(2, 2, b"newer"))
    await eventually(lambda: owner.observed.get(moved) == [StoredPlan(2, 2, b"newer")])
    with pytest.raises(Deposed):
        await first.publish(moved, StoredPlan(3, 2, b"stale"))
    parts = [part async for part in first.history(moved, 0, 2)]
    assert parts == [Checkpoint(1, b'["x"]', b"memory"), [(2, b"y")]]

    await second.stop()
    await eventually(lambda: moved in owner.resumed)
    assert owner.events[moved] == [b"x", b"y"]
    assert owner.handovers[moved].version == 2


async def test_an_owner_that_is_fenced_unawares_cannot_write(start, broker, config):
    journal, owner = await start()
    await feed(journal, owner, b"x")
    await journal.publish("a", StoredPlan(1, 1, b"first"))
    async with clients.opened(clients.producer(config, transactional_id=config.transactional_id(0))):
        with pytest.raises(Deposed):
            await journal.publish("a", StoredPlan(2, 1, b"stale"))
    assert [record.value for record in await records_of(broker, config.plans)] == [b"first"]
    await eventually(
        lambda: owner.handovers["a"].version == 1
    )  # The group still names it, so it starts over.


async def test_a_transaction_that_a_crash_left_open_is_never_seen(start, config):
    await two_checkpoints(start)
    dying = clients.producer(config, transactional_id=config.transactional_id(0))
    async with clients.opened(dying):
        await dying.begin_transaction()
        unfinished = checkpoints.encode(checkpoints.Saved(3, Checkpoint(2, b'["wrong"]', b"")))
        await writing.send(dying, records.split(config.checkpoints, 0, Whole(b"a/1", unfinished, ())))
        _, heir = await start()
    assert heir.events == {"a": [b"x", b"y"]}


async def test_the_journal_is_trimmed_only_where_two_checkpoints_cover_every_plant(start, broker, config):
    class Stubborn(ListOwner):
        failing = True

        async def checkpoint(self, plant):
            if plant == "d" and self.failing:
                raise RuntimeError("no checkpoint today")
            return await super().checkpoint(plant)

    journal, owner = await start(Stubborn(), interval=0.05)
    await feed(journal, owner, b"x", plant="d")
    await feed(journal, owner, b"y", b"z")
    await eventually(lambda: journal._partitions.get(0).custody.covered("a") == 3)
    await asyncio.sleep(0.2)
    assert len(await records_of(broker, config.journal)) == 3

    async def is_empty():
        return await reading.bounds(asker, TopicPartition(config.journal, 0)) == (3, 3)

    owner.failing = False
    async with clients.reader(config, config.journal) as asker:
        await eventually(is_empty)
    await crash(journal)
    journal, heir = await start()
    assert heir.events == {"d": [b"x"], "a": [b"y", b"z"]}
    assert await feed(journal, heir, b"next") == [4]

    await crash(journal)
    async with clients.opened(clients.admin(config)) as admin:
        await admin.delete_topics([config.checkpoints])
    with pytest.raises(Unusable, match="is trimmed, and the checkpoints that stood for it are gone"):
        await start()


async def test_a_corrupt_checkpoint_falls_back_to_the_older_one_and_the_journal(start, broker, config):
    await two_checkpoints(start)
    newest = (await records_of(broker, config.checkpoints))[-1]
    await overwrite(config, config.checkpoints, newest.key, newest.value[:-1] + b"?")
    _, heir = await start()
    assert heir.handovers["a"].checkpoint.position == 1
    assert heir.events == {"a": [b"x", b"y"]}


async def test_a_newer_checkpoint_is_refused_untouched(start, broker, config, monkeypatch):
    with monkeypatch.context() as later_release:
        later_release.setattr(checkpoints, "FORMAT", 2)
        await two_checkpoints(start)
    before = await records_of(broker, config.checkpoints)
    with pytest.raises(NewerFormat, match="checkpoint of plant a has format 2"):
        await start()
    assert await records_of(broker, config.checkpoints) == before


async def test_a_newer_record_stops_the_replica_and_a_stray_one_is_skipped(start, broker, config):
    journal, owner = await start()
    for topic in (config.journal, config.plans, config.checkpoints):
        await produce(broker, topic, b"sent to the wrong topic", b"a")
    await overwrite(config, config.plans, b"gone", None)  # An operator's tombstone, which has no version.
    await journal._partitions.get(0)._replica.follower.catch_up()
    await feed(journal, owner, b"x")
    assert owner.events == {"a": [b"x"]}
    await produce(broker, config.journal, b"y", b"a", headers=[("reschedd-format", b"3")])
    assert "has format 3, and this release reads up to format 2" in str(await journal.failure())


async def test_added_partitions_are_refused_since_plants_would_lose_their_history(start, config):
    journal, owner = await start()
    for plant in "ad":
        await feed(journal, owner, b"x", plant=plant)
    await journal.stop()
    async with clients.opened(clients.admin(config)) as admin:
        for topic in (config.journal, config.checkpoints, config.plans):
            await admin.create_partitions({topic: NewPartitions(2)})
    await asyncio.sleep(0.3)
    with pytest.raises(Unusable, match="partitions were added"):
        await start()


async def test_plans_shrink_to_the_last_of_each_plant_and_stay_readable(start, broker, config):
    eager = {"cleanup.policy": "compact", "segment.ms": "50", "delete.retention.ms": "0"}
    async with clients.opened(clients.admin(config)) as admin:
        await admin.create_topics(
            [NewTopic(config.plans, 1, 1, topic_configs=eager | {"min.cleanable.dirty.ratio": "0"})]
        )
    for plant, data in (("d", b"quiet"), ("a", b"superseded")):
        earlier = clients.producer(config, transactional_id=f"{config.prefix}.{plant}")
        async with clients.opened(earlier), earlier.transaction():
            whole = to_whole(plant, StoredPlan(1, 1, data), "earlier")
            await writing.send(earlier, records.split(config.plans, 0, whole))
    journal, owner = await start()
    await feed(journal, owner, b"x")
    for version in range(2, 32):
        await journal.publish("a", StoredPlan(version, 2, b"busy"))
        await asyncio.sleep(0.03)

    async def is_compacted():
        return len(await records_of(broker, config.plans)) < 6

    await eventually(is_compacted)
    await journal.stop()
    _, heir = await start()
    assert heir.observed == {"d": [StoredPlan(1, 1, b"quiet")], "a": [StoredPlan(31, 2, b"busy")]}


async def test_a_plant_removed_through_another_replica_stays_gone_and_a_namesake_starts_empty(
    start, broker, config
):
    await two_checkpoints(start)
    owning, owner = await start()
    other, bystander = await start()
    assert owner.resumed == {"a"}
    await owning.publish("a", StoredPlan(7, 2, NOISE))
    await owning.archive("a", 3, b"past")
    await feed(other, owner, b"z")
    assert await other.archived("a") == {3: b"past"}

    await other.remove("a")
    await eventually(lambda: owner.forgotten)
    assert (owner.forgotten, bystander.forgotten, owner.events, other.acknowledged) == (["a"], ["a"], {}, {})
    for topic, left in [(config.plans, set()), (config.checkpoints, {b"a/removed"})]:
        compacted = {record.key: record.value for record in await records_of(broker, topic)}
        assert {key for key, value in compacted.items() if value} == left
    await other.stop()
    await crash(owning)
    journal, heir = await start()
    assert (heir.events, heir.observed) == ({}, {})

    (position,) = await feed(journal, heir, b"new")
    assert (heir.events, heir.handovers["a"]) == ({"a": [b"new"]}, (None, None, 8))
    assert [part async for part in journal.history("a", 0, position)] == [[(position, b"new")]]
    await journal.publish("a", StoredPlan(9, position, b"namesake"))
    await crash(journal)
    _, heir = await start()
    assert (heir.events, heir.handovers["a"].plan.data) == ({"a": [b"new"]}, b"namesake")


async def test_a_removal_that_its_owner_did_not_live_to_see_is_done_by_the_next(start, config):
    await two_checkpoints(start)
    async with clients.opened(clients.producer(config)) as producer:
        removal = records.removal_record(config.journal, 1, "a")
        await writing.send(producer, [removal, records.journal_record(config.journal, 1, "a", b"new")])
    _, heir = await start()
    assert (heir.forgotten, heir.events) == (["a"], {"a": [b"new"]})


async def test_a_large_append_gives_each_event_its_own_position_in_order(start):
    journal, owner = await start(partitions=2)
    events = [("ad"[number % 3 == 0], b"%d" % number * 2_000) for number in range(400)]  # Several batches.
    positions = await journal.append(events)
    for plant in "ad":
        own = [
            (place, event) for place, (name, event) in zip(positions, events, strict=True) if name == plant
        ]
        await eventually(lambda: owner.positions.get(plant) == len(own))  # noqa: B023 (awaited at once)
        assert own == list(enumerate(owner.events[plant], 1))
