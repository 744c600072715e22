"""A file of events in JSON: one a line, one after another over several lines, or in an array."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import tzinfo
from pathlib import Path
from typing import Final

from reschedd.intake.envelopes import Envelope, checked_zone, read_document, settings_in
from reschedd.intake.json_events import DECODER, not_json
from reschedd.intake.text import UnreadableFileError, decode_text, read_bytes
from reschedd.plant.events import Event
from reschedd.wire.refusal import Refusal, Refused

MAX_SYNTAX_ERRORS: Final = 100

# Old Windows tools end a file with ^Z, and RFC 7464 begins each value with ^^.
_BETWEEN: Final = re.compile(r"[\s,\[\]\x00\x1a\x1e]*")
_REMARK: Final = re.compile(r"^[ \t]*(?:#|//|```).*", re.MULTILINE)  # no line of JSON can begin so
_LINE_OF_OBJECT: Final = re.compile(r"\n([ \t\x1e]*)[,\[]? ?\{")
_INDENT: Final = re.compile(r"[ \t\x1e]*")
_REQUEST: Final = re.compile(r'\s*\{\s*"events"\s*:\s*(?=\[)')
_REQUEST_END: Final = re.compile(r"\]\s*(\})\s*\Z")


@dataclass
class Reading:
    events: list[Event] = field(default_factory=list)
    refusals: list[Refusal] = field(default_factory=list)


def read_event_file(
    path: Path,
    now: float | None = None,
    zone: tzinfo | None = None,
    encoding: str | None = None,
    stand_ins: Mapping[str, str] | None = None,
) -> Reading:
    """Raises `UnreadableFileError`. Otherwise as `read_event_text`."""
    data = read_bytes(path)
    try:
        text = decode_text(data, encoding)
    except UnreadableFileError as error:
        raise UnreadableFileError(f"{path}: {error}") from None
    return read_event_text(text, str(path), now, zone, stand_ins)


def read_event_text(
    text: str,
    name: str,
    now: float | None = None,
    zone: tzinfo | None = None,
    stand_ins: Mapping[str, str] | None = None,
) -> Reading:
    """Each bad event is refused alone.

    Times without a zone are read in `zone`, else in the zone that the text sets for their plant. With
    `stand_ins` for `plant` and `time`, an event may leave out those and its `id`.
    """
    documents = list(_documents(text, name))
    if not documents:
        raise UnreadableFileError(f"{name} holds no events")
    zones = _zones([document for _, document in documents])
    reading = Reading()
    for number, (line, document) in enumerate(documents, 1):
        where = f"{name}, line {line}"
        given = {"id": f"e{number}", **stand_ins} if stand_ins else {}
        envelope = Envelope(
            now, zone=zone or zones.get(_plant(document)), stand_ins=given, fills_in=bool(given)
        )
        try:
            if isinstance(document, Refusal):
                raise Refused(document)
            reading.events.append(read_document(document, envelope).event)
        except Refused as refused:
            reading.refusals.append(refused.refusal.at(where))
    return reading


def _documents(text: str, name: str) -> Iterator[tuple[int, object]]:
    """Each JSON value, or the refusal of what is not one, with the line on which it begins."""
    text = _without_request(_REMARK.sub("", text))
    position = counted = errors = depth = 0
    line = 1
    while True:
        gap = _BETWEEN.match(text, position)
        start = gap.end() if gap else position
        depth += text.count("[", position, start) - text.count("]", position, start)
        line, counted = line + text.count("\n", counted, start), start
        if start == len(text):
            break
        try:
            document, position = _value_at(text, start)
        except (ValueError, RecursionError) as error:
            document, position = not_json(error, by_line=True), _next_object(text, start)
            if (errors := errors + 1) > MAX_SYNTAX_ERRORS:
                raise UnreadableFileError(f"{name} is not a file of JSON events: {document}") from None
            if text[text.rfind("\n", 0, start) + 1 : start].strip(" \t\x1e,"):
                # Events that share a line cannot be told apart after a fault.
                raise UnreadableFileError(f"{name}, line {line}: {document}") from None
        yield line, document
    if depth > 0 and not errors:
        yield line, Refusal("", "the array is not closed, so the file may have been cut short")


def _value_at(text: str, start: int) -> tuple[object, int]:
    value, end = DECODER.raw_decode(text, start)
    if not isinstance(value, dict) and text[end : end + 1] not in ("", "\n", ",", "]"):
        raise json.JSONDecodeError("Expecting an event", text, start)
    return value, end


def _without_request(text: str) -> str:
    """A `PublishEventsRequest` as the array that it holds, on the same lines."""
    head = _REQUEST.match(text)
    if head and (tail := _REQUEST_END.search(text, max(text.rfind("]"), 0))):
        return re.sub(r"\S", " ", head[0]) + text[head.end() : tail.start(1)]
    return text


def _next_object(text: str, start: int) -> int:
    """Where the event after a broken one begins: at the next brace that is indented no deeper."""
    indent = _INDENT.match(text, text.rfind("\n", 0, start) + 1)
    width = len(indent[0]) if indent else 0
    braces = (found for found in _LINE_OF_OBJECT.finditer(text, start) if len(found[1]) <= width)
    return next((found.start() for found in braces), len(text))


def _plant(document: object) -> str:
    if not isinstance(document, dict):
        return ""
    data = document.get("data")
    return str((data.get("plant") if isinstance(data, dict) else None) or document.get("plant"))


def _zones(documents: list[object]) -> dict[str, tzinfo | None]:
    """Each plant's zone, unless the file gives it several."""
    zones: dict[str, tzinfo | None] = {}
    for document in documents:
        if settings := settings_in(document):
            with suppress(Refused):
                zone, plant = checked_zone(settings.get("timezone")), _plant(document)
                zones[plant] = zone if zones.get(plant, zone) is zone else None
    return zones
