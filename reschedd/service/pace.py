"""Leaves the interpreter to intake while events pour in.

Each event asks for a repair, and repairs are mostly Python. Run back to back they would starve the reading
and folding of events, and every plan would fall ever further behind.
"""

import asyncio
import math
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager

FLOOD_EVENTS = 500  # in about the last second
FLOOD_SECONDS = 2.0  # for which that counts
REST = 3.0  # times the length of the repair before it
LONGEST_TURN = 1.0  # seconds with its rest, so that one huge plant cannot hold up the others


class Pace:
    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._turn = asyncio.Lock()
        self._noted_at = self._flood_until = clock()
        self._count = 0.0

    def note(self, events: int) -> None:
        now = self._clock()
        self._count = self._count * math.exp(self._noted_at - now) + events
        self._noted_at = now
        if self._count >= FLOOD_EVENTS:
            self._flood_until = now + FLOOD_SECONDS

    @asynccontextmanager
    async def turn(self) -> AsyncIterator[None]:
        """Wait for a repair's turn. In a flood they come one by one, in order, with a rest after each."""
        if not await self._take_turn():
            yield
            return
        loop, began = asyncio.get_running_loop(), self._clock()
        rested = loop.create_future()
        rested.add_done_callback(lambda _: self._turn.release())
        loop.call_later(LONGEST_TURN, rested.cancel)
        try:
            yield
        finally:
            flooded = self._clock() < self._flood_until
            loop.call_later(REST * (self._clock() - began) if flooded else 0, rested.cancel)

    async def _take_turn(self) -> bool:
        """False if there is no flood, or if it ended during the wait."""
        if self._clock() < self._flood_until:
            await self._turn.acquire()
            if self._clock() < self._flood_until:
                return True
            self._turn.release()
        return False
