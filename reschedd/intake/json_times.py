"""Times and durations as JSON spells them, to nanoseconds."""

import re
from datetime import UTC, datetime, timedelta, tzinfo
from decimal import Decimal
from typing import Final

from reschedd.plant.limits import DAY
from reschedd.plant.values import NANOS
from reschedd.wire.events import BadValue
from reschedd.wire.refusal import shown

# RFC 3339, and what ISO 8601 and Java add to it: no seconds, a short offset, a zone's name in brackets.
_TIME: Final = re.compile(
    r"(\d{4}-\d\d-\d\d)[Tt ](\d\d:\d\d(?::\d\d)?)(?:(?<=:\d\d:\d\d)[.,](\d+))?"
    r"(?: ?([Zz]|[+-]\d\d(?::?[0-5]\d)?)(?:\[[\w/+-]+\])?)?",
    re.ASCII,
)
_AMOUNT: Final = r"(\d{1,18}(?:[.,]\d{1,18})?)"
_ISO_DURATION: Final = re.compile(
    rf"(-?)P(?=.)(?:{_AMOUNT}Y)?(?:{_AMOUNT}M)?(?:{_AMOUNT}W)?(?:{_AMOUNT}D)?"
    rf"(?:T(?=.)(?:{_AMOUNT}H)?(?:{_AMOUNT}M)?(?:{_AMOUNT}S)?)?",
    re.ASCII | re.IGNORECASE,
)
_UNITS: Final = (7 * DAY, DAY, 3_600, 60, 1)
_SECONDS: Final = re.compile(r"(-?\d{1,18}(?:\.\d{1,18})?)s", re.ASCII)
_TIME_RULE: Final = 'must be a date and time such as "2027-01-04T06:00:00Z"'
_EPOCH: Final = datetime(1970, 1, 1, tzinfo=UTC)
_SECOND: Final = timedelta(seconds=1)


def read_time(value: object, zone: tzinfo | None) -> int:
    found = _TIME.fullmatch(value.strip()) if isinstance(value, str) else None
    if found is None:
        raise BadValue(_TIME_RULE, shown(value))
    day, clock, fraction, offset = found.groups("")
    try:
        moment = datetime.fromisoformat(f"{day}T{clock}{offset.upper()}")
    except ValueError:
        raise BadValue(_TIME_RULE, shown(value)) from None
    if not offset:
        moment = in_zone(moment, zone, value)
    return (moment - _EPOCH) // _SECOND * NANOS + (int(fraction[:9].ljust(9, "0")) if fraction else 0)


def in_zone(wall: datetime, zone: tzinfo | None, value: object) -> datetime:
    """Raises `BadValue`, quoting `value`, unless the zone's clocks show `wall` exactly once."""
    if zone is None:
        raise BadValue("has no time zone: end it with Z or an offset such as +01:00", shown(value))
    first, second = wall.replace(tzinfo=zone), wall.replace(tzinfo=zone, fold=1)
    if change := (first.utcoffset() or timedelta()) - (second.utcoffset() or timedelta()):
        trouble = "comes twice" if change > timedelta() else "is skipped"
        raise BadValue(f"{trouble} when the clocks change in {zone}: add its offset", shown(value))
    return first


def read_duration(value: object) -> int:
    text = value.strip() if isinstance(value, str) else ""
    if found := _SECONDS.fullmatch(text):
        return int(Decimal(found[1]) * NANOS)
    if not (found := _ISO_DURATION.fullmatch(text)):
        raise BadValue('must be a duration such as "90s" or "PT1H30M"', shown(value))
    years, months, *amounts = (Decimal(part.replace(",", ".")) for part in found.groups("0")[1:])
    if years or months:
        rule = 'must not count months or years, which have no one length; 5 minutes are "PT5M"'
        raise BadValue(rule, shown(value))
    nanos = int(sum(amount * unit for amount, unit in zip(amounts, _UNITS, strict=True)) * NANOS)
    return -nanos if found[1] else nanos
