"""Machines that begun work occupies beyond its own working time."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reschedd.planning import wording
from reschedd.planning.plan import Obstacle
from reschedd.planning.problem.scope import Job, Scope, block_followers
from reschedd.planning.problem.steps import HOLDS, Blocked, CompiledRouting, Step
from reschedd.plant.events import Operation
from reschedd.solver.model.tables import NONE, UNTIL_ENDS


class Holder(NamedTuple):
    """A running or finished step that keeps its machine until its successors have taken the work over."""

    job: Job
    operation: Operation
    machine: str
    row: int  # of the machine; NONE if it is unknown or unlimited

    def successors(self, path: CompiledRouting) -> list[str]:
        return [tie.successor for tie in path.ties.holds if tie.begun.id == self.operation.id]


class MachineClaim(NamedTuple):
    """A machine that takes no work until a waiting step starts or ends."""

    machine: int
    job: Job
    path: int  # in the job's paths
    step: str
    hold: int
    yields: bool  # it is only held by a step that is running ahead


def holders_of(scope: Scope, last_machine: Callable[[str, str], str]) -> list[Holder]:
    """`last_machine` says where the last plan had a step, for one that was finished without naming any."""
    holders, equipment = [], scope.equipment
    for job in scope.jobs.begun:
        for operation in {tie.begun.id: tie.begun for path in job.paths for tie in path.ties.holds}.values():
            running, reported = job.running.get(operation.id), job.compiled.source.progress[operation.id]
            machine = (
                running.planned.machine if running else reported.machine or last_machine(job.id, operation.id)
            )
            row = equipment.machine_rows.get(machine, NONE)
            # Nobody reports that a machine was emptied, but other work on it shows that it was.
            if not running and scope.plant.condition(machine).worked_until > (reported.end or 0):
                continue
            if machine and any(option.duration or option.rate for option in operation.options):
                unlimited = row != NONE and equipment.machines[row].unlimited
                holders.append(Holder(job, operation, machine, NONE if unlimited else row))
    return holders


def held_for_good(holders: Sequence[Holder]) -> dict[int, str]:
    """The machines that wait for an unscheduled step, each with those words."""
    held = {}
    for holder in holders:
        path = holder.job.paths[0]
        awaited = [each.operation for each in path.unscheduled if each.operation in holder.successors(path)]
        if awaited and holder.row != NONE:
            held[holder.row] = held_by(holder, awaited[0])
    return held


def held_by(holder: Holder, successor: str) -> str:
    held, awaited = (f"{holder.job.id}/{name}" for name in (holder.operation.id, successor))
    return f"{holder.machine} is held by {held} for {awaited}, which is unscheduled"


def block_held(scope: Scope, holders: Sequence[Holder]) -> None:
    """Block the steps whose machines are all held for good. That may leave more machines so."""
    known = 0
    while known < len(held := held_for_good(holders)):
        known, members = len(held), scope.equipment.sites.members
        closed = np.logical_and.reduceat(np.isin(members.machines, list(held)), members.firsts)
        for job in scope.jobs.using(set(np.flatnonzero(closed).tolist())):
            job.block([dict(stuck_steps(scope, path.steps, held)) for path in job.paths])
        block_followers(scope.plant, scope.jobs)


def stuck_steps(
    scope: Scope, steps: Sequence[Step], held: Mapping[int, str]
) -> Iterator[tuple[str, Blocked]]:
    for step in steps:
        machines = scope.machines_of(step)
        if all(choice.work for choice in step.choices) and all(map(held.__contains__, machines)):
            yield step.id, (Obstacle.MACHINE_HELD, wording.listed([held[row] for row in machines]))


def claims_of(scope: Scope, holders: Sequence[Holder]) -> list[MachineClaim]:
    claims = [claim for holder in holders if holder.row != NONE for claim in _claims_of_holder(holder)]
    rows, ahead = scope.equipment.machine_rows, []
    for job in scope.jobs.begun:
        for number, path in enumerate(job.paths):
            for name, upstream in path.ties.ahead.items():
                row = rows.get(job.running[name].planned.machine, NONE)
                if row != NONE and not scope.equipment.machines[row].unlimited:
                    ahead += [
                        MachineClaim(row, job, number, step, UNTIL_ENDS, True) for step in upstream.waiting
                    ]
    occupied = {claim.machine for claim in (*claims, *ahead)}
    return [claim for claim in (*claims, *ahead) if not claim.yields or _can_end(scope, claim, occupied)]


def _claims_of_holder(holder: Holder) -> Iterator[MachineClaim]:
    hold = HOLDS[holder.operation.holds_machine]
    for number, path in enumerate(holder.job.paths):
        for name in holder.successors(path):
            if name not in holder.job.running:
                yield MachineClaim(holder.row, holder.job, number, name, hold, False)
            for step in path.ties.ahead[name].waiting if name in path.ties.ahead else ():
                yield MachineClaim(holder.row, holder.job, number, step, UNTIL_ENDS, True)


def _can_end(scope: Scope, claim: MachineClaim, occupied: set[int]) -> bool:
    """Whether the step and those before it have machines that are free. Otherwise the claim gives way."""
    awaited = {claim.step}
    for step in reversed(claim.job.paths[claim.path].steps):
        if step.id in awaited:
            awaited.update(step.after)
            if occupied.issuperset(scope.machines_of(step)):
                return False
    return True
