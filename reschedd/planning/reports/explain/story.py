"""An order's way from now to its end, told link by link."""

from operator import attrgetter

from reschedd.planning.plan import Plan, PlannedOperation
from reschedd.planning.reports.explain.causes import CauseKind, Delay, Explanation, UnknownOrderError
from reschedd.planning.reports.explain.chain import Link, critical_chain
from reschedd.planning.reports.explain.conditions import start_conditions
from reschedd.planning.reports.explain.lateness import with_lateness
from reschedd.planning.reports.explain.machines import MachineDelays
from reschedd.planning.reports.explain.people import ResourceDelays
from reschedd.planning.reports.explain.stretch import Stretch
from reschedd.planning.reports.explain.summary import summary, why_no_end
from reschedd.planning.reports.plan_index import PlanIndex
from reschedd.planning.wording import SpokenTime, span
from reschedd.plant.calendars import end_of_work
from reschedd.plant.events import Direction, OrderState, ResourceUse
from reschedd.plant.snapshot import Plant


def explain(plant: Plant, plan: Plan, order: str, now: int | None = None) -> Explanation:
    """Why `order` ends when it does. For many orders, keep one `Explainer`."""
    return Explainer(plant, plan, now).explain(order)


class Explainer:
    """`plan` must have been made from `plant`. `now` only decides which day is spoken of as today."""

    def __init__(self, plant: Plant, plan: Plan, now: int | None = None) -> None:
        self._plant, self._plan, self._index = plant, plan, PlanIndex(plant, plan)
        self._clock = SpokenTime(plant.settings.timezone, max(plan.made_at, now or 0))
        self._machines = MachineDelays(self._index, self._clock)
        self._people = ResourceDelays(self._index, self._clock)

    def explain(self, order: str) -> Explanation:
        plant, index, clock = self._plant, self._index, self._clock
        now, zone = self._plan.made_at, plant.settings.timezone
        if closed := plant.closed.get(order):
            text = f"{order} was {closed.state} at {clock(closed.at)}."
            return Explanation(order, text, now, timezone=zone)
        known = plant.orders.get(order)
        if known is None:
            raise UnknownOrderError(f"plant {plant.id} has no order {order}")
        result, route, due = index.results.get(order), index.route(order), known.order.due
        end = result.end if result and known.state is OrderState.OPEN else None
        if end is None or not route or not index.slots(order):
            text = why_no_end(known, self._plan)
            return Explanation(order, text, now, due=due, timezone=zone, shortfall=known.shortfall)

        just_in_time = plant.settings.direction is Direction.BACKWARD and due is not None and end <= due
        chain = critical_chain(index, known, route)
        stretches = [each for link in chain for each in (self._wait(link, just_in_time), self._run(link))]
        stretches.append(_last_rest(chain[-1], end))
        causes: list[Delay] = []
        for stretch in stretches:
            causes += sorted(stretch.causes, key=attrgetter("start"))
        causes = with_lateness(plant, causes, now, end, due)
        text = summary(known, now, end, causes, clock)
        return Explanation(order, text, now, end, due, tuple(causes), zone, known.shortfall)

    def _wait(self, link: Link, just_in_time: bool) -> Stretch:
        slot = link.slot
        stretch = Stretch(slot, link.since, link.since if slot.running else slot.start)
        if not stretch.unclaimed:
            return stretch
        for condition in start_conditions(self._index, link, self._clock):
            stretch.claim_until(condition.kind, condition.opens, condition.text, condition.subjects)
        if just_in_time:
            text = "It is planned backward from its due date, and need not start sooner"
            stretch.claim_rest(CauseKind.SLACK, text)
        if slot.work and stretch.unclaimed:
            self._claim_equipment(stretch, link)
        self._claim_held_back(stretch)
        if slot.frozen:
            stretch.claim_rest(CauseKind.FROZEN, f"Its start at {self._clock(slot.start)} is frozen")
        self._machines.claim_filling_load(stretch)
        self._machines.claim_idle_time(stretch)
        return stretch

    def _claim_equipment(self, stretch: Stretch, link: Link) -> None:
        slot, machines, people = link.slot, self._machines, self._people
        machines.claim_closed_time(stretch)
        people.claim_pauses(stretch, slot.crew, (slot.changeover_start, self._index.changeover_end(slot)))
        machines.claim_changeover(stretch)
        if self._is_held_back(slot):
            # What the machine does meanwhile only fills the time.
            self._claim_held_back(stretch)
        machines.claim_queue(stretch)
        people.claim_waits(stretch, self._crew_needed(slot), slot.changeover_start)
        people.claim_waits(stretch, link.operation.resources, slot.start)
        if link.operation.uninterruptible:
            machines.claim_short_stretches(stretch)

    def _crew_needed(self, slot: PlannedOperation) -> tuple[ResourceUse, ...]:
        machine = self._plant.known_machine(slot.machine)
        table = self._plant.changeovers.get(machine.changeovers or "") if machine else None
        return table.resources if table and slot.changeover_start < slot.start else ()

    def _tied(self, slot: PlannedOperation) -> list[PlannedOperation]:
        """The operations that longest waits tie to this one, nearest first."""
        tied = [slot]
        for each in tied:
            operation = self._index.operation(each.order, each.operation)
            if operation and operation.max_wait is not None:
                following = self._index.successors(each.order, each.operation)
                tied += [after for after in following if after not in tied]
        return tied[1:]

    def _is_held_back(self, slot: PlannedOperation) -> bool:
        """Its own machine would take it sooner, and that of a step tied to it would not."""
        return any(map(self._machines.binds, self._tied(slot))) and not self._machines.binds(slot)

    def _claim_held_back(self, stretch: Stretch) -> None:
        slot = stretch.slot
        if stretch.unclaimed and not slot.paused and (tied := self._tied(slot)):
            late = next(filter(self._machines.binds, tied), tied[-1])
            product = self._plant.orders[slot.order].order.product or "the work"
            text = f"It is held back so that {product} does not wait too long for operation {late.operation}"
            text += f", which {late.machine} takes at {self._clock(late.start)}"
            stretch.claim_rest(CauseKind.HELD_BACK, text, (late.machine,))

    def _run(self, link: Link) -> Stretch:
        slot, before = link.slot, link.before
        stretch = Stretch(slot, self._plan.made_at if slot.running else slot.start, link.until)
        if slot.work < slot.end - stretch.start:
            self._machines.claim_closed_time(stretch)
            self._people.claim_pauses(stretch, self._index.resources_of(slot), (stretch.start, stretch.end))
        done = end_of_work(stretch.unclaimed, slot.work)
        if slot.running and before and before.id in self._index.slots(slot.order) and done:
            text = f"It has overtaken operation {before.id}, and cannot end before that does"
            stretch.claim(CauseKind.TRANSFER, [(done, stretch.end)], text, (before.id,))
        verb = "is running" if slot.running else "resumes" if slot.paused else "runs"
        if slot.running and self._plant.condition(slot.machine).down_since is not None:
            verb = "resumes"
        text = f"Operation {slot.operation} {verb} on {slot.machine}"
        stretch.claim_rest(
            CauseKind.WORK, text + (" until its first batch is made" if link.until < slot.end else "")
        )
        return stretch


def _last_rest(link: Link, end: int) -> Stretch:
    """The wait after the last operation, or after one that is finished already."""
    stretch, wait = Stretch(link.slot, link.until, end), link.operation.wait
    text = f"Operation {link.operation.id} must rest for {span(wait)} before the order is ready"
    stretch.claim_until(CauseKind.WAIT, link.until + wait, text, (link.operation.id,))
    stretch.claim_rest(CauseKind.WAIT, "A finished operation must still rest before the order is ready")
    return stretch
