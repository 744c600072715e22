"""A plant's state as the journal's entries have made it."""

import asyncio
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self, TypeVar

import structlog

from reschedd.journal.protocol import Checkpoint, Entry, NewerFormat
from reschedd.plant.effects import EventEffect, EventOutcome
from reschedd.plant.events import Event
from reschedd.plant.state import PlantState
from reschedd.service.acceptance import AcceptanceReader, StateMark, is_acceptance
from reschedd.service.effects import Outcomes
from reschedd.service.threads import off_loop, sized_work
from reschedd.wire import events as wire_events
from reschedd.wire import state as wire_state

log = structlog.get_logger()
Result = TypeVar("Result")


class AcceptedPlan(NamedTuple):
    """The plan of a what-if whose events the state has taken."""

    position: int
    mark: StateMark  # of the state just after them
    plan: bytes  # as in `Acceptance`


class Folded(NamedTuple):
    applied: list[tuple[int, Event]]  # those that changed something, with their positions
    duplicates: int
    failed: int
    outcomes: Outcomes
    accepted: AcceptedPlan | None  # the last one


def size_of(entries: Sequence[Entry]) -> int:
    return sum(len(entry.event) for entry in entries)


class Ledger:
    """A plant's state and its position in the journal. Hold `lock` to use `state` on another thread."""

    def __init__(self, plant: str, state: PlantState | None = None, position: int = 0) -> None:
        self.plant = plant
        self.state = PlantState(plant) if state is None else state
        self.position = position
        self.lock = asyncio.Lock()
        self.decode: Callable[[bytes], Event] = wire_events.decode
        self._acceptances = AcceptanceReader()

    @classmethod
    async def restore(cls, plant: str, checkpoint: Checkpoint | None) -> Self:
        if checkpoint is None:
            return cls(plant)
        try:
            state = await asyncio.to_thread(wire_state.restore, checkpoint.state)
        except wire_state.NewerFormatError as error:
            raise NewerFormat(f"the checkpoint of plant {plant}: {error}") from error
        return cls(plant, state, checkpoint.position)

    async def read(self, function: Callable[[PlantState], Result]) -> Result:
        async with self.lock:
            return await off_loop(lambda: function(self.state))

    async def fold(self, entries: Sequence[Entry]) -> Folded:
        async with self.lock:
            return await sized_work(size_of(entries), lambda: self._fold(entries))

    async def dump(self) -> tuple[int, bytes]:
        """The position, and the state at it. Events wait only while the state is copied."""
        position, state = await self.read(lambda state: (self.position, state.copy()))
        return position, await asyncio.to_thread(wire_state.dump, state)

    def _fold(self, entries: Sequence[Entry]) -> Folded:
        applied: list[tuple[int, Event]] = []
        outcomes: Outcomes = {}
        duplicates, failed, accepted = 0, 0, None
        for position, encoded in entries:
            try:
                if not is_acceptance(encoded):
                    event = self.decode(encoded)
                    outcome = outcomes[position] = self.state.take(event)
                    if outcome.changed:
                        applied.append((position, event))
                    else:
                        duplicates += 1
                elif acceptance := self._acceptances.take(encoded):
                    outcomes[position] = EventOutcome(False, EventEffect.OUTDATED, None)
                    if acceptance.mark == StateMark.of(self.state):
                        applied += [(position, each) for each in acceptance.events if self.state.apply(each)]
                        outcomes[position] = EventOutcome(True, EventEffect.EFFECTIVE, None)
                        accepted = AcceptedPlan(position, StateMark.of(self.state), acceptance.plan)
            except Exception:  # No one event may stop its plant.
                log.exception("an event could not be applied", plant=self.plant, position=position)
                outcomes[position] = None
                failed += 1
            self.position = position
        return Folded(applied, duplicates, failed, outcomes, accepted)
