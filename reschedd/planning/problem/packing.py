"""Rows of a table as bytes, which are far cheaper than small arrays to make, keep and join."""

from collections.abc import Iterable, Sequence
from itertools import starmap
from struct import Struct
from typing import Any

import numpy as np

from reschedd.solver.model import tables
from reschedd.solver.model.tables import Rows

_CODES = {"i": "q", "f": "d", "b": "?"}


class Packer:
    """For a row of 64-bit numbers and flags."""

    def __init__(self, **fields: type) -> None:
        self.dtype = tables.row_type(**fields)
        codes = "".join(_CODES[np.dtype(field).kind] for field in fields.values())
        self.pack = Struct(f"@{codes}0q").pack

    def pack_all(self, rows: Iterable[Sequence[Any]]) -> bytes:
        return b"".join(starmap(self.pack, rows))

    def joined(self, parts: Iterable[bytes]) -> Rows:
        return np.frombuffer(bytearray().join(parts), self.dtype)


def converted(source: Rows, dtype: np.dtype[Any]) -> Rows:
    """A table of another type, with the fields that both have."""
    table = tables.rows(dtype, len(source))
    if len(source):
        for field in set(source.dtype.names).intersection(dtype.names or ()):
            table[field] = source[field]
    return table


def copied(table: Rows) -> Rows:
    """numpy copies records field by field, and bytes at once."""
    return table.view(np.uint8).copy().view(table.dtype)


def concatenated(*parts: Rows) -> Rows:
    return np.concatenate([part.view(np.uint8) for part in parts]).view(parts[0].dtype)
