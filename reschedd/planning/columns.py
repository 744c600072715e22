"""Rows of one type, kept as an array for each field, so that large plans never become Python objects.

A row type is a named tuple. Its annotations decide how each field is kept:

| Annotation | Column |
|---|---|
| `int`, `float`, `bool` | a numpy array |
| `int | None` | a numpy array with `ABSENT` for None |
| `str` or an enum | `Labels` |
| a tuple of named tuples | `Nested` |
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain, repeat
from operator import itemgetter
from typing import Any, Final, Generic, TypeAlias, TypeVar, get_args, get_origin, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray

Numbers: TypeAlias = NDArray[Any]
Row = TypeVar("Row", bound=tuple[Any, ...])

ABSENT: Final = -(1 << 62)
"""None in a column of instants. It is below every instant, so `np.maximum` passes over it."""

_DTYPES: Final[dict[object, type]] = {int: np.int64, int | None: np.int64, float: np.float64, bool: np.bool_}


@dataclass(frozen=True, slots=True, eq=False)
class Labels:
    """A column of ids: row `i` has `names[codes[i]]`. Names may repeat or go unused. Code -1 is the last."""

    names: Sequence[Any]
    codes: Numbers

    @classmethod
    def of(cls, cells: Sequence[Any]) -> "Labels":
        places = {name: place for place, name in enumerate(dict.fromkeys(cells))}
        return cls(list(places), np.fromiter(map(places.__getitem__, cells), np.int64, len(cells)))

    def __len__(self) -> int:
        return len(self.codes)

    def take(self, rows: Numbers) -> "Labels":
        return Labels(self.names, self.codes[rows])

    def tolist(self) -> list[Any]:
        return list(map(self.names.__getitem__, self.codes.tolist()))

    def numbered(self, numbers: Mapping[Any, int], otherwise: int = -1) -> Numbers:
        """Each row's name as its number in `numbers`."""
        known = np.fromiter(map(numbers.get, self.names, repeat(otherwise)), np.int64, len(self.names))
        return known[self.codes]

    def numbering(self) -> dict[Any, int]:
        """A number below `len(names)` for each distinct name."""
        return dict(zip(self.names, range(len(self.names)), strict=True))

    def equal_to(self, name: object) -> Numbers:
        matches: Numbers = self.numbered({name: 1}) == 1
        return matches


@dataclass(frozen=True, slots=True, eq=False)
class Nested:
    """A column of lists: item `i` of `items` belongs to row `owners[i]`, of `size` rows. Owners ascend."""

    items: "Columns[Any]"
    owners: Numbers
    size: int

    @classmethod
    def of(cls, item_type: type[Row], cells: Sequence[Sequence[Row]]) -> "Nested":
        counts = np.fromiter(map(len, cells), np.int64, len(cells))
        items = Columns.of(item_type, chain.from_iterable(cells))
        return cls(items, np.repeat(np.arange(len(cells)), counts), len(cells))

    def __len__(self) -> int:
        return self.size

    def counts(self) -> Numbers:
        return np.bincount(self.owners, minlength=self.size)

    def take(self, rows: Numbers) -> "Nested":
        if not len(self.owners):
            return Nested(self.items, self.owners, len(rows))
        counts = self.counts()
        owners, picked = spread((np.cumsum(counts) - counts)[rows], counts[rows])
        return Nested(self.items.take(picked), owners, len(rows))

    def tolist(self) -> list[tuple[Any, ...]]:
        cells: list[tuple[Any, ...]] = [()] * self.size
        owners, firsts, counts = np.unique(self.owners, return_index=True, return_counts=True)
        items = self.items.rows
        for owner, first, count in zip(owners.tolist(), firsts.tolist(), counts.tolist(), strict=True):
            cells[owner] = items[first : first + count]
        return cells


Column: TypeAlias = Numbers | Labels | Nested


