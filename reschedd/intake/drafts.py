"""What the readers of spreadsheets and B2MML give: payloads in JSON form, not yet checked or dated."""

from dataclasses import dataclass, field
from typing import Any

from reschedd.wire.build import instant_text

Json = dict[str, Any]

_LONGEST_QUOTE = 80


@dataclass(frozen=True)
class EventDraft:
    where: str
    payload: Json  # such as {"order": {...}}
    implied: bool = False  # the file only mentions it, so any real definition must win over it
    time: int | None = None  # when it became true, where the file says so


class FaultError(ValueError):
    """One part of a file breaks a rule. The rest of the file may still be used."""

    def __init__(self, where: str, field: str, rule: str, value: str = "") -> None:
        super().__init__(f"{where}: {field} {rule}" + (f", got {shortened(value)!r}" if value else ""))
        self.where, self.field, self.rule, self.value = where, field, rule, value

    def within(self, subject: str) -> "FaultError":
        return FaultError(self.where, f"{subject}: {self.field}", self.rule, self.value)


@dataclass
class Drafts:
    drafts: list[EventDraft] = field(default_factory=list)
    faults: list[FaultError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what was assumed or left out
    plant: str | None = None  # where the file says so
    written: int | None = None  # likewise
    assumes_utc: bool = False  # it has times, and nothing says in which zone

    def add(
        self, where: str, kind: str, fields: Json, *, implied: bool = False, time: int | None = None
    ) -> None:
        self.drafts.append(EventDraft(where, {kind: present(fields)}, implied, time))


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}..."


def present(fields: Json) -> Json:
    return {name: value for name, value in fields.items() if value not in (None, "", [])}


def json_time(instant: int | None) -> str | None:
    return None if instant is None else instant_text(instant)


def json_duration(seconds: int | None) -> str | None:
    return None if seconds is None else f"{seconds}s"
