"""Plans and answers to bytes, held against protobuf's own encoder and parser."""

from dataclasses import fields, is_dataclass

from google.protobuf.json_format import MessageToDict
from hypothesis import given, settings
from hypothesis import strategies as st

from reschedd.planning import plan as ours
from reschedd.planning.reports import explain
from reschedd.v1 import plan_pb2, scheduler_pb2
from reschedd.wire import long_lists, plans
from reschedd.wire.schema import enum_values
from tests.support.facts import h

SLOT = ours.PlannedOperation(
    *("A", "10", "M", h(0), h(1), h(2), 3600, 60, "red", True, True, True, True),
    draws=(ours.Draw("wheel", "W/20", 2.5, "W", "20"), ours.Draw("steel", "L", 1)),
    held_until=h(3),
    load="M/1",
    resources=(ours.AssignedResource("Ann"), ours.AssignedResource("jig", 2)),
    crew=(ours.AssignedResource("setter"),),
)
PLAN = ours.Plan(
    plant="p",
    made_at=h(0),
    operations=(SLOT, ours.PlannedOperation("B", "10", "M", h(2), h(2), h(3))),
    unscheduled=(ours.Unscheduled("C", "10", "held", ours.Obstacle.HELD),),
    orders=(
        ours.OrderResult("A", h(1), h(2), h(3), -3600, "main", 2, "cart", 10, 1.5),
        ours.OrderResult("C", None, None, 0, 0, "", 0),
    ),
    purchases=(ours.Purchase("paint", 4, h(1), h(5), ("A", "B"), "L7"),),
    kpis=ours.Kpis(1, 2, 3, 4, 5, 6, 7, 8, 9, ours.Money(1, 2, 3, 4, 5, 6, 7, -26)),
    broken_pins=(ours.BrokenPin("B", "10", "N", h(1), "removed"),),
    changes=(ours.Change("A", "10", ours.ChangeKind.MOVED, "M", h(1), h(2), "N", h(0), h(1)),),
    causes=(ours.Cause("machineStatus", "e1", "N"), ours.TICK),
    notices=(ours.Notice(ours.NoticeKind.WAITS_TOO_LONG, "A/10", "waits too long", 600),),
    holds=(ours.Hold("tank", "B", "5", h(-1), h(3)),),
    operators=("Ann",),
    version=2**40,
    position=7,
    timezone="Europe/Paris",
)


def unset_fields(message):
    """The fields, at any depth, that the first of each list leaves out."""
    present = {field.name: value for field, value in message.ListFields()}
    unset = set()
    for field in message.DESCRIPTOR.fields:
        if field.name not in present:
            unset.add(field.full_name)
        elif field.message_type and field.message_type.full_name.startswith("reschedd."):
            unset |= unset_fields(present[field.name][0] if field.is_repeated else present[field.name])
    return unset


def test_every_field_of_a_plan_goes_out_and_comes_back():
    message = plans.to_proto(PLAN)
    assert unset_fields(message) == set()
    assert plans.encode(PLAN) == message.SerializeToString()
    assert plans.decode(plans.encode(PLAN)) == PLAN


def test_a_plan_in_json():
    document = MessageToDict(plans.to_proto(PLAN))
    assert document["operations"][1] == {
        "order": "B",
        "operation": "10",
        "machine": "M",
        "changeoverStart": "2027-01-04T08:00:00Z",
        "start": "2027-01-04T08:00:00Z",
        "end": "2027-01-04T09:00:00Z",
    }
    assert document["orders"][0]["lateness"] == "-3600s"
    assert document["orders"][1] == {"order": "C", "due": "1970-01-01T00:00:00Z"}
    assert document["unscheduled"][0]["obstacle"] == "OBSTACLE_HELD"


def test_a_cost_of_zero_is_present():
    assert MessageToDict(plans.to_proto(ours.Plan("p", h(0))))["kpis"] == {"cost": 0}


INSTANTS = st.integers(0, 2**37) | st.sampled_from([2**28 - 1, 2**28, 2**35 - 1, 2**35])
NAMES = st.sampled_from(["", "A", "Fräse", "x" * 127, "é" * 200])


