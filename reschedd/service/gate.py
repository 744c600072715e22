"""The way into the journal: each event is checked alone, then against the limits."""

import asyncio
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import TypeVar

import structlog

from reschedd.api.backend import Acknowledgement
from reschedd.api.errors import LimitError, UnavailableError
from reschedd.intake import room
from reschedd.intake.accept import Accepted, accept_proto
from reschedd.intake.records import Record, read_record
from reschedd.journal.protocol import DeadLetter, Unavailable
from reschedd.plant.effects import EventEffect
from reschedd.plant.events import Event
from reschedd.service.copies import PlantCopies
from reschedd.service.effects import Outcomes, why_ineffective
from reschedd.service.ledger import Ledger
from reschedd.service.roster import Roster
from reschedd.service.threads import BYTES_IN_PLACE, sized_work
from reschedd.service.workshop import Workshop
from reschedd.v1 import events_pb2
from reschedd.wire.refusal import Refusal, Refused, shown

log = structlog.get_logger()
Raw = TypeVar("Raw")
Verdict = Accepted | Refusal

# How long an acknowledgement waits for the events' effects: unasked, and when asked.
EFFECT_SECONDS = 1.0
READ_BACK_SECONDS = 10.0


class Gate:
    def __init__(self, workshop: Workshop, roster: Roster, copies: PlantCopies) -> None:
        self._workshop = workshop
        self._roster = roster
        self._copies = copies
        self._max_bytes = workshop.settings.max_event_bytes
        self._admitted: set[str] = set()

    def plants(self) -> set[str]:
        """Every plant that this replica has heard of."""
        workshop = self._workshop
        return self._admitted.union(self._roster.workers, workshop.board.plans, workshop.journal.stranded)

    def knows(self, plant: str) -> bool:
        known = (self._admitted, self._roster.workers, self._workshop.board.plans)
        return any(plant in each for each in known) or plant in self._workshop.journal.stranded

    def check_batch(self, messages: Sequence[events_pb2.Event]) -> None:
        if len(messages) > (limit := self._workshop.settings.max_batch_events):
            raise LimitError(f"a request may hold {limit} events (--max-batch-events), got {len(messages)}")

    def forget(self, plant: str) -> None:
        self._admitted.discard(plant)

    async def publish(
        self, messages: Sequence[events_pb2.Event], *, await_effects: bool = False
    ) -> list[Acknowledgement]:
        self.check_batch(messages)
        now = self._workshop.clock.now()
        read = partial(accept_proto, now=now, max_bytes=self._max_bytes)
        verdicts = await self._screen(messages, read, sum(message.ByteSize() for message in messages))
        accepted = [(each.event.plant, each.data) for each in verdicts if isinstance(each, Accepted)]
        try:
            stored = iter(await self._store(accepted, anywhere=await_effects) if accepted else ())
        except Unavailable as error:
            raise UnavailableError(f"the events are not acknowledged, so send them again: {error}") from None
        if len(accepted) < len(messages):
            await self._file_refused(messages, verdicts)
        return [
            _acknowledgement(*next(stored), now)
            if isinstance(each, Accepted)
            else Acknowledgement(0, str(each), each.field)
            for each in verdicts
        ]

    async def append_whole(self, plant: str, entries: Sequence[bytes]) -> tuple[int, EventEffect | None]:
        """Store entries that have been checked. Gives the last one's position, and its effect if known."""
        try:
            position, outcomes = (await self._store([(plant, each) for each in entries], anywhere=True))[-1]
        except Unavailable as error:
            raise UnavailableError(f"it is not acknowledged, so try again: {error}") from None
        outcome = outcomes.get(position)
        return position, outcome.effect if outcome else None

    async def _store(self, entries: list[tuple[str, bytes]], *, anywhere: bool) -> list[tuple[int, Outcomes]]:
        """Each entry's position, and what is known in time of the effects on its plant.

        With `anywhere`, a plant that another replica plans is read back from the journal for that.
        """
        with self._workshop.effects.recording({plant for plant, _ in entries}) as recordings:
            for worker in filter(None, map(self._roster.workers.get, recordings)):
                worker.expect_events()
            positions = await self._append(entries)
            last = {plant: position for (plant, _), position in zip(entries, positions, strict=True)}
            with suppress(TimeoutError, UnavailableError):
                async with asyncio.timeout(READ_BACK_SECONDS if anywhere else EFFECT_SECONDS):
                    for plant, position in last.items():
                        if plant in self._roster.workers:
                            await recordings[plant].wait_for(position)
                        elif anywhere:
                            await self._copies.follow(plant, position)
        return [
            (position, recordings[plant].outcomes)
            for (plant, _), position in zip(entries, positions, strict=True)
        ]

    async def screen_records(self, records: Sequence[Record]) -> list[tuple[str, bytes] | Refusal]:
        """For each record from Kafka, its plant and what the journal should hold, or else its refusal."""
        now, kinds = self._workshop.clock.now(), self._workshop.settings.bare_topics
        verdicts = await self._screen(
            records,
            lambda record: read_record(record, now, kind=kinds.get(record.topic), max_bytes=self._max_bytes),
            sum(len(record.value or b"") for record in records),
        )
        return [(each.event.plant, each.data) if isinstance(each, Accepted) else each for each in verdicts]

    async def _screen(self, raws: Sequence[Raw], read: Callable[[Raw], Accepted], size: int) -> list[Verdict]:
        """A verdict on each of some events, of `size` bytes in all. `read` raises `Refused`."""
        verdicts = await sized_work(size, lambda: [_verdict(read, raw) for raw in raws])
        by_plant: dict[str, dict[int, Event]] = defaultdict(dict)
        for index, verdict in enumerate(verdicts):
            if isinstance(verdict, Accepted):
                by_plant[verdict.event.plant][index] = verdict.event
                if verdict.event.plant in self._roster.workers:
                    self._workshop.checked.keep(verdict.data, verdict.event)
        for plant, events in by_plant.items():
            places = list(events)
            for index, refusal in await self._past_limits(plant, list(events.values()), size):
                verdicts[places[index]] = refusal
        return verdicts

    async def _past_limits(self, plant: str, events: list[Event], size: int) -> list[tuple[int, Refusal]]:
        if not self.knows(plant):
            if len(self.plants()) >= (most := self._workshop.settings.max_plants):
                rule = f"is new, and the limit of {most} plants is reached (--max-plants)"
                return [(index, Refusal("plant", rule, shown(plant))) for index in range(len(events))]
            self._admitted.add(plant)
        limit = self._workshop.settings.max_plant_operations
        ledger = await self._ledger_of(plant, events)
        is_quick = size <= BYTES_IN_PLACE and not ledger.lock.locked() and not room.changes_work(events)
        if is_quick and room.surely_fit(ledger.state, events, limit):
            return []
        return await ledger.read(lambda state: room.overflow(state, events, limit))

    async def _ledger_of(self, plant: str, events: list[Event]) -> Ledger:
        """The ledger against whose limits the events are checked.

        Another replica's plant counts as empty until it is half full.
        """
        if worker := self._roster.workers.get(plant):
            await worker.inbox.drained()  # So a flood slows its own sender, before it is acknowledged.
            return worker.ledger
        plan, limit = self._workshop.board.plans.get(plant), self._workshop.settings.max_plant_operations
        if plan and plan.operations + plan.unscheduled > limit / 2 and room.changes_work(events):
            with suppress(UnavailableError):
                copy, _ = await self._copies.current(plant)
                return copy.ledger
        return Ledger(plant)

    async def _append(self, events: list[tuple[str, bytes]]) -> list[int]:
        """Append to the journal, and wait for it even if cancelled, or the callers' retries would pile up."""

        async def append() -> list[int]:
            positions = await self._workshop.journal.append(events)
            self._workshop.metrics.count_events("accepted", len(events))
            return positions

        appending = asyncio.create_task(append())
        try:
            return await asyncio.shield(appending)
        except asyncio.CancelledError:
            await asyncio.gather(appending, return_exceptions=True)
            raise

    async def _file_refused(self, messages: Sequence[events_pb2.Event], verdicts: list[Verdict]) -> None:
        now = int(self._workshop.clock.now())
        letters = [
            DeadLetter(message.SerializeToString(), str(verdict), "PublishEvents", now)
            for message, verdict in zip(messages, verdicts, strict=True)
            if isinstance(verdict, Refusal)
        ]
        self._workshop.metrics.count_events("refused", len(letters))
        log.info("events were refused", count=len(letters), first=letters[0].reason)
        with suppress(Unavailable):  # The sender still has them, and is told why.
            await self._workshop.journal.reject(letters)


def _acknowledgement(position: int, outcomes: Outcomes, now: float) -> Acknowledgement:
    if position not in outcomes:
        return Acknowledgement(position)
    outcome = outcomes[position]
    return Acknowledgement(
        position, effect=outcome.effect if outcome else "failed", note=why_ineffective(outcome, now)
    )


def _verdict(read: Callable[[Raw], Accepted], raw: Raw) -> Verdict:
    try:
        return read(raw)
    except Refused as refused:
        return refused.refusal
    except Exception as error:  # No one event may hold up those around it.
        log.exception("an event could not be checked")
        return Refusal("", f"the event could not be checked ({type(error).__name__}): see the service's log")
