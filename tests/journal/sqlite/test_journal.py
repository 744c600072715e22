import asyncio
import resource
import struct
import zlib

import pytest

from reschedd.journal.protocol import DeadLetter, Deposed, NewerFormat, StoredPlan, Unavailable, Unusable
from reschedd.journal.sqlite import database
from tests.journal.sqlite.conftest import crash_image
from tests.support.owner import ListOwner, eventually


async def three_checkpoints(start):
    """Slot 1 holds a, b and c, slot 0 holds a and b, and only c is still in the journal."""
    for event in (b"a", b"b", b"c"):
        journal, _ = await start()
        await journal.append([("p", event)])
        await journal.stop()


async def test_concurrent_appends_get_each_plants_positions_in_order(start):
    journal, owner = await start()
    batches = [[("p", b"%d" % n), ("q", b"%d" % n)] for n in range(50)]
    assert await asyncio.gather(*map(journal.append, batches)) == [[n, n] for n in range(1, 51)]
    assert owner.events["p"] == owner.events["q"] == [b"%d" % n for n in range(50)]
    assert owner.resumed == {"p", "q"}


async def test_a_crash_keeps_acknowledged_events_and_never_reuses_a_version(start, tmp_path):
    journal, _ = await start()
    await journal.append([("p", b"%d" % n) for n in range(2500)])
    for version in (1, 2, 3):
        await journal.publish("p", StoredPlan(version, 1, b"plan"))
    _, successor = await start(crash_image(tmp_path))
    assert successor.events["p"] == [b"%d" % n for n in range(2500)]
    assert successor.handovers["p"].version >= 3


async def test_an_orderly_stop_hands_over_checkpoint_plan_and_exact_version(start):
    journal, owner = await start()
    await journal.append([("p", b"a")])
    await journal.publish("p", StoredPlan(7, 1, b"plan"))
    await journal.stop()
    assert owner.events == {}
    with pytest.raises(Deposed):
        await journal.publish("p", StoredPlan(8, 1, b"late"))
    _, successor = await start()
    assert successor.handovers["p"] == ((1, b'["a"]', b"memory"), (7, 1, b"plan"), 7)


async def test_the_journal_is_trimmed_only_to_the_older_checkpoint(start, sql):
    await three_checkpoints(start)
    assert sql("SELECT event FROM entries") == [(b"c",)]


async def test_an_idle_plant_ends_up_with_no_entries_and_positions_go_on(start, sql):
    journal, _ = await start(interval=0.01)
    await journal.append([("p", b"a"), ("p", b"b")])
    await eventually(lambda: not sql("SELECT * FROM entries"))
    assert await journal.append([("p", b"c")]) == [3]


@pytest.mark.parametrize("damage", ["x''", "substr(blob, 1, 40)", "zeroblob(length(blob))"])
async def test_a_corrupt_checkpoint_falls_back_to_the_older_one_and_is_replaced(start, sql, damage):
    await three_checkpoints(start)
    older = sql("SELECT blob FROM checkpoints WHERE slot = 0")
    sql(f"UPDATE checkpoints SET blob = {damage} WHERE slot = 1")
    journal, owner = await start()
    assert owner.handovers["p"].checkpoint.position == 2
    assert owner.events["p"] == [b"a", b"b", b"c"]
    await journal.stop()
    assert sql("SELECT blob FROM checkpoints WHERE slot = 0") == older
    _, owner = await start()
    assert owner.handovers["p"].checkpoint.position == 3


async def test_a_checkpoint_that_the_owner_cannot_load_falls_back_too(start):
    class Picky(ListOwner):
        async def take(self, plant, handover):
            if handover.checkpoint.position == 3:
                raise ValueError("unreadable state")
            await super().take(plant, handover)

    await three_checkpoints(start)
    _, owner = await start(owner=Picky())
    assert owner.events["p"] == [b"a", b"b", b"c"]


async def test_a_plant_without_a_whole_history_is_stranded_and_the_others_run(start, sql):
    await three_checkpoints(start)
    sql("UPDATE checkpoints SET blob = x'00'")
    journal, owner = await start()
    await journal.append([("p", b"d"), ("q", b"a")])
    assert owner.events == {"q": [b"a"]}
    assert "no checkpoint is readable" in journal.stranded["p"]
    assert sql("SELECT event FROM entries WHERE plant = 'p'") == [(b"c",), (b"d",)]


