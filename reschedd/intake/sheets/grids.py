"""Files to grids of cells: delimited text, and each sheet of a workbook."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from reschedd.intake.sheets.cells import Cell, tidy
from reschedd.intake.sheets.layouts import is_heading
from reschedd.intake.text import UnreadableFileError, decode_text

MAX_ROWS = 500_000
MAX_COLUMNS = 500
HEADER_SEARCH_ROWS = 50
_SEPARATORS = ",;\t|"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
# Spreadsheet programs keep leading zeros in ="0042", and formulas inert behind an apostrophe.
_KEPT_AS_TEXT = re.compile(r"""="([^"]*)"|'([=+@-].*)""", re.DOTALL)


@dataclass(frozen=True)
class Grid:
    name: str  # of the sheet, or of the file without its suffix
    place: str  # how messages name it
    rows: list[list[Cell]]  # rows[0] is row 1
    separator: str = ""
    from_1904: bool = False  # its workbook counts days from 1904, not from 1900


def read_delimited(path: Path, data: bytes, encoding: str | None) -> Grid:
    text = decode_text(data, encoding)
    declared = _SEPARATOR_LINE.match(text)
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda s: _headings_found(text, s))
    rows: list[list[Cell]] = []
    try:
        for row in _split(text, separator, strict=True):
            rows.append([_cell(value) for value in row])
            if len(rows) > MAX_ROWS:
                raise UnreadableFileError(f"a table may have at most {MAX_ROWS:,} rows")
    except csv.Error as error:
        raise UnreadableFileError(
            f"row {len(rows) + 1} has a quotation mark out of place ({error})"
        ) from None
    return Grid(path.stem, str(path), rows, separator)


def _split(text: str, separator: str, *, strict: bool) -> Iterator[list[str]]:
    if strict:  # Strictness is for quotes left open, which swallow rows; a space after one is harmless.
        text = re.sub(rf'(?<=[^"])" +(?=[{re.escape(separator)}\n])', '"', text)
    return csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)


def _headings_found(text: str, separator: str) -> int:
    """The most known headings in any early line, when it is split at this separator."""
    rows = islice(_split(text[:100_000], separator, strict=False), HEADER_SEARCH_ROWS)
    return max((sum(map(is_heading, row[:MAX_COLUMNS])) for row in rows if len(row) > 1), default=0)


def _cell(value: str) -> str:
    text = tidy(value)
    kept = _KEPT_AS_TEXT.fullmatch(text)
    return (kept[1] or kept[2] or "") if kept else text
