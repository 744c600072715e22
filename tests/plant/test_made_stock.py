"""What finished steps leave in stock, and the arrivals that take its place."""

from dataclasses import replace

from reschedd.plant import events as ev
from reschedd.wire import state as stored
from tests.support.facts import HOUR, at, h, lot, order, plant_of, report, state_of, step, stock

STEEL = ev.MaterialOutput(material="steel", per_unit=2)
MAKER = at(0, order("A", step("10", produces=[STEEL], wait=HOUR), step("20"), quantity=50))
STARTED, FINISHED = at(1, report("A", "10", "started")), at(4, report("A", "10", "finished"))
USER = [at(0, order("B", step("10", needs=30))), at(6, report("B", "10", "started"))]


def booked(name, quantity):
    return replace(lot(name, quantity, arrives=None), order="A", operation="10")


def test_a_lot_of_the_good_count_is_there_after_the_wait_and_keeps_for_the_shelf_life():
    counted = at(4, report("A", "10", "finished", completed_quantity=45, scrap_quantity=5))
    assert stock(plant_of(MAKER, STARTED)) == {}
    [made] = plant_of(MAKER, counted, at(9, ev.Material(id="steel", shelf_life=8 * HOUR))).lots["steel"]
    assert (made.id, made.quantity, made.at, made.expires, made.made_by) == (
        "A/10",
        90,
        h(5),
        h(13),
        ("A", "10"),
    )


def test_a_finish_without_a_count_or_an_implied_one_leaves_all_but_the_scrap():
    assert stock(plant_of(MAKER, FINISHED)) == {"A/10": 100}
    running = at(2, report("A", "10", "started", completed_quantity=9, scrap_quantity=5))
    assert stock(plant_of(MAKER, running, at(7, report("A", "20", "finished")))) == {"A/10": 90}


def test_by_products_get_lots_of_their_own_whatever_the_length_of_the_ids():
    name, outputs = "A" * 200, [STEEL, ev.MaterialOutput(material="slag", quantity=3)]
    plant = plant_of(at(0, order(name, step("10", produces=outputs))), at(1, report(name, "10", "finished")))
    assert {material: each.quantity for material, [each] in plant.lots.items()} == {"steel": 2, "slag": 3}


def test_it_is_drawn_and_counted_like_any_lot_and_can_be_taken_back():
    assert stock(plant_of(MAKER, FINISHED, *USER)) == {"A/10": 70}
    assert stock(plant_of(MAKER, FINISHED, at(5.5, ev.StockCount(lot="A/10", quantity=80)), *USER)) == {
        "A/10": 50
    }
    assert stock(plant_of(MAKER, FINISHED, at(5, report("A", "10", "not_started")))) == {}


def test_a_user_that_began_on_the_first_pieces_has_drawn_from_it():
    assert stock(plant_of(MAKER, STARTED, USER[0], at(2, USER[1].payload), FINISHED)) == {"A/10": 70}


def test_an_arrival_that_names_the_step_replaces_the_lot_with_what_was_drawn_from_it():
    assert stock(plant_of(MAKER, STARTED, FINISHED, *USER, at(8, booked("pallet", 96)))) == {"pallet": 66}


def test_an_arrival_from_a_running_step_leaves_it_the_rest_to_make():
    plant = plant_of(MAKER, STARTED, at(2, booked("pallet", 40)))
    assert (stock(plant), plant.orders["A"].still_to_make("10", STEEL)) == ({"pallet": 40}, 60)


def test_an_arrival_that_names_no_step_of_its_order_is_pointed_out():
    plant = plant_of(MAKER, FINISHED, at(8, replace(booked("pallet", 96), operation="1O")))
    assert [each[1:] for each in plant.unmatched] == [("maker", "pallet", "A/1O")]


def test_a_later_change_of_what_a_product_makes_leaves_no_lots_of_old_work():
    products = [ev.Product(id="P", operations=[step("10", produces=made)]) for made in ([], [STEEL])]
    assert (
        stock(plant_of(at(0, products[0]), at(0, order("A", product="P")), FINISHED, at(5, products[1])))
        == {}
    )


def test_the_lot_outlives_its_order_and_a_replaced_one_never_comes_back():
    short, done = at(-1, ev.SettingsChange(retention=10 * HOUR)), at(7, report("A", "20", "finished"))
    for events, left in (([done], {"A/10": 70}), ([at(8, booked("pallet", 30))], {})):
        state = state_of(short, MAKER, FINISHED, *USER, *events)
        for hour in (30, 60):
            state.apply(at(hour, ev.Resource(id="clock")))
            state = stored.restore(stored.dump(state))
            assert stock(state.snapshot()) == left


def test_a_maker_that_closed_without_making_all_is_remembered():
    cancelled, completed = (at(5, order("A", state=state)) for state in ("cancelled", "completed"))
    short = at(4, report("A", "10", "finished", completed_quantity=45, scrap_quantity=5))
    assert plant_of(MAKER, cancelled).failed_makers == {"steel": ("A",)}
    assert plant_of(MAKER, short, completed).failed_makers == {"steel": ("A",)}
    assert plant_of(MAKER, FINISHED, cancelled).failed_makers == {}
    assert state_of(MAKER, cancelled, at(5_000, ev.Resource(id="R"))).snapshot().failed_makers == {}
