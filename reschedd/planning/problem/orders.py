"""An order in the terms of the solver's rows. None of it depends on the time, so it is made once and kept."""

import zlib
from collections import Counter
from dataclasses import dataclass

import numpy as np

from reschedd.planning import wording
from reschedd.planning.plan import Obstacle, Unscheduled
from reschedd.planning.problem.equipment import Equipment, Profile
from reschedd.planning.problem.money import STAKE, disposal_of, stake_of
from reschedd.planning.problem.progress import Remainder, likely_machine
from reschedd.planning.problem.shops import keep_in_one_shop
from reschedd.planning.problem.steps import Blocked, Choice, CompiledRouting, Step
from reschedd.plant.events import Operation, OrderState, ProgressState
from reschedd.plant.limits import DAY, DURATION
from reschedd.plant.settings import HOUR
from reschedd.plant.snapshot import Plant, PlantOrder, Route


@dataclass(frozen=True, slots=True)
class CompiledOrder:
    source: PlantOrder
    paths: tuple[CompiledRouting, ...]  # those that can be planned whole, or else one that cannot
    running: tuple[Operation, ...]
    after: tuple[str, ...]  # the orders that it waits for
    ready: int  # when the `wait` of its finished operations ends
    stake: bytes  # a row of STAKE
    mark: int
    lasting: bool  # False when it depends on past calendars too, as paused work does


def compile_order(plant: Plant, equipment: Equipment, order: PlantOrder, now: int) -> CompiledOrder:
    operations = [*(order.routes[0].operations if order.routes else ()), *order.dropped]
    begun = [(each, order.progress[each.id]) for each in operations if each.id in order.progress]
    definition = order.order
    facts = (definition.due, definition.release, definition.weight, definition.quantity, definition.product)
    return CompiledOrder(
        source=order,
        paths=_paths(plant, equipment, order, now),
        running=tuple(each for each, progress in begun if progress.state is ProgressState.STARTED),
        after=tuple(dict.fromkeys(definition.after)),
        ready=max((progress.end + each.wait for each, progress in begun if progress.end), default=0),
        stake=np.array([stake_of(order)], STAKE).tobytes(),
        mark=zlib.crc32(repr(facts).encode()),
        lasting=all(progress.state is not ProgressState.PAUSED for _, progress in begun),
    )


def _paths(plant: Plant, equipment: Equipment, order: PlantOrder, now: int) -> tuple[CompiledRouting, ...]:
    if order.state not in (OrderState.OPEN, OrderState.HELD):
        return (CompiledRouting(order.id, "", ()),)
    if not order.routes:
        return (_undefined(order),)
    paths = [_PathMaker(plant, equipment, order, now).make(route) for route in order.routes]
    whole = [path for path in paths if not path.unscheduled] or paths[:1]
    pins = [sum(step.pinned for step in path.steps) for path in whole]
    chosen = [path for path, count in zip(whole, pins, strict=True) if count == max(pins)]
    # A routing whose work is all running or finished is the one that the floor took.
    return tuple(next(([path] for path in chosen if not path.steps), chosen))


def _undefined(order: PlantOrder) -> CompiledRouting:
    definition, path = order.order, CompiledRouting(order.id, "", ())
    if order.product is None and definition.product:
        reason = f"product {definition.product} is unknown"
    else:
        reason = f"product {definition.product} has no routing {definition.routing}"
    path.unscheduled = [Unscheduled(order.id, "", reason, Obstacle.UNKNOWN_PRODUCT)]
    return path


