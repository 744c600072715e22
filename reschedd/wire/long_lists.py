"""A plan's long lists as protobuf bytes, straight from their arrays.

Each field is written for all rows at once, as a block of bytes padded with zeros to one width. The blocks are
laid side by side, and dropping the padding leaves exactly the bytes that protobuf would write.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, Final, NamedTuple

import numpy as np
from google.protobuf.descriptor import FieldDescriptor
from numpy.lib.stride_tricks import sliding_window_view

from reschedd.planning.columns import ABSENT, Columns, Labels, Nested, Numbers
from reschedd.wire.scalars import FIXED_64, SECONDS, SIZED, VARINT, encodings_of, instant_words, tag
from reschedd.wire.schema import TIMESTAMP

_MOST_ROWS: Final = 1 << 15
_MOST_PADDED_BYTES: Final = 1 << 22
_SIZE_LIMITS: Final = np.array([1 << 7 * size for size in range(9)], np.uint64)
_CONTINUATIONS: Final = np.array([0, *((1 << 8 * min(size, 8)) // 255 * 0x80 for size in range(10))], "<u8")


class _Block(NamedTuple):
    cells: Numbers  # an item of fixed width for each row
    sizes: Numbers  # how many of its bytes count
    is_plain: bool = True  # its padding is zeros, and no byte that counts is one


class _TooWide(Exception):
    """A few rows with very long lists would be paid for in every row's padding."""


def encode_list(field: FieldDescriptor, rows: Columns[Any]) -> bytes:
    """`rows` as the repeated message `field`."""
    return _encoded(field, rows)[0].tobytes() if rows else b""


def _encoded(field: FieldDescriptor, rows: Columns[Any]) -> tuple[Numbers, Numbers]:
    """The bytes, and how many each row has."""
    if len(rows) <= _MOST_ROWS:
        try:
            return _in_one_piece(field, rows)
        except _TooWide:
            pass
    halves = [_encoded(field, rows.take(half)) for half in np.array_split(np.arange(len(rows)), 2)]
    return np.concatenate([data for data, _ in halves]), np.concatenate([sizes for _, sizes in halves])


def _in_one_piece(field: FieldDescriptor, rows: Columns[Any]) -> tuple[Numbers, Numbers]:
    blocks = [
        block
        for name, write in _writers(field)
        if not rows.is_blank(name)
        for block in write(rows.column(name))
    ]
    sizes = sum((block.sizes for block in blocks), np.zeros(len(rows), np.int64))
    head = [_repeated(tag(field, SIZED), np.ones(len(rows), np.bool_)), *_varints(sizes, keeps_zero=True)]
    blocks[:0] = head
    matrix = np.empty((len(rows), sum(block.cells.itemsize for block in blocks)), np.uint8)
    offset, uneven = 0, []
    for cells, counted, is_plain in blocks:
        place = slice(offset, offset := offset + cells.itemsize)
        matrix[:, place].view(cells.dtype)[:, 0] = cells
        if not is_plain:
            uneven.append((place, counted))
    keep = matrix != 0
    for place, counted in uneven:
        keep[:, place] = (
            np.arange(place.stop - place.start, dtype=np.int32) < counted.astype(np.int32)[:, None]
        )
    return matrix.ravel()[keep.ravel()], sum((block.sizes for block in head), sizes)


@cache
def _writers(field: FieldDescriptor) -> list[tuple[str, Callable[[Any], list[_Block]]]]:
    assert field.message_type is not None
    return [(member.name, _writer(member)) for member in field.message_type.fields]


def _writer(field: FieldDescriptor) -> Callable[[Any], list[_Block]]:
    if field.is_repeated:
        return lambda column: _lists(field, column)
    if field.message_type is not None:
        write = _instants if field.message_type.full_name == TIMESTAMP else _durations
        return lambda column: write(field, column)
    if field.enum_type or field.type == FieldDescriptor.TYPE_STRING:
        return lambda column: _labels(field, column)
    if field.type == FieldDescriptor.TYPE_DOUBLE:
        return lambda column: _doubles(tag(field, FIXED_64), column)
    if field.type == FieldDescriptor.TYPE_BOOL:
        return lambda column: [_repeated(tag(field, VARINT) + b"\x01", column)] if column.any() else []
    return lambda column: [_repeated(tag(field, VARINT), column != 0), *_varints(column)]


