"""Read-only copies of plants that other replicas plan, so that any replica answers any question."""

import asyncio
from collections import OrderedDict
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass, field

from reschedd.api.backend import Published, Scene
from reschedd.api.errors import NotFoundError, UnavailableError
from reschedd.journal.protocol import Checkpoint, JournalError
from reschedd.plant.state import PlantState
from reschedd.service.ledger import Ledger
from reschedd.service.workshop import Workshop
from reschedd.wire import plans as wire_plans

KEPT = 16
PLAN_SECONDS = 2.0


@dataclass
class Copy:
    ledger: Ledger
    scene: Scene | None = None
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)


class PlantCopies:
    """A cache of the plants last asked about. A copy is brought up to date only when it is asked for."""

    def __init__(self, workshop: Workshop) -> None:
        self._workshop = workshop
        self._copies: OrderedDict[str, Copy] = OrderedDict()

    async def current(self, plant: str) -> tuple[Copy, Scene]:
        """The plant as it was at its latest plan, which must exist. The ledger may have gone on since."""
        async with self._turn(plant) as copy:
            if copy.scene and copy.scene.plan.version >= self._latest(plant).version:
                return copy, copy.scene
            return copy, await self._renew(copy)

    async def state_at_plan(self, plant: str) -> tuple[PlantState, Scene]:
        async with self._turn(plant) as copy:
            scene = await self._renew(copy)
            return await copy.ledger.read(PlantState.copy), scene

    async def follow(self, plant: str, position: int) -> None:
        """Fold the journal up to `position`, for the outcomes of its entries."""
        async with self._turn(plant) as copy:
            if copy.ledger.position < position:
                await self._read(copy, position)

    def forget(self, plant: str) -> None:
        self._copies.pop(plant, None)

    @asynccontextmanager
    async def _turn(self, plant: str) -> AsyncIterator[Copy]:
        copy = self._copies.get(plant) or self._copies.setdefault(plant, Copy(Ledger(plant)))
        self._copies.move_to_end(plant)
        if len(self._copies) > KEPT:
            self._copies.popitem(last=False)
        async with copy.turn:
            try:
                yield copy
            except JournalError as error:
                raise UnavailableError(f"the state of plant {plant!r} cannot be read: {error}") from None

    def _latest(self, plant: str) -> Published:
        if (plan := self._workshop.board.plans.get(plant)) is None:
            raise NotFoundError(f"plant {plant!r} has been removed")
        return plan

    async def _renew(self, copy: Copy) -> Scene:
        plan = await self._catch_up(copy, self._latest(copy.ledger.plant))
        snapshot = await copy.ledger.read(PlantState.snapshot)
        copy.scene = Scene(snapshot, await asyncio.to_thread(wire_plans.decode, plan.encoded))
        return copy.scene

    async def _read(self, copy: Copy, until: int) -> None:
        plant = copy.ledger.plant
        async for part in self._workshop.journal.history(plant, copy.ledger.position, until):
            if isinstance(part, Checkpoint):
                copy.ledger = await Ledger.restore(plant, part)
            else:
                self._workshop.effects.note(plant, (await copy.ledger.fold(part)).outcomes)

    async def _catch_up(self, copy: Copy, plan: Published) -> Published:
        """Bring the copy to `plan`, and give that; or a later plan, if a checkpoint took the copy past it."""
        while copy.ledger.position != plan.position:
            if (position := copy.ledger.position) > plan.position:
                with suppress(TimeoutError):
                    async with asyncio.timeout(PLAN_SECONDS):
                        plan = await self._workshop.board.covering(plan.plant, position)
                    continue
                raise UnavailableError(f"plant {plan.plant!r} has no plan yet for its latest events")
            await self._read(copy, plan.position)
            if copy.ledger.position < plan.position:
                raise UnavailableError(f"the journal of plant {plan.plant!r} cannot be read up to its plan")
        return plan
