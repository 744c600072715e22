"""Events and states to bytes and back."""

import random
import zlib
from dataclasses import fields

import pytest

from reschedd.intake.accept import accept_json
from reschedd.plant import events as ev
from reschedd.v1 import events_pb2
from reschedd.wire import events as wire
from reschedd.wire import state as stored
from reschedd.wire.schema import PAYLOADS, FieldKind
from tests.support.facts import HOUR, at, order, state_of, step
from tests.support.histories import history


def test_every_kind_of_event_survives_protobuf_and_json():
    events = history(random.Random(1), 1_000)
    assert {event.kind for event in events} == set(PAYLOADS)
    for event in events:
        assert wire.decode(wire.encode(event)) == event
        assert accept_json(wire.to_json(event), None).event == event


def test_our_types_have_exactly_the_fields_of_the_contract():
    def compare(described, ours):
        expected = {field.attribute for field in ours.values()}
        renamed = {"Settings": "SettingsChange", "Changeover": "ChangeoverEntry"}
        our_type = getattr(ev, renamed.get(described.name, described.name))
        assert {field.name for field in fields(our_type)} - {"nanos"} == expected
        for field in ours.values():
            if field.kind is FieldKind.MESSAGE:
                compare(described.fields_by_name[field.name].message_type, field.fields)

    for name, payload in PAYLOADS.items():
        compare(events_pb2.Event.DESCRIPTOR.fields_by_name[name].message_type, payload.fields)


def test_times_are_rounded_down_and_durations_up_but_for_the_time_of_the_event():
    option = {"machine": "M", "duration": {"seconds": 1, "nanos": 1}}
    payload = {
        "id": "A",
        "due": {"seconds": 7, "nanos": 999_999_999},
        "operations": [{"id": "1", "options": [option]}],
    }
    event = wire.from_proto(
        events_pb2.Event(id="e", plant="p", time={"seconds": 5, "nanos": 3}, order=payload)
    )
    assert (event.time, event.payload.due) == (5_000_000_003, 7)
    assert event.payload.operations[0].options[0].duration == 2


@pytest.mark.parametrize("seed", range(10))
def test_a_restored_state_carries_on_as_the_original_does(seed):
    events = history(random.Random(seed), 200, generation=40)
    state = state_of(at(0, ev.SettingsChange(retention=2 * HOUR)), *events[:120])
    restored = stored.restore(stored.dump(state))
    assert restored.snapshot() == state.snapshot()
    assert [restored.apply(event) for event in events[100:]] == [state.apply(event) for event in events[100:]]
    assert restored.snapshot() == state.snapshot()


def test_thousands_of_tombstones_and_ids_with_line_separators_are_stored():
    cancelled = [at(0, order(f"O\u2028{number}", state="cancelled")) for number in range(2_500)]
    state = state_of(*cancelled, at(1_000, order("open \u00e9", step("10"))))
    restored = stored.restore(stored.dump(state))
    assert len(restored.dump()[1].order_tombstones) == 2_500
    assert restored.snapshot() == state.snapshot()


def test_a_damaged_state_is_noticed_wherever_the_damage_is():
    data = stored.dump(state_of(at(0, order("A", step("10")))))
    head = len(stored.MAGIC) + 1
    flipped = [
        data[:index] + bytes([data[index] ^ 0x55]) + data[index + 1 :] for index in range(head, len(data))
    ]
    for damaged in [b"", b"something else", data[:-1], data[:head] + zlib.compress(b"{}"), *flipped]:
        with pytest.raises(stored.CorruptStateError):
            stored.restore(damaged)


def test_a_newer_state_is_not_taken_for_a_damaged_one():
    with pytest.raises(stored.NewerFormatError, match="format 3, and this release reads up to 2"):
        stored.restore(stored.MAGIC + b"\x03anything")
