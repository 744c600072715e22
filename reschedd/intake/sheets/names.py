"""Spreadsheets compare text without regard to case, so `saw` and `Saw` are one machine here too."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from difflib import get_close_matches

from reschedd.intake.sheets.cells import plain
from reschedd.plant import limits

_MOST_COMPARISONS = 20_000  # Thousands of unknown names are no slips, and would take minutes.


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


class Suggestions:
    """For names that look like a slip for a known one. `Lathe 3` is none for `Lathe 2`."""

    def __init__(self, known: Iterable[str]) -> None:
        self._by_numbers: dict[tuple[str, ...], list[str]] = defaultdict(list)
        for name in known:
            self._by_numbers[_numbers_in(name)].append(name)
        self._comparisons_left = _MOST_COMPARISONS

    def ending_for(self, name: str) -> str:
        """The end of a note. Empty if no known name is much like this one."""
        candidates = self._by_numbers.get(_numbers_in(name), [])
        self._comparisons_left -= len(candidates)
        if self._comparisons_left < 0 or len(name) > limits.ID_LENGTH:
            return ""
        nearest = get_close_matches(name, candidates, n=1, cutoff=0.8)
        return f": did you mean {nearest[0]!r}?" if nearest else ""


def _numbers_in(name: str) -> tuple[str, ...]:
    return tuple(number.lstrip("0") for number in re.findall(r"\d+", name))


def operation_key(name: str) -> float | str:
    """Operations 10, 0010 and 10.0 of an order are the same one."""
    digits = name.replace(".", "", 1)
    return (
        float(name) if digits.isascii() and digits.isdecimal() and not _has_fraction(name) else name_key(name)
    )


def _has_fraction(name: str) -> bool:
    return bool(name.partition(".")[2].strip("0"))
