"""The forms in which one fact can stand in a Kafka record."""

import json
import random
from base64 import b64encode
from dataclasses import replace

import pytest

from reschedd.intake.records import Record, payload_kind, read_record
from reschedd.plant import events as ev
from reschedd.wire import events as wire
from reschedd.wire.refusal import Refused
from tests.support.facts import MONDAY, at
from tests.support.histories import history

EVENT = at(0, ev.MachineStatus(machine="M1", state="down"), "e1")
TIME = "2027-01-04T06:00:00Z"
PAYLOAD = {"machine": "M1", "state": "DOWN"}
WHOLE = {"id": "e1", "plant": "p", "time": TIME, "machineStatus": PAYLOAD}
PROTOBUF = wire.encode(EVENT)
BARE = wire.to_proto(EVENT).machine_status.SerializeToString()
FRAME = b"\x00\x00\x00\x00\x7b"
CLOUD = {"specversion": "1.0", "id": "e1", "source": "/mes", "type": "com.acme.machineStatus", "time": TIME}
STRUCTURED = {"content-type": "Application/CloudEvents+JSON; charset=UTF-8"}


def record(value, headers=None, kind=None, **fields):
    """A record, and the kind of its topic."""
    value = json.dumps(value).encode() if isinstance(value, dict | list) else value
    encoded = [(name, text.encode()) for name, text in (headers or {}).items()]
    return Record(value=value, headers=encoded, **fields), kind


def binary(**attributes):
    return {f"ce_{name}": value for name, value in (CLOUD | {"plant": "p"} | attributes).items()}


def read(given, now=MONDAY):
    accepted = read_record(given[0], now, given[1])
    assert wire.decode(accepted.data) == accepted.event
    return accepted.event


