"""An event's content, and what a CloudEvent or a Kafka record says around it."""

import re
from base64 import b64decode
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from typing import Any, Final
from zoneinfo import ZoneInfo

from google.protobuf.message import DecodeError

from reschedd.intake.accept import Accepted, accept_json, accept_proto, has_unknown_fields
from reschedd.intake.confluent import unframed
from reschedd.intake.json_events import DECODER, not_json
from reschedd.intake.json_times import read_time
from reschedd.intake.spellings import KINDS, plain
from reschedd.plant import limits
from reschedd.plant.values import known_zone
from reschedd.v1 import events_pb2
from reschedd.wire.events import BadValue
from reschedd.wire.refusal import Refusal, Refused, shown
from reschedd.wire.schema import PAYLOADS
from reschedd.zones import zone_named

_PAYLOAD_NAMES: Final = frozenset(name for each in PAYLOADS.values() for name in (each.name, each.json_name))
_REQUIRED_ATTRIBUTES: Final = ("id", "source", "type")
_WHITESPACE: Final = b" \t\r\n"
_BYTE_ORDER_MARK: Final = b"\xef\xbb\xbf"
_ID_TAG: Final = b"\n"
_JSON_TYPE: Final = re.compile(r".*[/+]json")
_FOREIGN_TYPE: Final = re.compile(r"avro|xml|thrift|cbor|msgpack")
_TYPE_VERSION: Final = re.compile(r"\.v\d+\Z", re.IGNORECASE)
_NOT_SET_ASIDE: Final = (
    "the value has neither a plant nor a payload: send a whole event, or set a topic aside for bare payloads "
    "with --kafka-topic TOPIC=KIND"
)


@dataclass(frozen=True, slots=True)
class Envelope:
    now: float | None
    max_bytes: int = limits.EVENT_BYTES
    zone: tzinfo | None = None  # for times that have none
    kind: str | None = None  # of a bare payload
    stand_ins: Mapping[str, Any] = field(default_factory=dict)  # for an `id`, `plant` or `time` left out
    structured: bool = False  # whether the content is declared to be a CloudEvent
    cloud_type: str = ""  # the `type`, if it is a CloudEvent
    fills_in: bool = False  # whether the stand-ins also serve content that is a whole event


def media_type(content_type: str) -> str:
    return content_type.partition(";")[0].strip().casefold()


def check_content_type(name: str, content_type: str) -> None:
    """Refuse a content type that names another format. Producers' defaults say little, and pass."""
    media = media_type(content_type)
    if _FOREIGN_TYPE.search(media) and not _JSON_TYPE.fullmatch(media):
        raise Refused(Refusal(name, "must be JSON or protobuf", shown(content_type)))


def read_content(value: bytes, envelope: Envelope) -> Accepted:
    """Read a value as protobuf or JSON, framed or not, whichever its bytes show."""
    value = unframed(value)
    if not value.removeprefix(_BYTE_ORDER_MARK).lstrip(_WHITESPACE).startswith((b"{", b"[")):
        return _read_protobuf(value, envelope)
    try:
        document = DECODER.decode(value.decode("utf-8-sig"))
    except (ValueError, RecursionError) as error:
        # Protobuf's first field has the tag of a line feed, and an id of 123 bytes the length of a brace.
        if value[0] in _WHITESPACE and _parsed(value, envelope.kind) is not None:
            return _read_protobuf(value, envelope)
        raise Refused(not_json(error)) from None
    return read_document(document, envelope)


def read_plain(value: bytes, now: float | None, max_bytes: int) -> Accepted | None:
    """A shortcut for a whole event in protobuf, which needs no envelope. None for anything else."""
    if value[:1] != _ID_TAG or value[1:].lstrip(_WHITESPACE)[:1] in (b"{", b"["):
        return None
    parsed = _parsed(value, None)
    return accept_proto(parsed[0], now, max_bytes) if parsed else None


def read_document(document: object, envelope: Envelope) -> Accepted:
    """A whole event, a bare payload, or a CloudEvent in structured mode."""
    if isinstance(document, dict):
        if envelope.structured or ("specversion" in document and not envelope.cloud_type):
            return _read_structured(document, envelope)
        bare = not any(isinstance(document[name], dict) for name in _PAYLOAD_NAMES & document.keys())
        if bare and envelope.kind:
            document = {**envelope.stand_ins, envelope.kind: document}
        elif bare and envelope.cloud_type:
            raise _names_no_kind(envelope)
        elif bare and envelope.stand_ins and not envelope.fills_in and "plant" not in document:
            raise Refused(Refusal("", _NOT_SET_ASIDE))
        elif envelope.fills_in:
            document = document | {
                name: each for name, each in envelope.stand_ins.items() if not document.get(name)
            }
    return accept_json(document, envelope.now, envelope.zone, envelope.max_bytes)


