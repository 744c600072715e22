"""All that the gRPC servicers and the page may ask of the service.

Methods run on the event loop and fail with a `RequestError`. They do not check rights: the caller does,
with `Backend.access`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    from collections.abc import AsyncGenerator, Sequence

    from prometheus_client import CollectorRegistry

    from reschedd.api.access import Access
    from reschedd.planning.plan import Plan
    from reschedd.planning.reports.dispatch_list import DispatchList
    from reschedd.planning.reports.explain import Explanation
    from reschedd.planning.reports.load.report import LoadInterval, LoadReport
    from reschedd.planning.reports.review.report import FinishedOperation, PeriodReview
    from reschedd.planning.whatif.result import WhatIfResult
    from reschedd.plant.events import Event
    from reschedd.plant.snapshot import Plant
    from reschedd.v1 import events_pb2


@dataclass(frozen=True, slots=True)
class Acknowledgement:
    """What became of one published event."""

    position: int = 0
    """Its place in its plant's journal, for `Backend.plan` to wait for. 0 if it was refused."""
    refusal: str = ""
    """Why it was refused, in a sentence that names the field, the rule and the value."""
    field: str = ""
    effect: str = ""
    """A value of the contract's `Effect`, such as "effective" or "outdated". Empty if it is not known."""
    note: str = ""
    """Why an accepted event changed nothing."""


@dataclass(frozen=True, slots=True)
class Published:
    """A plan as it is served, whichever replica made it."""

    plant: str
    version: int
    position: int
    made_at: int
    cost: float
    operations: int
    late_orders: int
    unscheduled: int
    encoded: bytes
    """The `reschedd.v1.Plan` message, encoded once for all its readers."""
    held: int = 0
    """How many of the unscheduled operations belong to orders that are on hold."""
    notices: int = 0


@dataclass(frozen=True, slots=True)
class Scene:
    """A plan and the state of the plant that it was made from."""

    plant: Plant
    plan: Plan


@dataclass(frozen=True, slots=True)
class PlantExport:
    """A plant's state as events, and the plan that was made from it."""

    events: Sequence[Event]
    plan: Plan | None


@dataclass(frozen=True, slots=True)
class PlantStatus:
    """How a plant is doing, as this replica sees it."""

    plant: str
    latest: Published | None
    owned: bool
    """Whether this replica plans it."""
    searching: bool
    trouble: str
    """Why the plan may be out of date. Empty when all is well."""
    lag: float = 0.0
    """Real seconds for which the oldest event or tick not yet in the plan has waited."""


@dataclass(frozen=True, slots=True)
class SearchProgress:
    """The search that follows the latest repair, running or ended."""

    searching: bool = False
    moves: int = 0
    costs: tuple[tuple[float, float], ...] = ()
    """Seconds since the repair, and the best cost by then. The first entry is the repair's."""


class Backend(Protocol):
    @property
    def access(self) -> Access:
        """Turns a bearer token into rights."""

    @property
    def registry(self) -> CollectorRegistry:
        """The metrics. Collect them on the event loop."""

    @property
    def clock_speed(self) -> float:
        """Plant seconds per real second: 1 but for the demo."""

    def now(self) -> float:
        """The service's time, in epoch seconds."""

    def not_ready(self) -> str:
        """Why this replica should get no traffic. Empty when it is ready."""

    def plants(self) -> list[PlantStatus]:
        """Every plant, by id."""

    def status(self, plant: str) -> PlantStatus:
        """One plant."""

    def progress(self, plant: str) -> SearchProgress:
        """How the search is going. Empty for a plant that another replica plans."""

    async def publish(
        self, events: Sequence[events_pb2.Event], *, await_effects: bool = False
    ) -> list[Acknowledgement]:
        """Check each event alone, and return once the journal holds the good ones.

        Effects come with plants that this replica plans, and with `await_effects` also with the others.
        """

    async def outranking_time(self, plant: str) -> int:
        """A time for an event, in nanoseconds: now, or later if the plant has an event dated later."""

    async def plan(self, plant: str, position: int = 0) -> Published:
        """The latest plan, waiting for one that covers `position`. The caller bounds the wait."""

    def watch(self, plant: str) -> AsyncGenerator[Published, None]:
        """The latest plan, then each newer one; a slow reader skips to the newest.

        It waits for a plant that does not exist yet, and raises `UnavailableError` when the service stops.
        Close it with `contextlib.aclosing`: open streams are limited.
        """

    async def scene(self, plant: str) -> Scene:
        """The latest plan with the state behind it."""

    async def explain(self, plant: str, order: str) -> Explanation:
        """The causes behind an order's end."""

    async def dispatch_list(
        self, plant: str, *, machine: str = "", shop: str = "", resource: str = "", limit: int = 10
    ) -> DispatchList:
        """What runs now and next."""

    async def what_if(
        self, plant: str, events: Sequence[events_pb2.Event], budget: float | None = None
    ) -> WhatIfResult:
        """Plan a copy of the plant with these events, improving on the repair for about `budget` seconds.

        An event's `plant`, `id` and `time` may be left out.
        """

    async def accept(self, plant: str, proposal: bytes) -> Published:
        """Make a what-if's events real and its plan live. Raises `ConflictError` if the plant moved on."""

    async def load(self, plant: str, interval: LoadInterval, count: int = 0) -> LoadReport:
        """Work against open time for `count` intervals (0: up to the plan's end), and the bottlenecks."""

    async def finished_work(
        self, plant: str, start: int | None = None, end: int | None = None, *, order: str = ""
    ) -> Sequence[FinishedOperation]:
        """Finished operations within the retention period that touch a period, or those of one order."""

    async def review(
        self, plant: str, start: int | None = None, end: int | None = None, tolerance: int | None = None
    ) -> PeriodReview:
        """What was planned against what happened. By default over the last seven days."""

    async def past_plan(self, plant: str, at: int) -> Plan:
        """The last plan kept at or before `at`."""

    async def export(self, plant: str, *, with_plan: bool = False) -> PlantExport:
        """The plant as events."""

    async def remove(self, plant: str) -> None:
        """Delete the plant for good. Its watchers end with `NotFoundError`."""
