"""The demo: a simulated floor that reports to the service and works to its plans, with a commentary."""

import asyncio
import math
import shlex
import shutil
import sys
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import aclosing
from typing import TYPE_CHECKING

from reschedd.cli.errors import CommandError
from reschedd.cli.terminal import say
from reschedd.cli.wording import PlantTime, counted, figure
from reschedd.planning.plan import SEARCH, ChangeKind, Plan
from reschedd.plant.events import NANOS, Event, MachineState, MachineStatus, Order
from reschedd.service.clock import Clock
from reschedd.service.settings import ServiceSettings
from reschedd.sim.factory import Factory
from reschedd.sim.floor import Floor
from reschedd.sim.outside import Upsets
from reschedd.sim.reporting import FloorHabits, Happening
from reschedd.wire import events, plans

if TYPE_CHECKING:
    from reschedd.service.app import Service

# A worse week than most factories have, so that there is something to see, and the spare time to recover.
UPSETS = Upsets(
    rush_share=0.08,
    slip_share=0.3,
    hours_between_failures=50,
    hours_to_repair=1.5,
    hours_between_absences=100,
)
LOAD = 0.65

_STEP_SECONDS = 0.5
_QUIET_SECONDS = 15
_NOTABLE_SHARE = 0.85  # of the cost before


class Show:
    def __init__(
        self, factory: Factory, seed: int, speed: int, duration: float | None, habits: FloorHabits
    ) -> None:
        self._factory, self._floor = factory, Floor(factory, seed, UPSETS, habits=habits)
        self._duration = math.inf if duration is None else duration
        self._at = PlantTime.of(factory.trade.timezone)
        self._plan: Plan | None = None
        self._plans = 0
        self._spoke_at = time.monotonic()
        self.clock = Clock(factory.start, speed)

    async def run(self, service: "Service") -> None:
        ends_at = time.monotonic() + self._duration
        self._introduce(service)
        first = await self._report(service, self._factory.events())
        self._floor.follow(first)
        self._say(
            first.made_at,
            f"The first plan: {counted(len(first.operations), 'operation')}, {_standing(first)}",
        )
        following = asyncio.create_task(self._follow(service))
        try:
            while time.monotonic() < ends_at and not following.done():
                await asyncio.sleep(_STEP_SECONDS)
                await self._step(service)
        finally:
            following.cancel()
        await asyncio.wait([following])
        if not following.cancelled():
            following.result()

    def sum_up(self) -> None:
        floor = self._floor
        say()
        say(
            f"In {(floor.now - self._factory.start) / 3600:.1f} hours the factory finished "
            f"{counted(len(floor.tally.ends), 'order')}, and was given {counted(self._plans, 'plan')}."
        )

    def _introduce(self, service: "Service") -> None:
        factory = self._factory
        server = (
            ""
            if service.grpc == ServiceSettings.model_fields["grpc"].default
            else f" --server {service.grpc}"
        )
        say(
            f"A made-up {factory.trade.name} with {len(factory.machines)} machines and "
            f"{counted(len(factory.orders), 'order')}, at {self.clock.speed:g} times real speed."
        )
        say()
        say(f"  Watch the plan at {service.url}", bold=True)
        say()
        say("Ctrl-C stops it. Meanwhile, question it from another terminal:")
        last, machine = factory.orders[-1].id, next(iter(factory.machines))
        for command in (
            ["plan", factory.plant],
            ["explain", factory.plant, last],
            ["what-if", factory.plant, "--down", machine],
        ):
            say(f"  {shlex.join([*_program(), *command])}{server}")
        say()

    async def _step(self, service: "Service") -> None:
        happenings = self._floor.advance(int(self.clock.now()))
        if happenings:
            began = time.monotonic()
            plan = await self._report(service, [happening.event for happening in happenings])
            self._comment(happenings, plan, time.monotonic() - began)
        if self._plan and time.monotonic() - self._spoke_at > _QUIET_SECONDS:
            running = sum(step.running for step in self._plan.operations)
            finished = counted(len(self._floor.tally.ends), "order")
            self._say(
                self._floor.now,
                f"{counted(running, 'job')} running, {finished} finished; {_standing(self._plan)}",
            )

    async def _report(self, service: "Service", news: Sequence[Event]) -> Plan:
        """Publishes the events, and waits for the plan that takes them in."""
        position, most = 0, ServiceSettings.model_fields["max_batch_events"].default
        for start in range(0, len(news), most):
            batch = [events.to_proto(each) for each in news[start : start + most]]
            for receipt in await service.backend.publish(batch):
                if receipt.refusal:
                    raise CommandError(f"the service refused the factory's report: {receipt.refusal}")
                position = receipt.position
        published = await service.backend.plan(self._factory.plant, position)
        return await asyncio.to_thread(plans.decode, published.encoded)

    async def _follow(self, service: "Service") -> None:
        async with aclosing(service.backend.watch(self._factory.plant)) as stream:
            async for published in stream:
                before, plan = self._plan, await asyncio.to_thread(plans.decode, published.encoded)
                self._plan = plan
                self._plans += 1
                self._floor.follow(plan)
                if before and plan.causes == (SEARCH,) and plan.kpis.cost < before.kpis.cost * _NOTABLE_SHARE:
                    gain = f"  the search cuts the cost from {figure(before.kpis.cost)}: {_standing(plan)}"
                    self._say(plan.made_at, gain, "green")

    def _comment(self, happenings: list[Happening], plan: Plan, seconds: float) -> None:
        told = [happening for happening in happenings if happening.narration]
        for event, narration in told:
            payload = event.payload
            broke = isinstance(payload, MachineStatus) and payload.state is MachineState.DOWN
            colour = "red" if broke else None if isinstance(payload, MachineStatus | Order) else "yellow"
            self._say(event.time // NANOS, narration or "", colour)
        if told:
            kinds = Counter(change.kind for change in plan.changes)
            added = f"{kinds[ChangeKind.ADDED]} added, " if kinds[ChangeKind.ADDED] else ""
            changes = f"{added}{kinds[ChangeKind.MOVED]} moved"
            self._say(plan.made_at, f"  repaired in {seconds * 1000:.0f} ms, {changes}: {_standing(plan)}")

    def _say(self, instant: int, text: str, colour: str | None = None) -> None:
        self._spoke_at = time.monotonic()
        say(f"{self._at.format(instant, '%a')}  {text}", colour=colour)


def _standing(plan: Plan) -> str:
    return f"{counted(plan.kpis.late_orders, 'order')} late, cost {figure(plan.kpis.cost)}"


def _program() -> list[str]:
    """How to call this program again: after `make demo` it is not on the path."""
    if shutil.which("reschedd"):
        return ["reschedd"]
    return [sys.executable, "-m", "reschedd"] if sys.argv[0].endswith(".py") else [sys.argv[0]]
