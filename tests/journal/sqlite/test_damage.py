"""Files that were changed, cut or emptied while the service was down."""

import pytest

from reschedd.journal.protocol import StoredPlan, Unusable
from tests.journal.sqlite.conftest import crash_image

ORDERS = [b"order K%d" % number for number in range(11, 21)]


@pytest.fixture
async def crashed(start, tmp_path):
    """Plant q has one event, and then p has ten and a plan. All are still in the write-ahead log."""
    journal, _ = await start()
    await journal.append([("q", b"a")])
    for order in ORDERS:
        await journal.append([("p", order)])
    await journal.publish("p", StoredPlan(5, 10, b"plan"))
    return crash_image(tmp_path)


def rewrite(file, change):
    file.write_bytes(change(file.read_bytes()))


@pytest.mark.parametrize(
    "damage",
    [
        "UPDATE entries SET event = CAST('order K99' AS BLOB)",
        "UPDATE entries SET position = 70",
        "DELETE FROM entries",
    ],
)
async def test_a_changed_entry_is_never_folded(start, sql, tmp_path, damage):
    journal, _ = await start()
    await journal.append([("p", order) for order in ORDERS])
    sql(f"{damage} WHERE position = 7")
    folder = crash_image(tmp_path)
    journal, owner = await start(folder)
    assert "lost 1 of the plant's acknowledged events (positions: 7)" in journal.stranded["p"]
    assert owner.events == {}
    await journal.stop()
    _, owner = await start(folder, accept_loss=True)
    assert owner.events["p"] == ORDERS[:6] + ORDERS[7:]


@pytest.mark.parametrize(
    "damage",
    [lambda log: log[: log.index(b"order K17")], lambda log: log.replace(b"order K17", b"order K99")],
)
async def test_a_damaged_log_strands_the_plant_that_lost_events_until_the_loss_is_accepted(
    start, crashed, damage
):
    rewrite(crashed / "journal.sqlite-wal", damage)
    for position in (11, 12):
        journal, owner = await start(crashed)
        assert (
            "(positions: 7 to 10). Restore a backup, or start once with --accept-loss"
            in journal.stranded["p"]
        )
        assert owner.events == {"q": [b"a"]}
        assert await journal.append([("p", b"later")]) == [position]
        await journal.stop()
    for accept_loss in (True, False):
        journal, owner = await start(crashed, accept_loss=accept_loss)
        assert (journal.stranded, owner.events["p"]) == ({}, [*ORDERS[:6], b"later", b"later"])
        assert owner.handovers["p"].version >= 5
        await journal.stop()


async def test_a_lost_log_names_plants_of_which_nothing_is_left(start, crashed):
    (crashed / "journal.sqlite-wal").unlink()
    journal, _ = await start(crashed)
    assert journal.stranded.keys() == {"p", "q"}


@pytest.mark.parametrize(("witnessed", "held"), [(True, "the plants p, q"), (False, "data")])
async def test_an_emptied_journal_is_refused_with_its_log_untouched(start, crashed, witnessed, held):
    (crashed / "journal.sqlite").write_bytes(b"")
    if not witnessed:
        (crashed / "acknowledged.sqlite").unlink()
    log = (crashed / "journal.sqlite-wal").read_bytes()
    with pytest.raises(Unusable, match=f"is empty or missing, .* held {held}. Restore a backup"):
        await start(crashed)
    assert (crashed / "journal.sqlite-wal").read_bytes() == log
    for accept_loss in (True, False):
        journal, owner = await start(crashed, accept_loss=accept_loss)
        assert (owner.events, journal.stranded) == ({}, {})
        await journal.stop()


async def test_damage_to_the_witness_alone_loses_nothing(start, crashed):
    rewrite(crashed / "acknowledged.sqlite", lambda whole: b"?" * len(whole))
    journal, owner = await start(crashed)
    assert (journal.stranded, owner.events["p"]) == ({}, ORDERS)


async def test_a_changed_plan_is_not_served(start, sql):
    journal, _ = await start()
    await journal.append([("p", b"a")])
    await journal.publish("p", StoredPlan(1, 1, b"K17"))
    await journal.stop()
    sql("UPDATE plans SET plan = CAST('K99' AS BLOB)")
    _, owner = await start()
    assert owner.handovers["p"][1:] == (None, 1)
