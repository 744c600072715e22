"""Our results as protobuf bytes, written a column at a time.

Setting the fields of thousands of messages one by one is slow. Here each distinct value of a field is encoded
once, and the loops over rows run inside `map` and `join`; lists that are kept as arrays go to `bulk`. Our
types have the contract's field names, so nothing lists them again.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, islice
from operator import add, attrgetter
from typing import Any, Final

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from reschedd.planning.columns import Columns
from reschedd.wire import bulk
from reschedd.wire.scalars import SIZED, Encodings, encoder_of, encodings_of, tag, varint
from reschedd.wire.schema import DURATION, TIMESTAMP

_Writer = Callable[[Sequence[Any]], Iterable[bytes]]
"""Gives each row's bytes for one field, or nothing at all if no row has any."""

_ATTRIBUTES: Final = {"reschedd.v1.LeadTimeCause.duration": "seconds"}
_WORTH_ARRAYS: Final = 16  # rows


def encode(message: Any, value: object) -> bytes:
    """`value` as the bytes of the generated class `message`."""
    return next(_rows(message.DESCRIPTOR, [value]))


def _rows(message: Descriptor, values: Sequence[Any]) -> Iterator[bytes]:
    cells: dict[str, Sequence[Any]] = {}
    if names := getattr(values[0], "_fields", None):  # Named tuples turn into columns in one go.
        cells.update(zip(names, zip(*values, strict=True), strict=True))
    columns = [
        column(cells.get(name) or list(map(attrgetter(name), values))) for name, column in _columns(message)
    ]
    return map(b"".join, zip([b""] * len(values), *filter(None, columns), strict=True))


@cache
def _columns(message: Descriptor) -> list[tuple[str, _Writer]]:
    return [(_ATTRIBUTES.get(field.full_name, field.name), _column(field)) for field in message.fields]


def _column(field: FieldDescriptor) -> _Writer:
    nested = field.message_type
    if nested is None or nested.full_name in (DURATION, TIMESTAMP):
        return _lists(_scalars(field)) if field.is_repeated else _scalars(field)
    lists = _lists(lambda values: _messages(tag(field, SIZED), nested, values))
    if not field.is_repeated:
        return lambda values: lists([[each] if each else [] for each in values])
    return lambda values: [bulk.encode_list(field, values[0])] if _is_one_long_list(values) else lists(values)


def _is_one_long_list(values: Sequence[Any]) -> bool:
    return len(values) == 1 and isinstance(values[0], Columns) and len(values[0]) >= _WORTH_ARRAYS


def _lists(items: _Writer) -> _Writer:
    """The items of all rows' lists are encoded as one column."""

    def column(lists: Sequence[Sequence[object]]) -> Iterable[bytes]:
        if not (flat := list(chain.from_iterable(lists))):
            return ()
        encoded = iter(items(flat))
        if len(lists) == 1:
            return [b"".join(encoded)]
        return [b"".join(islice(encoded, len(each))) if each else b"" for each in lists]

    return column


def _messages(head: bytes, message: Descriptor, values: Sequence[object]) -> Iterator[bytes]:
    rows = list(_rows(message, values))
    return map(add, map(_heads(head).__getitem__, map(len, rows)), rows)


@cache
def _heads(head: bytes) -> Encodings:
    return Encodings(lambda size: head + varint(size))


def _scalars(field: FieldDescriptor) -> _Writer:
    # Times and amounts seldom come twice, and would only crowd the memory.
    recurs = field.message_type is None and field.type != FieldDescriptor.TYPE_DOUBLE
    one = encodings_of(field).__getitem__ if recurs else encoder_of(field)
    return lambda values: map(one, values)
