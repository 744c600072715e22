"""Running work at one moment: when each step ends, who does it, and which load it is in."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reschedd.planning.changes import Key
from reschedd.planning.plan import AssignedResource, PlannedOperation
from reschedd.planning.problem.equipment import Equipment
from reschedd.planning.problem.order_list import OrderList
from reschedd.planning.problem.orders import CompiledOrder
from reschedd.planning.problem.progress import Running, running_now
from reschedd.planning.problem.transfers import end_of_last_batch
from reschedd.plant import calendars
from reschedd.plant.events import Operation, Pace, ResourceUse
from reschedd.plant.snapshot import MachineCondition, Plant, PlantOrder


class _Estimate(NamedTuple):
    """Of a step that runs to its end without a pause, which time alone does not change."""

    order: PlantOrder
    condition: MachineCondition
    since: int
    running: Running


class RunningCache:
    def __init__(self) -> None:
        self._basis: tuple[object, ...] = ()
        self._estimates: Mapping[Key, _Estimate] = {}

    def at(
        self,
        plant: Plant,
        equipment: Equipment,
        orders: OrderList,
        now: int,
        before: Mapping[Key, PlannedOperation],
    ) -> dict[str, dict[str, Running]]:
        """By order and operation. `before` is the last plan."""
        basis = (plant.calendars, plant.absences, plant.settings)
        known = self._estimates if basis == self._basis else {}
        self._basis, self._estimates = basis, {}
        begun = [orders.compiled[row] for row in np.flatnonzero(orders.facts["begun"])]
        found: dict[str, dict[str, Running]] = {compiled.source.id: {} for compiled in begun}
        estimates, fresh = {}, []
        for compiled in begun:
            order = compiled.source
            for operation in compiled.running:
                last = known.get(key := (order.id, operation.id))
                if last and _still_holds(plant, last, order, now):
                    estimates[key], found[order.id][operation.id] = last, _later(last.running, now)
                else:
                    fresh.append((order, operation))
        staffing = _Staffing(plant, equipment, now, found)
        for order, operation, people in staffing.choose(fresh, before):
            running = running_now(plant, order, _done_by(operation, people), now, before)
            if people:
                running = running._replace(planned=running.planned._replace(resources=people))
            found[order.id][operation.id] = running
            if _lasts(plant, running.planned, now):
                condition = plant.condition(running.planned.machine)
                estimates[order.id, operation.id] = _Estimate(order, condition, now, running)
        self._estimates = estimates
        _share_loads(plant, found)
        for compiled in begun:
            if compiled.paths[0].ties.ahead:
                _keep_behind(plant, compiled, found[compiled.source.id], now)
        return found


def _still_holds(plant: Plant, last: _Estimate, order: PlantOrder, now: int) -> bool:
    unchanged = last.order is order and last.condition is plant.condition(last.running.planned.machine)
    return unchanged and last.since <= now


def _lasts(plant: Plant, planned: PlannedOperation, now: int) -> bool:
    stopped = plant.condition(planned.machine).down_since is not None
    away = any(use.resource in plant.absences for use in planned.resources)
    steady = plant.settings.pace is not Pace.OBSERVED
    return steady and not stopped and not away and planned.end - now == planned.work


def _later(running: Running, now: int) -> Running:
    planned = running.planned
    if planned.end - now == planned.work:
        return running
    return running._replace(
        planned=planned._replace(end=max(planned.end, now), work=max(planned.end - now, 0))
    )


def _done_by(operation: Operation, people: tuple[AssignedResource, ...]) -> Operation:
    """With those people in place of its skills, so that it follows their hours."""
    if not any(use.skill for use in operation.resources):
        return operation
    return replace(
        operation, resources=tuple(ResourceUse(resource=name, units=units) for name, units in people)
    )


class _Staffing:
    """Who does running work: whoever was reported, else whoever the last plan named, else who is there."""

    def __init__(
        self, plant: Plant, equipment: Equipment, now: int, settled: Mapping[str, Mapping[str, Running]]
    ) -> None:
        self._plant, self._workforce, self._now = plant, equipment.workforce, now
        self._busy = Counter[str]()
        for steps in settled.values():
            for running in steps.values():
                for name, units in running.planned.resources:
                    self._busy[name] += units

    def choose(
        self, steps: list[tuple[PlantOrder, Operation]], before: Mapping[Key, PlannedOperation]
    ) -> list[tuple[PlantOrder, Operation, tuple[AssignedResource, ...]]]:
        """Reports are served first, so that no guess takes the person whom a report names."""
        steps = sorted(steps, key=lambda step: not step[0].progress[step[1].id].resources)
        for _, operation in steps:
            for use in operation.resources:
                self._busy[use.resource or ""] += use.units
        return [(*step, self._people(*step, before) if step[1].resources else ()) for step in steps]

    def _people(
        self, order: PlantOrder, operation: Operation, before: Mapping[Key, PlannedOperation]
    ) -> tuple[AssignedResource, ...]:
        people, workforce = Counter[str](), self._workforce
        for use in operation.resources:
            if use.resource in workforce.rows:
                people[use.resource or ""] += use.units
        by_skill = [use for use in operation.resources if use.units and use.skill in workforce.skilled]
        last = before.get((order.id, operation.id)) if by_skill else None
        reported, planned = order.progress[operation.id].resources, dict(last.resources if last else ())
        for use in sorted(by_skill, key=lambda use: len(workforce.skilled[use.skill or ""])):
            ranks = {}
            for row in workforce.skilled[use.skill or ""]:
                name, capacity = workforce.ids[row], workforce.capacities[row]
                used_up, taken = (each[name] + use.units > capacity for each in (people, self._busy))
                ranks[name] = (used_up, name not in reported, taken, name not in planned)
            best = min(ranks.values())
            equals = [name for name, rank in ranks.items() if rank == best]
            name = equals[0] if len(equals) == 1 else next(filter(self._is_there, equals), equals[0])
            people[name] += use.units
            self._busy[name] += use.units
        return tuple(AssignedResource(name, units) for name, units in people.items() if units)

    def _is_there(self, resource: str) -> bool:
        return bool(calendars.resource_windows(self._plant, resource, self._now, self._now + 1, self._now))


def _share_loads(plant: Plant, found: Mapping[str, dict[str, Running]]) -> None:
    """All that runs on a machine with a load capacity is one load, and comes out together."""
    loads: dict[str, list[PlannedOperation]] = {}
    for steps in found.values():
        for running in steps.values():
            machine = plant.known_machine(running.planned.machine)
            if machine and machine.load_capacity and (running.option.duration or running.option.rate):
                loads.setdefault(machine.id, []).append(running.planned)
    for members in loads.values():
        first = min(members, key=lambda planned: (planned.start, planned.order, planned.operation))
        load, end = f"{first.order}/{first.operation}", max(planned.end for planned in members)
        for planned in members:
            steps = found[planned.order]
            steps[planned.operation] = steps[planned.operation]._replace(
                planned=planned._replace(load=load, end=end)
            )


def _keep_behind(plant: Plant, compiled: CompiledOrder, steps: dict[str, Running], now: int) -> None:
    """A step that started before its predecessors ended cannot end before they do."""
    for name, upstream in compiled.paths[0].ties.ahead.items():
        own = steps[name]
        ends = [steps[earlier].planned.end for earlier in upstream.running]
        ends += [end_of_last_batch(plant, compiled.source, steps[each], own, now) for each in upstream.bound]
        steps[name] = own._replace(planned=own.planned._replace(end=max([own.planned.end, *ends])))
