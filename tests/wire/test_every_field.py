"""No field of an event is decoration: without it the event is refused, or the plan is another."""

import json
from pathlib import Path

from reschedd.intake.accept import accept_json
from reschedd.planning.planner import Planner
from reschedd.plant.state import fold
from reschedd.v1 import events_pb2
from reschedd.wire.refusal import Refused
from tests.support.facts import MONDAY

HEAD = {"id": "e", "plant": "p", "time": "2027-01-04T06:00:00Z"}
# These steer the search and retention, which have tests of their own.
ELSEWHERE = {"budget", "algorithm", "parameters", "retention", "tombstone_retention"}
BACKWARD = {
    "direction": "BACKWARD",
    "objective": {"profit": {"revenue": 1, "periodEnd": "2027-01-04T08:00:00Z"}},
}


def documents(file, *more):
    lines = Path(__file__).with_name(f"{file}.jsonl").read_text().splitlines()
    return [HEAD | each for each in (*map(json.loads, lines), *more)]


def plans(events):
    """The first plan, and its repair once ten minutes have passed."""
    plant, planner = fold(events), Planner("p")
    return planner.repair(plant, MONDAY), planner.repair(plant, MONDAY + 600)


def places(node, message):
    for field in message.fields:
        if field.json_name in node:
            yield field.full_name, node, field.json_name
            if field.message_type:
                for child in node[field.json_name] if field.is_repeated else [node[field.json_name]]:
                    yield from places(child, field.message_type) if isinstance(child, dict) else ()


def test_every_field_counts():
    working = set()
    backward = documents("every_field", {"settings": BACKWARD})
    for plant, first in ((documents("every_field"), 0), (backward, -1), (documents("every_rule"), 0)):
        events = [accept_json(document, None).event for document in plant]
        whole = plans(events)
        for index in range(len(plant))[first:]:
            for name, node, key in list(places(plant[index], events_pb2.Event.DESCRIPTOR)):
                if name in working:
                    continue
                value = node.pop(key)
                try:
                    without = accept_json(plant[index], None).event
                    if plans([*events[:index], without, *events[index + 1 :]]) != whole:
                        working.add(name)
                except Refused:
                    working.add(name)
                node[key] = value
    fields = {
        each.full_name
        for message in events_pb2.DESCRIPTOR.message_types_by_name.values()
        for each in message.fields
    }
    assert fields - working == {f"reschedd.v1.Settings.{name}" for name in ELSEWHERE}
