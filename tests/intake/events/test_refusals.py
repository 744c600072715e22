"""Every refusal names the field, the rule and the value, in JSON and in protobuf alike."""

import copy
import json
import random

import pytest
from google.protobuf import json_format

from reschedd.intake.accept import accept_json, accept_proto
from reschedd.intake.records import Record, read_record
from reschedd.intake.room import check_room
from reschedd.plant import events as ev
from reschedd.plant import limits
from reschedd.plant.state import PlantState
from reschedd.v1 import events_pb2
from reschedd.wire import events as wire
from reschedd.wire.refusal import Refused
from tests.support.facts import MONDAY, at, order, report, state_of, step
from tests.support.histories import history

HEAD = {"id": "e1", "plant": "p", "time": "2027-01-04T06:00:00Z"}
MACHINE = {"machine": {"id": "M"}}
T1, T2 = "2027-01-05T00:00:00Z", "2027-01-06T00:00:00Z"
OPTION = {"machine": "M", "duration": "60s"}


def operation(name="20", **fields):
    return {"id": name, "options": [OPTION], **fields}


def an_order(*operations, **fields):
    return {"order": {"id": "WO-7", "operations": list(operations or [operation()]), **fields}}


def with_option(**option):
    return an_order(operation("10"), operation(options=[option]))


def shift(**fields):
    return {
        "calendar": {"id": "K", "shifts": [{"days": ["MONDAY"], "start": "06:00", "end": "14:00", **fields}]}
    }


