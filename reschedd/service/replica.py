"""The running service as gRPC and the page see it: the `Backend`."""

import asyncio
from collections.abc import AsyncGenerator, Sequence
from functools import partial

from prometheus_client import CollectorRegistry

from reschedd.api.access import Access
from reschedd.api.backend import Acknowledgement, PlantExport, PlantStatus, Published, Scene, SearchProgress
from reschedd.api.errors import InvalidRequestError, LimitError, NotFoundError, UnavailableError
from reschedd.journal.protocol import Unavailable
from reschedd.planning.plan import Plan
from reschedd.planning.reports.dispatch_list import DispatchList, UnknownPlaceError, dispatch_list
from reschedd.planning.reports.explain import Explanation, UnknownOrderError, explain
from reschedd.planning.reports.load.report import LoadInterval, LoadReport
from reschedd.planning.reports.load.survey import MOST_PERIODS, load_report
from reschedd.planning.reports.review.finished import finished_operations
from reschedd.planning.reports.review.report import FinishedOperation, PeriodReview
from reschedd.planning.whatif.result import WhatIfResult
from reschedd.plant.events import NANOS
from reschedd.plant.export import events_of
from reschedd.plant.state import PlantState
from reschedd.service.copies import PlantCopies
from reschedd.service.gate import Gate
from reschedd.service.reviews import Reviews
from reschedd.service.roster import Roster
from reschedd.service.views import PlantViews
from reschedd.service.what_ifs import WhatIfs
from reschedd.service.workshop import Workshop
from reschedd.v1 import events_pb2


class Replica:
    def __init__(self, workshop: Workshop, access: Access) -> None:
        self.access = access
        self.roster = Roster(workshop)
        self._workshop = workshop
        self._copies = PlantCopies(workshop)
        self.gate = Gate(workshop, self.roster, self._copies)
        self._views = PlantViews(workshop, self.roster, self._copies, self.status)
        self._what_ifs = WhatIfs(workshop, self._views, self.gate)
        self._reviews = Reviews(workshop, self._views)
        self.roster.on_removal += [self.gate.forget, self._copies.forget, self._reviews.forget]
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
        """Why this replica should get no traffic. Empty when it is ready.

        A journal in trouble does not count once it has opened: the last plans are still worth serving.
        """
        if self._stopping:
            return "the service is stopping"
        return self._opening() or self._workshop.kernels.awaited

    def close(self) -> None:
        """End every stream and every wait for a plan."""
        self._stopping = True
        self._workshop.board.close()
        self._reviews.close()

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
        latest = (await self._views.ledger(plant)).state.latest_time
        return max(round(self.now() * NANOS), latest + 1)

    async def publish(
        self, events: Sequence[events_pb2.Event], *, await_effects: bool = False
    ) -> list[Acknowledgement]:
        if reason := self._opening():
            raise UnavailableError(f"the service takes no events yet: {reason}")
        return await self.gate.publish(events, await_effects=await_effects)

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
        return await self._views.scene(plant)

    async def explain(self, plant: str, order: str) -> Explanation:
        scene = await self.scene(plant)
        try:
            return await asyncio.to_thread(explain, scene.plant, scene.plan, order, now=int(self.now()))
        except UnknownOrderError as error:
            raise NotFoundError(str(error)) from None

    async def dispatch_list(
        self, plant: str, *, machine: str = "", shop: str = "", resource: str = "", limit: int = 10
    ) -> DispatchList:
        if limit < 0:
            raise InvalidRequestError(f"limit must be 0 or more, got {limit}")
        if resource and (machine or shop):
            raise InvalidRequestError("give either a resource, or a machine or shop")
        scene = await self.scene(plant)
        listing = partial(dispatch_list, machine=machine, shop=shop, resource=resource, limit=limit)
        try:
            return await asyncio.to_thread(listing, scene.plant, scene.plan, now=int(self.now()))
        except UnknownPlaceError as error:
            raise NotFoundError(str(error)) from None

    async def what_if(
        self, plant: str, events: Sequence[events_pb2.Event], budget: float | None = None
    ) -> WhatIfResult:
        return await self._what_ifs.answer(plant, events, budget)

    async def accept(self, plant: str, proposal: bytes) -> Published:
        return await self._what_ifs.accept(plant, proposal)

    async def load(self, plant: str, interval: LoadInterval, count: int = 0) -> LoadReport:
        if not 0 <= count <= MOST_PERIODS:
            raise InvalidRequestError(f"count must be from 0 to {MOST_PERIODS}, got {count}")
        scene = await self.scene(plant)
        return await asyncio.to_thread(load_report, scene.plant, scene.plan, interval, count)

    async def finished_work(
        self, plant: str, start: int | None = None, end: int | None = None, *, order: str = ""
    ) -> Sequence[FinishedOperation]:
        history, _ = await self._views.history(plant, start or 0, order)
        return await asyncio.to_thread(finished_operations, history, start, end, order=order)

    async def review(
        self, plant: str, start: int | None = None, end: int | None = None, tolerance: int | None = None
    ) -> PeriodReview:
        return await self._reviews.review(plant, start, end, tolerance)

    async def past_plan(self, plant: str, at: int) -> Plan:
        return await self._reviews.past_plan(plant, at)

    async def export(self, plant: str, *, with_plan: bool = False) -> PlantExport:
        if with_plan:
            state, scene = await self._views.planned_state(plant)
            return PlantExport(await asyncio.to_thread(events_of, state), scene.plan)
        state = await (await self._views.ledger(plant)).read(PlantState.copy)
        return PlantExport(await asyncio.to_thread(events_of, state), None)

    async def remove(self, plant: str) -> None:
        self._require(plant)
        try:
            await self._workshop.journal.remove(plant)
        except Unavailable as error:
            raise UnavailableError(f"the removal is not acknowledged, so try again: {error}") from None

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