@settings(max_examples=50)
@given(st.lists(st.tuples(NAMES, INSTANTS, st.integers(-(2**38), 2**38), st.lists(NAMES, max_size=2))))
def test_the_bytes_are_those_that_protobuf_writes(rows):
    plan = ours.Plan(
        "p",
        1,
        orders=tuple(ours.OrderResult(name, time, None, None, late, "", 0) for name, time, late, _ in rows),
        purchases=tuple(ours.Purchase("m", late, 1, time, tuple(names)) for _, time, late, names in rows),
    )
    expected = plan_pb2.Plan(plant="p", made_at={"seconds": 1}, kpis={"cost": 0}, timezone="UTC")
    for name, time, late, names in rows:
        expected.orders.add(order=name, start={"seconds": time}, lateness={"seconds": late} if late else None)
        expected.purchases.add(
            material="m", quantity=late, order_by={"seconds": 1}, needed_at={"seconds": time}, orders=names
        )
    assert plans.encode(plan) == expected.SerializeToString()


def rows_of(row_type, *cells, **named):
    """Unlike `builds` alone, it leaves the other fields at their defaults."""
    return st.builds(lambda *cells, **named: row_type(*cells, **named), *cells, **named)


SECONDS = st.integers(-(2**61), 2**63 - 1) | st.sampled_from([0, 1, 127, 128, 2**14, 2**56 - 1, 2**56, -1])
IDS = NAMES | st.just("nul\0")
AMOUNTS = st.sampled_from([0.0, 1.0, 0.1, 1e12])
TIMES = st.shared(st.sampled_from([INSTANTS | st.just(0), st.integers(h(0), h(9))])).flatmap(
    lambda kind: kind
)
PEOPLE = st.lists(rows_of(ours.AssignedResource, IDS, st.integers(0, 999)), max_size=2).map(tuple)
LONG_LISTS = {
    "operations": rows_of(
        ours.PlannedOperation,
        *(IDS, IDS, IDS, TIMES, TIMES, TIMES, st.integers(0, 2**40), st.integers(0, 200), IDS, st.booleans()),
        draws=st.lists(rows_of(ours.Draw, IDS, IDS, AMOUNTS), max_size=3).map(tuple),
        held_until=st.none() | TIMES,
        load=IDS,
        crew=PEOPLE,
    ),
    "orders": rows_of(ours.OrderResult, IDS, *[st.none() | TIMES] * 3, SECONDS, IDS, AMOUNTS),
    "changes": rows_of(
        ours.Change, IDS, IDS, st.sampled_from(ours.ChangeKind), *[IDS, st.none() | TIMES, st.none()] * 2
    ),
}


@settings(max_examples=80)
@given(st.fixed_dictionaries({name: st.lists(rows, max_size=4) for name, rows in LONG_LISTS.items()}))
def test_long_lists_come_back_from_bytes_that_protobuf_would_write(lists):
    plan = ours.Plan("p", 1, **lists)
    data = plans.encode(plan)
    assert plans.decode(data) == plan
    assert plan_pb2.Plan.FromString(data).SerializeToString() == data
    for name in lists:
        as_long = long_lists.encode_list(plan_pb2.Plan.DESCRIPTOR.fields_by_name[name], getattr(plan, name))
        assert as_long == plan_pb2.Plan(**{name: getattr(plans.to_proto(plan), name)}).SerializeToString()


def test_one_operation_with_very_many_draws_among_very_many_operations():
    greedy = SLOT._replace(draws=tuple(ours.Draw("steel", f"L{number}", 1) for number in range(2_000)))
    plan = ours.Plan("p", 1, [*[PLAN.operations[1]] * 33_000, greedy, SLOT])
    message = plans.to_proto(plan)
    assert [len(each.draws) for each in message.operations] == [0] * 33_000 + [2_000, 2]
    assert message.operations[-2].draws[-1].lot == "L1999"


def test_our_results_have_nothing_that_the_contract_lacks():
    for enum, described in [
        (ours.Obstacle, plan_pb2.Obstacle),
        (ours.ChangeKind, plan_pb2.ChangeKind),
        (ours.NoticeKind, plan_pb2.NoticeKind),
        (explain.CauseKind, scheduler_pb2.CauseKind),
    ]:
        assert set(enum) == set(enum_values(described.DESCRIPTOR).values())
    for name, described in plan_pb2.DESCRIPTOR.message_types_by_name.items():
        our_type = getattr(ours, name)
        names = [field.name for field in fields(our_type)] if is_dataclass(our_type) else our_type._fields
        assert set(names) == set(described.fields_by_name)
