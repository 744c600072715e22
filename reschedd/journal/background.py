"""Tasks that should run for ever, and what becomes of it when one does not."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine
from typing import Any

import structlog

from reschedd.journal.protocol import JournalError, Unusable

log = structlog.get_logger()


class Background:
    def __init__(self) -> None:
        self._tasks: set[asyncio.Task[None]] = set()
        self._failed = asyncio.Event()
        self.error: JournalError | None = None

    def spawn(self, work: Coroutine[Any, Any, None]) -> asyncio.Task[None]:
        task = asyncio.create_task(work)
        self._tasks.add(task)
        task.add_done_callback(self._ended)
        return task

    async def failure(self) -> JournalError:
        """Wait for the first task that raises."""
        await self._failed.wait()
        assert self.error
        return self.error

    async def cancel(self) -> None:
        await cancel(*self._tasks)

    def _ended(self, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        if task.cancelled() or (error := task.exception()) is None or self.error:
            return
        if not isinstance(error, JournalError):
            log.error("the journal failed", exc_info=error)
            error = Unusable(f"the journal failed: {error!r}")
        self.error = error
        self._failed.set()


async def cancel(*tasks: asyncio.Future[Any]) -> None:
    """Cancel tasks and wait for them, insisting: client libraries swallow a cancellation now and then."""
    while pending := [task for task in tasks if not task.done()]:
        for task in pending:
            task.cancel()
        await asyncio.wait(pending, timeout=5)
    await asyncio.gather(*tasks, return_exceptions=True)  # Marks their errors as seen.


async def first_of(*works: Awaitable[object]) -> None:
    """End as the first to end does, and cancel the others."""
    tasks = [asyncio.ensure_future(work) for work in works]
    try:
        ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in ended:
            task.result()
    finally:
        await cancel(*tasks)


async def until_one_fails(*loops: Callable[[], Awaitable[None]]) -> None:
    await first_of(*(loop() for loop in loops))
