"""Entries on their way into one plant's state."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Sequence

from reschedd.journal.protocol import Entry
from reschedd.service.ledger import Folded, Ledger, size_of
from reschedd.service.threads import BYTES_IN_PLACE

FULL = 32 << 20


class Inbox:
    """Folds one plant's entries in order.

    The journal serves every plant, so it waits for this one only once `FULL` bytes are unfolded.
    """

    def __init__(self, ledger: Ledger, on_folded: Callable[[Folded, float], None]) -> None:
        """`on_folded` is also given the monotonic time at which the entries arrived."""
        self._ledger = ledger
        self._on_folded = on_folded
        self._folds: deque[asyncio.Task[None]] = deque()
        self._bytes = 0

    async def put(self, entries: Sequence[Entry]) -> None:
        size, arrived = size_of(entries), time.monotonic()
        if size <= BYTES_IN_PLACE and not self._folds and not self._ledger.lock.locked():
            self._on_folded(await self._ledger.fold(entries), arrived)
            return
        # The ledger's lock takes its waiters in turn, which keeps the entries in order.
        self._bytes += size
        self._folds.append(asyncio.create_task(self._fold(entries, size, arrived)))
        while self._folds and self._bytes > FULL:
            await asyncio.wait([self._folds[0]])

    async def drained(self) -> None:
        """Wait until the entries put so far are folded."""
        if self._folds:
            await asyncio.wait([self._folds[-1]])

    def close(self) -> None:
        while self._folds:
            self._folds.pop().cancel()

    async def _fold(self, entries: Sequence[Entry], size: int, arrived: float) -> None:
        try:
            self._on_folded(await self._ledger.fold(entries), arrived)
        finally:
            self._bytes -= size
            if self._folds:
                self._folds.popleft()
