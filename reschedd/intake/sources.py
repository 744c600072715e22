"""Files of any kind that reschedd reads, to events."""

import uuid
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from pathlib import Path
from typing import NamedTuple

from reschedd.intake.accept import accept_json
from reschedd.intake.drafts import Drafts, json_time
from reschedd.intake.files import Reading, read_event_file
from reschedd.intake.instants import parse_zone
from reschedd.intake.jobshop import read_job_shop
from reschedd.intake.sheets.options import SheetOptions
from reschedd.intake.text import UnreadableFileError, decode_text, read_bytes
from reschedd.plant.events import NANOS, Event, Order, OrderSync
from reschedd.wire.refusal import Refused

DEFAULT_PLANT = "main"
IMPLIED_AT = 946_684_800
"""The time of what a file only implies: the year 2000, so that any real definition is later and wins."""


class SourceKind(Enum):
    EVENTS = auto()
    SHEETS = auto()
    B2MML = auto()
    JOB_SHOP = auto()


_KINDS = {
    **dict.fromkeys((".json", ".jsonl", ".ndjson"), SourceKind.EVENTS),
    **dict.fromkeys((".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods"), SourceKind.SHEETS),
    **dict.fromkeys((".xml", ".b2mml"), SourceKind.B2MML),
    ".fjs": SourceKind.JOB_SHOP,
}


@dataclass(frozen=True)
class Occasion:
    """The time and the plant of facts in files that state neither."""

    now: int
    plant: str | None = None
    checks_clock: bool = True  # off where a service will hold the events against its own clock
    supposed: bool = False  # for a what-if, whose events need no id, plant or time


class LocatedEvent(NamedTuple):
    where: str
    event: Event


@dataclass
class Loaded:
    events: list[LocatedEvent] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    assumes_utc: bool = False

    @property
    def plants(self) -> list[str]:
        return sorted({placed.event.plant for placed in self.events})

    def keep_plant(self, plant: str | None) -> None:
        """Drops the events of the other plants. Raises ValueError if that would leave none."""
        if plant is None:
            return
        if plant not in self.plants:
            raise ValueError(
                f"the events are for {', '.join(self.plants[:10])}, and none is for plant {plant}"
            )
        self.events = [placed for placed in self.events if placed.event.plant == plant]

    def end_of_export(self) -> list[LocatedEvent]:
        """For each plant, the event that cancels its open orders other than these."""
        times: dict[str, list[int]] = defaultdict(list)
        for _, event in self.events:
            if isinstance(event.payload, Order):
                times[event.plant].append(event.time)
        ends = []
        for plant, each in times.items():
            seconds, nanos = divmod(min(each), NANOS)
            sync = OrderSync(since=seconds, nanos=nanos)
            ends.append(
                LocatedEvent(
                    "the end of the export",
                    Event(id=f"sync-{seconds}", plant=plant, time=max(each), payload=sync),
                )
            )
        return ends


def in_short(refusals: Sequence[str]) -> str:
    return refusals[0] + (f" (and {len(refusals) - 1:,} more refused)" if len(refusals) > 1 else "")


def load(
    paths: Sequence[Path], options: SheetOptions, occasion: Occasion, loaded: Loaded | None = None
) -> Loaded:
    """Adds to `loaded`. All spreadsheets are read together, as one workbook. Raises `UnreadableFileError`."""
    zone = parse_zone(options.timezone)
    by_kind: dict[SourceKind, list[Path]] = {kind: [] for kind in SourceKind}
    for path in dict.fromkeys(paths):
        by_kind[kind_of(path)].append(path)
    loaded = loaded or Loaded()
    clock = occasion.now if occasion.checks_clock else None
    stand_ins = (
        {"plant": occasion.plant or "", "time": json_time(occasion.now) or ""} if occasion.supposed else None
    )
    for path in by_kind[SourceKind.EVENTS]:
        _add(loaded, path, read_event_file(path, clock, zone, options.encoding, stand_ins))
    named = occasion.plant or (loaded.plants[0] if len(loaded.plants) == 1 else None)
    for path in by_kind[SourceKind.JOB_SHOP]:
        _add(loaded, path, read_job_shop(path, occasion.now, named or DEFAULT_PLANT, options.encoding))
    for drafts in _drafts(by_kind, options, occasion.now):
        _stamp(loaded, drafts, named or drafts.plant or DEFAULT_PLANT, occasion.now)
    return loaded


def kind_of(path: Path) -> SourceKind:
    """By its suffix; or, as .txt may hold anything, by how it begins."""
    if path.is_dir():
        return SourceKind.SHEETS
    if path.suffix.lower() in _KINDS:
        return _KINDS[path.suffix.lower()]
    if path.exists() and not path.is_file():  # a pipe can be read only once
        return SourceKind.EVENTS
    try:
        text = decode_text(read_bytes(path)[:8192])
    except UnreadableFileError:
        return SourceKind.SHEETS  # whose reader says what is wrong
    first = next((line.strip() for line in text.splitlines() if line.strip()[:1] not in ("", "#")), "{")
    if first.startswith(("{", "[")):
        return SourceKind.EVENTS
    if first.startswith("<"):
        return SourceKind.B2MML
    has_numbers = any(
        len(words) > 1 and "".join(words).isdecimal() for words in map(str.split, text.splitlines())
    )
    return SourceKind.JOB_SHOP if has_numbers else SourceKind.SHEETS


def _drafts(by_kind: dict[SourceKind, list[Path]], options: SheetOptions, now: int) -> list[Drafts]:
    found = []
    if by_kind[SourceKind.SHEETS]:
        from reschedd.intake.sheets.read import read_sheets

        found.append(read_sheets(by_kind[SourceKind.SHEETS], now, options))
    if by_kind[SourceKind.B2MML]:
        from reschedd.intake.b2mml.read import read_b2mml

        found += [
            read_b2mml(path, parse_zone(options.timezone), options.encoding)
            for path in by_kind[SourceKind.B2MML]
        ]
    return found


def _add(loaded: Loaded, path: Path, reading: Reading) -> None:
    loaded.events += (LocatedEvent(f"{path}, event {event.id}", event) for event in reading.events)
    for refusal in reading.refusals:
        is_early = refusal.field == "time" and "ahead of the clock" in refusal.rule
        loaded.refusals.append(f"{refusal}; give a later --now" if is_early else str(refusal))


def _stamp(loaded: Loaded, drafts: Drafts, plant: str, now: int) -> None:
    # Ids are new at each reading, or a file that is changed and changed back would count as a redelivery.
    batch = uuid.uuid4().hex[:8]
    stated = now if drafts.written is None else min(drafts.written, now)
    loaded.notes += drafts.notes
    loaded.assumes_utc |= drafts.assumes_utc
    loaded.refusals += map(str, drafts.faults)
    for number, draft in enumerate(drafts.drafts, 1):
        time = json_time(IMPLIED_AT if draft.implied else draft.time or stated)
        try:
            accepted = accept_json(
                {"id": f"file-{batch}-{number}", "plant": plant, "time": time, **draft.payload}, None
            )
        except Refused as refused:
            loaded.refusals.append(str(refused.refusal.at(draft.where)))
        else:
            loaded.events.append(LocatedEvent(draft.where, accepted.event))
