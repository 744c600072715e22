"""What the cases have in common: their start, their names, and how times are written."""

from datetime import UTC, datetime, timedelta
from fractions import Fraction
from typing import Any, TypeAlias

Json: TypeAlias = dict[str, Any]

START = datetime(2027, 1, 4, 6, tzinfo=UTC)  # a Monday
NOW = int(START.timestamp())
FAMILIES = [f"F{number}" for number in range(8)]
WEEKDAYS = ["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY"]
WEIGHTS = (1, 2, 2, 2, 4)


def stamp(seconds: float | Fraction) -> str:
    """The time that many seconds after the start."""
    return (START + timedelta(seconds=int(seconds))).strftime("%Y-%m-%dT%H:%M:%SZ")


def minutes(count: float) -> str:
    return f"{round(count) * 60}s"


def settings(timezone: str, **objective: float) -> Json:
    return {"settings": {"timezone": timezone, "objective": objective}}


def lot(name: str, material: str, quantity: int, at: float) -> Json:
    """A delivery, which has arrived if it is due at the start."""
    state = "LOT_STATE_EXPECTED" if at else "LOT_STATE_ARRIVED"
    fields = {"lot": name, "material": material, "quantity": quantity, "at": stamp(at), "state": state}
    return {"materialArrival": fields}