class Columns(Sequence[Row], Generic[Row]):
    """An immutable sequence of rows. It is given as columns or as rows, and makes the other on demand."""

    __slots__ = ("_columns", "_rows", "_size", "row_type")

    def __init__(self, row_type: type[Row], /, **columns: Column | Sequence[Any]) -> None:
        """A column may also be a list of cells, and is left out where every row has the field's default.

        The arrays and the tables of names are not copied, so nobody may change them afterwards.
        """
        kinds, sizes = _kinds(row_type), {len(column) for column in columns.values()}
        required = kinds.keys() - _defaults(row_type).keys()
        if len(sizes) != 1 or not required <= columns.keys() <= kinds.keys():
            given = {name: len(column) for name, column in columns.items()}
            raise ValueError(f"{row_type.__name__} needs equally long columns of {[*kinds]}, got {given}")
        self.row_type, self._size = row_type, sizes.pop()
        self._columns = {name: _as_column(kinds[name], column) for name, column in columns.items()}
        self._rows: tuple[Row, ...] | None = None

    @classmethod
    def of(cls, row_type: type[Row], rows: Iterable[Row] = ()) -> "Columns[Row]":
        if isinstance(rows, Columns):
            return rows
        return cls._made(row_type, len(listed := tuple(rows)), {}, listed)

    @classmethod
    def joined(cls, first: "Columns[Row]", second: "Columns[Row]") -> "Columns[Row]":
        """The rows of one table and then those of the other."""
        if not first or not second:
            return first or second
        columns = {
            name: _joined(first.column(name), second.column(name))
            for name in _kinds(first.row_type)
            if first.has(name) or second.has(name)
        }
        return cls._made(first.row_type, len(first) + len(second), columns, None)

    @classmethod
    def _made(
        cls, row_type: type[Row], size: int, columns: dict[str, Column], rows: tuple[Row, ...] | None
    ) -> "Columns[Row]":
        table = cls.__new__(cls)
        table.row_type, table._size, table._columns, table._rows = row_type, size, columns, rows
        return table

    def has(self, name: str) -> bool:
        """False if the column was left out, so that every row has the field's default."""
        return name in self._given()

    def is_blank(self, name: str) -> bool:
        """True if the column was left out and its default is 0, empty or None."""
        return not self.has(name) and not _defaults(self.row_type)[name]

    def column(self, name: str) -> Column:
        if name in (columns := self._given()):
            return columns[name]
        return _default_column(self.row_type, name).take(np.zeros(self._size, np.int64))

    def numbers(self, name: str) -> Numbers:
        column = self.column(name)
        assert isinstance(column, np.ndarray), name
        return column

    def labels(self, name: str) -> Labels:
        column = self.column(name)
        assert isinstance(column, Labels), name
        return column

    def nested(self, name: str) -> Nested:
        column = self.column(name)
        assert isinstance(column, Nested), name
        return column

    def take(self, rows: Numbers) -> "Columns[Row]":
        """The rows with these numbers, in this order, or those where a mask is true."""
        rows = np.flatnonzero(rows) if rows.dtype == np.bool_ else rows
        if not self._columns and self._rows is not None:
            return Columns.of(self.row_type, map(self._rows.__getitem__, rows.tolist()))
        columns = {name: column.take(rows) for name, column in self._columns.items()}
        return self._made(self.row_type, len(rows), columns, None)

    def where(self, name: str, label: object) -> "Columns[Row]":
        """The rows with this id, such as `where("order", "WO-7")`."""
        return self.take(self.labels(name).equal_to(label))

    @property
    def rows(self) -> tuple[Row, ...]:
        """Made once, at about a microsecond a row: keep it off the way from an event to its plan."""
        if self._rows is None:
            defaults = _defaults(self.row_type)
            cells = [
                _cells(kind, self._columns[name]) if name in self._columns else [defaults[name]] * self._size
                for name, kind in _kinds(self.row_type).items()
            ]
            self._rows = tuple(map(partial(tuple.__new__, self.row_type), zip(*cells, strict=True)))
        return self._rows

    def _given(self) -> dict[str, Column]:
        if not self._columns:
            self._columns = {
                name: _as_column(kind, list(map(itemgetter(place), self.rows)))
                for place, (name, kind) in enumerate(_kinds(self.row_type).items())
            }
        return self._columns

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __reversed__(self) -> Iterator[Row]:
        return iter(self.rows[::-1])

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Row, ...]: ...
    def __getitem__(self, index: int | slice) -> Row | tuple[Row, ...]:
        if self._rows is not None:
            return self._rows[index]
        if isinstance(index, slice):
            return self.take(np.arange(*index.indices(self._size))).rows
        cells = (
            _cell(self._columns[name], range(self._size)[index]) if name in self._columns else default
            for name, default in _fields_and_defaults(self.row_type)
        )
        return tuple.__new__(self.row_type, cells)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Columns | tuple):
            return NotImplemented
        return len(self) == len(other) and self.rows == tuple(other)

    def __hash__(self) -> int:
        return hash(self.rows)

    def __repr__(self) -> str:
        return repr(self.rows)


