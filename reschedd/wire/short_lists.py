"""Lists of up to some hundred rows as protobuf bytes, from their arrays.

Each distinct value is encoded once and kept, and a row is the join of its fields. That costs more for each
row than `long_lists` does, but far less for each list.
"""

from collections.abc import Callable, Iterable
from functools import cache
from operator import add
from typing import Any

from google.protobuf.descriptor import FieldDescriptor

from reschedd.planning.columns import ABSENT, Columns, Labels, Nested, Numbers
from reschedd.wire.scalars import encoder_of, encodings_of, heads_of, instant_words
from reschedd.wire.schema import TIMESTAMP

_Writer = Callable[[Any], Iterable[bytes] | None]
"""Gives each row's bytes for one field, or None if no row has any."""


def encode_rows(field: FieldDescriptor, rows: Columns[Any]) -> Iterable[bytes]:
    """Each row as an item of the repeated message `field`."""
    parts = [write(rows.column(name)) for name, write in _writers(field) if not rows.is_blank(name)]
    bodies = list(map(b"".join, zip([b""] * len(rows), *filter(None, parts), strict=True)))
    return map(add, map(heads_of(field).__getitem__, map(len, bodies)), bodies)


@cache
def _writers(field: FieldDescriptor) -> list[tuple[str, _Writer]]:
    assert field.message_type is not None
    return [(member.name, _writer(member)) for member in field.message_type.fields]


def _writer(field: FieldDescriptor) -> _Writer:
    if field.is_repeated:
        return lambda column: _lists(field, column)
    if field.message_type is not None and field.message_type.full_name == TIMESTAMP:
        return lambda column: _instants(field, column)
    known = encodings_of(field).__getitem__

    def values(column: Labels | Numbers) -> Iterable[bytes] | None:
        return map(known, cells) if any(cells := column.tolist()) else None

    return values


def _lists(field: FieldDescriptor, column: Nested) -> list[bytes] | None:
    if not column.items:
        return None
    cells: list[list[bytes]] = [[] for _ in range(column.size)]
    for owner, item in zip(column.owners.tolist(), encode_rows(field, column.items), strict=True):
        cells[owner].append(item)
    return list(map(b"".join, cells))


def _instants(field: FieldDescriptor, seconds: Numbers) -> Iterable[bytes]:
    if (words := instant_words(field, seconds)) is None:
        return map(encoder_of(field), (None if each == ABSENT else each for each in seconds.tolist()))
    cells: list[bytes] = words.view("S8").tolist()  # Zeros at the end are dropped, so a word of 0 is empty.
    return cells
