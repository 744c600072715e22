"""Spreadsheets compare text without regard to case, so `saw` and `Saw` are one machine here too."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from difflib import get_close_matches

from reschedd.intake.sheets.cells import plain


def name_key(name: str) -> str:
    return plain(name).removesuffix(".")


class Spellings:
    """One spelling for each name: the most frequent, and among equals the first."""

    def __init__(self, names: Iterable[str]) -> None:
        counts: dict[str, Counter[str]] = defaultdict(Counter)
        for name, count in Counter(names).items():
            counts[name_key(name)][name] = count
        self._chosen = {name: c.most_common(1)[0][0] for c in counts.values() for name in c}

    def __getitem__(self, name: str) -> str:
        return self._chosen.get(name, name)

    def notes(self, kind: str) -> list[str]:
        return [f"{kind} {name!r} is read as {one!r}" for name, one in self._chosen.items() if name != one]


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of a note. Empty if no known name is much like this one."""
    nearest = get_close_matches(name, known, n=1, cutoff=0.8)
    return f": did you mean {nearest[0]!r}?" if nearest else ""


def operation_key(name: str) -> float | str:
    """Operations 10, 0010 and 10.0 of an order are the same one."""
    digits = name.replace(".", "", 1)
    return (
        float(name) if digits.isascii() and digits.isdecimal() and not _has_fraction(name) else name_key(name)
    )


def _has_fraction(name: str) -> bool:
    return bool(name.partition(".")[2].strip("0"))
