"""Our results as protobuf bytes, written a column at a time.

Setting the fields of thousands of messages one by one is slow. Here each distinct value of a field is encoded
once, and the loops over rows run inside `map` and `join`; lists that are kept as arrays have writers of
their own. Our types have the contract's field names, so nothing lists them again.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import chain, islice
from operator import add, attrgetter
from typing import Any, Final

from google.protobuf.descriptor import Descriptor, FieldDescriptor

from reschedd.planning.columns import Columns
from reschedd.wire import long_lists, short_lists
from reschedd.wire.scalars import encoder_of, encodings_of, heads_of
from reschedd.wire.schema import DURATION, TIMESTAMP

_Writer = Callable[[Sequence[Any]], Iterable[bytes]]
"""Gives each row's bytes for one field, or nothing at all if no row has any."""

_ATTRIBUTES: Final = {"reschedd.v1.LeadTimeCause.duration": "seconds"}
_LONG: Final = 700  # rows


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
    lists = _lists(lambda values: _messages(field, nested, values))
    if not field.is_repeated:
        return lambda values: lists([[each] if each else [] for each in values])
    return lambda values: (
        [_from_arrays(field, each) for each in values] if isinstance(values[0], Columns) else lists(values)
    )


def _from_arrays(field: FieldDescriptor, rows: Columns[Any]) -> bytes:
    if len(rows) >= _LONG:
        return long_lists.encode_list(field, rows)
    return b"".join(short_lists.encode_rows(field, rows)) if rows else b""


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


def _messages(field: FieldDescriptor, message: Descriptor, values: Sequence[object]) -> Iterator[bytes]:
    rows = list(_rows(message, values))
    return map(add, map(heads_of(field).__getitem__, map(len, rows)), rows)


def _scalars(field: FieldDescriptor) -> _Writer:
    # Times and amounts seldom come twice, and would only crowd the memory.
    recurs = field.message_type is None and field.type != FieldDescriptor.TYPE_DOUBLE
    one = encodings_of(field).__getitem__ if recurs else encoder_of(field)
    return lambda values: map(one, values)