IN_OPTION = "order WO-7, operation 20: order.operations[1].options[0]"
RULES = [
    (MACHINE | {"id": ""}, "id is required"),
    (MACHINE | {"plant": ""}, "plant is required"),
    (MACHINE | {"time": None}, "time is required"),
    (MACHINE | {"plant": "a\nb"}, 'plant must not have control characters, got "a\\nb"'),
    (MACHINE | {"id": "x" * 201}, f'id must have at most 200 characters, got "{"x" * 80}..."'),
    (MACHINE | {"time": "1969-12-31T23:59:59Z"}, "time must be from 1970 to 2199, got 1969-12-31T23:59:59Z"),
    (
        MACHINE | {"time": "2027-01-04T06:05:01Z"},
        "time must be at most 5 minutes ahead of the clock (2027-01-04T06:00:00Z), got 2027-01-04T06:05:01Z",
    ),
    (
        {},
        "payload must be exactly one of settings, calendar, changeovers, machine, resource, product, order, "
        "orderSync, material, materialArrival, stockCount, machineStatus, downtime, operationProgress, pin, "
        "absence",
    ),
    ({"machine": {}}, "machine.id is required"),
    (with_option(machine="M", rate=-5), f"{IN_OPTION}.rate must be above 0, got -5"),
    (with_option(machine="M", rate=0), f"{IN_OPTION}.rate must be above 0, got 0"),
    (
        with_option(machine="M", rate=1e-9),
        f"{IN_OPTION}.rate must make the quantity 1 within 3660 days, got 1e-09",
    ),
    (with_option(machine="M", duration="-90s"), f"{IN_OPTION}.duration must be at least 0s, got -90s"),
    (with_option(machine="M", duration="-0.5s"), f"{IN_OPTION}.duration must be at least 0s, got -1s"),
    (
        with_option(machine="M", duration="400000000s"),
        f"{IN_OPTION}.duration must be at most 316224000s, got 400000000s",
    ),
    (with_option(**OPTION, defectRate=5), f"{IN_OPTION}.defectRate must be at most 1, got 5"),
    (
        with_option(machine="M"),
        f'{IN_OPTION} needs a duration or a rate; a step that takes no time has duration "0s"',
    ),
    (with_option(duration="1s"), f"{IN_OPTION} needs either a machine or a workCenter"),
    (with_option(**OPTION, workCenter="C"), f"{IN_OPTION} needs either a machine or a workCenter"),
    (an_order(operation(options=[])), "order WO-7, operation 20: order.operations[0].options is required"),
    (
        an_order(operation(), operation()),
        'order WO-7, operation 20: order.operations[1].id must be unique in its routing, got "20"',
    ),
    (
        an_order(operation(after=["5"])),
        "order WO-7, operation 20: order.operations[0].after must name an operation of the "
        'same routing, got "5"',
    ),
    (
        an_order(operation("a", after=["b"]), operation("b", after=["a"])),
        'order WO-7: order.operations must not form a cycle, got "a -> b -> a"',
    ),
    (
        an_order(*(operation(str(n)) for n in range(1001))),
        "order WO-7: order.operations must have at most 1000 entries, got a list of 1001",
    ),
    (an_order(after=["WO-7"]), 'order WO-7: order.after must not name the order itself, got "WO-7"'),
    (an_order(after=[""]), "order WO-7: order.after[0] is required"),
    (an_order(quantity=0), "order WO-7: order.quantity must be above 0, got 0"),
    (an_order(weight=-1), "order WO-7: order.weight must be at least 0, got -1"),
    (an_order(weight=float("nan")), "order WO-7: order.weight must be a finite number, got NaN"),
    (
        an_order(due="9999-12-31T00:00:00Z"),
        "order WO-7: order.due must be from 1970 to 2199, got 9999-12-31T00:00:00Z",
    ),
    (
        an_order(due="0001-01-01T00:00:00Z"),
        "order WO-7: order.due must be from 1970 to 2199, got 0001-01-01T00:00:00Z",
    ),
    (
        an_order(state=9),
        "order WO-7: order.state must be one of ORDER_STATE_OPEN, ORDER_STATE_HELD, "
        "ORDER_STATE_CANCELLED, ORDER_STATE_COMPLETED, got 9",
    ),
    (
        {"order": {"id": "WO-7", "due": T1}},
        "order WO-7: order needs a product or operations, unless it has only an id and a state",
    ),
    (
        {"order": {"id": "WO-7", "due": T1, "state": "ORDER_STATE_OPEN"}},
        "order WO-7: order needs a product or operations, unless it has only an id and a state",
    ),
    ({"orderSync": {}}, "orderSync.since is required"),
    ({"orderSync": {"since": T1}}, f"orderSync.since must not be after the event's time, got {T1}"),
    ({"product": {"id": "P"}}, "product P: product needs operations or routings"),
    (
        {
            "product": {
                "id": "P",
                "operations": [operation()],
                "routings": [{"id": "main", "operations": [operation()]}],
            }
        },
        "product P, routing main: product.routings[0].id must be unique, and main is the "
        "routing that operations "
        'gives, got "main"',
    ),
    (
        shift(end="25:00"),
        'calendar K: calendar.shifts[0].end must be a time of day from 00:00 to 24:00, got "25:00"',
    ),
    (shift(days=[]), "calendar K: calendar.shifts[0].days is required"),
    (
        shift(days=[0]),
        "calendar K: calendar.shifts[0].days[0] must be one of MONDAY, TUESDAY, WEDNESDAY, "
        "THURSDAY, FRIDAY, SATURDAY, SUNDAY, got 0",
    ),
    (
        {"calendar": {"id": "K", "closures": [{"start": T2, "end": T1}]}},
        f"calendar K: calendar.closures[0].end must not be before start, got {T1}",
    ),
    (
        {"changeovers": {"id": "T", "entries": [{"to": "b"}]}},
        "changeovers T: changeovers.entries[0].from is required",
    ),
    (
        {"changeovers": {"id": "T", "entries": [{"from": "a", "to": "b", "cost": cost} for cost in (1, 2)]}},
        'changeovers T: changeovers.entries[1] must not contradict an earlier entry, got "a -> b"',
    ),
    (
        {"changeovers": {"id": "T", "entries": [{"from": "a", "to": str(n)} for n in range(1000)]}},
        "changeovers T: changeovers.entries must name at most 1000 families, got 1001",
    ),
    ({"resource": {"id": "R", "capacity": -1}}, "resource R: resource.capacity must be at least 0, got -1"),
    (
        {"materialArrival": {"lot": "L", "material": "m", "state": "LOT_STATE_ARRIVED"}},
        "lot L: materialArrival.quantity is required",
    ),
    (
        {"materialArrival": {"lot": "L", "material": "m", "quantity": 1, "state": "LOT_STATE_EXPECTED"}},
        "lot L: materialArrival.at is required",
    ),
    ({"stockCount": {"lot": "L"}}, "lot L: stockCount.quantity is required"),
    ({"machineStatus": {"machine": "M"}}, "machine M: machineStatus.state is required"),
    ({"downtime": {"id": "D", "machine": "M", "start": T1}}, "downtime D: downtime.end is required"),
    (
        {"downtime": {"id": "D", "machine": "M", "start": T2, "end": T1}},
        f"downtime D: downtime.end must not be before start, got {T1}",
    ),
    (
        {"operationProgress": {"order": "A", "operation": "10", "state": 1, "completedQuantity": -2}},
        "order A, operation 10: operationProgress.completedQuantity must be at least 0, got -2",
    ),
    (
        {"pin": {"order": "A", "operation": "10"}},
        "order A, operation 10: pin needs a machine, a start or both",
    ),
    (
        {"settings": {"timezone": "Mars/Olympus"}},
        'settings.timezone must be an IANA time zone such as Europe/Paris, got "Mars/Olympus"',
    ),
    ({"settings": {"budget": "7200s"}}, "settings.budget must be at most 3600s, got 7200s"),
    ({"settings": {"retention": "60s"}}, "settings.retention must be at least 3600s, got 60s"),
    (
        {"settings": {"objective": {"profit": {"period": "60s", "periodEnd": T1}}}},
        "settings.objective.profit takes a period or a periodEnd, not both",
    ),
    (
        {"settings": {"algorithm": "bees"}},
        "settings.algorithm must be one of auto, as, acs, macs, elitist, mmas, position, "
        'backward, got "bees"',
    ),
    (
        {"settings": {"parameters": {"rho": 0.5}}},
        "settings.algorithm is required with parameters, which belong to one algorithm",
    ),
    (
        {"settings": {"algorithm": "acs", "parameters": {"q0": 2}}},
        "settings.parameters are not valid: parameter q0 of acs must be from 0 to 1, got 2",
    ),
]

