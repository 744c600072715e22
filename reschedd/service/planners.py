"""A plant's planner as the event loop uses it, and one that goes on where another left off."""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import structlog

from reschedd.planning.plan import Plan
from reschedd.planning.planner import Planner
from reschedd.planning.rescheduling.warm_start import UnreadableMemory
from reschedd.service.searching import Searching
from reschedd.service.workshop import Workshop

log = structlog.get_logger()
Result = TypeVar("Result")


class SharedPlanner:
    """Lends the planner to one solver thread at a time, and keeps its memory ready for checkpoints."""

    def __init__(self, workshop: Workshop, planner: Planner, memory: bytes) -> None:
        self._workshop = workshop
        self._planner = planner
        self._lock = asyncio.Lock()
        self._memory = memory
        self.memory_is_owed = False
        """A checkpoint had to make do with older memory."""

    async def call(self, function: Callable[[Planner], Result]) -> Result:
        async with self._lock:
            planner, fallbacks = self._planner, self._planner.fallbacks
            try:
                return await self._workshop.threads.call(partial(function, planner))
            finally:
                if rejected := planner.fallbacks - fallbacks:
                    log.warning("a plan was rejected", plant=planner.plant, reason=planner.last_rejection)
                    self._workshop.metrics.failures.labels("validation").inc(rejected)

    async def begin(self, searching: Searching, seed: int, is_outdated: Callable[[], bool]) -> None:
        async with self._lock:
            if not is_outdated():
                await searching.begin(partial(self._planner.search, seed=seed))

    async def memory(self) -> bytes:
        """While the planner is busy, what it remembered last time."""
        if self._lock.locked():
            self.memory_is_owed = True
        else:
            await self.keep_memory()
        return self._memory

    async def keep_memory(self) -> None:
        self.memory_is_owed = False
        try:
            self._memory = await self.call(Planner.dump)
        except Exception:
            log.exception("the search's memory could not be saved", plant=self._planner.plant)

    async def forget(self, served: Plan | None) -> None:
        """Keep nothing but the plan that the floor follows."""
        async with self._lock:
            self._planner = await asyncio.to_thread(Planner.restore, self._planner.plant, b"", served)


def restore_planner(plant: str, memory: bytes, plan: Plan | None) -> Planner:
    """Memory only speeds the search up, so a plant goes on without any that cannot be read."""
    try:
        return Planner.restore(plant, memory, plan)
    except UnreadableMemory as error:
        log.warning("the search starts without its memory", plant=plant, reason=str(error))
        return Planner.restore(plant, b"", plan)
