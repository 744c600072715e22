"""Print the JSON Schema of an event: names and comments from events.proto, bounds from our own types."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from google.protobuf.descriptor import Descriptor
from google.protobuf.descriptor_pb2 import FileDescriptorSet

from reschedd.plant.values import CLOCK_TIME
from reschedd.v1 import events_pb2
from reschedd.wire.build import adapter
from reschedd.wire.schema import EVENT, PAYLOADS, Field, FieldKind

Schema = dict[str, Any]

MESSAGES, FIELDS = 4, 2  # the numbers of these in descriptor.proto, of which a comment's path is made
OUR_NAMES = {"Changeover": "ChangeoverEntry", "Settings": "SettingsChange"}
TIME = {
    "type": "string",
    "format": "date-time",
    "pattern": r"^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,9})?(Z|[+-]\d\d:\d\d)$",
}
DURATION = {
    "type": "string",
    "pattern": r"^(\d+(\.\d{1,9})?s|P(?=.)(\d+W)?(\d+D)?(T(?=.)(\d+H)?(\d+M)?(\d+(\.\d{1,9})?S)?)?)$",
}


def each_required(*groups: str) -> list[Schema]:
    return [{"required": group.split()} for group in groups]


def when(name: str, value: object) -> Schema:
    return {"required": [name], "properties": {name: {"const": value}}}


RULES: dict[str, Schema] = {
    "Event": {"oneOf": each_required(*(field.json_name for field in PAYLOADS.values()))},
    "Option": {"oneOf": each_required("machine", "workCenter"), "anyOf": each_required("duration", "rate")},
    "Order": {"anyOf": each_required("product", "operations", "state")},
    "Product": {"anyOf": [when("removed", True), *each_required("operations", "routings")]},
    "ResourceUse": {"oneOf": each_required("resource", "skill")},
    "MaterialOutput": {"anyOf": each_required("quantity", "perUnit")},
    "Absence": {"anyOf": [when("removed", True), *each_required("resource start")]},
    "Settings": {"dependencies": {"parameters": ["algorithm"]}},
    "ProfitWeights": {"not": {"required": ["period", "periodEnd"]}},
    "Downtime": {"anyOf": [when("removed", True), *each_required("machine start end")]},
    "Pin": {"anyOf": [when("removed", True), *each_required("machine", "start")]},
    "MaterialArrival": {
        "anyOf": [when("state", "LOT_STATE_CANCELLED"), *each_required("material quantity")],
        "if": when("state", "LOT_STATE_EXPECTED"),
        "then": {"required": ["at"]},
        "dependencies": {"order": ["operation"], "operation": ["order"]},
    },
}


def comments() -> dict[str, str]:
    """By `Message` or `Message.field`. Generated code has none, so protoc is asked."""
    with tempfile.TemporaryDirectory() as folder:
        out = Path(folder, "events")
        flags = [f"-I{Path(__file__).parent}", "--include_source_info", f"-o{out}"]
        subprocess.run(
            [sys.executable, "-m", "grpc_tools.protoc", *flags, "reschedd/v1/events.proto"], check=True
        )
        [file] = FileDescriptorSet.FromString(out.read_bytes()).file
    texts = {
        tuple(each.path): " ".join(each.leading_comments.split()) for each in file.source_code_info.location
    }
    named = {}
    for index, message in enumerate(file.message_type):
        named[message.name] = texts[MESSAGES, index]
        for number, field in enumerate(message.field):
            named[f"{message.name}.{field.name}"] = texts[MESSAGES, index, FIELDS, number]
    return named


def our_types() -> dict[str, Schema]:
    """pydantic's schema of each of our types, by its name."""
    types: dict[str, Schema] = {}
    for kind in PAYLOADS:
        schema = adapter(kind).json_schema()
        types |= {schema["title"]: schema, **schema.get("$defs", {})}
    an_id = types["Machine"]["properties"]["id"]
    return types | {
        "Event": {"properties": {"id": an_id, "plant": an_id}, "required": ["id", "plant", "time"]}
    }


def value_schema(field: Field, message: Descriptor | None, ours: Schema) -> Schema:
    if field.kind is FieldKind.MESSAGE and message:
        return {"allOf": [{"$ref": f"#/definitions/{message.name}"}]}
    if field.kind is FieldKind.ENUM:
        return {"type": "string", "enum": list(field.choices)}
    if field.kind in (FieldKind.INSTANT, FieldKind.PRECISE_INSTANT):
        return TIME
    if field.kind in (FieldKind.DURATION, FieldKind.PRECISE_DURATION):
        return DURATION
    if field.kind is FieldKind.NUMBERS_BY_NAME:
        return {"type": "object", "additionalProperties": {"type": "number"}}
    if field.kind is FieldKind.TEXTS_BY_NAME:
        [(pattern, value)] = ours["patternProperties"].items()
        names = {**ours["propertyNames"], "pattern": pattern}
        bounds = {"maxProperties": ours["maxProperties"], "propertyNames": names}
        return {"type": "object", **bounds, "additionalProperties": value}
    if field.kind is FieldKind.TEXT and "pattern" not in ours:
        return {"type": "string", "pattern": f"^({CLOCK_TIME})$"}
    return {name: value for name, value in ours.items() if name not in ("title", "default")}


def field_schema(field: Field, message: Descriptor | None, ours: Schema) -> Schema:
    ours = ours.get("anyOf", [ours])[0]
    if not field.repeated:
        return value_schema(field, message, ours)
    lengths = {name: ours[name] for name in ("minItems", "maxItems") if name in ours}
    return {"type": "array", **lengths, "items": value_schema(field, message, ours["items"])}


def event_schema() -> Schema:
    texts, types, definitions = comments(), our_types(), {}
    waiting: list[tuple[Any, dict[str, Field]]] = [(events_pb2.Event.DESCRIPTOR, EVENT)]
    for message, fields in waiting:
        ours, properties = types[OUR_NAMES.get(message.name, message.name)], {}
        for field in fields.values():
            nested = message.fields_by_name[field.name].message_type
            schema = field_schema(field, nested, ours["properties"].get(field.attribute, {}))
            properties[field.json_name] = {"description": texts[f"{message.name}.{field.name}"], **schema}
            waiting += [(nested, field.fields)] if field.kind is FieldKind.MESSAGE else []
        required = [
            field.json_name for field in fields.values() if field.attribute in ours.get("required", ())
        ]
        definitions[message.name] = {
            "description": texts[message.name],
            "type": "object",
            "properties": properties,
            **({"required": required} if required else {}),
            "additionalProperties": False,
            **RULES.get(message.name, {}),
        }
    head = {"$schema": "http://json-schema.org/draft-07/schema#", "title": "reschedd.v1.Event"}
    return head | definitions.pop("Event") | {"definitions": definitions}


if __name__ == "__main__":
    print(json.dumps(event_schema(), indent=2))