JSON_ONLY = [
    (an_order(qantity=2), "order WO-7: order.qantity is not a known field; the nearest is quantity"),
    (
        {"stockCount": {"lot": "L", "x": 1}},
        "lot L: stockCount.x is not a known field; they are lot, quantity",
    ),
    (
        an_order(singleShop=True, single_shop=True),
        "order WO-7: order.singleShop is given twice, also as single_shop",
    ),
    (an_order(singleShop=1), "order WO-7: order.singleShop must be true or false, got 1"),
    (an_order(quantity=True), "order WO-7: order.quantity must be a number, got true"),
    (an_order(quantity="1,5"), 'order WO-7: order.quantity must be a number, got "1,5"'),
    (an_order(after="WO-6"), 'order WO-7: order.after must be a list, got "WO-6"'),
    (an_order(product=1.5), "order WO-7: order.product must be text, got 1.5"),
    (an_order(product="\ud800"), 'order WO-7: order.product must be valid Unicode, got "\\ud800"'),
    ({"order": []}, "order must be an object, got a list of 0"),
    (
        {"resource": {"id": "R", "capacity": 1.5}},
        "resource R: resource.capacity must be a whole number, got 1.5",
    ),
    (
        {"machineStatus": {"machine": "M", "state": "broken"}},
        'machine M: machineStatus.state must be one of MACHINE_STATE_UP, MACHINE_STATE_DOWN, got "broken"',
    ),
    (
        with_option(machine="M", duration=90),
        f'{IN_OPTION}.duration must be a duration such as "90s" or "PT1H30M", got 90',
    ),
    (
        with_option(machine="M", duration="P5M"),
        f"{IN_OPTION}.duration must not count months or years, which have no one length; "
        '5 minutes are "PT5M", got "P5M"',
    ),
    (
        an_order(due="2027-02-30T00:00:00Z"),
        'order WO-7: order.due must be a date and time such as "2027-01-04T06:00:00Z", got '
        '"2027-02-30T00:00:00Z"',
    ),
    (
        an_order(due="2027-01-05T08:00:00"),
        "order WO-7: order.due has no time zone: end it with Z or an offset "
        'such as +01:00, got "2027-01-05T08:00:00"',
    ),
    (
        {"settings": {"algorithm": "as", "parameters": {"rho": []}}},
        "settings.parameters.rho must be a number, got a list of 0",
    ),
]


def refusal(read, *arguments, **keywords):
    with pytest.raises(Refused) as raised:
        read(*arguments, **keywords)
    return str(raised.value)


@pytest.mark.parametrize(("fields", "sentence"), RULES + JSON_ONLY, ids=lambda each: str(each)[-40:])
def test_in_json(fields, sentence):
    assert refusal(accept_json, HEAD | fields, MONDAY) == sentence


def test_in_protobuf():
    for fields, sentence in RULES:
        document = json.loads(json.dumps(HEAD | fields), parse_constant=str)
        assert refusal(accept_proto, json_format.ParseDict(document, events_pb2.Event()), MONDAY) == sentence


def test_two_payloads_are_refused():
    assert refusal(accept_json, HEAD | MACHINE | an_order(), MONDAY).endswith("got machine and order")


def test_an_unknown_parameter_is_refused_with_the_known_ones():
    sentence = refusal(accept_json, HEAD | {"settings": {"algorithm": "acs", "parameters": {"q": 1}}}, MONDAY)
    assert "acs has no parameter 'q'" in sentence and "q0 (from 0 to 1)" in sentence


