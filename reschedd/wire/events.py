"""Events to and from the contract's `Event` message."""

from collections.abc import Callable, Mapping
from typing import Any, Final

from google.protobuf import json_format
from google.protobuf.message import DecodeError, Message

from reschedd.planning import algorithms
from reschedd.plant.events import NANOS, Combine, Event, Order, OrderSync, ResourceKind, SettingsChange
from reschedd.v1 import events_pb2
from reschedd.wire.build import build, refusal_at
from reschedd.wire.refusal import Refusal, Refused, shown
from reschedd.wire.schema import EVENT, PAYLOADS, Field, FieldKind

Convert = Callable[[Any], Any]


class BadValue(Exception):
    """A value that cannot be read. Each level that it passes on its way up adds to the front of `path`."""

    def __init__(self, rule: str, value: str = "", *path: str | int) -> None:
        super().__init__(rule)
        self.rule, self.value, self.path = rule, value, list(path)


def each_of(convert: Callable[..., Any]) -> Callable[..., list[Any]]:
    def read(values: Any, *context: object) -> list[Any]:
        items: list[Any] = []
        try:
            for value in values:
                items.append(convert(value, *context))
        except BadValue as bad:
            bad.path.insert(0, len(items))
            raise
        return items

    return read


def whole_seconds(nanos: int) -> int:
    """Rounded away from zero, so that a short step still takes time and a negative one is still refused."""
    return -(-nanos // NANOS) if nanos >= 0 else nanos // NANOS


def _nanos(value: Any) -> int:
    return int(value.seconds * NANOS + value.nanos)


_READ: Final[Mapping[FieldKind, Convert]] = {
    FieldKind.INSTANT: lambda value: value.seconds,
    FieldKind.PRECISE_INSTANT: _nanos,
    FieldKind.DURATION: lambda value: whole_seconds(_nanos(value)) if value.nanos else value.seconds,
    FieldKind.PRECISE_DURATION: lambda value: _nanos(value) / NANOS,
    FieldKind.NUMBERS_BY_NAME: dict,
    FieldKind.TEXTS_BY_NAME: dict,
}


def _enum_reader(field: Field) -> Convert:
    def read(number: int) -> str:
        if number not in field.numbers:
            raise BadValue(f"must be one of {', '.join(field.choices)}", str(number))
        return field.numbers[number]

    return read


def _value_reader(field: Field) -> Convert | None:
    if field.kind is FieldKind.MESSAGE:
        read: Convert | None = _message_reader(field.fields)
    else:
        read = _enum_reader(field) if field.kind is FieldKind.ENUM else _READ.get(field.kind)
    if field.repeated:
        return each_of(read) if read else list
    return read


def _message_reader(fields: Mapping[str, Field]) -> Convert:
    readers = {name: (field.attribute, _value_reader(field)) for name, field in fields.items()}

    def read(message: Message) -> dict[str, Any]:
        values = {}
        for described, value in message.ListFields():
            attribute, convert = readers[described.name]
            try:
                values[attribute] = convert(value) if convert else value
            except BadValue as bad:
                bad.path.insert(0, attribute)
                raise
        return values

    return read


_WRITE: Final[Mapping[FieldKind, Convert]] = {
    FieldKind.INSTANT: lambda seconds: {"seconds": seconds},
    FieldKind.DURATION: lambda seconds: {"seconds": seconds},
    FieldKind.PRECISE_DURATION: lambda seconds: _split(round(seconds * NANOS)),
    FieldKind.TEXTS_BY_NAME: dict,
}


_UNSAID: Final = {"combine": Combine.SUM, "kind": ResourceKind.TOOL}
"""Defaults that are left out, so that an event that needs neither field is one that release 0.1 reads."""


def _split(nanos: int) -> dict[str, int]:
    return {"seconds": nanos // NANOS, "nanos": nanos % NANOS}


def _value_writer(field: Field) -> Convert | None:
    if field.kind is FieldKind.MESSAGE:
        write = _message_writer(field.fields)
    elif field.kind is FieldKind.ENUM:
        write = {value: number for number, value in field.numbers.items()}.__getitem__
    else:
        return _WRITE.get(field.kind)
    return (lambda values: [write(value) for value in values]) if field.repeated else write


def _message_writer(fields: Mapping[str, Field]) -> Convert:
    writers = [
        (field.name, field.attribute, _value_writer(field), field.optional, _UNSAID.get(field.name))
        for field in fields.values()
    ]

    def write(fact: object) -> dict[str, Any]:
        values = {}
        for name, attribute, convert, optional, unsaid in writers:
            value = getattr(fact, attribute)
            if (value or (optional and value is not None)) and value is not unsaid:
                values[name] = convert(value) if convert else value
        return values

    return write


_read_fields: Final = _message_reader(EVENT)
_WRITERS: Final = {kind: _message_writer(field.fields) for kind, field in PAYLOADS.items()}


def from_proto(message: events_pb2.Event) -> Event:
    """Raises `Refused`."""
    try:
        return build(_read_fields(message))
    except BadValue as bad:
        raise Refused(refusal_at(bad.path, bad.rule, bad.value, _names(message))) from None


def _names(message: events_pb2.Event) -> dict[str, Any]:
    """The payload's own text fields, by which a refusal names it."""
    kind = message.WhichOneof("payload") or "settings"
    present = getattr(message, kind).ListFields()
    return {kind: {field.name: value for field, value in present if isinstance(value, str)}}


def to_proto(event: Event) -> events_pb2.Event:
    payload, kind = event.payload, event.kind
    if isinstance(payload, OrderSync):
        body: dict[str, Any] = {"since": _split(payload.since_nanos), "orders": payload.orders}
    elif isinstance(payload, Order) and not payload.is_definition:
        body = {name: value for name, value in _WRITERS[kind](payload).items() if name in ("id", "state")}
    else:
        body = _WRITERS[kind](payload)
    fields: dict[str, Any] = {"id": event.id, "plant": event.plant, "time": _split(event.time), kind: body}
    return events_pb2.Event(**fields)


def encode(event: Event) -> bytes:
    return to_proto(event).SerializeToString(deterministic=True)


def decode(data: bytes) -> Event:
    """Raises `Refused`."""
    try:
        return from_proto(events_pb2.Event.FromString(data))
    except DecodeError:
        raise Refused(Refusal("", "the bytes are not a reschedd.v1.Event")) from None


def to_json(event: Event) -> dict[str, Any]:
    """The event in protobuf's JSON form."""
    document = json_format.MessageToDict(to_proto(event))
    body = document.get("order") or document.get("product") or {}
    for routing in (body, *body.get("routings", ())):
        for step in routing.get("operations", ()):
            if "attributes" in step:  # protobuf lists a map in another order each run
                step["attributes"] = dict(sorted(step["attributes"].items()))
    return document


def check_algorithm(settings: SettingsChange) -> None:
    """Raises `Refused`. Apart from `from_proto`, so that a journal stays readable when the choices change."""
    if settings.algorithm is None:
        return
    if settings.algorithm not in algorithms.ALGORITHMS:
        rule = f"must be one of {', '.join(algorithms.ALGORITHMS)}"
        raise Refused(Refusal("settings.algorithm", rule, shown(settings.algorithm)))
    try:
        algorithms.check(settings.algorithm, settings.parameters)
    except ValueError as error:
        raise Refused(Refusal("settings.parameters", f"are not valid: {error}")) from None
