"""Dates in their usual spellings. The order of day and month is settled by all the dates together."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta, tzinfo
from typing import Self
from zoneinfo import ZoneInfo

from reschedd.intake.sheets.cells import AmbiguousCellError, BadCellError, Cell, plain, words
from reschedd.intake.sheets.clock_times import WEEKDAY_NAMES, split_clock_time
from reschedd.intake.sheets.options import DateOrder

_MONTHS = {
    name: number
    for number, names in enumerate(
        (
            "jan january januar janv janvier ene enero gen gennaio januari",
            "feb february februar fev fevr fevrier febrero febbraio februari",
            "mar march marz mrz mars marzo maart mrt",
            "apr april avr avril abr abril aprile",
            "may mai mayo mag maggio mei",
            "jun june juni juin junio giu giugno",
            "jul july juli juil juillet julio lug luglio",
            "aug august aout ago agosto augustus",
            "sep sept september septembre septiembre set settembre",
            "oct october okt oktober octobre octubre ott ottobre",
            "nov november novembre noviembre",
            "dec december dez dezember decembre dic diciembre dicembre",
        ),
        1,
    )
    for name in names.split()
}
_FILLERS = frozenset(
    {"st", "nd", "rd", "th", "er", "of", "de", "at", "um", "年", "月", "日", "년", "월", "일"}
)
_TOKEN = re.compile(r"[0-9]+|[^\W\d]+")
_DOTTED = re.compile(r"\d+\. ?\d+\. ?\d+")
_SERIAL = re.compile(r"[0-9]{5}(?:[.,][0-9]+)?")
_SERIAL_ZERO = date(1899, 12, 30)
_DAYS_TO_1904 = 1462
_SERIALS = (36526, 73050)  # the years 2000 to 2099: a number outside them is not meant as a date
_NEAR_YEARS = 5
_RULE = "must be a date such as 2027-01-14 or 2027-01-14 08:00"


@dataclass(frozen=True)
class _Written:
    """A date as written: the day under each order that gives one, the time of day, the offset."""

    days: dict[DateOrder, date]
    clock: timedelta | None = None
    offset: tzinfo | None = None


@dataclass(frozen=True)
class DateReader:
    zone: ZoneInfo
    this_year: int
    orders: frozenset[DateOrder] = frozenset(DateOrder)
    from_1904: bool = False
    _known: dict[Cell, _Written] = field(
        default_factory=dict, init=False
    )  # each row repeats its order's dates

    def settled_by(self, cells: Iterable[Cell]) -> Self:
        """Keeps the orders that fit all these dates. If none does, each date must speak for itself."""
        orders = set(self.orders)
        for cell in set(cells):
            with suppress(BadCellError):
                orders &= self._written(cell).days.keys()
        return replace(self, orders=frozenset(orders) or self.orders)

    def instant(self, cell: Cell, *, clock: timedelta | None = None, end_of_day: bool = False) -> int:
        """Epoch seconds. A date with no time takes `clock`, or else the day's start or end."""
        written = self._written(cell)
        if clock is None or written.clock:
            clock = written.clock
        if clock is None:
            clock = timedelta(days=1 if end_of_day else 0)
            return int(self._on(written, clock).timestamp())
        moment = self._on(written, clock)
        before, after = int(moment.timestamp()), int(moment.replace(fold=1).timestamp())
        if before != after:
            happens = "happens twice" if before < after else "is skipped"
            raise BadCellError(f"{happens} when the clocks change in {self.zone}, so needs its UTC offset")
        return before

    def _on(self, written: _Written, clock: timedelta) -> datetime:
        day = self._choose(written.days)
        return datetime(day.year, day.month, day.day, tzinfo=written.offset or self.zone) + clock

    def _choose(self, days: dict[DateOrder, date]) -> date:
        fitting = {order: day for order, day in days.items() if order in self.orders}
        if len(set(fitting.values())) > 1:
            readings = (f"{day.day} {day:%B %Y} with --dates {order}" for order, day in fitting.items())
            raise AmbiguousCellError("is " + " and ".join(readings))
        if not fitting:
            raise BadCellError(f"must be a date in the order {' or '.join(sorted(self.orders))}")
        return next(iter(fitting.values()))

    def _written(self, cell: Cell) -> _Written:
        if cell not in self._known:
            self._known[cell] = self._parse(cell)
        return self._known[cell]

    def _parse(self, cell: Cell) -> _Written:
        if isinstance(cell, datetime):
            midnight = cell.replace(hour=0, minute=0, second=0, microsecond=0)
            return _certain(cell.date(), timedelta(seconds=round((cell - midnight).total_seconds())))
        if isinstance(cell, date):
            return _certain(cell)
        text = plain(cell)
        if _SERIAL.fullmatch(text):
            return _from_serial(float(text.replace(",", ".")) + _DAYS_TO_1904 * self.from_1904)
        text, clock, offset = split_clock_time(text)
        days = self._days(text)
        if not days:
            raise BadCellError(_RULE)
        return _Written(days, clock, offset)

    def _days(self, text: str) -> dict[DateOrder, date]:
        tokens = [words(token) for token in _TOKEN.findall(text) if token not in _FILLERS]
        if len(tokens) == 4 and tokens[0] in WEEKDAY_NAMES:
            del tokens[0]
        if len(tokens) == 1 and len(tokens[0]) == 8:
            tokens = [tokens[0][:4], tokens[0][4:6], tokens[0][6:]]
        if len(tokens) != 3:
            return {}
        readings = {order: self._day(**dict(zip(order, tokens, strict=True))) for order in DateOrder}
        days = {order: day for order, day in readings.items() if day}
        if len(days) == 1 and (len(tokens[0]) == 4 or not "".join(tokens).isdigit()):
            return dict.fromkeys(DateOrder, *days.values())  # it says nothing about the other dates
        if DateOrder.DMY in days and DateOrder.DMY in self.orders and _DOTTED.search(text):
            return {DateOrder.DMY: days[DateOrder.DMY]}  # nobody puts the month first between dots
        return days

    def _day(self, d: str, m: str, y: str) -> date | None:
        try:
            day = date(int(y) + (2000 if len(y) == 2 else 0), _MONTHS.get(m) or int(m), int(d))
        except (ValueError, OverflowError):
            return None
        if len(y) == 2:
            return day if abs(day.year - self.this_year) <= _NEAR_YEARS else None
        return day if len(y) == 4 and 1970 < day.year < 9999 else None


def _certain(day: date, clock: timedelta | None = None) -> _Written:
    if not 1970 < day.year < 9999:
        raise BadCellError(_RULE)
    return _Written(dict.fromkeys(DateOrder, day), clock)


def _from_serial(serial: float) -> _Written:
    """A spreadsheet's count of days, as it shows when the cell has lost its format."""
    if not _SERIALS[0] <= serial <= _SERIALS[1]:
        raise BadCellError(_RULE)
    whole, fraction = divmod(serial, 1)
    # Exports cut the fraction at a few decimals, which leaves the seconds meaningless.
    clock = timedelta(minutes=round(fraction * 1440)) if fraction else None
    return _certain(_SERIAL_ZERO + timedelta(days=whole), clock)