class _PathMaker:
    def __init__(self, plant: Plant, equipment: Equipment, order: PlantOrder, now: int) -> None:
        self._plant, self._equipment, self._order, self._now = plant, equipment, order, now
        self._blocked: dict[str, Blocked] = {}
        self._misdefined: str | None = None

    def make(self, route: Route) -> CompiledRouting:
        order, steps = self._order, self._steps(route)
        if order.state is OrderState.HELD:
            self._blocked = {step.id: (Obstacle.HELD, "the order is held") for step in steps}
        elif self._misdefined and not order.progress:
            rest = (Obstacle.INCOMPLETE_ORDER, self._misdefined)
            self._blocked = {step.id: rest for step in steps} | self._blocked
        if order.order.single_shop:
            steps, homeless = keep_in_one_shop(self._plant, self._equipment, order, steps)
            self._blocked = homeless | self._blocked
        return CompiledRouting(
            order.id, route.id, self._pinned(steps) if order.pins else steps, self._blocked
        )

    def _steps(self, route: Route) -> list[Step]:
        """A running operation passes on what it should have waited for: the floor may overlap them."""
        steps, progress = [], self._order.progress
        operations = {operation.id: operation for operation in route.operations}
        passed_on: dict[str, tuple[int, tuple[str, ...], tuple[str, ...]]] = {}
        for name, operation in operations.items():
            release, after, behind = 0, tuple[str, ...](), tuple[str, ...]()
            for earlier in route.predecessors[name]:
                ready, waiting, running = passed_on[earlier]
                release, after, behind = max(release, ready), after + waiting, behind + running
            after, behind = tuple(dict.fromkeys(after)), tuple(dict.fromkeys(behind))
            report = progress.get(name)
            if report is None or report.state is ProgressState.PAUSED:
                passed_on[name] = (0, (name,), ())
                steps.append(
                    self._step(operation, max(release, self._order.order.release or 0), after, behind)
                )
            elif report.state is ProgressState.STARTED:
                passed_on[name] = (release, after, (*behind, name))
            else:
                passed_on[name] = ((report.end or 0) + operation.wait, (), ())
        return steps

    def _step(
        self, operation: Operation, release: int, after: tuple[str, ...], behind: tuple[str, ...]
    ) -> Step:
        paused = operation.id in self._order.progress
        uses, calendars = self._uses(operation)
        needs = () if paused else self._needs(operation)
        return Step(
            operation, release, after, behind, self._choices(operation, calendars), needs, uses, paused
        )

    def _choices(self, operation: Operation, calendars: tuple[str, ...]) -> tuple[Choice, ...]:
        equipment, order, remainder = self._equipment, self._order, None
        if report := order.progress.get(operation.id):
            ran_on = report.machine or likely_machine(self._plant, operation)
            remainder = Remainder(self._plant, order, operation, ran_on, self._now)
        quantity, choices = order.order.quantity, []
        disposal = disposal_of(order)
        for machine, option in equipment.options_of(operation).items():
            row = equipment.machine_rows[machine]
            work = remainder.work(option) if remainder else option.work(quantity)
            profile = equipment.profiles[Profile(machine, calendars)] if calendars else row
            family = equipment.family_row(row, operation.family)
            running_cost = equipment.machines[row].running_cost * work / HOUR
            choices.append(Choice(row, work, profile, family, running_cost, option.defect_rate * disposal))
        if not choices:
            self._lacks_machine(operation)
        elif min(choice.work for choice in choices) > DURATION:
            reason = f"a quantity of {wording.amount(quantity)} would take more than {DURATION // DAY} days"
            self._blocked[operation.id] = (Obstacle.NO_TIME, reason)
        return tuple(choices)

    def _lacks_machine(self, operation: Operation) -> None:
        removed = self._plant.removed_machines
        faults, ever_known = [], False
        for option in operation.options:
            if option.machine:
                known = option.machine in removed
                faults.append(f"machine {option.machine} is {'removed' if known else 'unknown'}")
            else:
                known = any(machine.work_center == option.work_center for machine in removed.values())
                faults.append(
                    f"work centre {option.work_center} {'has no machine left' if known else 'is unknown'}"
                )
            ever_known |= known
        reason = " and ".join(list(dict.fromkeys(faults))[:5])
        self._blocked[operation.id] = (Obstacle.NO_MACHINE, reason)
        if not ever_known and self._misdefined is None:
            self._misdefined = f"operation {operation.id} of the order cannot be planned: {reason}"

    def _uses(self, operation: Operation) -> tuple[tuple[tuple[int, int], ...], tuple[str, ...]]:
        """The resources' rows with the units taken, and their calendars."""
        if not operation.resources:
            return (), ()
        wanted = Counter[str]()
        for use in operation.resources:
            wanted[use.resource] += use.units
        uses, calendars = [], set()
        for name, units in (+wanted).items():
            resource = self._plant.resources.get(name)
            if resource is None:
                self._blocked[operation.id] = (Obstacle.NO_RESOURCE, f"resource {name} is unknown or removed")
            elif units > resource.capacity:
                reason = f"it needs {units} of resource {name}, whose capacity is {resource.capacity}"
                self._blocked[operation.id] = (Obstacle.NO_RESOURCE, reason)
            else:
                uses.append((self._equipment.resource_rows[name], units))
                calendars |= {resource.calendar} if resource.calendar else set()
        return tuple(uses), tuple(sorted(calendars))

    def _needs(self, operation: Operation) -> tuple[tuple[int, float], ...]:
        needs: dict[int, float] = {}
        for need in operation.materials:
            if quantity := need.total(self._order.order.quantity):
                material = self._equipment.materials[need.material]
                needs[material] = needs.get(material, 0.0) + quantity
        return tuple(needs.items())

    def _pinned(self, steps: list[Step]) -> list[Step]:
        """A pin to a machine that cannot take the step is left aside here, and reported with the plan."""
        pinned = []
        for step in steps:
            if pin := self._order.pins.get(step.id):
                ids = self._equipment.machine_ids
                if choices := tuple(
                    each for each in step.choices if pin.machine in (None, ids[each.machine])
                ):
                    step = step._replace(choices=choices, pinned=True, pinned_start=pin.start)
            pinned.append(step)
        return pinned
