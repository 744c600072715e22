"""The plants that this replica plans: the journal's `Owner`."""

import asyncio
from collections.abc import Callable, Sequence
from contextlib import suppress

import structlog
from google.protobuf.message import DecodeError

from reschedd.journal.protocol import Checkpoint, Entry, Handover, StoredPlan
from reschedd.planning.planner import Planner
from reschedd.service.ledger import Ledger
from reschedd.service.planners import restore_planner
from reschedd.service.publisher import from_stored
from reschedd.service.worker import PlantWorker
from reschedd.service.workshop import Workshop
from reschedd.wire import plans as wire_plans

log = structlog.get_logger()


class Roster:
    def __init__(self, workshop: Workshop) -> None:
        self._workshop = workshop
        self.workers: dict[str, PlantWorker] = {}
        self.on_removal: list[Callable[[str], None]] = [workshop.board.forget]
        """Each is told the id of a plant that has been removed."""

    async def take(self, plant: str, handover: Handover) -> None:
        ledger = await Ledger.restore(plant, handover.checkpoint)
        ledger.decode = self._workshop.checked.decode
        planner = await asyncio.to_thread(_planner_of, plant, handover)
        self.workers[plant] = PlantWorker(self._workshop, ledger, planner, handover)
        # After a crash the stored plan may be older than one that was served, and versions never go back.
        if handover.plan and handover.plan.version >= handover.version:
            self.observe(plant, handover.plan)

    async def deliver(self, plant: str, entries: Sequence[Entry]) -> None:
        await self.workers[plant].deliver(entries)

    async def resume(self, plant: str) -> None:
        worker = self.workers[plant]
        log.info("planning a plant", plant=plant, position=worker.ledger.position)
        worker.start()

    async def checkpoint(self, plant: str) -> Checkpoint:
        return await self.workers[plant].checkpoint()

    async def release(self, plant: str) -> None:
        if worker := self.workers.pop(plant, None):
            worker.stop()
            log.info("gave a plant up", plant=plant, position=worker.ledger.position)

    def forget(self, plant: str) -> None:
        for forget in self.on_removal:
            forget(plant)

    def observe(self, plant: str, plan: StoredPlan) -> None:
        try:
            self._workshop.board.post(from_stored(plan))
        except DecodeError:
            log.warning("skipping a damaged plan", plant=plant, version=plan.version)


def _planner_of(plant: str, handover: Handover) -> Planner:
    plan = None
    with suppress(DecodeError):  # `observe` reports it.
        plan = wire_plans.decode(handover.plan.data) if handover.plan else None
    return restore_planner(plant, handover.checkpoint.memory if handover.checkpoint else b"", plan)
