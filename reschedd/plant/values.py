"""The validated values that events are made of."""

import re
from collections.abc import Callable
from typing import Annotated, Final, TypeVar, dataclass_transform

from pydantic import AfterValidator, BeforeValidator, ConfigDict, Field, GetPydanticSchema, PlainSerializer
from pydantic.dataclasses import dataclass

from reschedd.plant import limits
from reschedd.zones import zone_named

NANOS: Final = 1_000_000_000
CLOCK_TIME: Final = r"([01]?[0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?|24:00(:00)?"
T = TypeVar("T")


class BrokenRule(ValueError):
    """A rule over several fields is broken. `path` leads from the object to the field at fault."""

    def __init__(self, rule: str, *path: str | int, value: object = None) -> None:
        super().__init__(rule)
        self.rule, self.path, self.value = rule, path, value


@dataclass_transform(frozen_default=True, kw_only_default=True)
def fact(cls: type[T]) -> type[T]:
    """Make a frozen pydantic dataclass: validated like a model, in a fraction of a model's memory."""
    config = ConfigDict(extra="forbid", allow_inf_nan=False, defer_build=True)
    decorate: Callable[[type[T]], type[T]] = dataclass(frozen=True, slots=True, kw_only=True, config=config)  # type: ignore[assignment]
    return decorate(cls)


def known_zone(name: str) -> str:
    try:
        # "localtime" is a file in many zone databases, and would differ between replicas.
        zone_named(name)
    except (KeyError, ValueError, TypeError, OSError):
        raise ValueError("must be an IANA time zone such as Europe/Paris") from None
    return name


def _clock_time(text: str) -> str:
    if not re.fullmatch(CLOCK_TIME, text):
        raise ValueError("must be a time of day from 00:00 to 24:00")
    return text


Id = Annotated[str, Field(min_length=1, max_length=limits.ID_LENGTH, pattern=r"^[^\x00-\x1f\x7f-\x9f]*$")]
Instant = Annotated[int, Field(ge=0, le=limits.LAST_INSTANT)]
Seconds = Annotated[int, Field(ge=0, le=limits.DURATION)]
Amount = Annotated[float, Field(ge=0, le=limits.NUMBER)]
Positive = Annotated[float, Field(gt=0, le=limits.NUMBER)]
Zone = Annotated[Id, AfterValidator(known_zone)]
ClockTime = Annotated[str, AfterValidator(_clock_time)]
Several = Annotated[tuple[T, ...], Field(max_length=limits.LIST_LENGTH)]
Units = Annotated[int, Field(ge=0, le=limits.CAPACITY)]

_AttributesByName = Annotated[
    dict[Id, Id],
    Field(max_length=limits.ATTRIBUTES),
    BeforeValidator(dict),
    AfterValidator(lambda by_name: tuple(sorted(by_name.items()))),
    PlainSerializer(dict),
]
Attributes = Annotated[
    tuple[tuple[str, str], ...], GetPydanticSchema(lambda _, handler: handler(_AttributesByName))
]
"""Pairs of name and value, sorted by name so that they compare and hash. Read and stored as a mapping."""
