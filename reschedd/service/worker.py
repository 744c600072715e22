"""One plant's loop: event, repair, publish, search, publish. With nothing to do it sleeps."""

import asyncio
import time
import zlib
from collections import deque
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import structlog

from reschedd.api.backend import Scene, SearchProgress
from reschedd.journal.protocol import Checkpoint, Deposed, Entry, Handover
from reschedd.planning import ticks
from reschedd.planning.changes import changes_since
from reschedd.planning.plan import NO_CHANGES, TICK, Cause, Plan
from reschedd.planning.planner import Planner
from reschedd.planning.validation import validate
from reschedd.plant.snapshot import Plant
from reschedd.service.acceptance import StateMark
from reschedd.service.causes import cause_of
from reschedd.service.improver import Improver
from reschedd.service.inbox import Inbox
from reschedd.service.ledger import AcceptedPlan, Folded, Ledger
from reschedd.service.planners import SharedPlanner
from reschedd.service.publisher import Edition, Publisher
from reschedd.service.settling import Settling
from reschedd.service.snapshots import Snapshots
from reschedd.service.threads import off_loop
from reschedd.service.workshop import Workshop
from reschedd.wire import plans as wire_plans

log = structlog.get_logger()

CAUSES_KEPT = 100
SHORTEST_TICK = 0.25  # real seconds
LONGEST_RETRY = 60.0
WHAT_IF = Cause("whatIf")

EXPECTED_FOR = 0.02  # seconds for which a search waits for events that are being stored


