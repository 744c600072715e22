"""The latest plan of every plant, and those who wait for a newer one."""

import asyncio
from collections.abc import Callable, Mapping

from reschedd.api.backend import Published
from reschedd.api.errors import NotFoundError, UnavailableError


class Board:
    """Holds one plan a plant and queues nothing, so a reader that stalls costs no memory."""

    def __init__(self) -> None:
        self._plans: dict[str, Published] = {}
        self._waiters: dict[str, set[asyncio.Event]] = {}
        self._dismissed: set[asyncio.Event] = set()  # waiters whose plant has been removed
        self._closed = False

    @property
    def plans(self) -> Mapping[str, Published]:
        return self._plans

    def post(self, plan: Published) -> None:
        """Serve this plan from now on, unless a newer one is served already."""
        latest = self._plans.get(plan.plant)
        if latest is None or plan.version > latest.version:
            self._plans[plan.plant] = plan
            for waiter in self._waiters.get(plan.plant, ()):
                waiter.set()

    async def covering(self, plant: str, position: int) -> Published:
        return await self.wait(plant, lambda plan: plan.position >= position)

    async def after(self, plant: str, version: int) -> Published:
        return await self.wait(plant, lambda plan: plan.version > version)

    async def wait(self, plant: str, wanted: Callable[[Published], bool]) -> Published:
        """The plant's latest plan, as soon as it is `wanted`."""
        waiter = asyncio.Event()
        waiters = self._waiters.setdefault(plant, set())
        waiters.add(waiter)
        try:
            while not self._closed:
                if (plan := self._plans.get(plant)) and wanted(plan):
                    return plan
                await waiter.wait()
                waiter.clear()
                if waiter in self._dismissed:
                    raise NotFoundError(f"plant {plant!r} has been removed")
            raise UnavailableError("the service is stopping")
        finally:
            waiters.remove(waiter)
            self._dismissed.discard(waiter)
            if not waiters:
                del self._waiters[plant]

    def forget(self, plant: str) -> None:
        """Drop a removed plant's plan, and end the waits for it."""
        self._plans.pop(plant, None)
        for waiter in self._waiters.get(plant, ()):
            self._dismissed.add(waiter)
            waiter.set()

    def close(self) -> None:
        """End every wait."""
        self._closed = True
        for waiters in self._waiters.values():
            for waiter in waiters:
                waiter.set()
