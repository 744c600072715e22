"""The running service as gRPC and the page see it: the `Backend`."""

import asyncio
from collections.abc import AsyncGenerator, Sequence
from functools import partial

from prometheus_client import CollectorRegistry

from reschedd.api.access import Access
from reschedd.api.backend import Acknowledgement, PlantStatus, Published, Scene, SearchProgress
from reschedd.api.errors import InvalidRequestError, LimitError, NotFoundError, UnavailableError
from reschedd.planning.planner import Planner
from reschedd.planning.reports.dispatch_list import DispatchList, UnknownPlaceError, dispatch_list
from reschedd.planning.reports.explain import Explanation, UnknownOrderError, explain
from reschedd.planning.whatif.result import WhatIfResult
from reschedd.plant.state import PlantState
from reschedd.service.copies import Copies
from reschedd.service.gate import Gate
from reschedd.service.planners import restore_planner
from reschedd.service.roster import Roster
from reschedd.service.what_ifs import WhatIfs
from reschedd.service.workshop import Workshop
from reschedd.v1 import events_pb2

SCENE_SECONDS = 10.0


class Replica:
    def __init__(self, workshop: Workshop, access: Access) -> None:
        self.access = access
        self.roster = Roster(workshop)
        self._workshop = workshop
        self._copies = Copies(workshop)
        self.gate = Gate(workshop, self.roster, self._copies)
        self._what_ifs = WhatIfs(workshop)
        self._streams = 0
        self._stopping = False
        workshop.metrics.report_plants(self.plants, self.now)
        workshop.metrics.ready.set_function(lambda: not self.not_ready())
        workshop.metrics.journal_troubled.set_function(lambda: bool(workshop.journal.trouble))
        workshop.metrics.streams.set_function(lambda: self._streams)

    @property
    def registry(self) -> CollectorRegistry:
        return self._workshop.metrics.registry

    @property
    def clock_speed(self) -> float:
        return self._workshop.clock.speed

    def now(self) -> float:
        return self._workshop.clock.now()

    def not_ready(self) -> str:
        """A journal in trouble does not count once it has opened: the last plans are still worth serving."""
        if self._stopping:
            return "the service is stopping"
        return self._opening() or self._workshop.kernels.awaited

    def close(self) -> None:
        """End every stream and every wait for a plan."""
        self._stopping = True
        self._workshop.board.close()

    def plants(self) -> list[PlantStatus]:
        return [self.status(plant) for plant in sorted(self.gate.plants())]

    def status(self, plant: str) -> PlantStatus:
        self._require(plant)
        journal, latest = self._workshop.journal, self._workshop.board.plans.get(plant)
        overdue = self._workshop.overdue.trouble(plant)
        if worker := self.roster.workers.get(plant):
            trouble = worker.trouble or journal.trouble or self._workshop.kernels.awaited or overdue
            return PlantStatus(plant, latest, True, worker.progress.searching, trouble, worker.lag)
        stranded = journal.stranded.get(plant)
        return PlantStatus(plant, latest, bool(stranded), False, stranded or journal.trouble or overdue)

    def progress(self, plant: str) -> SearchProgress:
        worker = self.roster.workers.get(plant)
        return worker.progress if worker else SearchProgress()

    async def outranking_time(self, plant: str) -> int:
        await self._await_first_plan(plant)
        worker = self.roster.workers.get(plant)
        ledger = worker.ledger if worker else (await self._copies.current(plant))[0].ledger
        return max(round(self.now() * 1e9), ledger.state.latest_time + 1)

    async def publish(self, events: Sequence[events_pb2.Event]) -> list[Acknowledgement]:
        if reason := self._opening():
            raise UnavailableError(f"the service takes no events yet: {reason}")
        return await self.gate.publish(events)

    async def plan(self, plant: str, position: int = 0) -> Published:
        if not position:  # With a position, another replica may have taken the plant's first event.
            self._require(plant)
        return await self._workshop.board.covering(plant, position)

    async def watch(self, plant: str) -> AsyncGenerator[Published, None]:
        if self._streams >= (limit := self._workshop.settings.max_streams):
            raise LimitError(f"the limit of {limit} open streams is reached (--max-streams)")
        self._streams += 1
        try:
            version = 0
            while True:
                plan = await self._workshop.board.after(plant, version)
                version = plan.version
                yield plan
        finally:
            self._streams -= 1

    async def scene(self, plant: str) -> Scene:
        await self._await_first_plan(plant)
        if (worker := self.roster.workers.get(plant)) and worker.scene:
            return worker.scene
        _, scene = await self._copies.current(plant)
        return scene

    async def explain(self, plant: str, order: str) -> Explanation:
        scene = await self.scene(plant)
        try:
            return await asyncio.to_thread(explain, scene.plant, scene.plan, order)
        except UnknownOrderError as error:
            raise NotFoundError(str(error)) from None

    async def dispatch_list(
        self, plant: str, *, machine: str = "", shop: str = "", limit: int = 10
    ) -> DispatchList:
        if limit < 0:
            raise InvalidRequestError(f"limit must be 0 or more, got {limit}")
        scene = await self.scene(plant)
        try:
            return await asyncio.to_thread(
                dispatch_list, scene.plant, scene.plan, machine=machine, shop=shop, limit=limit
            )
        except UnknownPlaceError as error:
            raise NotFoundError(str(error)) from None

    async def what_if(
        self, plant: str, events: Sequence[events_pb2.Event], budget: float | None = None
    ) -> WhatIfResult:
        self.gate.check_batch(events)
        return await self._what_ifs.answer(partial(self._fork, plant), events, budget)

    async def _fork(self, plant: str) -> tuple[PlantState, Planner]:
        await self._await_first_plan(plant)
        if (worker := self.roster.workers.get(plant)) and worker.scene:
            planner = await worker.fork_planner()
            return await worker.ledger.read(PlantState.copy), planner
        copy, scene = await self._copies.current(plant)
        state = await copy.ledger.read(PlantState.copy)
        return state, await asyncio.to_thread(restore_planner, plant, copy.memory, scene.plan)

    async def _await_first_plan(self, plant: str) -> None:
        """Where this replica plans the plant, that is the first plan of its own making."""
        self._require(plant)
        worker = self.roster.workers.get(plant)
        try:
            async with asyncio.timeout(SCENE_SECONDS):
                await self._workshop.board.wait(plant, lambda _: not worker or bool(worker.scene))
        except TimeoutError:
            trouble = self.status(plant).trouble
            raise UnavailableError(f"plant {plant!r} has no plan yet{trouble and ': '}{trouble}") from None

    def _opening(self) -> str:
        if self._workshop.journal_open.is_set():
            return ""
        return self._workshop.journal.trouble or "opening the journal"

    def _require(self, plant: str) -> None:
        if self.gate.knows(plant):
            return
        if reason := self._opening():
            raise UnavailableError(f"plant {plant[:200]!r} is not known yet: {reason}")
        raise NotFoundError(f"there is no plant {plant[:200]!r}")
