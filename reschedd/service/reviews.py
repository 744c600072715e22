"""Looking back on any plant, on request and as metrics."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Final

from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from reschedd.api.errors import InvalidRequestError, NotFoundError, RequestError
from reschedd.planning.plan import Plan
from reschedd.planning.reports.review import adherence
from reschedd.planning.reports.review.adherence import ReviewQuestion
from reschedd.planning.reports.review.report import PeriodReview
from reschedd.planning.wording import moment
from reschedd.plant import limits
from reschedd.service.past_plans import KeptPlan, read_slots
from reschedd.service.views import PlantViews
from reschedd.service.workshop import Workshop

REFRESH_SECONDS: Final = 300.0

RATIOS: Final = {
    "starts_kept": "Share of the last 24 hours' planned starts kept within 30 minutes.",
    "orders_on_time": "Share of the orders finished in the last 24 hours that were on time.",
    "run_time": "Working time over standard time, of work finished in the last 24 hours.",
}


class Reviews(Collector):
    """A scrape gives the ratios as last worked out, and has them worked out anew if they are old."""

    def __init__(self, workshop: Workshop, views: PlantViews) -> None:
        self._workshop, self._views = workshop, views
        self._ratios: dict[str, dict[str, float]] = {}
        self._refreshed_at = -REFRESH_SECONDS
        self._refreshing: asyncio.Task[None] | None = None
        workshop.metrics.registry.register(self)

    async def review(
        self, plant: str, start: int | None, end: int | None, tolerance: int | None = None
    ) -> PeriodReview:
        question = self._question(start, end, tolerance)
        history, scene = await self._views.history(
            plant, max(0, question.start - limits.DAY)
        )  # Some ran early.
        kept = {each.at: each for each in await self._kept(plant)}
        times = adherence.yardsticks([*kept, scene.plan.made_at], question, scene.plant.settings.timezone)

        def answer() -> PeriodReview:
            plans = [(at, kept[at].unpack() if at in kept else scene.plan) for at in times]
            return adherence.review(history, plans, question)

        return await asyncio.to_thread(answer)

    async def past_plan(self, plant: str, at: int) -> Plan:
        live = (await self._views.scene(plant)).plan
        kept = await self._kept(plant)
        if earlier := [each for each in kept if each.at <= at <= live.made_at]:
            return await asyncio.to_thread(max(earlier).unpack)
        if at >= live.made_at:
            return live
        first = moment(min([live.made_at, *(each.at for each in kept)]), live.timezone)
        raise NotFoundError(f"plant {plant!r} has no plan kept from that time: the earliest is from {first}")

    def forget(self, plant: str) -> None:
        self._ratios.pop(plant, None)

    def close(self) -> None:
        if self._refreshing:
            self._refreshing.cancel()

    def describe(self) -> Iterator[GaugeMetricFamily]:
        for name, meaning in RATIOS.items():
            yield GaugeMetricFamily(f"reschedd_{name}_ratio", meaning, labels=["plant"])

    def collect(self) -> Iterator[GaugeMetricFamily]:
        owned = self._views.owned()
        is_old = time.monotonic() > self._refreshed_at + REFRESH_SECONDS or owned - self._ratios.keys()
        if owned and is_old and (self._refreshing is None or self._refreshing.done()):
            with suppress(RuntimeError):  # Collected off the event loop.
                self._refreshing = asyncio.get_running_loop().create_task(self._refresh(owned))
        for name, family in zip(RATIOS, self.describe(), strict=True):
            for plant, ratios in self._ratios.items():
                if plant in owned and name in ratios:
                    family.add_metric([plant], ratios[name])
            yield family

    async def _refresh(self, plants: set[str]) -> None:
        if time.monotonic() > self._refreshed_at + REFRESH_SECONDS:
            self._refreshed_at = time.monotonic()
        else:
            plants = plants - self._ratios.keys()
        for plant in plants:
            await self._workshop.threads.chore_turn()
            try:
                day = await self.review(plant, int(self._workshop.clock.now()) - limits.DAY, None)
                self._ratios[plant] = _ratios_of(day)
            except RequestError:  # It has just been removed, or its trouble is reported elsewhere.
                self._ratios[plant] = {}

    async def _kept(self, plant: str) -> list[KeptPlan]:
        if worker := self._views.worker(plant):
            return await worker.past_plans.kept()
        return list((await read_slots(self._workshop.journal, plant)).values())

    def _question(self, start: int | None, end: int | None, tolerance: int | None) -> ReviewQuestion:
        now = int(self._workshop.clock.now())
        end = now if end is None else min(end, now)
        start = max(0, end - adherence.USUAL_PERIOD) if start is None else start
        if not 0 <= start <= end:
            raise InvalidRequestError("start must be from 1970 on, and not after end or now")
        tolerance = adherence.USUAL_TOLERANCE if tolerance is None else tolerance
        if not 0 <= tolerance <= limits.DURATION:
            raise InvalidRequestError(f"tolerance must be from 0 to {limits.DURATION} s, got {tolerance} s")
        return ReviewQuestion(start, end, tolerance, now)


def _ratios_of(day: PeriodReview) -> dict[str, float]:
    """One with nothing to count is absent."""
    total = day.total
    shares = {
        "starts_kept": (total.starts_kept, total.starts_planned),
        "orders_on_time": (day.orders_on_time, day.orders_finished),
        "run_time": (total.actual, total.standard),
    }
    return {name: part / whole for name, (part, whole) in shares.items() if whole}
