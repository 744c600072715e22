"""An event in JSON: protobuf's JSON form, and the other spellings that have only one reading.

protobuf's own parser stops at those spellings, and does not say in which order or operation a fault lies.
"""

import json
import re
from collections.abc import Callable, Mapping
from datetime import tzinfo
from difflib import get_close_matches
from typing import Any, Final

from reschedd.intake.json_times import read_duration, read_time
from reschedd.intake.spellings import enum_spellings, plain
from reschedd.plant.events import NANOS, Event
from reschedd.wire.build import build, refusal_at
from reschedd.wire.events import BadValue, each_of, whole_seconds
from reschedd.wire.refusal import Refusal, Refused, shown
from reschedd.wire.schema import EVENT, Field, FieldKind

Read = Callable[[Any, tzinfo | None], Any]

_NUMBER: Final = re.compile(r"[+-]?\d{1,30}(\.\d{1,30})?([eE][+-]?\d{1,3})?", re.ASCII)
_FLAGS: Final = {"true": True, "false": False}


def from_json(document: object, zone: tzinfo | None) -> Event:
    """An event from its JSON form. Times without a zone are read in `zone`. Raises `Refused`."""
    if not isinstance(document, dict):
        raise Refused(Refusal("", "an event must be a JSON object", shown(document)))
    try:
        return build(_read_event(document, zone))
    except BadValue as bad:
        raise Refused(refusal_at(bad.path, bad.rule, bad.value, document)) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        seen: set[str] = set()
        for name, _ in pairs:
            if name in seen:
                raise ValueError(f"the field {shown(name)} is given twice")
            seen.add(name)
    return members


DECODER: Final = json.JSONDecoder(object_pairs_hook=_object)


def not_json(error: ValueError | RecursionError, *, by_line: bool = False) -> Refusal:
    """Why `DECODER` failed."""
    if isinstance(error, json.JSONDecodeError):
        place = f"line {error.lineno}, column {error.colno}" if by_line else f"character {error.pos + 1}"
        reason = f"{error.msg[0].lower()}{error.msg[1:].removesuffix(' at')} at {place}"
    else:
        reason = (
            "it is nested too deeply" if isinstance(error, RecursionError) else str(error).partition(";")[0]
        )
    return Refusal("", f"not valid JSON: {reason}")


def _text(value: object, _: object) -> str:
    if isinstance(value, str):
        return value
    if type(value) is int and abs(value) < 10**30:
        return str(value)
    raise BadValue("must be text", shown(value))


def _flag(value: object, _: object) -> bool:
    flag = _FLAGS.get(value.casefold()) if isinstance(value, str) else value
    if not isinstance(flag, bool):
        raise BadValue("must be true or false", shown(value))
    return flag


def _number(value: Any, _: object) -> float:
    if type(value) is float:
        return value
    if (type(value) is int and abs(value) < 10**30) or (isinstance(value, str) and _NUMBER.fullmatch(value)):
        return float(value)
    raise BadValue("must be a number", shown(value))


def _whole(value: object, _: object) -> int:
    if not (number := _number(value, None)).is_integer():
        raise BadValue("must be a whole number", shown(value))
    return int(number)


def _by_name(read_one: Read) -> Read:
    def read(value: object, zone: tzinfo | None) -> dict[str, Any]:
        if not isinstance(value, dict):
            raise BadValue("must be an object", shown(value))
        values = {}
        for name, given in value.items():
            try:
                values[name] = read_one(given, zone)
            except BadValue as bad:
                raise BadValue(bad.rule, bad.value, name) from None
        return values

    return read


_READ: Final[Mapping[FieldKind, Read]] = {
    FieldKind.TEXT: _text,
    FieldKind.FLAG: _flag,
    FieldKind.NUMBER: _number,
    FieldKind.WHOLE: _whole,
    FieldKind.INSTANT: lambda value, zone: read_time(value, zone) // NANOS,
    FieldKind.PRECISE_INSTANT: read_time,
    FieldKind.DURATION: lambda value, _: whole_seconds(read_duration(value)),
    FieldKind.PRECISE_DURATION: lambda value, _: read_duration(value) / NANOS,
    FieldKind.NUMBERS_BY_NAME: _by_name(_number),
    FieldKind.TEXTS_BY_NAME: _by_name(_text),
}


def _enum_reader(field: Field) -> Read:
    known: dict[object, str | None] = {0: None}
    known.update((*enum_spellings(field).items(), *field.choices.items(), *field.numbers.items()))
    if field.repeated:
        known = {spelling: value for spelling, value in known.items() if value}

    def read(value: object, _: object) -> str | None:
        key = plain(value) if isinstance(value, str) and value not in known else value
        if type(key) not in (str, int) or key not in known:
            raise BadValue(f"must be one of {', '.join(field.choices)}", shown(value))
        return known[key]

    return read


def _list_reader(read_one: Read) -> Read:
    read_each = each_of(read_one)

    def read(values: object, zone: tzinfo | None) -> list[Any]:
        if not isinstance(values, list | tuple):
            raise BadValue("must be a list", shown(values))
        return read_each(values, zone)

    return read


def _value_reader(field: Field) -> Read:
    if field.kind is FieldKind.MESSAGE:
        read = _message_reader(field.fields)
    else:
        read = _enum_reader(field) if field.kind is FieldKind.ENUM else _READ[field.kind]
    return _list_reader(read) if field.repeated else read


def _message_reader(fields: Mapping[str, Field]) -> Read:
    readers: dict[str, tuple[Field, Read]] = {}
    for field in fields.values():
        readers[field.name] = readers[field.json_name] = (field, _value_reader(field))

    def read(document: object, zone: tzinfo | None) -> dict[str, Any]:
        if not isinstance(document, dict):
            raise BadValue("must be an object", shown(document))
        values = {}
        for name, given in document.items():
            if name not in readers:
                raise BadValue(_unknown_rule(name, fields), "", name)
            field, convert = readers[name]
            if name != field.json_name and field.json_name in document:
                raise BadValue(f"is given twice, also as {name}", "", field.attribute)
            try:
                value = None if given is None else convert(given, zone)
            except BadValue as bad:
                bad.path.insert(0, field.attribute)
                raise
            # As in protobuf, a zero that the contract cannot tell from absence is absent.
            if value or (field.optional and value is not None):
                values[field.attribute] = value
        return values

    return read


def _unknown_rule(name: str, fields: Mapping[str, Field]) -> str:
    names = {plain(field.json_name): field.json_name for field in fields.values()}
    if close := get_close_matches(plain(name[:100]), names, n=1, cutoff=0.7):
        return f"is not a known field; the nearest is {names[close[0]]}"
    return f"is not a known field; they are {', '.join(names.values())}"


_read_event: Final = _message_reader(EVENT)