async def test_a_newer_checkpoint_is_refused_untouched(start, sql):
    await three_checkpoints(start)
    body = struct.pack(">H", 2) + b"whatever comes next"
    sql(
        "UPDATE checkpoints SET blob = ? WHERE slot = 1", b"RSCK" + struct.pack(">I", zlib.crc32(body)) + body
    )
    before = sql("SELECT * FROM checkpoints")
    with pytest.raises(NewerFormat, match="checkpoint of plant p has format 2"):
        await start()
    assert sql("SELECT * FROM checkpoints") == before


async def test_a_newer_data_folder_is_refused_untouched(start, sql, tmp_path):
    await three_checkpoints(start)
    sql("PRAGMA user_version = 3")
    before = (tmp_path / "data" / database.FILE_NAME).read_bytes()
    with pytest.raises(NewerFormat, match="has format 3, and this release reads up to format 2"):
        await start()
    assert (tmp_path / "data" / database.FILE_NAME).read_bytes() == before


async def test_a_data_folder_serves_one_journal_at_a_time(start):
    first, _ = await start()
    with pytest.raises(Unusable, match="in use by another reschedd"):
        await start()
    await first.stop()
    await start()


async def test_a_file_that_is_no_journal_is_named(start, tmp_path):
    (tmp_path / database.FILE_NAME).write_text("not a database, though long enough to have a header" * 9)
    with pytest.raises(Unusable, match=r"cannot use the data folder .*not a database"):
        await start(tmp_path)


async def test_a_full_disk_refuses_appends_until_there_is_room(start):
    journal, owner = await start(interval=0.01)
    await journal.append([("p", b"a")])
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (2**22, limits[1]))
    try:
        with pytest.raises(Unavailable, match="cannot write to the data folder"):
            await journal.append([("p", b"x" * 2**23)])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    await eventually(lambda: journal.trouble is None)
    assert await journal.append([("p", b"b")]) == [2]
    assert owner.events["p"] == [b"a", b"b"]


async def test_history_starts_from_a_checkpoint_only_where_entries_are_gone(start):
    await three_checkpoints(start)
    journal, _ = await start()
    await journal.append([("p", b"d")])
    assert [part async for part in journal.history("p", 0, 3)] == [(2, b'["a", "b"]', b"memory"), [(3, b"c")]]
    assert [part async for part in journal.history("p", 3, 4)] == [[(4, b"d")]]


async def test_dead_letters_are_readable_meanwhile_and_the_oldest_make_room(start, tmp_path, monkeypatch):
    monkeypatch.setattr(database, "DEAD_LETTER_BYTES", 250)
    journal, _ = await start(interval=0.01)
    letters = [DeadLetter(bytes([n]) * 100, "bad", "PublishEvents", n) for n in range(3)]
    await journal.reject(letters)
    kept = [("2", letters[1]), ("3", letters[2])]
    await eventually(lambda: list(database.read_dead_letters(tmp_path / "data")) == kept)


async def test_a_removed_plant_stays_gone_and_a_namesake_starts_empty_above_it(start, sql, tmp_path):
    await three_checkpoints(start)
    journal, owner = await start()
    await journal.append([("p", b"d"), ("q", b"a")])
    await journal.publish("p", StoredPlan(7, 4, b"plan"))
    await journal.archive("p", 0, b"past")
    await journal.remove("p")
    assert (owner.forgotten, owner.events, journal.acknowledged) == (["p"], {"q": [b"a"]}, {"q": 1})
    with pytest.raises(Deposed):
        await journal.archive("p", 0, b"late")
    _, after_crash = await start(crash_image(tmp_path))
    assert after_crash.events == {"q": [b"a"]}
    await journal.stop()
    for table in ("entries", "checkpoints", "plans", "archive"):
        assert sql(f"SELECT * FROM {table} WHERE plant = 'p'") == []

    journal, owner = await start()
    assert await journal.append([("p", b"new")]) == [6]
    assert (owner.events["p"], owner.handovers["p"]) == ([b"new"], (None, None, 7))
    await journal.stop()
    _, owner = await start()
    assert owner.events["p"] == [b"new"]


async def test_archive_slots_are_replaced_emptied_and_skipped_when_damaged(start, sql):
    journal, _ = await start()
    await journal.append([("p", b"a")])
    for slot, data in [(0, b"old"), (0, b"new"), (1, b"gone"), (1, None), (2, b"damaged")]:
        await journal.archive("p", slot, data)
    await journal.stop()
    sql("UPDATE archive SET blob = substr(blob, 1, 9) WHERE slot = 2")
    journal, _ = await start()
    assert await journal.archived("p") == {0: b"new"}
