"""A data folder that has lost acknowledged events, as an operator meets it."""

import shutil

from reschedd.journal.sqlite.database import FILE_NAME
from tests.support.small_plant import order, two_orders


def test_an_older_journal_put_in_place_is_trouble_until_the_loss_is_accepted(start, tmp_path):
    service, journal = start(), tmp_path / "data" / FILE_NAME
    service.apply(two_orders())
    service.stop()
    older = shutil.copy(journal, tmp_path / "older")
    lost = service.start().apply([order("C"), order("D")])
    service.stop()
    shutil.copy(older, journal)

    assert (
        "lost 2 of the plant's acknowledged events (positions: 4 to 5)"
        in service.start().plants()["p1"].trouble
    )
    assert service.metric("reschedd_plant_troubled") == 1
    service.stop()
    service = start(accept_loss=True)
    plan = service.apply([order("C")])
    assert (plan.position, plan.version > lost.version) == (6, True)
    assert ({each.order for each in plan.orders}, service.plants()["p1"].trouble) == ({"A", "B", "C"}, "")
