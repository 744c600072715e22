"""Running work at one moment: when each step ends, and which load it is in."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from reschedd.planning.changes import Key
from reschedd.planning.plan import PlannedOperation
from reschedd.planning.problem.equipment import Equipment
from reschedd.planning.problem.order_list import OrderList
from reschedd.planning.problem.orders import CompiledOrder
from reschedd.planning.problem.progress import Running, running_now
from reschedd.planning.problem.running_people import RunningPeople, asks_for_skill, done_by
from reschedd.planning.problem.transfers import end_of_last_batch
from reschedd.plant.events import RunPace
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
        steps = {(each.source.id, step.id): (each.source, step) for each in begun for step in each.running}
        estimates = {
            key: last
            for key, (order, _) in steps.items()
            if (last := known.get(key)) and _still_holds(plant, last, order, now)
        }
        if any(steps[key][0].progress[key[1]].resources for key in steps.keys() - estimates.keys()):
            # The report may name someone whom a guess has taken.
            estimates = {key: last for key, last in estimates.items() if not asks_for_skill(steps[key][1])}
        fresh = [step for key, step in steps.items() if key not in estimates]
        for (name, step), last in estimates.items():
            found[name][step] = _later(last.running, now)
        settled = (use for last in estimates.values() for use in last.running.planned.resources)
        for order, operation, people in RunningPeople(
            plant, equipment.workforce, now, before, settled
        ).choose(fresh):
            running = running_now(plant, order, done_by(operation, people), now, before, people)
            found[order.id][operation.id] = running
            if _lasts(plant, running.planned, now):
                condition = plant.condition(running.planned.machine)
                estimates[order.id, operation.id] = _Estimate(order, condition, now, running)
        self._estimates = estimates
        ahead = [compiled for compiled in begun if compiled.paths[0].ties.ahead]
        for _ in range(2 if ahead else 1):  # either may move an end that the other has read
            _share_loads(plant, found)
            for compiled in ahead:
                _keep_behind(plant, compiled, found[compiled.source.id], now)
        return found


def _still_holds(plant: Plant, last: _Estimate, order: PlantOrder, now: int) -> bool:
    unchanged = last.order is order and last.condition is plant.condition(last.running.planned.machine)
    return unchanged and last.since <= now


def _lasts(plant: Plant, planned: PlannedOperation, now: int) -> bool:
    stopped = plant.condition(planned.machine).down_since is not None
    away = any(use.resource in plant.absences for use in planned.resources)
    steady = plant.settings.pace is not RunPace.OBSERVED
    return steady and not stopped and not away and planned.end - now == planned.work


def _later(running: Running, now: int) -> Running:
    planned = running.planned
    if planned.end - now == planned.work:
        return running
    return running._replace(
        planned=planned._replace(end=max(planned.end, now), work=max(planned.end - now, 0))
    )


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
