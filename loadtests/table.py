"""Measurements as a Markdown table."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Figure(NamedTuple):
    what: str
    value: float
    unit: str
    target: float | None = None  # the most that is allowed
    note: str = ""


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = (header, ["---"] * len(header), *rows)
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def report(rows: Iterable[Figure]) -> int:
    """Print each row as it comes. Gives the exit status, which is 1 if a target is missed."""
    missed = False
    print("| What | Measured | Target | Notes |\n|---|---|---|---|")
    for row in rows:
        target = "" if row.target is None else f"{row.target:g} {row.unit}"
        if row.target is not None and row.value > row.target:
            target, missed = f"{target}: missed", True
        value = f"{row.value:,.{0 if row.value >= 100 else 1}f}"
        print(f"| {row.what} | {value} {row.unit} | {target} | {row.note} |", flush=True)
    return int(missed)
