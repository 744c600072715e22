"""The value of one cell, and the two ways in which reading it can fail."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta

# Text is trimmed, and an empty cell is "". The other types come from workbooks.
Cell = str | float | bool | datetime | date | time | timedelta

_INVISIBLE = re.compile("[\x00\u200b\u200e\u200f\u2060]")
_PLACEHOLDERS = frozenset({"", "-", "--", "\u2013", "\u2014", "null", "\\n"})


class Uncalculated(str):
    """The text of a formula whose result the workbook does not hold."""

    __slots__ = ()


class BadCellError(ValueError):
    """The cell breaks a rule. The message is the rule."""


class AmbiguousCellError(ValueError):
    """The cell can be read in two ways. The message gives both, and the flag that chooses."""


def tidy(text: str) -> str:
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).strip()


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in _PLACEHOLDERS


def as_text(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def plain(cell: Cell) -> str:
    """For parsing: lower case, with full-width digits and unusual spaces made ordinary."""
    text = as_text(cell)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("\u2212", "-")
    return " ".join(text.casefold().split())


def words(cell: Cell) -> str:
    """For comparing headings: letters and digits only, without accents."""
    return "".join(letter for letter in unicodedata.normalize("NFKD", plain(cell)) if letter.isalnum())
