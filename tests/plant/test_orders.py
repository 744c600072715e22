"""What the events about orders, products, progress and pins mean."""

import pytest

from reschedd.plant import events as ev
from reschedd.plant.snapshot import Run
from tests.support.facts import HOUR, at, h, order, plant_of, report, state_of, step

A = at(0, order("A", step("10", "M1", "M2"), step("20", "M2", wait=HOUR), quantity=10, due=h(9)))


def progress(*events, operation="10"):
    return plant_of(A, *events).orders["A"].progress[operation]


def test_operations_follow_the_listed_order_unless_any_has_after():
    graph = order("B", step("join", after=["x", "y"]), step("x"), step("y"))
    plant = plant_of(A, at(0, graph))
    assert plant.orders["A"].routes[0].predecessors == {"10": (), "20": ("10",)}
    [route] = plant.orders["B"].routes
    assert route.predecessors == {"x": (), "y": (), "join": ("x", "y")}
    assert route.operations[-1].id == "join"


@pytest.mark.parametrize(
    ("fields", "quantity", "seconds"),
    [({"duration": 60, "rate": 4}, 2, 60 + 1800), ({"rate": 7}, 1, 515), ({"rate": 0.3}, 0.1 * 3, 3600)],
)
def test_work_is_the_duration_plus_the_quantity_over_the_rate_rounded_up(fields, quantity, seconds):
    assert ev.Option(machine="M", **fields).work(quantity) == seconds


def test_a_new_version_replaces_the_whole_order():
    known = plant_of(A, at(1, order("A", step("30")))).orders["A"]
    assert (known.order.due, known.order.quantity, list(known.routes[0].predecessors)) == (None, 1, ["30"])


def test_holding_and_releasing_keep_the_definition():
    held = at(1, order("A", state="held"))
    assert plant_of(A, held).orders["A"].state == "held"
    released = plant_of(A, held, at(2, order("A", state="open"))).orders["A"]
    assert (released.state, released.order) == ("open", A.payload)


@pytest.mark.parametrize("state", ["cancelled", "completed"])
def test_progress_does_not_revive_a_closed_order_but_running_work_keeps_its_machine(state):
    events = [A, at(1, order("A", state=state))]
    assert plant_of(*events).closed["A"].state == state
    events.append(at(2, report("A", "10", "started", machine="M1")))
    assert plant_of(*events).orders["A"].state == state
    for ending in ("paused", "finished"):
        plant = plant_of(*events, at(3, report("A", "10", ending)))
        assert (plant.orders, plant.closed["A"].state) == ({}, state)


def test_a_full_export_cancels_the_open_orders_that_it_leaves_out():
    old = [at(0, order(name, step("10"))) for name in ("sent", "missing", "held", "since")]
    export = [at(1, order("held", state="held")), at(5, old[0].payload), at(6, ev.OrderSync(since=h(5)))]
    plant = plant_of(*old, *export, at(7, old[3].payload), at(8, report("missing", "10", "paused")))
    assert set(plant.orders) == {"sent", "held", "since"}
    assert (plant.closed["missing"].state, plant.closed["missing"].at) == ("cancelled", h(6))


def test_an_order_that_an_export_lists_stays_though_its_own_event_never_comes():
    old = [at(0, order(name, step("10"))) for name in ("listed", "missing")]
    first = at(6, ev.OrderSync(since=h(5), orders=["listed", "never sent"]))
    assert set(plant_of(*old, first).orders) == {"listed"}
    without = at(9, ev.OrderSync(since=h(8), orders=["missing"]))
    plant = plant_of(*old, first, without)
    assert set(plant.orders) == {"missing"}
    assert (plant.closed["listed"].state, plant.closed["listed"].at) == ("cancelled", h(9))


def test_the_earliest_start_stays_and_the_latest_count_wins():
    known = progress(
        at(1, report("A", "10", "started", machine="M1")),
        at(2, report("A", "10", "started", completed_quantity=4, scrap_quantity=1)),
        at(3, report("A", "10", "started", completed_quantity=3)),
        at(4, report("A", "10", "started")),
    )
    assert (known.machine, known.start, known.runs) == ("M1", h(1), (Run("M1", h(1), None),))
    assert (known.completed, known.counted_at, known.scrap) == (3, h(3), 1)


def test_a_start_can_be_reported_after_the_fact_but_not_before():
    assert progress(at(3, report("A", "10", "started", actual_start=h(1)))).start == h(1)
    assert progress(at(3, report("A", "10", "started", actual_start=h(5)))).start == h(3)


def test_pauses_and_moves_give_the_time_worked():
    known = progress(
        at(1, report("A", "10", "started", machine="M1")),
        at(2, report("A", "10", "paused")),
        at(4, report("A", "10", "started")),
        at(5, report("A", "10", "started", machine="M2")),
    )
    assert known.runs == (Run("M1", h(1), h(2)), Run("M1", h(4), h(5)), Run("M2", h(5), None))


def test_a_report_without_a_machine_means_the_only_one_that_can_run_it():
    assert progress(at(1, report("A", "20", "started")), operation="20").machine == "M2"
    assert progress(at(1, report("A", "10", "started"))).machine is None


def test_a_finish_implies_those_before_it_and_a_start_does_not():
    three = at(0.5, order("A", step("10"), step("20"), step("30")))
    started = at(2, report("A", "20", "started"))
    assert "10" not in plant_of(three, started).orders["A"].progress
    first = progress(
        three, at(1, report("A", "10", "started")), started, at(3, report("A", "20", "finished"))
    )
    assert (first.state, first.end, first.implied) == ("finished", h(2), True)


