"""A plant and its planner, taken through a history step by step, and what must hold after each step."""

from dataclasses import dataclass

from reschedd.planning.plan import ChangeKind
from reschedd.planning.planner import Planner
from reschedd.planning.reports.dispatch_list import dispatch_list
from reschedd.planning.reports.explain import explain
from reschedd.plant import events as ev
from reschedd.plant.state import PlantState, fold
from tests.scenarios.longest_waits import check_longest_waits
from tests.support.plans import searched


@dataclass(frozen=True)
class Send:
    payload: ev.Payload
    age: int = 0  # negative from a clock that is ahead


@dataclass(frozen=True)
class Repair:
    now: int


@dataclass(frozen=True)
class Search:
    seed: int = 0


@dataclass(frozen=True)
class Idle:
    """A repair with no news and no time passed."""

    restart: bool = False


def places(plan):
    return {(slot.order, slot.operation): (slot.machine, slot.start, slot.end) for slot in plan.operations}


def rank(plan):
    return plan.kpis.unscheduled_weight, len(plan.unscheduled), plan.kpis.cost


class History:
    def __init__(self, now, is_thorough=True):
        """Explanations and dispatch lists are slow, so only a thorough one checks them after every step."""
        self.is_thorough = is_thorough
        self.now, self.steps, self.events = now, [], []
        self.state, self.planner, self.plan, self.has_news = PlantState("p1"), Planner("p1"), None, True

    def take(self, *steps):
        for step in steps:
            self.steps.append(step)
            if isinstance(step, Send):
                self._send(step)
                continue
            if isinstance(step, Repair) or self.has_news:
                self.now = max(self.now, getattr(step, "now", 0))
                self._check(self.planner.repair(self.state.snapshot(), self.now))
            if isinstance(step, Search):
                self._search(step.seed)
            elif isinstance(step, Idle):
                self._idle(step.restart)

    def _send(self, step):
        time = (self.now - step.age) * ev.NANOS + len(self.events)
        event = ev.Event(id=f"e{len(self.events)}", plant="p1", time=time, payload=step.payload)
        self.state.apply(event)
        self.events = sorted([*self.events, event], key=lambda each: each.time)
        self.has_news = True

    def _search(self, seed):
        before = self.plan
        self._check(searched(self.planner, iterations=1, seed=seed))
        assert self.plan.kpis.unscheduled_weight <= before.kpis.unscheduled_weight
        after = {slot[:2]: slot for slot in self.plan.operations}
        # Frozen work that the repair had to move may be brought nearer to where it was.
        displaced = {change[:2] for change in before.changes if change.kind is ChangeKind.MOVED}
        for slot in before.operations:
            if slot.frozen and slot[:2] not in displaced:
                assert places(self.plan).get(slot[:2]) == places(before)[slot[:2]], slot
            if slot.pinned:
                assert slot[:2] in after and after[slot[:2]].pinned, slot

    def _idle(self, restart):
        before = self.plan
        if restart:
            self.state = PlantState.restore(*self.state.dump())
            self.planner = Planner.restore("p1", self.planner.dump(), before)
        self._check(self.planner.repair(self.state.snapshot(), self.now))
        moved = [change for change in self.plan.changes if change.kind is not ChangeKind.ADDED]
        assert not moved or rank(self.plan) < rank(before), moved
        assert self.state.snapshot().orders == (fold(self.events).orders if self.events else {})

    def _check(self, plan):
        before, self.plan, self.has_news, plant = self.plan, plan, False, self.state.snapshot()
        assert self.planner.fallbacks == 0, self.planner.last_rejection
        self._check_no_order_vanishes(plant)
        self._check_started_work_stays()
        check_longest_waits(plant, plan)
        if before is not None and plan is not before:
            self._check_changes_lead_from(before)
        if len(self.steps) % 3 == 0 or self.is_thorough:
            self._check_reports(plant, plan)

    def _check_reports(self, plant, plan):
        for result in plan.orders:
            causes = explain(plant, plan, result.order).causes
            assert sum(cause.seconds for cause in causes) == max(result.end or 0, self.now) - self.now, result
        queues = dispatch_list(plant, plan, limit=99).machines
        listed = [job.planned for queue in queues for job in (*queue.running, *queue.next)]
        assert sorted(listed) == sorted(plan.operations)

    def _reported(self, kind):
        return [(event.time, event.payload) for event in self.events if isinstance(event.payload, kind)]

    def _check_no_order_vanishes(self, plant):
        """From the events themselves, so that it is also a check of the fold."""
        latest = {order.id: (time, order.state) for time, order in self._reported(ev.Order)}
        exported = max((sync.since_nanos for _, sync in self._reported(ev.OrderSync)), default=0)
        finished = {
            each.order for _, each in self._reported(ev.OperationProgress) if each.state == "finished"
        }
        listed = {slot.order for slot in self.plan.operations}
        listed |= {entry.order for entry in self.plan.unscheduled if entry.reason}
        for name in {order.id for _, order in self._reported(ev.Order) if order.is_definition}:
            time, state = latest[name]
            if state != "open" or time < exported:
                assert all(slot.running for slot in self.plan.operations if slot.order == name), name
            if name not in listed and (state == "held" or (state == "open" and time >= exported)):
                assert name in finished and plant.closed[name].state == "completed", name

    def _check_started_work_stays(self):
        history = self._reported(ev.OperationProgress)
        for slot in self.plan.operations:
            reports = [
                (time // ev.NANOS, each) for time, each in history if (each.order, each.operation) == slot[:2]
            ]
            taken_back = [place for place, (_, each) in enumerate(reports, 1) if each.state == "not_started"]
            reports = reports[max(taken_back, default=0) :]
            state = reports[-1][1].state if reports else None
            assert (slot.running, slot.paused, False) == (
                state == "started",
                state == "paused",
                state == "finished",
            )
            if slot.running:
                assert [each.machine for _, each in reports if each.machine][-1:] in ([], [slot.machine])
                assert slot.start == min(min(time, each.actual_start or time) for time, each in reports)

    def _check_changes_lead_from(self, before):
        replayed = places(before)
        for change in self.plan.changes:
            if change.kind in (ChangeKind.REMOVED, ChangeKind.UNSCHEDULED):
                del replayed[change.order, change.operation]
            else:
                replayed[change.order, change.operation] = (change.machine, change.start, change.end)
        assert replayed == places(self.plan)