def test_a_field_from_a_newer_contract_is_refused_and_the_message_left_whole():
    message = wire.to_proto(at(0, order("A", step("10"))))
    message.order.operations[0].MergeFromString(b"\xf8\x03\x01")  # field 63 is 1
    before = message.SerializeToString()
    assert refusal(accept_proto, message, MONDAY) == (
        "order.operations[0] has a field that is not in this release's contract, got field number 63"
    )
    assert message.SerializeToString() == before


def test_the_size_is_limited_on_every_way_in():
    event = at(0, order("A", step("10")))
    size = len(wire.encode(event))
    for read, given in [
        (accept_proto, wire.to_proto(event)),
        (accept_json, wire.to_json(event)),
        (read_record, Record(value=wire.encode(event))),
    ]:
        assert read(given, MONDAY, max_bytes=size).event == event
        assert refusal(read, given, MONDAY, max_bytes=size - 1) == (
            f"an event must have at most {size - 1} bytes, got {size}"
        )


def test_a_full_plant_refuses_more_operations_but_takes_what_frees_or_changes_them():
    steps = [step("10"), step("20")]
    state = state_of(
        at(0, order("A", *steps)),
        at(0, order("done", *steps)),
        at(0, report("done", "20", "finished")),
        at(0, order("cancelled", *steps)),
        at(1, order("cancelled", state="cancelled")),
        at(0, order("waiting", product="P")),
    )
    for growth in (
        order("B", *steps),
        order("A", *steps, step("30"), step("40")),
        order("cancelled", state="open"),
        ev.Product(id="P", operations=steps),
    ):
        check_room(state, at(2, growth), 4)
        sentence = refusal(check_room, state, at(2, growth), 3)
        assert sentence.endswith("would give the plant 4 unfinished operations, and it may have 3")
    for harmless in (
        order("A", *steps, due=5),
        order("A", state="held"),
        order("done", *steps),
        order("B", *steps, state="cancelled"),
        report("A", "10", "finished"),
    ):
        check_room(state, at(2, harmless), 1)


def test_a_plant_holds_only_so_many_of_each_kind(monkeypatch):
    monkeypatch.setattr(limits, "KEYS", dict.fromkeys(limits.KEYS, 0))
    for event in history(random.Random(2), 300):
        if event.kind not in ("settings", "order_sync"):
            sentence = refusal(check_room, PlantState("p"), event, 100)
            assert sentence.endswith("is one too many: a plant holds at most 0 of this kind")
        check_room(state_of(event), event, 100)


def test_reports_name_only_so_many_operations_of_an_order(monkeypatch):
    monkeypatch.setattr(limits, "REPORTED_OPERATIONS_PER_ORDER", 1)
    state = state_of(at(0, report("A", "10", "started")))
    check_room(state, at(1, report("A", "10", "finished")), 100)
    assert refusal(check_room, state, at(1, report("A", "20", "started")), 100) == (
        "plant p: operationProgress is one too many: an order has these for at most 1 operations"
    )


ODD_VALUES = [
    None,
    True,
    -1,
    1e308,
    10**40,
    "",
    "\x00",
    "\udc00",
    "x" * 300,
    [],
    [None],
    [[]],
    {},
    {"id": {}},
]
ODD_VALUES += [
    "0000-00-00T00:00:00Z",
    "0001-01-01T00:00:00+23:00",
    "2027-01-04T06:00:00+99",
    "PT",
    f"P{'9' * 18}W",
]


def places(node):
    for key in range(len(node)) if isinstance(node, list) else node:
        yield node, key
        if isinstance(node[key], list | dict):
            yield from places(node[key])


def test_whatever_is_wrong_an_event_is_refused_in_one_line_or_can_be_folded():
    rng, state = random.Random(3), PlantState("p")
    for event in history(rng, 500):
        values = []
        for _ in range(4):
            document, data = wire.to_json(event), bytearray(wire.encode(event))
            node, key = rng.choice(list(places(document)))
            node[key] = copy.deepcopy(rng.choice(ODD_VALUES))
            data[rng.randrange(len(data))] = rng.randrange(256)
            values += [json.dumps(document).encode(), bytes(data)]
        for value in values:
            try:
                accepted = read_record(Record(value=value), MONDAY + 10**6, rng.choice([None, event.kind]))
            except Refused as refused:
                assert str(refused).isprintable() and len(str(refused)) < 500
                continue
            assert wire.decode(accepted.data) == accepted.event
            if accepted.event.plant == "p":
                state.apply(accepted.event)
    assert state.snapshot().orders
