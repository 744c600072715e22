"""Cells that hold one of a few words, or a list of names."""

import re
from collections.abc import Callable, Mapping
from typing import TypeVar

from reschedd.intake.sheets.cells import BadCellError, Cell, words

T = TypeVar("T")

_COUNTED = re.compile(r"([0-9]{1,6}) ?[x\u00d7*] (.+)", re.IGNORECASE)


def one_of(meanings: Mapping[T, str]) -> Callable[[Cell], T]:
    """A parser. Each meaning has its spellings between commas, and a refusal names the first of each."""
    known = {words(name): meaning for meaning, names in meanings.items() for name in names.split(", ")}
    *others, last = (names.partition(",")[0] for names in meanings.values())

    def parse(cell: Cell) -> T:
        if words(cell) not in known:
            raise BadCellError(f"must be {', '.join(others)} or {last}")
        return known[words(cell)]

    return parse


yes_or_no = one_of(
    {True: "yes, y, x, true, 1, ja, wahr, oui, vrai", False: "no, n, false, 0, nein, falsch, non, faux"}
)


def listed(text: str) -> list[str]:
    return [name.strip() for name in re.split("[,;]", text) if name.strip()]


def counted(text: str) -> tuple[str, int | None]:
    """The name and the units in a text such as `2 x Fitter`."""
    found = _COUNTED.fullmatch(text)
    return (found[2].strip(), int(found[1])) if found else (text, None)