def _labels(field: FieldDescriptor, column: Labels) -> list[_Block]:
    is_short = len(column.names) <= len(column)
    encoded = list(map(encodings_of(field).__getitem__, column.names if is_short else column.tolist()))
    sizes = np.fromiter(map(len, encoded), np.int64, len(encoded))
    if not (width := sizes.max()):
        return []
    cells = np.array(encoded, f"S{width}")
    is_plain = bool(np.count_nonzero(cells.view(np.uint8)) == sizes.sum())
    if is_short:
        cells, sizes = cells.take(column.codes), sizes.take(column.codes)
    return [_Block(cells.view(f"V{width}"), sizes, is_plain)]


def _lists(field: FieldDescriptor, column: Nested) -> list[_Block]:
    if not column.items:
        return []
    data, item_sizes = _encoded(field, column.items)
    sizes = np.bincount(column.owners, item_sizes, column.size).astype(np.int64)
    width = int(sizes.max())
    if column.size > 1 and column.size * width > _MOST_PADDED_BYTES:
        raise _TooWide
    windows = sliding_window_view(np.concatenate([data, np.zeros(width, np.uint8)]), width)
    return [_Block(windows[np.cumsum(sizes) - sizes].view(f"V{width}")[:, 0], sizes, is_plain=False)]


def _instants(field: FieldDescriptor, seconds: Numbers) -> list[_Block]:
    present = seconds != ABSENT
    if (words := instant_words(field, seconds)) is not None:
        return [_Block(words, 8 * present)]
    return _seconds(tag(field, SIZED), seconds * present, present)


def _durations(field: FieldDescriptor, seconds: Numbers) -> list[_Block]:
    return _seconds(tag(field, SIZED), seconds, seconds != 0) if seconds.any() else []


def _seconds(head: bytes, seconds: Numbers, present: Numbers) -> list[_Block]:
    """A message whose only field is `seconds`, which is left out where it is 0."""
    number = _varints(seconds)
    sizes = sum(block.sizes for block in number) + present
    heads = [b"", head + b"\x00", *(head + bytes([size]) + SECONDS for size in range(2, 12))]
    cells = np.array(heads, f"S{len(head) + 2}").take(sizes)
    counted = np.array(list(map(len, heads))).take(sizes)
    return [_Block(cells.view(f"V{cells.itemsize}"), counted, not (sizes == 1).any()), *number]


def _doubles(head: bytes, numbers: Numbers) -> list[_Block]:
    if not (present := numbers != 0).any():
        return []
    return [_repeated(head, present), _Block(numbers.astype("<f8").view("V8"), 8 * present, is_plain=False)]


def _repeated(data: bytes, present: Numbers) -> _Block:
    """The same few bytes in each row that has them."""
    word = np.dtype(f"<u{1 << (len(data) - 1).bit_length()}").type(int.from_bytes(data, "little"))
    return _Block(present * word, present * len(data))


def _varints(numbers: Numbers, *, keeps_zero: bool = False) -> list[_Block]:
    """The first eight bytes of each number, and the last two if any is negative or that large."""
    bits = numbers.view(np.uint64)
    most = int(bits.max())
    sizes = np.zeros(len(bits), np.int64)
    for limit in _SIZE_LIMITS[most >= _SIZE_LIMITS]:
        sizes += bits >= limit
    low = _in_groups_of_seven(bits) | _CONTINUATIONS.take(sizes)
    if most < 1 << 56:
        width = 1 << max(0, (most.bit_length() - 1) // 7).bit_length()
        has_zero = keeps_zero and not sizes.all()
        return [_Block(low.astype(f"<u{width}"), np.maximum(sizes, 1) if has_zero else sizes, not has_zero)]
    high = (bits >> 56 | bits >> 63 << 8).astype("<u2")
    return [_Block(low.astype("<u8"), np.minimum(sizes, 8)), _Block(high, (sizes > 8) * 1 + (numbers < 0))]


def _in_groups_of_seven(bits: Numbers) -> Numbers:
    """The low 56 bits, seven to a byte."""
    bits = bits & 0x000000000FFFFFFF | (bits & 0x00FFFFFFF0000000) << 4
    bits = bits & 0x00003FFF00003FFF | (bits & 0x0FFFC0000FFFC000) << 2
    return bits & 0x007F007F007F007F | (bits & 0x3F803F803F803F80) << 1