def test_an_order_is_completed_by_its_last_finish_and_ready_after_the_wait():
    finishes = [at(hours, report("A", "20", "finished")) for hours in (3, 4)]
    closed = plant_of(A, *finishes, at(5, A.payload)).closed["A"]
    assert (closed.state, closed.at, closed.ready) == ("completed", h(3), h(4))


def test_rework_reopens_a_finished_operation():
    known = progress(at(1, report("A", "10", "finished")), at(2, report("A", "10", "started")))
    assert (known.state, known.end) == ("started", None)


def test_running_work_survives_a_routing_that_drops_it():
    events = [A, at(1, report("A", "10", "started", machine="M1")), at(2, order("A", step("15")))]
    assert [each.id for each in plant_of(*events).orders["A"].dropped] == ["10"]
    known = plant_of(*events, at(3, report("A", "10", "finished"))).orders["A"]
    assert (known.dropped, known.progress) == ((), {})


PRODUCT = at(
    0,
    ev.Product(
        id="P",
        operations=[step("mix", "M1"), step("fill", "L1")],
        routings=[
            ev.Routing(id="line 2", operations=[step("mix", "M1"), step("fill", "L2")]),
            ev.Routing(id="by hand", operations=[step("stir", "M3")]),
        ],
    ),
)


def routings(*events, **fields):
    return [
        route.id for route in plant_of(at(0, order("A", product="P", **fields)), *events).orders["A"].routes
    ]


def test_an_order_waits_for_its_product_and_may_name_a_routing():
    assert routings() == []
    assert routings(PRODUCT) == ["main", "line 2", "by hand"]
    assert routings(PRODUCT, routing="by hand") == ["by hand"]
    assert routings(PRODUCT, routing="unknown") == []


def test_progress_narrows_the_routings():
    assert routings(PRODUCT, at(1, report("A", "mix", "started"))) == ["main", "line 2"]
    assert routings(PRODUCT, at(1, report("A", "fill", "started", machine="L2"))) == ["line 2"]


def test_a_step_added_to_a_product_reaches_open_orders_only():
    plant = plant_of(
        at(0, ev.Product(id="P", operations=[step("10")])),
        *(at(0, order(name, product="P")) for name in ("done", "begun")),
        at(1, report("done", "10", "finished")),
        at(1, report("begun", "10", "started")),
        at(2, ev.Product(id="P", operations=[step("10"), step("20")])),
    )
    assert list(plant.closed) == ["done"]
    assert list(plant.orders["begun"].routes[0].predecessors) == ["10", "20"]


def test_a_pin_is_replaced_and_lifted():
    pins = [
        at(1, ev.Pin(order="A", operation="10", machine="M1")),
        at(2, ev.Pin(order="A", operation="10", start=5)),
    ]
    assert plant_of(A, *pins).orders["A"].pins == {"10": pins[1].payload}
    assert plant_of(A, *pins, at(3, ev.Pin(order="A", operation="10", removed=True))).orders["A"].pins == {}


def test_unfinished_operations_are_counted():
    state = state_of(A)
    assert state.operation_count == 2
    state.apply(at(1, report("A", "10", "finished")))
    assert state.operation_count == 1
    state.apply(at(2, order("A", state="cancelled")))
    assert state.operation_count == 0


def test_a_removed_product_leaves_open_orders_without_a_routing_and_finished_ones_closed():
    events = [
        at(0, ev.Product(id="P", operations=[step("10")])),
        *(at(0, order(name, product="P")) for name in ("done", "begun", "waiting")),
        at(1, report("done", "10", "finished")),
        at(2, ev.Product(id="P", removed=True)),
        at(3, report("begun", "10", "started")),
    ]
    plant = plant_of(*events)
    assert (plant.products, list(plant.closed), plant.orders["waiting"].routes) == ({}, ["done"], ())
    assert [each.id for each in plant.orders["begun"].dropped] == ["10"]
    assert "begun" in plant_of(*events, at(4, report("begun", "10", "finished"))).closed


def test_finished_work_can_be_read_until_retention_drops_it():
    reports = [
        at(1, report("A", "20", "started")),
        at(3, report("A", "20", "finished", completed_quantity=9)),
    ]
    state = state_of(A, *reports, at(0, order("B", step("10"))))
    [(name, known)] = state.past_orders().items()
    work = known.progress["20"]
    assert (name, work.machine, work.start, work.end, work.completed) == ("A", "M2", h(1), h(3), 9)
    assert (state.past_orders(since=h(4)), state.past_orders(only="B")) == ({}, {})
    state.apply(at(40 * 24, ev.Machine(id="M")))
    assert state.past_orders() == {}


def test_the_latest_report_shows_the_routing_and_a_step_of_another_still_occupies_its_machine():
    reports = at(1, report("A", "mix", "finished")), at(2, report("A", "stir", "started"))
    assert routings(PRODUCT, *reports) == ["by hand"]
    plant = plant_of(PRODUCT, at(0, order("A", product="P", routing="main")), *reports)
    assert ([each.id for each in plant.orders["A"].dropped], plant.orders["A"].progress["stir"].machine) == (
        ["stir"],
        "M3",
    )
    assert [(each.operation, each.kind) for each in plant.doubts] == [("stir", "off_routing")]


def test_a_wait_is_over_once_the_next_step_is_reported():
    drying = order("A", step("10", wait=24 * HOUR), step("20"))
    assert plant_of(at(0, drying), at(3, report("A", "20", "finished"))).closed["A"].ready == h(3)
