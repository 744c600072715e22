"""One routing of an order as steps: each one's machines, times, materials and resources, or its obstacle."""

from collections.abc import Iterable

from reschedd.planning import wording
from reschedd.planning.plan import Obstacle
from reschedd.planning.problem.equipment import Equipment, Offer
from reschedd.planning.problem.money import disposal_of
from reschedd.planning.problem.progress import Remainder, cycles_on, likely_machine
from reschedd.planning.problem.shops import keep_in_one_shop
from reschedd.planning.problem.steps import Amounts, Blocked, Choice, CompiledRouting, Step
from reschedd.planning.problem.ties import Ties, Upstream, trace
from reschedd.planning.problem.workforce import Use
from reschedd.plant.events import Operation, OrderState
from reschedd.plant.limits import DAY, DURATION
from reschedd.plant.snapshot import Plant, PlantOrder, Route
from reschedd.solver.model.tables import NEVER


def compile_routing(
    plant: Plant, equipment: Equipment, order: PlantOrder, route: Route, now: int
) -> CompiledRouting:
    return _RoutingCompiler(plant, equipment, order, now).compile(route)


class _RoutingCompiler:
    def __init__(self, plant: Plant, equipment: Equipment, order: PlantOrder, now: int) -> None:
        self._plant, self._equipment, self._order, self._now = plant, equipment, order, now
        self._disposal = disposal_of(order)
        self._blocked: dict[str, Blocked] = {}
        self._misdefined: str | None = None

    def compile(self, route: Route) -> CompiledRouting:
        order, (upstream, ties) = self._order, trace(self._order, route)
        steps = [self._step(each, upstream[each.id]) for each in route.operations if each.id in upstream]
        if ties.ahead:
            steps = _standing_in(steps, route, ties)
        if order.state is OrderState.HELD:
            self._blocked = {step.id: (Obstacle.HELD, "the order is held") for step in steps}
        elif self._misdefined and not order.progress:
            rest = (Obstacle.INCOMPLETE_ORDER, self._misdefined)
            self._blocked = {step.id: rest for step in steps} | self._blocked
        if order.order.single_shop:
            steps, homeless = keep_in_one_shop(self._plant, self._equipment, order, steps)
            self._blocked = homeless | self._blocked
        if order.pins:
            steps = [self._pinned(step) for step in steps]
        label = self._equipment.labels[route.id]
        return CompiledRouting(order.id, route.id, label, steps, ties, self._blocked)

    def _step(self, operation: Operation, upstream: Upstream) -> Step:
        order, labels = self._order, self._equipment.labels
        quantity, report = order.quantity_of(operation.id), order.progress.get(operation.id)
        uses, named = self._uses(operation) if operation.resources else ((), ())
        needs: Amounts = ()
        makes: Amounts = ()
        if operation.materials and report is None:
            needs = self._amounts((need.material, need.total(quantity)) for need in operation.materials)
        if operation.produces:
            makes = self._amounts(
                (made.material, order.still_to_make(operation.id, made)) for made in operation.produces
            )
        return Step(
            operation,
            labels[operation.id],
            labels[operation.family or ""],
            upstream,
            max(upstream.ready, order.order.release or 0),
            operation.wait,
            max(0.0, quantity - (report.completed or 0)) if report else quantity,
            self._choices(operation, quantity, named),
            needs,
            makes,
            uses,
            report is not None,
        )

    def _choices(self, operation: Operation, quantity: float, named: tuple[str, ...]) -> tuple[Choice, ...]:
        equipment, choices = self._equipment, []
        remainder = None
        if report := self._order.progress.get(operation.id):
            ran_on = report.machine or likely_machine(self._plant, operation)
            remainder = Remainder(self._plant, self._order, operation, ran_on, self._now)
            offered = _apart(equipment.options_of(operation), equipment.machine_rows.get(ran_on))
            ways = equipment.ways_of(operation, offered, named)
        elif self._order.order.operations:
            ways = equipment.ways_of(operation, equipment.options_of(operation), named)
        else:
            ways = equipment.shared_ways(operation, named)
        for site, setup, option, machine in ways:
            rate, space = option.rate or 0.0, 0.0
            work = remainder.work(option, machine.id) if remainder else option.work(quantity)
            if machine.load_capacity:
                rate, space = 0.0, min(operation.space or quantity, machine.load_capacity)
                if not remainder:
                    cycles = cycles_on(self._plant, operation, quantity, machine.id)
                    work = min(work + (cycles - 1) * (option.duration or 0), NEVER // 4)
            equipment.sites.ask(site, work if operation.uninterruptible or not work else 1)
            choices.append(Choice(site, work, setup, rate, space, option.defect_rate * self._disposal))
        if not choices:
            self._lacks_machine(operation)
        elif choices[0].work > DURATION and all(choice.work > DURATION for choice in choices):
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

    def _uses(self, operation: Operation) -> tuple[tuple[Use, ...], tuple[str, ...]]:
        uses, named, lack = self._equipment.workforce.compile(operation.resources)
        if lack:
            self._blocked[operation.id] = (Obstacle.NO_RESOURCE, lack)
        return uses, named

    def _amounts(self, named: Iterable[tuple[str, float]]) -> Amounts:
        amounts: dict[int, float] = {}
        for name, quantity in named:
            if quantity:
                material = self._equipment.materials[name]
                amounts[material] = amounts.get(material, 0.0) + quantity
        return tuple(amounts.items())

    def _pinned(self, step: Step) -> Step:
        """A pin to a machine that cannot take the step is left aside here, and reported with the plan."""
        if (pin := self._order.pins.get(step.id)) is None:
            return step
        choices, sites = step.choices, self._equipment.sites
        if pin.machine is not None:
            row = self._equipment.machine_rows.get(pin.machine)
            choices = tuple(
                each._replace(site=sites.narrowed(each.site, row))
                for each in choices
                if row is not None and row in sites.machines_of[each.site]
            )
        return step._replace(choices=choices, pinned=True, pinned_start=pin.start) if choices else step


def _apart(offered: list[Offer], machine: int | None) -> list[Offer]:
    """With the machine that ran a paused step by itself, since only the others need their set-up again."""
    split = [
        (tuple(row for row in machines if (row == machine) is alone), option)
        for machines, option in offered
        for alone in (True, False)
    ]
    return [(machines, option) for machines, option in split if machines]


def _standing_in(steps: list[Step], route: Route, ties: Ties) -> list[Step]:
    """A running step ends with the waiting steps before it, so for the solver they take on its wait.

    What it makes comes with the last of them, which therefore follows the others.
    """
    by_id = {step.id: step for step in steps}
    for operation in route.operations:
        awaited = ties.ahead[operation.id].waiting if operation.id in ties.ahead else ()
        for name in awaited:
            by_id[name] = by_id[name]._replace(wait=max(by_id[name].wait, operation.wait))
        if operation.produces and len(awaited) > 1:
            *others, last = (step for step in by_id.values() if step.id in awaited)
            waiting = tuple(dict.fromkeys((*last.after, *(step.id for step in others))))
            by_id[last.id] = last._replace(upstream=last.upstream._replace(waiting=waiting))
    return list(by_id.values())
