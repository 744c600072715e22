"""Plans to and from the contract's `Plan` message."""

from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import chain
from operator import attrgetter
from typing import Any, Final

import numpy as np
from google.protobuf.descriptor import Descriptor, FieldDescriptor

from reschedd.planning import plan as ours
from reschedd.planning.columns import ABSENT, Column, Columns, Labels, Nested
from reschedd.planning.plan import Plan
from reschedd.v1 import plan_pb2
from reschedd.wire import columns
from reschedd.wire.schema import DURATION, TIMESTAMP, enum_values

_WHEN_ABSENT: Final = {TIMESTAMP: None, DURATION: 0, "reschedd.v1.Kpis": ours.Kpis()}
_AS_COLUMNS: Final = {f"reschedd.v1.Plan.{name}" for name in ("operations", "orders", "changes")}


def encode(plan: Plan) -> bytes:
    return columns.encode(plan_pb2.Plan, plan)


def to_proto(plan: Plan) -> plan_pb2.Plan:
    return plan_pb2.Plan.FromString(encode(plan))


def decode(data: bytes) -> Plan:
    return from_proto(plan_pb2.Plan.FromString(data))


def from_proto(message: plan_pb2.Plan) -> Plan:
    plan: Plan = _reader(message.DESCRIPTOR)(message)
    return plan


@cache
def _reader(message: Descriptor) -> Callable[[Any], Any]:
    """Each message and enum of a plan has a type of the same name in `planning.plan`."""
    make = getattr(ours, message.name)
    absent = {field.name: _absent(field) for field in message.fields}
    converters = {field.name: _converter(field) for field in message.fields}

    def read(value: Any) -> Any:
        present = {field.name: converters[field.name](each) for field, each in value.ListFields()}
        return make(**absent | present)

    return read


def _absent(field: FieldDescriptor) -> object:
    if field.is_repeated:
        return ()
    return _WHEN_ABSENT.get(field.message_type.full_name) if field.message_type else field.default_value


def _converter(field: FieldDescriptor) -> Callable[[Any], Any]:
    if enum := field.enum_type:
        kind = getattr(ours, enum.name)
        return {
            enum.values_by_name[name].number: kind(value) for name, value in enum_values(enum).items()
        }.get
    if field.message_type is None:
        return tuple if field.is_repeated else lambda value: value
    if field.message_type.full_name in (TIMESTAMP, DURATION):
        return lambda value: value.seconds
    if field.full_name in _AS_COLUMNS:
        return partial(_columns, field.message_type)
    read = _reader(field.message_type)
    return (lambda values: tuple(map(read, values))) if field.is_repeated else read


def _columns(message: Descriptor, values: Iterable[Any]) -> Columns[Any]:
    """A long list is read a field at a time, so that no row becomes a tuple."""
    listed = list(values)
    return Columns(
        getattr(ours, message.name), **{field.name: _column(field, listed) for field in message.fields}
    )


def _column(field: FieldDescriptor, values: list[Any]) -> Column | list[Any]:
    if field.message_type is None:
        cells = list(map(attrgetter(field.name), values))
        if field.enum_type is None:
            return cells
        numbers = Labels.of(cells)
        return Labels(list(map(_converter(field), numbers.names)), numbers.codes)
    if field.is_repeated:
        counts = np.fromiter(map(len, map(attrgetter(field.name), values)), np.int64, len(values))
        lists = (getattr(values[row], field.name) for row in np.flatnonzero(counts).tolist())
        items = _columns(field.message_type, chain.from_iterable(lists))
        return Nested(items, np.repeat(np.arange(len(values)), counts), len(values))
    present = np.flatnonzero([value.HasField(field.name) for value in values])
    seconds = np.full(len(values), ABSENT if field.message_type.full_name == TIMESTAMP else 0)
    seconds[present] = list(
        map(attrgetter(f"{field.name}.seconds"), map(values.__getitem__, present.tolist()))
    )
    return seconds
