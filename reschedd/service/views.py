"""Any plant's plan and state, whether this replica plans it or has to read it from the journal."""

import asyncio
from collections.abc import Callable

from reschedd.api.backend import PlantStatus, Scene
from reschedd.api.errors import UnavailableError
from reschedd.planning.reports.review.finished import PlantHistory
from reschedd.plant.state import PlantState
from reschedd.service.copies import PlantCopies
from reschedd.service.ledger import Ledger
from reschedd.service.roster import Roster
from reschedd.service.worker import PlantWorker
from reschedd.service.workshop import Workshop

SCENE_SECONDS = 10.0


class PlantViews:
    def __init__(
        self, workshop: Workshop, roster: Roster, copies: PlantCopies, status: Callable[[str], PlantStatus]
    ) -> None:
        """`status` raises for a plant that is not known."""
        self._workshop, self._roster, self._copies, self._status = workshop, roster, copies, status

    def worker(self, plant: str) -> PlantWorker | None:
        return self._roster.workers.get(plant)

    def owned(self) -> set[str]:
        """The plants for which this replica has made a plan."""
        return {plant for plant, worker in self._roster.workers.items() if worker.scene}

    async def scene(self, plant: str) -> Scene:
        return (await self._current(plant))[1]

    async def ledger(self, plant: str) -> Ledger:
        """It may be ahead of the plan, and here it need not have one."""
        if worker := self.worker(plant):
            await worker.inbox.drained()
            return worker.ledger
        return (await self._current(plant))[0]

    async def state(self, plant: str) -> tuple[PlantState, Scene]:
        """A state that nobody else uses, and the latest plan, which may lack its very last events."""
        ledger, scene = await self._current(plant)
        return await ledger.read(PlantState.copy), scene

    async def history(self, plant: str, since: int = 0, only: str = "") -> tuple[PlantHistory, Scene]:
        """With the orders that were closed at or after `since`, or `only` the one of that id."""
        state, scene = await self.state(plant)
        return await asyncio.to_thread(
            lambda: PlantHistory(state.snapshot(), state.past_orders(since, only))
        ), scene

    async def planned_state(self, plant: str) -> tuple[PlantState, Scene]:
        """As `state`, but exactly the one that the plan was made from."""
        await self._await_first_plan(plant)
        return await self._copies.state_at_plan(plant)

    async def _current(self, plant: str) -> tuple[Ledger, Scene]:
        await self._await_first_plan(plant)
        if (worker := self.worker(plant)) and worker.scene:
            return worker.ledger, worker.scene
        copy, scene = await self._copies.current(plant)
        return copy.ledger, scene

    async def _await_first_plan(self, plant: str) -> None:
        """Where this replica plans the plant, that is the first plan of its own making."""
        self._status(plant)
        worker = self.worker(plant)
        try:
            async with asyncio.timeout(SCENE_SECONDS):
                await self._workshop.board.wait(plant, lambda _: not worker or bool(worker.scene))
        except TimeoutError:
            trouble = self._status(plant).trouble
            raise UnavailableError(f"plant {plant!r} has no plan yet{trouble and ': '}{trouble}") from None
