"""Time zones from the `tzdata` package alone.

The standard library prefers the system's database, which may be older and differ between replicas. Its search
path belongs to the whole program, so it is left as it is.
"""

from functools import cache
from importlib import resources
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError


@cache
def _names() -> frozenset[str]:
    return frozenset(resources.files("tzdata").joinpath("zones").read_text(encoding="utf-8").split())


@cache
def zone_named(name: str) -> ZoneInfo:
    """Raises ZoneInfoNotFoundError."""
    if name not in _names():
        raise ZoneInfoNotFoundError(f"no time zone is named {name!r}")
    with resources.files("tzdata").joinpath("zoneinfo", *name.split("/")).open("rb") as file:
        return ZoneInfo.from_file(file, key=name)