FORMS = {
    "protobuf": record(PROTOBUF),
    "JSON": record(WHOLE),
    "JSON with a mark and space": record(b"\xef\xbb\xbf\n " + json.dumps(WHOLE).encode()),
    "a whole event outranks its record": record(
        WHOLE, {"plant": "q", "id": "x"}, key=b"WO-7", timestamp_ms=5
    ),
    "a careless content type": record(PROTOBUF, {"content-type": "application/json"}),
    "Confluent JSON": record(FRAME + json.dumps(WHOLE).encode()),
    "Confluent, the first message": record(FRAME + b"\x00" + PROTOBUF),
    "Confluent, its index spelt out": record(FRAME + b"\x02\x00" + PROTOBUF),
    "Confluent, a nested message": record(FRAME + b"\x04\x02\x80\x01" + PROTOBUF),
    "Confluent, plain indexes": record(FRAME + b"\x01\x14" + PROTOBUF),
    "Confluent with a GUID": record(b"\x01" + bytes(range(16)) + b"\x00" + PROTOBUF),
    "Confluent, the schema in a header": record(PROTOBUF, {"__value_schema_id": "\x01guid"}),
    "bare JSON": record(PAYLOAD, {"ID": "e1"}, key=b"p", timestamp_ms=MONDAY * 1000, kind="machine_status"),
    "bare, a key in quotes": record(BARE, {"id": "e1", "time": TIME}, key=b'"p"', kind="machine-status"),
    "bare, headers first": record(
        FRAME + b"\x02\x28" + BARE,
        {"id": "e1", "plant": "p", "time": TIME},
        key=b"M1",
        timestamp_ms=5,
        kind="machineStatus",
    ),
    "whole JSON on a bare topic": record(WHOLE, kind="order"),
    "whole protobuf on a bare topic": record(PROTOBUF, kind="order"),
    "a zone in a header": record(WHOLE | {"time": "2027-01-04T07:00:00"}, {"timezone": "Europe/Paris"}),
    "binary CloudEvent": record(PAYLOAD, binary() | {"content-type": "application/json"}),
    "binary, protobuf": record(BARE, binary(type="reschedd.v1.MachineStatus")),
    "binary, its kind from the topic": record(PAYLOAD, binary(type="alarm"), kind="machine_status"),
    "binary, a whole event": record(PROTOBUF, binary(type="alarm", id="other", plant="other")),
    "binary, a part of an event": record({"machineStatus": PAYLOAD}, binary(type="reschedd.v1.Event")),
    "structured CloudEvent": record(CLOUD | {"plant": "p", "data": PAYLOAD, "traceparent": "x"}, STRUCTURED),
    "structured, with no header": record(CLOUD | {"subject": None, "data": PAYLOAD}, key=b"p"),
    "structured, headers repeated": record(CLOUD | {"plant": "p", "data": WHOLE}, STRUCTURED | binary()),
    "structured, protobuf": record(
        CLOUD | {"plant": "p", "data_base64": b64encode(BARE).decode()}, STRUCTURED
    ),
    "structured, with no time": record(
        CLOUD | {"time": None, "data": PAYLOAD}, key=b"p", timestamp_ms=MONDAY * 1000
    ),
    # CloudEvents, on `type`: it may carry a version, and one of the examples ends in ".v2".
    "a type with a version": record(BARE, binary(type="com.acme.machineStatus.v2")),
    # Its JSON format, 3.1.1: parameters aside, */json and */*+json are JSON.
    "a JSON suffix": record(PAYLOAD, binary() | {"content-type": "application/vnd.xmlgate+json"}),
    "a parameter": record(BARE, binary() | {"content-type": "application/protobuf; from=xml"}),
    # 3.1.2: under any other type, `data` is the content as a string.
    "structured, JSON as text": record(
        CLOUD | {"plant": "p", "datacontenttype": "text/plain", "data": json.dumps(PAYLOAD)}, STRUCTURED
    ),
    # 2.2: null is the same as left out.
    "structured, nulls": record(
        CLOUD | dict.fromkeys(("plant", "timezone", "datacontenttype", "data_base64")) | {"data": PAYLOAD},
        key=b"p",
    ),
    "structured, as the Python SDK's v1 API labels it": record(
        CLOUD | {"plant": "p", "data": PAYLOAD}, {"content-type": "application/json"}
    ),
    "a partition key beside the plant": record(PAYLOAD, binary(partitionkey="M1"), key=b"M1"),
    # As confluent-kafka 2.16 writes them. MachineStatus has the index 22, which is 0x2c in zigzag.
    "Confluent, a key from the JSON Schema serializer": record(
        FRAME + b"\x02\x2c" + BARE, {"id": "e1", "time": TIME}, key=FRAME + b'"p"', kind="machine_status"
    ),
    "Confluent, a GUID that is not UTF-8 in a header": (
        Record(value=PROTOBUF, headers=[("__value_schema_id", b"\x01" + b"\xc0" * 16 + b"\x00")]),
        None,
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_event(form):
    assert read(FORMS[form]) == EVENT


def test_a_bare_payload_is_named_and_dated_by_its_record():
    place = {"topic": "states", "partition": 2, "offset": 41, "timestamp_ms": MONDAY * 1000 + 7}
    event = read(record(PAYLOAD, key=b"p", kind="machine_status", **place))
    assert (event.id, event.time) == ("states/2/41", MONDAY * 10**9 + 7_000_000)


@pytest.mark.parametrize("plant", [0, 1000])
@pytest.mark.parametrize("data", [{"data": PAYLOAD}, {"data_base64": b64encode(BARE).decode()}])
def test_a_plant_that_is_an_integer_attribute_is_its_digits(plant, data):
    assert read(record(CLOUD | {"plant": plant} | data, STRUCTURED, key=b"M1")).plant == str(plant)


def test_no_bare_payload_is_taken_for_a_whole_event():
    for event in history(random.Random(4), 400):
        message, document = wire.to_proto(event), wire.to_json(event)
        headers = {name: document.pop(name) for name in ("id", "plant", "time")}
        for value in (getattr(message, event.kind).SerializeToString(), *document.values()):
            if value:
                assert read(record(value, headers, kind=event.kind), None) == event


def test_protobuf_that_begins_like_json():
    event = replace(EVENT, id="x" * ord("{"))
    assert wire.encode(event).startswith(b"\n{")
    assert read(record(wire.encode(event))) == event


@pytest.mark.parametrize(
    ("given", "sentence"),
    [
        (record(None), "the record has no value"),
        (record(b"M1 is down"), "the value is neither a JSON object nor a reschedd.v1.Event in protobuf"),
        (record(b"\xff\xff", kind="order"), "neither a JSON object nor a reschedd.v1.Order"),
        (record(b'\n{"id": '), "not valid JSON: expecting value at character 9"),
        (record(b'{"id": "\xe9"}'), "not valid JSON: 'utf-8' codec can't decode byte 0xe9"),
        (record(b'{"id": "a", "id": "b"}'), 'not valid JSON: the field "id" is given twice'),
        (record(b"[" * 100_000), "not valid JSON: it is nested too deeply"),
        (record([WHOLE]), "an event must be a JSON object, got a list of 1"),
        (record(FRAME[:3]), "begins like a Confluent frame"),
        (record(FRAME + b"\xfe\xff\x03" + PROTOBUF), "begins like a Confluent frame"),
        (
            record(PAYLOAD),
            "the value has neither a plant nor a payload: send a whole event, or set a topic aside for bare "
            "payloads with --kafka-topic TOPIC=KIND",
        ),
        (record(WHOLE | {"plant": ""}, key=b"WO-7"), "plant is required"),
        (
            record(BARE, timestamp_ms=5, kind="machine_status"),
            "plant is required, as the record's key or its plant header",
        ),
        (record(BARE, key=b"p", timestamp_ms=-1, kind="machine_status"), "time is required"),
        (record(BARE, key=b"\xff", timestamp_ms=5, kind="machine_status"), "plant must be text"),
        (record(BARE, {"time": "today"}, key=b"p", kind="machine_status"), "time must be a date and time"),
        (
            record(WHOLE, {"timezone": "Paris"}),
            'timezone must be an IANA time zone such as Europe/Paris, got "Paris"',
        ),
        (
            record(BARE, binary() | {"content-type": "application/avro"}),
            "content-type must be JSON or protobuf",
        ),
        (
            record(BARE, {"content-type": "application/cloudevents+avro"}),
            "must be application/cloudevents+json",
        ),
        (record(PAYLOAD, binary(specversion="0.3")), 'specversion of a CloudEvent must be "1.0", got "0.3"'),
        (record(WHOLE, {"timezone": "__init__/x"}), "timezone must be an IANA time zone"),
        (record(PAYLOAD, binary(source="")), "source is required in a CloudEvent"),
        (record(PAYLOAD, binary(type="alarm")), "type of a CloudEvent must end in the kind of its payload"),
        (
            record(BARE, binary(type="alarm")),
            'must end in the kind of its payload, such as .machineStatus, got "alarm"',
        ),
        (
            record([CLOUD], {"content-type": "application/cloudevents-batch+json"}),
            "must be application/cloudevents+json",
        ),
        (record(CLOUD | {"data": PAYLOAD, "data_base64": "e30="}), "needs either data or data_base64"),
        (
            record(CLOUD | {"datacontenttype": "text/xml", "data": "<a/>"}),
            'datacontenttype must be JSON or protobuf, got "text/xml"',
        ),
        (
            record(CLOUD | {"datacontenttype": "text/a+json", "data": json.dumps(PAYLOAD)}),
            "data must be a JSON object",
        ),
        (record(WHOLE, STRUCTURED), 'specversion of a CloudEvent must be "1.0"'),
        (record(CLOUD), "a CloudEvent needs either data or data_base64"),
        (record(CLOUD | {"data": json.dumps(PAYLOAD)}), "data must be a JSON object"),
        (record(CLOUD | {"data_base64": "%"}), 'data_base64 must be Base64, got "%"'),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_refusals(given, sentence):
    with pytest.raises(Refused) as raised:
        read(given)
    assert sentence in str(raised.value)


def test_an_unknown_kind_lists_the_known():
    with pytest.raises(ValueError, match=r"must be one of settings, .* machineStatus, .* got 'orders'"):
        payload_kind("orders")
