"""The plants in an owner's hands: restoring them, feeding them and deciding when to checkpoint them."""

import asyncio
import time
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import structlog

from reschedd.journal import checkpoints
from reschedd.journal.checkpoints import Saved
from reschedd.journal.protocol import Entry, Handover, NewerFormat, Owner, StoredPlan

log = structlog.get_logger()

# A busy plant is checkpointed early, which bounds the replay after a crash.
ENTRIES_PER_CHECKPOINT = 20_000


class Remains(NamedTuple):
    """What the store holds for a plant, apart from its entries."""

    blobs: Sequence[bytes] = ()
    plan: StoredPlan | None = None
    version: int = 0
    trimmed: bool = False


class Sealed(NamedTuple):
    """A checkpoint ready to be stored. Once it is, entries up to `trim` are covered twice over."""

    slot: int
    blob: bytes
    trim: int


@dataclass
class _Held:
    sequence: int = 0
    delivered: int = 0
    newer: int = 0  # The positions of the two stored checkpoints.
    older: int = 0
    unsaved: int = 0  # Entries and plans since the newer one.
    saved_at: float = field(default_factory=time.monotonic)
    resumed: bool = False


class Custody:
    """Keeps the order of calls that `Owner` is promised, and one plant's trouble away from the others."""

    def __init__(self, owner: Owner, checkpoint_interval: float, **place: int) -> None:
        """`place` says in the log where the plants are stored."""
        self._place = place
        self._owner = owner
        self._interval = checkpoint_interval
        self._held: dict[str, _Held] = {}
        self._turn = asyncio.Lock()
        self._copying = asyncio.Lock()
        self.stranded: dict[str, str] = {}

    def __contains__(self, plant: str) -> bool:
        return plant in self._held

    def delivered(self, plant: str) -> int:
        return self._held[plant].delivered

    def covered(self, plant: str) -> int:
        """The position up to which the plant's entries are not needed, even if a checkpoint is damaged."""
        return self._held[plant].older if plant in self._held else 0

    async def restore(self, plant: str, remains: Remains) -> None:
        """Hand the plant over with its newest usable checkpoint, or else strand it."""
        intact = await asyncio.to_thread(readable, plant, remains.blobs)
        for index, saved in enumerate(intact):
            if await self._take(plant, Handover(saved.checkpoint, remains.plan, remains.version)):
                position = saved.checkpoint.position
                older = intact[index + 1].checkpoint.position if index + 1 < len(intact) else 0
                self._held[plant] = _Held(saved.sequence, position, position, older)
                return
        # Nothing of a plant is trimmed before it has filled every slot.
        if remains.trimmed and len(remains.blobs) >= checkpoints.SLOTS:
            self._strand(
                plant, "no checkpoint is readable and the journal is trimmed: see docs/operations.md"
            )
        elif await self._take(plant, Handover(None, remains.plan, remains.version)):
            self._held[plant] = _Held()
        else:
            self._strand(plant, "it could not be loaded: see the log")

    async def deliver(self, plant: str, entries: Sequence[Entry]) -> None:
        """Pass on those entries that the plant has not seen."""
        async with self._turn:
            held = self._held.get(plant)
            if held is None or not (fresh := [entry for entry in entries if entry.position > held.delivered]):
                return
            try:
                await self._owner.deliver(plant, fresh)
            except NewerFormat:
                raise
            except Exception as error:
                log.exception("entries could not be folded", plant=plant)
                del self._held[plant]
                self._strand(plant, f"its entries could not be folded: {error!r}")
                await self._owner.release(plant)
            else:
                held.delivered = fresh[-1].position
                held.unsaved += len(fresh)

    async def resume(self, plant: str) -> None:
        async with self._turn:
            if (held := self._held.get(plant)) and not held.resumed:
                held.resumed = True
                await self._owner.resume(plant)

    def note_plan(self, plant: str) -> None:
        """A new plan comes with new memory, which is worth a checkpoint."""
        if held := self._held.get(plant):
            held.unsaved += 1

    def due(self) -> list[str]:
        """Plants to checkpoint now. One gone idle is due once more, so that all its entries can go."""
        overdue = time.monotonic() - self._interval
        return [
            plant
            for plant, held in self._held.items()
            if held.unsaved >= ENTRIES_PER_CHECKPOINT
            or (held.saved_at <= overdue and (held.unsaved or held.older < held.delivered))
        ]

    def unsaved(self) -> list[str]:
        return [plant for plant, held in self._held.items() if held.unsaved]

    async def save(self, plant: str, store: Callable[[str, Sealed], Awaitable[None]]) -> None:
        """Checkpoint a plant through `store`, whose errors pass through. One call at a time."""
        async with self._copying:  # Not `_turn`: a large plant's copy must not hold up the others' entries.
            held = self._held.get(plant)
            if held is None or not held.resumed:
                return
            held.saved_at, included = time.monotonic(), held.unsaved
            try:
                saved = Saved(held.sequence + 1, await self._owner.checkpoint(plant))
            except Exception:
                log.exception("no checkpoint could be made", plant=plant)
                held.unsaved = 1  # Try again after the interval, not at once.
                return
        blob = await asyncio.to_thread(checkpoints.encode, saved)
        await store(plant, Sealed(saved.slot, blob, trim=held.newer))
        held.sequence, held.older, held.newer = saved.sequence, held.newer, saved.checkpoint.position
        held.unsaved -= included

    async def drop(self, plant: str) -> None:
        """Release a plant that is being removed. No `save` of it may be under way."""
        async with self._copying, self._turn:
            self.stranded.pop(plant, None)
            if self._held.pop(plant, None):
                await self._owner.release(plant)

    async def abandon(self, plant: str, reason: str) -> None:
        """Release a plant and strand it."""
        await self.drop(plant)
        self._strand(plant, reason)

    async def release_all(self) -> None:
        async with self._copying, self._turn:
            self.stranded.clear()
            while self._held:
                plant, _ = self._held.popitem()
                await self._owner.release(plant)

    async def _take(self, plant: str, handover: Handover) -> bool:
        try:
            await self._owner.take(plant, handover)
        except NewerFormat:
            raise
        except Exception:
            log.exception("plant could not be loaded", plant=plant, checkpoint=bool(handover.checkpoint))
            return False
        return True

    def _strand(self, plant: str, reason: str) -> None:
        self.stranded[plant] = reason
        log.error("plant is stranded", plant=plant, reason=reason, **self._place)


def readable(plant: str, blobs: Sequence[bytes]) -> list[Saved]:
    """The checkpoints that are intact, newest first. Raises `NewerFormat`."""
    intact = []
    for blob in blobs:
        try:
            intact.append(checkpoints.decode(plant, blob))
        except checkpoints.Corrupt as error:
            log.warning("skipping a corrupt checkpoint", plant=plant, reason=str(error))
    return sorted(intact, key=lambda saved: -saved.sequence)
