"""The journal protocol over one SQLite file, which a thread of its own reads and writes."""

import asyncio
import sqlite3
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple, TypeVar

import structlog

from reschedd.journal.background import Background
from reschedd.journal.checkpoints import open_archive, seal_archive
from reschedd.journal.custody import Custody, Sealed, readable
from reschedd.journal.protocol import (
    Checkpoint,
    DeadLetter,
    Deposed,
    Entry,
    JournalError,
    Owner,
    StoredPlan,
    Unavailable,
    Unusable,
)
from reschedd.journal.sqlite.database import AFTER_A_LOSS, Database, explained

log = structlog.get_logger()
T = TypeVar("T")

# Versions are reserved in blocks, so that publishing a plan does not wait for the disk.
# After a crash they go on from the end of the block.
VERSION_BLOCK = 1_000
_UPKEEP_SECONDS = 1.0


class _Append(NamedTuple):
    events: Sequence[tuple[str, bytes]]
    positions: asyncio.Future[list[int]]


class SqliteJournal:
    """A `Journal` whose one process owns every plant."""

    def __init__(self, folder: Path, checkpoint_interval: float = 30.0, *, accept_loss: bool = False) -> None:
        self._accept_loss = accept_loss
        self._folder = folder
        self._interval = checkpoint_interval
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="journal")
        self._background = Background()
        self._appends: asyncio.Queue[_Append] = asyncio.Queue()
        self._reserved: dict[str, int] = {}
        self._published: dict[str, int] = {}
        self._unsaved_plans: dict[str, StoredPlan] = {}
        self._untrimmed_letters = False
        self._upkeep_turn = asyncio.Lock()
        self._commit_turn = asyncio.Lock()
        self._opening: asyncio.Future[Database] | None = None
        self._running = False
        self._write_error: str | None = None
        self.acknowledged: dict[str, int] = {}
        self.unread_seconds: dict[str, float] = {}

    @property
    def trouble(self) -> str | None:
        return self._write_error if self._running else "the journal is not open"

    @property
    def stranded(self) -> Mapping[str, str]:
        return self._custody.stranded if self._running else {}

    async def start(self, owner: Owner) -> None:
        self._owner = owner
        self._custody = Custody(owner, self._interval)
        self._opening = asyncio.wrap_future(self._thread.submit(Database, self._folder, self._accept_loss))
        self._db = await asyncio.shield(self._opening)
        try:
            plants = await self._call(self._db.plants)
            for plant in plants:
                await self._restore(plant)
        except sqlite3.Error as error:
            raise Unusable(f"cannot read the data folder {self._folder}: {explained(error)}") from error
        self._running = True
        for plant in plants:
            await self._custody.resume(plant)
        self._background.spawn(self._commit_appends())
        self._background.spawn(self._keep_up())

    async def failure(self) -> JournalError:
        return await self._background.failure()

    async def stop(self) -> None:
        opening, self._opening = self._opening, None
        was_running, self._running = self._running, False
        if opening is None:
            return
        with suppress(TimeoutError):
            await asyncio.wait_for(self._appends.join(), 5)
        async with self._upkeep_turn:
            await self._background.cancel()
        with suppress(Unusable):
            database = await opening
            await self._hand_back(save=was_running)
            await self._call(database.close)
        self._thread.shutdown(wait=False)

    async def append(self, events: Sequence[tuple[str, bytes]]) -> list[int]:
        self._require_running()
        request = _Append(events, asyncio.get_running_loop().create_future())
        self._appends.put_nowait(request)
        return await asyncio.shield(request.positions)

    async def publish(self, plant: str, plan: StoredPlan) -> None:
        self._require_held(plant)
        self._published[plant] = plan.version
        if plan.version > self._reserved.get(plant, 0):
            await self._write(self._db.save_versions, {plant: plan.version + VERSION_BLOCK})
            self._reserved[plant] = plan.version + VERSION_BLOCK
        self._unsaved_plans[plant] = plan
        self._custody.note_plan(plant)

    async def remove(self, plant: str) -> None:
        self._require_running()
        await asyncio.shield(self._remove(plant))

    async def archive(self, plant: str, slot: int, data: bytes | None) -> None:
        blob = None if data is None else await asyncio.to_thread(seal_archive, data)
        async with self._commit_turn:  # Not between the two halves of a removal.
            self._require_held(plant)
            await self._write(self._db.archive, plant, slot, blob)

    async def archived(self, plant: str) -> dict[int, bytes]:
        self._require_running()
        try:
            blobs = await self._call(self._db.archived, plant)
        except sqlite3.Error as error:
            raise Unavailable(f"cannot read the data folder {self._folder}: {explained(error)}") from error
        return await asyncio.to_thread(open_archive, plant, blobs)

    async def reject(self, letters: Sequence[DeadLetter]) -> None:
        self._require_running()
        await self._write(self._db.add_dead_letters, letters)
        self._untrimmed_letters = True

    async def history(
        self, plant: str, after: int, until: int
    ) -> AsyncIterator[Checkpoint | Sequence[Entry]]:
        self._require_running()
        async with self._upkeep_turn:  # No trimming meanwhile.
            remains = await self._call(self._db.remains, plant)
            intact = await asyncio.to_thread(readable, plant, remains.blobs)
            found: list[Checkpoint | Sequence[Entry]] = []
            if intact and intact[-1].checkpoint.position > after:
                found.append(intact[-1].checkpoint)
                after = intact[-1].checkpoint.position
            while page := [
                e for e in await self._call(self._db.entries, plant, after) if e.position <= until
            ]:
                found.append(page)
                after = page[-1].position
        for part in found:
            yield part

    def _require_running(self) -> None:
        if not self._running:
            raise Unavailable("the journal is not open")

    def _require_held(self, plant: str) -> None:
        if plant not in self._custody:
            raise Deposed(f"plant {plant} has been released")

    async def _remove(self, plant: str) -> None:
        async with self._upkeep_turn, self._commit_turn:
            await self._write(self._db.remove, plant)
            await self._custody.drop(plant)
            self._unsaved_plans.pop(plant, None)
            self.acknowledged.pop(plant, None)
            self._owner.forget(plant)
        log.info("removed a plant", plant=plant)

    async def _restore(self, plant: str) -> None:
        remains = await self._call(self._db.remains, plant)
        await self._custody.restore(plant, remains)
        if plant in self._custody and (
            missing := await self._call(self._db.missing, plant, self._custody.delivered(plant))
        ):
            if not self._accept_loss:
                return await self._custody.abandon(plant, f"{_loss(missing)}. {AFTER_A_LOSS}")
            log.error("going on without lost events", plant=plant, reason=_loss(missing))
            if not remains.blobs and not await self._call(self._db.entries, plant, 0):
                return await self._remove(plant)
            await self._call(self._db.write_off, plant)
        while plant in self._custody and (
            page := await self._call(self._db.entries, plant, self._custody.delivered(plant))
        ):
            await self._custody.deliver(plant, page)
        return None

    async def _commit_appends(self) -> None:
        """Commit appends in order. Those that arrive while the disk is busy share the next commit."""
        while True:
            requests = [await self._appends.get()]
            requests += [self._appends.get_nowait() for _ in range(self._appends.qsize())]
            try:
                async with self._commit_turn:
                    positions = iter(
                        await self._commit([each for asked in requests for each in asked.events])
                    )
                for request in requests:
                    request.positions.set_result(list(islice(positions, len(request.events))))
            except Unavailable as error:
                for request in requests:
                    request.positions.set_exception(error)
            finally:
                for request in requests:
                    if not request.positions.done():
                        request.positions.set_exception(Unavailable("the journal has stopped"))
                    self._appends.task_done()

    async def _commit(self, events: list[tuple[str, bytes]]) -> list[int]:
        positions = await self._write(self._db.append, events) if events else []
        by_plant = defaultdict(list)
        for (plant, event), position in zip(events, positions, strict=True):
            by_plant[plant].append(Entry(position, event))
        for plant, entries in by_plant.items():
            self.acknowledged[plant] = entries[-1].position
            if plant not in self._custody and plant not in self._custody.stranded:
                await self._custody.restore(plant, await self._call(self._db.remains, plant))
            await self._custody.deliver(plant, entries)
            await self._custody.resume(plant)
        return positions

    async def _keep_up(self) -> None:
        while True:
            await asyncio.sleep(min(_UPKEEP_SECONDS, self._interval))
            async with self._upkeep_turn:
                with suppress(Unavailable):  # Logged already, and tried again in the next round.
                    if self._write_error:
                        await self._write(self._db.probe)
                    await self._save(self._custody.due())

    async def _save(self, plants: Sequence[str]) -> None:
        if plans := dict(self._unsaved_plans):
            await self._write(self._db.save_plans, plans)
            self._unsaved_plans = {
                p: plan for p, plan in self._unsaved_plans.items() if plan is not plans.get(p)
            }
        for plant in plants:
            await self._custody.save(plant, self._store_checkpoint)
        if self._untrimmed_letters:
            self._untrimmed_letters = False
            await self._write(self._db.trim_dead_letters)

    async def _store_checkpoint(self, plant: str, sealed: Sealed) -> None:
        await self._write(self._db.save_checkpoint, plant, sealed)

    async def _hand_back(self, *, save: bool) -> None:
        with suppress(Unavailable):
            await self._save(self._custody.unsaved() if save else [])
        await self._custody.release_all()
        with suppress(Unavailable):
            await self._save([])
            if self._published:  # Give back what is left of each block.
                await self._write(self._db.save_versions, self._published)

    async def _write(self, write: Callable[..., T], *arguments: object) -> T:
        try:
            result = await self._call(write, *arguments)
        except sqlite3.Error as error:
            problem = f"cannot write to the data folder {self._folder}: {explained(error)}"
            if not self._write_error:
                log.error("the journal takes no writes", reason=problem)
            self._write_error = problem
            raise Unavailable(problem) from error
        if self._write_error:
            log.info("the journal takes writes again")
            self._write_error = None
        return result

    async def _call(self, function: Callable[..., T], *arguments: object) -> T:
        return await asyncio.get_running_loop().run_in_executor(self._thread, function, *arguments)


def _loss(missing: Sequence[range]) -> str:
    places = [f"{gap[0]} to {gap[-1]}" if len(gap) > 1 else str(gap[0]) for gap in missing[:10]]
    return (
        f"the journal is damaged or has gone backwards, and has lost {sum(map(len, missing))} of the plant's "
        f"acknowledged events (positions: {', '.join(places)}{', ...' * (len(missing) > 10)})"
    )
