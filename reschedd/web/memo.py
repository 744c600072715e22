"""Work on a plan that is done once, off the event loop, however many pages show that plan."""

import asyncio
from collections.abc import Callable
from typing import Generic, TypeVar

from reschedd.api.backend import Published
from reschedd.planning.plan import Plan

Result = TypeVar("Result")

KEPT_PLANTS = 32


class PlanMemo(Generic[Result]):
    def __init__(self) -> None:
        self._latest: dict[str, tuple[int, asyncio.Future[Result]]] = {}

    async def get(self, plan: Plan | Published, work: Callable[[], Result]) -> Result:
        known = self._latest.pop(plan.plant, None)
        if known is None or known[0] != plan.version or _has_failed(known[1]):
            known = plan.version, asyncio.ensure_future(asyncio.to_thread(work))
        self._latest[plan.plant] = known
        if len(self._latest) > KEPT_PLANTS:
            del self._latest[next(iter(self._latest))]
        # One reader leaving must not cancel the work that others wait for.
        return await asyncio.shield(known[1])


def _has_failed(work: asyncio.Future[Result]) -> bool:
    return work.done() and work.exception() is not None