def _read_structured(cloud_event: dict[str, Any], envelope: Envelope) -> Accepted:
    envelope = with_attributes(envelope, cloud_event)
    data, encoded = cloud_event.get("data"), cloud_event.get("data_base64")
    if (data is None) == (encoded is None):
        raise Refused(Refusal("", "a CloudEvent needs either data or data_base64"))
    if isinstance(data, dict):
        return read_document(data, envelope)
    content_type = str(cloud_event.get("datacontenttype") or "application/json")
    check_content_type("datacontenttype", content_type)
    if encoded is not None:
        try:
            value = b64decode(encoded, validate=True)
        except (ValueError, TypeError):
            raise Refused(Refusal("data_base64", "must be Base64", shown(encoded))) from None
        return read_content(value, envelope)
    # Under a JSON type a string is only a string, which the format forbids us to parse again.
    if isinstance(data, str) and not _JSON_TYPE.fullmatch(media_type(content_type)):
        return read_content(data.encode("utf-8", "surrogatepass"), envelope)
    raise Refused(Refusal("data", "must be a JSON object with an event or a payload", shown(data)))


def with_attributes(envelope: Envelope, attributes: Mapping[str, Any]) -> Envelope:
    """`envelope` with a CloudEvent's attributes, of which `plant` and `timezone` are our extensions."""
    if (version := attributes.get("specversion")) != "1.0":
        raise Refused(Refusal("specversion", 'of a CloudEvent must be "1.0"', shown(version)))
    for name in _REQUIRED_ATTRIBUTES:
        if not isinstance(attributes.get(name), str) or not attributes[name]:
            raise Refused(Refusal(name, "is required in a CloudEvent"))
    given = {name: attributes[name] for name in ("id", "plant", "time") if attributes.get(name)}
    if type(plant := attributes.get("plant")) is int:  # which binary mode would carry as its digits
        given["plant"] = str(plant)
    return replace(
        envelope,
        zone=checked_zone(attributes["timezone"]) if attributes.get("timezone") else envelope.zone,
        kind=_kind_named_by(attributes["type"]) or envelope.kind,
        stand_ins={**envelope.stand_ins, **given},
        structured=False,
        cloud_type=attributes["type"],
        fills_in=True,
    )


def settings_in(document: object) -> dict[str, Any]:
    """The unchecked settings that an event or a structured CloudEvent carries, if any."""
    if not isinstance(document, dict):
        return {}
    if "specversion" in document and isinstance(data := document.get("data"), dict):
        return settings_in(data) or (data if _kind_named_by(str(document.get("type"))) == "settings" else {})
    return settings if isinstance(settings := document.get("settings"), dict) else {}


def _kind_named_by(cloud_type: str) -> str | None:
    return KINDS.get(plain(_TYPE_VERSION.sub("", cloud_type).rpartition(".")[2]))


def _names_no_kind(envelope: Envelope) -> Refused:
    rule = "of a CloudEvent must end in the kind of its payload, such as .machineStatus"
    return Refused(Refusal("type", rule, shown(envelope.cloud_type)))


def checked_zone(name: object) -> ZoneInfo:
    try:
        return zone_named(known_zone(name if isinstance(name, str) else ""))
    except ValueError as error:
        raise Refused(Refusal("timezone", str(error), shown(name))) from None


def _read_protobuf(value: bytes, envelope: Envelope) -> Accepted:
    parsed = _parsed(value, envelope.kind)
    if parsed is None:
        whole = events_pb2.Event()
        expected = (getattr(whole, envelope.kind) if envelope.kind else whole).DESCRIPTOR.full_name
        raise Refused(Refusal("", f"the value is neither a JSON object nor a {expected} in protobuf"))
    message, bare = parsed
    if envelope.cloud_type and not envelope.kind and not message.WhichOneof("payload"):
        raise _names_no_kind(envelope)
    if bare or envelope.fills_in:
        _fill_in(message, envelope)
    return accept_proto(message, envelope.now, envelope.max_bytes)


def _parsed(value: bytes, kind: str | None) -> tuple[events_pb2.Event, bool] | None:
    """The message, and whether `value` was only its payload."""
    try:
        whole = events_pb2.Event.FromString(value)
        if kind is None or (whole.WhichOneof("payload") and not has_unknown_fields(whole)):
            return whole, False
    except DecodeError:
        if kind is None:
            return None
    message = events_pb2.Event()
    try:
        getattr(message, kind or "").MergeFromString(value)
    except DecodeError:
        return None
    return message, True


def _fill_in(message: events_pb2.Event, envelope: Envelope) -> None:
    for name, value in envelope.stand_ins.items():
        try:
            if name != "time":
                setattr(message, name, getattr(message, name) or value)
            elif not message.HasField("time"):
                message.time.FromNanoseconds(read_time(value, envelope.zone))
        except BadValue as bad:
            raise Refused(Refusal(name, bad.rule, bad.value)) from None
        except (TypeError, ValueError):
            rule = "must be from 1970 to 2199" if name == "time" else "must be text"
            raise Refused(Refusal(name, rule, shown(value))) from None
