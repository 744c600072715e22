"""From an event's fields, as nested dictionaries in our units, to a validated `Event` or a refusal."""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from functools import cache
from typing import Any, Final

from pydantic import TypeAdapter, ValidationError
from pydantic_core import ErrorDetails

from reschedd.plant.events import KINDS, NANOS, Event, Order, Payload
from reschedd.plant.values import BrokenRule
from reschedd.wire.refusal import Refusal, Refused, shown
from reschedd.wire.schema import EVENT, PAYLOADS, Field, FieldKind

Path = Sequence[str | int]

_TYPES: Final = {name: payload for payload, name in KINDS.items()}
_INSTANTS: Final = (FieldKind.INSTANT, FieldKind.PRECISE_INSTANT)
_DURATIONS: Final = (FieldKind.DURATION, FieldKind.PRECISE_DURATION)
_RULES: Final = {
    "missing": "is required",
    "finite_number": "must be a finite number",
    "greater_than": "must be above {gt}",
    "greater_than_equal": "must be at least {ge}",
    "less_than_equal": "must be at most {le}",
    "string_too_short": "is required",
    "string_too_long": "must have at most {max_length} characters",
    "string_pattern_mismatch": "must not have control characters",
    "string_unicode": "must be valid Unicode",
    "too_short": "must not be empty",
    "too_long": "must have at most {max_length} entries",
}
_EPOCH: Final = datetime(1970, 1, 1)  # noqa: DTZ001 - in UTC, which isoformat would spell +00:00
_ORDER_HEADER: Final = {"id", "state"}


@cache
def adapter(kind: str) -> TypeAdapter[Payload]:
    return TypeAdapter(_TYPES[kind])


def build(fields: dict[str, Any]) -> Event:
    """Raises `Refused`."""
    kinds = [name for name in fields if name in PAYLOADS]
    if len(kinds) != 1:
        names = ", ".join(each.json_name for each in PAYLOADS.values())
        found = " and ".join(PAYLOADS[kind].json_name for kind in kinds)
        raise Refused(Refusal("payload", f"must be exactly one of {names}", found))
    kind = kinds[0]
    body = fields[kind]
    if kind == "order_sync" and "since" in body:
        body["since"], body["nanos"] = divmod(body["since"], NANOS)
    try:
        payload = adapter(kind).validate_python(body)
    except ValidationError as error:
        raise _refused(error, fields, (kind,)) from None
    if kind == "order":
        _check_order_has_work(fields)
    if isinstance(payload, Order) and not payload.is_definition:
        payload = Order(id=payload.id, state=payload.state)
    try:
        return Event(payload=payload, **{name: fields[name] for name in fields if name != kind})
    except ValidationError as error:
        raise _refused(error, fields, ()) from None


def _check_order_has_work(fields: dict[str, Any]) -> None:
    """An open order without a definition may only carry its state, or a new due date would be lost."""
    order = fields["order"]
    if order.get("product") or order.get("operations"):
        return
    if "state" not in order or (order["state"] == "open" and order.keys() - _ORDER_HEADER):
        rule = "needs a product or operations, unless it has only an id and a state"
        raise Refused(refusal_at(("order",), rule, "", fields))


def _refused(error: ValidationError, fields: dict[str, Any], base: Path) -> Refused:
    details = error.errors(include_url=False)[0]
    path, rule, value = [*base, *details["loc"]], details["msg"], details["input"]
    cause = details.get("ctx", {}).get("error")
    if isinstance(cause, BrokenRule):
        path, rule, value = [*path, *cause.path], cause.rule, cause.value
    elif cause is not None:
        rule = str(cause)
    field = _field_at(path)
    if cause is None:
        rule = _rule(details, field)
    if value is None or details["type"] in ("missing", "too_short", "string_too_short"):
        return Refused(refusal_at(path, rule, "", fields))
    if path == ["order_sync", "since"]:
        value *= NANOS
    return Refused(refusal_at(path, rule, _in_units(value, field), fields))


def _rule(details: ErrorDetails, field: Field | None) -> str:
    if field is not None and field.kind in _INSTANTS and details["type"] != "missing":
        return "must be from 1970 to 2199"
    bounds = {name: _in_units(bound, field) for name, bound in details.get("ctx", {}).items()}
    return _RULES.get(details["type"], "is not valid").format(**bounds)


def _in_units(value: object, field: Field | None) -> str:
    if field is None or not isinstance(value, int | float):
        return shown(value)
    if field.kind in _DURATIONS:
        return f"{shown(value)}s"
    if field.kind in _INSTANTS:
        return instant_text(int(value) // (NANOS if field.kind is FieldKind.PRECISE_INSTANT else 1))
    return shown(value)


def instant_text(seconds: int) -> str:
    try:
        return f"{(_EPOCH + timedelta(seconds=seconds)).isoformat()}Z"
    except OverflowError:
        return f"{shown(seconds)} seconds from 1970"


def _step(fields: Mapping[str, Field], attribute: str) -> Field | None:
    return next((each for each in fields.values() if each.attribute == attribute), None)


def _field_at(path: Path) -> Field | None:
    field, fields = None, EVENT
    for part in path:
        if isinstance(part, str):
            field = _step(fields, part)
            fields = field.fields if field else {}
    return field


def refusal_at(path: Path, rule: str, value: str, fields: Mapping[str, Any]) -> Refusal:
    """A refusal that spells `path` as JSON does, and names the order or machine that it lies in."""
    text, known = "", EVENT
    subjects: list[str] = []
    node: Any = fields
    for depth, part in enumerate(path):
        field = _step(known, part) if isinstance(part, str) else None
        if isinstance(part, int):
            text += f"[{part}]"
            node = node[part] if isinstance(node, list | tuple) and part < len(node) else None
        elif part != "[key]":
            text += f".{field.json_name if field else _printable(part)}"
            known = field.fields if field else {}
            node = _child(node, field) if field else None
        if isinstance(node, dict) and (depth == 0 or path[depth - 1] in ("operations", "routings")):
            subjects += _names(str(path[depth - 1]).removesuffix("s") if depth else str(part), node)
    return Refusal(text.lstrip("."), rule, value, subject=", ".join(subjects))


def _child(node: object, field: Field) -> object:
    return node.get(field.attribute, node.get(field.json_name)) if isinstance(node, dict) else None


def _names(noun: str, node: Mapping[str, Any]) -> list[str]:
    keys = [key for key in ("id", "lot", "order", "operation", "machine") if isinstance(node.get(key), str)]
    keys = keys[:2] if keys[:1] == ["order"] else keys[:1]
    return [f"{noun if key == 'id' else key} {_printable(node[key])}" for key in keys if node[key]]


def _printable(name: str) -> str:
    return name if name.isprintable() and len(name) <= 60 else shown(name)
