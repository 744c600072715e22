"""The spellings that JSON may use beside protobuf's own."""

import random
from zoneinfo import ZoneInfo

import pytest
from google.protobuf.json_format import MessageToDict

from reschedd.intake.accept import accept_json
from reschedd.wire import events as wire
from reschedd.wire.refusal import Refused
from reschedd.wire.schema import PAYLOADS
from tests.support.facts import MONDAY
from tests.support.histories import history

HEAD = {"id": "e1", "plant": "p", "time": "2027-01-04T06:00:00Z"}
PARIS = ZoneInfo("Europe/Paris")


def read(zone=None, **fields):
    return accept_json(HEAD | fields, None, zone).event


@pytest.mark.parametrize(
    "option",
    ["always_print_fields_with_no_presence", "preserving_proto_field_name", "use_integers_for_enums"],
)
def test_whatever_protobufs_own_printer_is_set_to(option):
    for event in history(random.Random(6), 150):
        assert accept_json(MessageToDict(wire.to_proto(event), **{option: True}), None).event == event


def test_protojson_on_nulls_and_exponents():
    others = dict.fromkeys(PAYLOADS.keys() - {"resource"})
    assert read(resource={"id": "R", "capacity": "1e2"}, **others).payload.capacity == 100
    with pytest.raises(Refused, match=r"order\.after\[0\] must be text, got null"):
        read(order={"id": "A", "product": "P", "after": [None]})


def test_either_spelling_of_names_nulls_and_values_in_quotes():
    strict = {"order": "4711", "operation": "10", "state": "PROGRESS_STATE_STARTED", "completedQuantity": 2.5}
    loose = {"order": 4711, "operation": 10, "state": "Started", "completed_quantity": "2.5", "machine": None}
    assert read(operation_progress=loose) == read(operationProgress=strict)
    assert read(resource={"id": "R", "capacity": 2.0, "removed": "False", "calendar": ""}) == read(
        resource={"id": "R", "capacity": 2}
    )


@pytest.mark.parametrize(
    "state", ["ORDER_STATE_CANCELLED", "order_state_cancelled", "CANCELLED", "Canceled", 3]
)
def test_enums_in_any_case_and_without_their_prefix(state):
    assert read(order={"id": "A", "state": state}).payload.state == "cancelled"


def test_the_unspecified_value_is_the_default():
    for state in ("ORDER_STATE_UNSPECIFIED", 0):
        assert read(order={"id": "A", "product": "P", "state": state}).payload.state == "open"


def test_weekdays_in_any_case():
    shift = {"days": ["monday", "Tuesday", 7], "start": "6:00", "end": "24:00"}
    assert read(calendar={"id": "K", "shifts": [shift]}).payload.shifts[0].days == (
        "monday",
        "tuesday",
        "sunday",
    )


@pytest.mark.parametrize(
    ("state", "names"),
    [
        ("up", ["Productive", "STANDBY", "Standby Time", "SBY", "PRD", "Executing", "NotExecuting", "idle"]),
        ("down", ["Unscheduled Downtime", "SCHEDULED_DOWN", "Non-Scheduled", "Engineering", "UDT", "SDT"]),
        ("down", ["OutOfService", "Not available"]),
    ],
)
def test_the_machine_states_of_semi_e10_and_opc_ua(state, names):
    assert {read(machineStatus={"machine": "M", "state": name}).payload.state for name in names} == {state}


def test_machine_states_are_not_states_of_other_things():
    with pytest.raises(Refused, match="must be one of ORDER_STATE_OPEN"):
        read(order={"id": "A", "state": "Standby"})


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90s", 90), ("0.2s", 1), ("PT1H30M", 5400), ("pt90m", 5400), ("PT1.5H", 5400), ("PT0,5H", 1800),
        ("PT0S", 0), ("P1DT1S", 86_401), ("P2W", 14 * 86_400), ("P0Y0M0DT0H5M0.000S", 300), ("PT0.1H", 360),
    ],
)  # fmt: skip
def test_durations(text, seconds):
    assert read(settings={"freeze": text}).payload.freeze == seconds


@pytest.mark.parametrize("text", ["P", "PT", "P1DT", "P1H", "PT1M1H", "1h", "90", "01:30:00", "-PT5M", "P1Y"])
def test_what_is_not_a_duration(text):
    with pytest.raises(Refused, match=r"settings\.freeze must"):
        read(settings={"freeze": text})


@pytest.mark.parametrize(
    ("text", "nanos"),
    [
        ("2027-01-04T07:00:00+01:00", 0), ("2027-01-04t06:00:00z", 0), ("2027-01-04 07:00:00+01", 0),
        ("2027-01-04T00:30-0530", 0), ("2027-01-04T07:00+01:00[Europe/Paris]", 0),
        ("2027-01-04T06:00:00.000000001Z", 1), ("2027-01-04T06:00:00,5Z", 500_000_000),
        ("2027-01-04T06:00:00.1234567Z", 123_456_700),
        ("2027-01-04T06:00:00.1234567891234-00:00", 123_456_789),  # RFC 3339 sets no limit on the digits
    ],
)  # fmt: skip
def test_times(text, nanos):
    assert read(time=text, machine={"id": "M"}).time == MONDAY * 10**9 + nanos


@pytest.mark.parametrize("value", ["2027-01-04", "04/01/2027 06:00", MONDAY, "2027-01-04T06:00.5Z"])
def test_a_time_that_could_mean_several_things_is_refused(value):
    with pytest.raises(Refused, match="time must be a date and time"):
        read(PARIS, time=value, machine={"id": "M"})


def test_a_time_without_a_zone_is_read_in_the_zone_given():
    event = read(
        PARIS, time="2027-01-04T07:00:00", order={"id": "A", "product": "P", "due": "2027-07-05 08:00"}
    )
    assert (event.time, event.payload.due) == (MONDAY * 10**9, MONDAY + 182 * 86_400)


@pytest.mark.parametrize(
    ("text", "trouble"), [("2027-10-31T02:30", "comes twice"), ("2027-03-28T02:30", "is skipped")]
)
def test_but_not_where_the_clocks_change(text, trouble):
    with pytest.raises(
        Refused, match=f"time {trouble} when the clocks change in Europe/Paris: add its offset"
    ):
        read(PARIS, time=text, machine={"id": "M"})
