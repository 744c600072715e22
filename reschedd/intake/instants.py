"""A time or a time zone given as an argument."""

from datetime import datetime
from zoneinfo import ZoneInfo

from reschedd import zones

ZONE_RULE = "must be a time zone such as Europe/Berlin or America/Chicago"


def zone_named(name: str) -> ZoneInfo | None:
    try:
        return zones.zone_named(name)
    except (KeyError, ValueError, OSError):
        return None


def parse_zone(timezone: str | None) -> ZoneInfo | None:
    zone = zone_named(timezone) if timezone else None
    if timezone and zone is None:
        raise ValueError(f"--timezone {ZONE_RULE}, got {timezone!r}")
    return zone


def parse_instant(name: str, given: str | datetime, timezone: str | None) -> int:
    """Epoch seconds. A time with no offset needs `timezone`."""
    try:
        moment = given if isinstance(given, datetime) else datetime.fromisoformat(given.strip())
    except ValueError:
        moment = None
    if moment is None or not 1971 <= moment.year < 2200:
        raise ValueError(f"{name} must be a time such as 2027-01-14T08:00:00Z, got {str(given)!r}")
    zone = moment.tzinfo or parse_zone(timezone)
    if zone is None:
        raise ValueError(
            f"{name} needs a zone: end it with Z or an offset, or give --timezone, got {str(given)!r}"
        )
    return int(moment.replace(tzinfo=zone).timestamp())
