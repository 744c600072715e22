"""Lengths of time: 1.5 under a heading that gives the unit, 90 min, 1h30, 1:30 or PT1H30M."""

import re
from datetime import time, timedelta

from reschedd.intake.sheets.cells import AmbiguousCellError, BadCellError, Cell, plain, words
from reschedd.intake.sheets.numbers import looks_like_number, parse_number
from reschedd.intake.sheets.options import DecimalMark, Unit

UNIT_NAMES = {
    name: unit
    for unit, names in {
        Unit.SECONDS: "s sec secs second seconds sek sekunden secondes",
        Unit.MINUTES: "m min mins minute minutes minuten minutos minuti",
        Unit.HOURS: "h hr hrs hour hours std stunden heures horas ore uur",
        Unit.DAYS: "d day days tage jours dias",
    }.items()
    for name in names.split()
}
_SECONDS = {Unit.SECONDS: 1, Unit.MINUTES: 60, Unit.HOURS: 3600, Unit.DAYS: 86400}
_LONGEST = 3650 * 86400
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?(?: ?h)?")
_HOURS_AND_MINUTES = re.compile(r"(\d+) ?h ?([0-5]\d)")
_ISO = re.compile(r"p(?:\d+d)?(?:t[\d.hms]+)?")
_TERM = re.compile(r"(\d[\d.,]*) ?([a-z]+)\.?,? ?")
_RULE = "must be a duration such as 1.5, 90 min or 1:30"


def unit_named(cell: Cell) -> Unit | None:
    return UNIT_NAMES.get(words(cell))


def parse_seconds(cell: Cell, unit: Unit | None, mark: DecimalMark | None) -> float:
    """A duration in seconds. `unit` is that of a bare number."""
    seconds = _seconds(cell, unit, mark)
    if seconds < 0:
        raise BadCellError("must not be negative")
    if seconds > _LONGEST:
        raise BadCellError("must be at most 10 years")
    return seconds


def _seconds(cell: Cell, unit: Unit | None, mark: DecimalMark | None) -> float:
    if isinstance(cell, timedelta):
        return cell.total_seconds()
    if isinstance(cell, time):
        return cell.hour * 3600 + cell.minute * 60 + cell.second + cell.microsecond / 1e6
    if not looks_like_number(cell):
        return _spelt_out(plain(cell), unit, mark)
    number = parse_number(cell, mark)
    if number == 0:
        return 0
    if unit is None:
        raise AmbiguousCellError("has no unit: give --unit hours or --unit minutes, or put it in the heading")
    return number * _SECONDS[unit]


def _spelt_out(text: str, unit: Unit | None, mark: DecimalMark | None) -> float:
    if clock := _CLOCK.fullmatch(text):
        if clock[3] is None and unit in (Unit.MINUTES, Unit.SECONDS):
            raise BadCellError(f"could be h:mm or m:ss in a column of {unit}, so must be a number or h:mm:ss")
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + int(clock[3] or 0)
    if short := _HOURS_AND_MINUTES.fullmatch(text):
        return int(short[1]) * 3600 + int(short[2]) * 60
    if _ISO.fullmatch(text):
        text = text[1:].replace("t", "")
    terms = _TERM.findall(text)
    if not terms or _TERM.sub("", text) or any(name not in UNIT_NAMES for _, name in terms):
        raise BadCellError(_RULE)
    return sum(parse_number(number, mark) * _SECONDS[UNIT_NAMES[name]] for number, name in terms)
