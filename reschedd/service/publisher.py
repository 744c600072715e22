"""Gives a plant's plans their versions, and serves each once the journal has recorded it."""

import asyncio
from dataclasses import replace
from typing import NamedTuple

import structlog

from reschedd.api.backend import Published, Scene
from reschedd.journal.protocol import Handover, StoredPlan, Unavailable
from reschedd.planning.plan import Obstacle, Plan
from reschedd.service.past_plans import PastPlans
from reschedd.service.workshop import Workshop
from reschedd.v1 import plan_pb2
from reschedd.wire import plans as wire_plans

log = structlog.get_logger()

RETRY_SECONDS = 0.5
_HELD = (Obstacle.HELD, plan_pb2.OBSTACLE_HELD)


class Edition(NamedTuple):
    """A plan with its version and position, ready to be served."""

    scene: Scene
    published: Published


class Publisher:
    def __init__(self, workshop: Workshop, plant: str, handover: Handover) -> None:
        self._workshop = workshop
        self._version = max(handover.version, handover.plan.version if handover.plan else 0)
        self.covered = handover.plan.position if handover.plan else 0
        self.scene: Scene | None = None
        self.trouble = ""
        self.past_plans = PastPlans(workshop.journal, workshop.threads, plant)

    def stamp(self, scene: Scene, position: int) -> Edition:
        """Give the plan the next version and encode it. This is for a solver thread."""
        self._version += 1
        plan = replace(scene.plan, version=self._version, position=position)
        return Edition(Scene(scene.plant, plan), _summarise(plan, wire_plans.encode(plan)))

    async def publish(self, edition: Edition, trigger: str) -> None:
        """Record a plan in the journal, and serve it. Raises `Deposed`.

        It tries until the journal takes it, since the next plan's changes are counted from this one.
        """
        workshop = self._workshop
        while True:
            plan = edition.published
            try:
                await workshop.journal.publish(
                    plan.plant, StoredPlan(plan.version, plan.position, plan.encoded)
                )
                break
            except Unavailable as error:
                self._note_failure(plan.plant, error)
            await asyncio.sleep(RETRY_SECONDS)
            edition = await asyncio.to_thread(self.stamp, edition.scene, plan.position)
        self.scene, self.covered, self.trouble = edition.scene, plan.position, ""
        outgoing = workshop.board.plans.get(plan.plant)
        workshop.board.post(plan)
        self.past_plans.note(outgoing, edition.scene.plan)
        workshop.metrics.plans.labels(trigger).inc()
        log.debug("plan published", plant=plan.plant, version=plan.version, trigger=trigger, cost=plan.cost)

    def _note_failure(self, plant: str, error: Unavailable) -> None:
        if not self.trouble:
            log.warning("a plan waits to be published", plant=plant, reason=str(error))
        self.trouble = f"a newer plan cannot be published: {error}"
        self._workshop.metrics.failures.labels("publish").inc()


def from_stored(stored: StoredPlan) -> Published:
    """A plan that another owner made, as it is served."""
    return _summarise(plan_pb2.Plan.FromString(stored.data), stored.data)


def _summarise(plan: Plan | plan_pb2.Plan, encoded: bytes) -> Published:
    return Published(
        plant=plan.plant,
        version=plan.version,
        position=plan.position,
        made_at=plan.made_at if isinstance(plan, Plan) else plan.made_at.seconds,
        cost=plan.kpis.cost,
        operations=len(plan.operations),
        late_orders=plan.kpis.late_orders,
        unscheduled=len(plan.unscheduled),
        encoded=encoded,
        held=sum(each.obstacle in _HELD for each in plan.unscheduled),
        notices=len(plan.notices),
    )