def spread(firsts: Numbers, counts: Numbers) -> tuple[Numbers, Numbers]:
    """Ranges laid end to end: for each member, which range it is in and its own number."""
    owners = np.repeat(np.arange(len(counts)), counts)
    return owners, np.arange(len(owners)) + (firsts - (np.cumsum(counts) - counts))[owners]


def pair_positions(pairs: tuple[Numbers, Numbers], among: tuple[Numbers, Numbers]) -> Numbers:
    """For each pair of numbers, an index at which `among` has it, or -1. No pair with a -1 is ever found."""
    size = int(max(pairs[1].max(initial=0), among[1].max(initial=0))) + 1
    is_used = np.zeros(size + 1, np.bool_)
    is_used[among[1]] = True
    is_used[-1] = False
    ranks, width = np.cumsum(is_used) - 1, np.count_nonzero(is_used)
    keys, known = (
        np.where(is_used[second] & (first >= 0), first * width + ranks[second], -1)
        for first, second in (pairs, among)
    )
    return positions(keys, known)


def positions(keys: Numbers, among: Numbers) -> Numbers:
    """For each key, an index at which `among` has it, or -1. Keys below 0 are never found."""
    span = int(max(keys.max(initial=0), among.max(initial=0))) + 1
    if span > 16 * (len(keys) + len(among)):  # too sparse for a table with a place for every key
        distinct, dense = np.unique(np.concatenate([keys, among]), return_inverse=True)
        keys, among, span = np.where(keys < 0, -1, dense[: len(keys)]), dense[len(keys) :], len(distinct)
    places = np.full(span + 1, -1)
    places[np.maximum(among, -1)] = np.arange(len(among))
    places[-1] = -1
    return places[np.maximum(keys, -1)]


@cache
def _kinds(row_type: type) -> dict[str, Any]:
    return get_type_hints(row_type)


def _defaults(row_type: Any) -> dict[str, Any]:
    defaults: dict[str, Any] = row_type._field_defaults
    return defaults


@cache
def _fields_and_defaults(row_type: type) -> list[tuple[str, Any]]:
    return [(name, _defaults(row_type).get(name)) for name in _kinds(row_type)]


@cache
def _default_column(row_type: type, name: str) -> Column:
    return _as_column(_kinds(row_type)[name], [_defaults(row_type)[name]])


def _as_column(kind: Any, cells: Column | Sequence[Any]) -> Column:
    if isinstance(cells, Labels | Nested):
        return cells
    if isinstance(cells, np.ndarray):
        return np.ascontiguousarray(cells, _DTYPES[kind])
    if kind == int | None:
        cells = [ABSENT if cell is None else cell for cell in cells]
    if kind in _DTYPES:
        return np.array(cells, _DTYPES[kind])
    return Nested.of(get_args(kind)[0], cells) if get_origin(kind) is tuple else Labels.of(cells)


def _cells(kind: Any, column: Column) -> list[Any]:
    cells: list[Any] = column.tolist()
    return [None if cell == ABSENT else cell for cell in cells] if kind == int | None else cells


def _cell(column: Column, row: int) -> Any:
    if isinstance(column, Labels):
        return column.names[column.codes.item(row)]
    if isinstance(column, Nested):
        return tuple(map(column.items.__getitem__, range(*column.owners.searchsorted((row, row + 1)))))
    return None if (cell := column.item(row)) == ABSENT else cell


def _joined(first: Any, second: Any) -> Column:
    if isinstance(first, Labels):
        if first.names is second.names:
            return Labels(first.names, np.concatenate([first.codes, second.codes]))
        size = len(first.names)
        codes = np.concatenate([first.codes % size, second.codes % len(second.names) + size])
        return Labels([*first.names, *second.names], codes)
    if isinstance(first, Nested):
        owners = np.concatenate([first.owners, second.owners + first.size])
        return Nested(Columns.joined(first.items, second.items), owners, first.size + second.size)
    return np.concatenate([first, second])
