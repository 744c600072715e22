"""Who does running work that asks for a skill."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TypeAlias

from reschedd.planning.changes import Key
from reschedd.planning.plan import AssignedResource, PlannedOperation
from reschedd.planning.problem.workforce import Workforce
from reschedd.plant import calendars
from reschedd.plant.events import Operation, ResourceUse
from reschedd.plant.snapshot import Plant, PlantOrder

People: TypeAlias = tuple[AssignedResource, ...]


class RunningPeople:
    """Whoever was reported, else whoever the last plan named, else someone who is free.

    A guess gives way to a report, and prefers those who were there when the run began.
    """

    def __init__(
        self,
        plant: Plant,
        workforce: Workforce,
        now: int,
        before: Mapping[Key, PlannedOperation],
        settled: Iterable[AssignedResource],
    ) -> None:
        """`settled` are those of the running steps that need no new choice."""
        self._plant, self._workforce, self._now, self._before = plant, workforce, now, before
        self._busy, self._reported = Counter[str](), Counter[str]()
        for name, units in settled:
            self._busy[name] += units

    def choose(
        self, steps: Sequence[tuple[PlantOrder, Operation]]
    ) -> Iterator[tuple[PlantOrder, Operation, People]]:
        for _, operation in steps:
            for use in operation.resources:
                self._busy[use.resource or ""] += use.units
        for order, operation in sorted(steps, key=self._turn):
            yield order, operation, self._people(order, operation) if operation.resources else ()

    def _turn(self, step: tuple[PlantOrder, Operation]) -> int:
        """Reports go first, and then steps that were running already."""
        order, operation = step
        if order.progress[operation.id].resources or not asks_for_skill(operation):
            return 0
        last = self._before.get((order.id, operation.id))
        return 1 if last and last.running else 2

    def _people(self, order: PlantOrder, operation: Operation) -> People:
        people, workforce, progress = Counter[str](), self._workforce, order.progress[operation.id]
        for use in operation.resources:
            if use.resource in workforce.rows:
                people[use.resource or ""] += use.units
        by_skill = [use for use in operation.resources if use.units and use.skill in workforce.skilled]
        last = self._before.get((order.id, operation.id)) if by_skill else None
        planned = dict(last.resources if last else ())
        kept = planned if last and last.running else {}
        for use in sorted(by_skill, key=lambda use: len(workforce.skilled[use.skill or ""])):
            ranks = {}
            for row in workforce.skilled[use.skill or ""]:
                name, spare = workforce.ids[row], workforce.capacities[row] - use.units
                ranks[name] = (
                    people[name] > spare,
                    name not in progress.resources,
                    self._reported[name] > spare,
                    name not in kept,
                    self._busy[name] > spare,
                    name not in planned,
                )
            name, *others = sorted(ranks, key=ranks.__getitem__)
            if name not in progress.resources and name not in kept:
                able = [name, *(each for each in others if not ranks[each][0])]
                name = next((each for each in able if self._was_there(each, progress.runs[-1].start)), name)
            people[name] += use.units
            self._busy[name] += use.units
            self._reported[name] += use.units * (name in progress.resources)
        return tuple(AssignedResource(name, units) for name, units in people.items() if units)

    def _was_there(self, resource: str, time: int) -> bool:
        return bool(calendars.resource_windows(self._plant, resource, time, time + 1, self._now))


def asks_for_skill(operation: Operation) -> bool:
    return any(use.skill for use in operation.resources)


def done_by(operation: Operation, people: People) -> Operation:
    """With those people in place of its skills, so that the time it has worked follows their hours too."""
    if not asks_for_skill(operation):
        return operation
    return replace(
        operation, resources=tuple(ResourceUse(resource=name, units=units) for name, units in people)
    )
