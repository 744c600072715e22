"""A Kafka record, in any of the forms that MES systems produce, to an event."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Final, NamedTuple

from reschedd.intake.accept import Accepted, check_size
from reschedd.intake.confluent import unframed_key
from reschedd.intake.envelopes import (
    Envelope,
    check_content_type,
    checked_zone,
    media_type,
    read_content,
    read_plain,
    with_attributes,
)
from reschedd.intake.spellings import KINDS, plain
from reschedd.plant import limits
from reschedd.wire.build import instant_text
from reschedd.wire.refusal import Refusal, Refused, shown
from reschedd.wire.schema import PAYLOADS

KIND_NAMES: Final = tuple(field.json_name for field in PAYLOADS.values())

_STRUCTURED: Final = "application/cloudevents"
_ATTRIBUTE: Final = "ce_"
_TOPIC_IN_ID: Final = 150


class Record(NamedTuple):
    topic: str = ""
    partition: int = 0
    offset: int = 0
    timestamp_ms: int | None = None
    key: bytes | None = None
    value: bytes | None = None
    headers: Sequence[tuple[str, bytes | None]] = ()


def payload_kind(name: str) -> str:
    if plain(name) not in KINDS:
        raise ValueError(f"a kind of payload must be one of {', '.join(KIND_NAMES)}, got {name!r}")
    return KINDS[plain(name)]


def read_record(
    record: Record, now: float | None, kind: str | None = None, max_bytes: int = limits.EVENT_BYTES
) -> Accepted:
    """The event in a record. `kind` is the payload that its topic is set aside for. Raises `Refused`."""
    if not record.value:
        raise Refused(
            Refusal("", "the record has no value; to take something away, send it as removed or cancelled")
        )
    check_size(len(record.value), max_bytes)
    if kind is None and not record.headers and (accepted := read_plain(record.value, now, max_bytes)):
        return accepted
    headers = {name.casefold(): _text(value) for name, value in record.headers if value}
    zone = checked_zone(headers["timezone"]) if "timezone" in headers else None
    envelope = Envelope(now, max_bytes, zone, kind and payload_kind(kind), _stand_ins(record, headers))
    content_type = headers.get("content-type", "")
    if (media := media_type(content_type)).startswith(_STRUCTURED):
        if media != f"{_STRUCTURED}+json":
            rule = f"of a structured CloudEvent must be {_STRUCTURED}+json"
            raise Refused(Refusal("content-type", rule, shown(content_type)))
        envelope = replace(envelope, structured=True)
    elif f"{_ATTRIBUTE}specversion" in headers:
        attributes = {
            name[len(_ATTRIBUTE) :]: headers[name] for name in headers if name.startswith(_ATTRIBUTE)
        }
        envelope = with_attributes(envelope, attributes)
    check_content_type("content-type", content_type)
    try:
        return read_content(record.value, envelope)
    except Refused as refused:
        lacks_plant = refused.refusal.field == "plant" and "plant" not in envelope.stand_ins
        if lacks_plant and envelope.kind and not refused.refusal.value:
            header = f"{_ATTRIBUTE}plant" if envelope.cloud_type else "plant"
            raise Refused(
                Refusal("plant", f"is required, as the record's key or its {header} header")
            ) from None
        raise


def _stand_ins(record: Record, headers: dict[str, str]) -> dict[str, str]:
    """The id, plant and time that a record implies. Reading it again gives the same."""
    stand_ins = {"id": f"{record.topic[:_TOPIC_IN_ID]}/{record.partition}/{record.offset}"}
    if record.key:
        stand_ins["plant"] = _text(unframed_key(record.key))
    if record.timestamp_ms is not None and record.timestamp_ms >= 0:
        seconds, millis = divmod(record.timestamp_ms, 1_000)
        stand_ins["time"] = f"{_second_text(seconds)}.{millis:03}Z"
    return stand_ins | {name: headers[name] for name in ("id", "plant", "time") if name in headers}


@lru_cache(maxsize=64)
def _second_text(seconds: int) -> str:
    return instant_text(seconds).removesuffix("Z")


def _text(value: bytes) -> str:
    """A key or header as text, without a JSON serializer's quotes. Bad UTF-8 is refused later."""
    text = value.decode("utf-8", "surrogateescape")
    return text[1:-1] if len(text) > 2 and text[0] == text[-1] == '"' else text