class PlantWorker:
    def __init__(self, workshop: Workshop, ledger: Ledger, planner: Planner, handover: Handover) -> None:
        self.plant = ledger.plant
        self.ledger = ledger
        self.inbox = Inbox(ledger, self._note_folded)
        self._workshop = workshop
        self._publisher = Publisher(workshop, self.plant, handover)
        self.past_plans = self._publisher.past_plans
        self._planner = SharedPlanner(
            workshop, planner, handover.checkpoint.memory if handover.checkpoint else b""
        )
        self._improver = Improver(workshop, self._planner, self._publisher)

        self._snapshots = Snapshots(ledger, workshop.settings.max_plant_operations)
        self._settling = Settling()
        self._delivered = ledger.position
        self._task: asyncio.Task[None] | None = None
        self._woken = asyncio.Event()
        self._timer: asyncio.TimerHandle | None = None
        self._causes: deque[Cause] = deque(maxlen=CAUSES_KEPT)
        self._repair_asked_at: float | None = None  # by something that no repair has yet taken in
        self._behind_since: float | None = None  # until a plan that takes it in is served
        self._accepted: AcceptedPlan | None = None  # not yet served
        self._keeps_accepted = False  # so no search, until the next event
        self._expected_until = 0.0
        self._failures = 0
        self._trouble = ""

    @property
    def scene(self) -> Scene | None:
        return self._publisher.scene

    @property
    def trouble(self) -> str:
        return self._publisher.trouble or self._trouble

    @property
    def lag(self) -> float:
        return 0.0 if self._behind_since is None else time.monotonic() - self._behind_since

    @property
    def progress(self) -> SearchProgress:
        return self._improver.progress

    def start(self) -> None:
        self._ask_for_repair()
        self._task = asyncio.create_task(self._run(), name=f"plant {self.plant}")

    def stop(self) -> None:
        """Publish nothing more. Work that is on a thread ends there, unheeded."""
        self._set_timer(None)
        self.inbox.close()
        self.past_plans.close()
        if self._task:
            self._task.cancel()

    def expect_events(self) -> None:
        """Pause the search, since events for this plant are on their way to the journal."""
        self._expected_until = time.monotonic() + EXPECTED_FOR
        self._improver.interrupt()

    async def deliver(self, entries: Sequence[Entry]) -> None:
        self._workshop.pace.note(len(entries))
        self._improver.interrupt()  # Its slices end while the events are folded.
        await self.inbox.put(entries)

    def _note_folded(self, folded: Folded, arrived: float) -> None:
        applied, duplicates, failed, outcomes, accepted = folded
        self._workshop.effects.note(self.plant, outcomes)
        self._delivered, self._expected_until = self.ledger.position, 0.0
        news = [event for position, event in applied if position > self._publisher.covered]
        self._causes.extend(map(cause_of, news[-CAUSES_KEPT:]))
        if accepted and accepted.position > self._publisher.covered:
            self._accepted = accepted
            self._causes.append(WHAT_IF)
        if self._workshop.settings.kafka:
            self._settling.note(news)
        if applied or accepted:
            self._ask_for_repair(arrived)
        self._wake()
        for outcome, count in (("applied", len(applied)), ("duplicate", duplicates), ("failed", failed)):
            self._workshop.metrics.count_events(outcome, count)

    async def checkpoint(self) -> Checkpoint:
        await self._workshop.threads.chore_turn()
        memory = await self._planner.memory()
        await self.inbox.drained()
        return Checkpoint(*await self.ledger.dump(), memory)

    async def _run(self) -> None:
        await self._workshop.kernels.loaded.wait()
        while True:
            try:
                await self._take_next_step()
            except Deposed:
                self._improver.end()
                self._trouble = "another replica has taken the plant over"
                return
            except Exception as error:
                await self._recover(error)

    async def _take_next_step(self) -> None:
        self._woken.clear()
        if seconds := self._settling.seconds_left:
            await asyncio.sleep(seconds)
        elif self._repair_asked_at is not None:
            await self._catch_up(self._repair_asked_at)
        elif self.scene and not self._trouble and self._delivered > self._publisher.covered:
            await self._acknowledge(self.scene)
        elif (seconds := self._expected_until - time.monotonic()) > 0:
            with suppress(TimeoutError):
                async with asyncio.timeout(seconds):
                    await self._woken.wait()
        elif self._planner.memory_is_owed:
            await self._planner.keep_memory()
        elif self._improver.is_searching:
            scene = self.scene
            await self._improver.go_on(is_outdated=lambda: self._repair_asked_at is not None)
            if self.scene is not scene:
                self._await_tick()
        else:
            await self._woken.wait()

    def _wake(self) -> None:
        self._woken.set()
        self._improver.interrupt()

    def _ask_for_repair(self, since: float | None = None) -> None:
        self._repair_asked_at = self._repair_asked_at or since or time.monotonic()
        self._behind_since = self._behind_since or self._repair_asked_at
        self._wake()

    def _await_tick(self) -> None:
        tick = ticks.next_tick(self.scene.plant, self.scene.plan) if self.scene else None
        self._set_timer(None if tick is None else max(SHORTEST_TICK, self._workshop.clock.wait_until(tick)))

    def _set_timer(self, seconds: float | None) -> None:
        if self._timer:
            self._timer.cancel()
        loop = asyncio.get_running_loop()
        self._timer = None if seconds is None else loop.call_later(seconds, self._ask_for_repair)

    async def _catch_up(self, asked_at: float) -> None:
        causes: tuple[Cause, ...] = ()
        try:
            async with self._workshop.pace.turn():
                async with self.ledger.lock:
                    if self._settling.seconds_left:  # It began during the wait for the turn or the lock.
                        return
                    self._repair_asked_at, causes = None, tuple(self._causes)
                    self._causes.clear()
                    position, mark = self.ledger.position, StateMark.of(self.ledger.state)
                    accepted, self._accepted = self._accepted, None
                    plant = await self._snapshots.take(causes)
                plan = await self._follow(accepted, plant, mark) if accepted else None
                edition, seconds = await self._planner.call(
                    partial(self._repair, plant, position, causes, plan)
                )
        except Exception:
            self._causes = deque((*causes, *self._causes), CAUSES_KEPT)
            raise
        self._failures, self._trouble = 0, ""
        self._improver.renew(edition, tick=not causes and self.scene is not None, repair_seconds=seconds)
        self._keeps_accepted = plan is not None or (self._keeps_accepted and not causes)
        if self._keeps_accepted:
            self._improver.end()
        await self._publisher.publish(edition, "event" if causes else "tick")
        self._await_tick()
        self._behind_since = self._repair_asked_at
        if causes:
            self._workshop.metrics.event_to_plan.observe(time.monotonic() - asked_at)

    async def _follow(self, accepted: AcceptedPlan, plant: Plant, mark: StateMark) -> Plan | None:
        """Have the planner go on from an accepted plan. Gives that plan, if it can be served as it is."""
        if not accepted.plan:
            return None
        plan = await off_loop(lambda: wire_plans.decode(zlib.decompress(accepted.plan)))
        await self._planner.forget(plan)
        return plan if mark == accepted.mark and not await off_loop(lambda: validate(plant, plan)) else None

    def _repair(
        self, plant: Plant, position: int, causes: tuple[Cause, ...], accepted: Plan | None, planner: Planner
    ) -> tuple[Edition, float]:
        """Repair the plan, or take the accepted one. Gives it with the processor time that it took."""
        began = time.thread_time()
        with self._workshop.metrics.repair.time():
            plan = accepted or planner.repair(plant, int(self._workshop.clock.now()), causes or (TICK,))
        if WHAT_IF in causes:  # The planner has not seen the plan that is served.
            plan = replace(
                plan, changes=changes_since(self.scene.plan if self.scene else None, plan), causes=causes
            )
        return self._publisher.stamp(Scene(plant, plan), position), time.thread_time() - began

    async def _recover(self, error: Exception) -> None:
        """Keep serving the last plan, and try again less and less often."""
        self._failures += 1
        self._improver.end()
        self._trouble = f"no new plan can be made: {str(error) or type(error).__name__}"
        self._workshop.metrics.failures.labels("repair").inc()
        if self._failures.bit_count() == 1:  # The 1st, 2nd, 4th...: each event may fail anew.
            log.error("a repair failed", plant=self.plant, failures=self._failures, exc_info=error)
        if self._failures == 2:  # What the planner remembers may be the trouble.
            await self._planner.forget(self.scene.plan if self.scene else None)
        self._set_timer(min(LONGEST_RETRY, SHORTEST_TICK * 2 ** min(self._failures, 10)))

    async def _acknowledge(self, scene: Scene) -> None:
        """Serve the same plan at a later position, for the senders of entries that changed nothing."""
        same = Scene(scene.plant, replace(scene.plan, changes=NO_CHANGES, causes=()))
        position = self._delivered
        edition = await self._workshop.threads.call(lambda: self._publisher.stamp(same, position))
        await self._publisher.publish(edition, "duplicate")
