"""A plan's operations as columns: the running ones, and then those that the schedule places."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from reschedd.planning.columns import ABSENT, Column, Columns, Labels, Nested
from reschedd.planning.plan import AssignedResource, PlannedOperation
from reschedd.planning.rescheduling.model import Model
from reschedd.planning.rescheduling.stability import freeze_of
from reschedd.planning.result.draws import Pegging, draws_of
from reschedd.planning.result.placed import Placed
from reschedd.solver.model.problem import Outcome, Schedule
from reschedd.solver.model.tables import NONE, Ints


def operations_of(
    model: Model, schedule: Schedule, placed: Placed, running: Sequence[PlannedOperation], pegging: Pegging
) -> Columns[PlannedOperation]:
    layout, scope, rows = model.layout, model.layout.scope, placed.rows
    steps, now, labels = layout.steps, scope.now, scope.equipment.labels
    cells: dict[str, Sequence[Any]] = dict.fromkeys(PlannedOperation._fields, ())
    cells.update(zip(PlannedOperation._fields, zip(*running, strict=True), strict=False))

    def numbers(name: str, own: np.ndarray) -> np.ndarray:
        return np.concatenate([np.array(cells[name], own.dtype), own])

    pinned_starts = steps["pinned_start"][rows]
    columns: dict[str, Column] = {
        "order": _labels(scope.jobs.orders.ids, scope.jobs.orders.rows, cells["order"], layout.job_of[rows]),
        "operation": _labels(labels.names, labels, cells["operation"], steps["name"][rows]),
        "machine": _labels(
            scope.equipment.machine_ids, scope.equipment.machine_rows, cells["machine"], placed.machines
        ),
        "family": _labels(labels.names, labels, cells["family"], steps["family"][rows]),
        "changeover_start": numbers("changeover_start", placed.changeover_starts + now),
        "start": numbers("start", placed.starts + now),
        "end": numbers("end", placed.ends + now),
        "work": numbers("work", placed.work),
        "changeover": numbers("changeover", placed.changeovers),
        "running": numbers("running", np.zeros(len(rows), np.bool_)),
        "paused": numbers("paused", steps["paused"][rows]),
        "frozen": numbers(
            "frozen", model.promises.frozen[rows] & (placed.starts < freeze_of(scope.plant.settings))
        ),
        "pinned": numbers(
            "pinned",
            steps["pinned"][rows] & ((pinned_starts == NONE) | (pinned_starts == placed.starts + now)),
        ),
    }
    first, size, outcome = len(running), len(running) + len(rows), schedule.outcome
    if len(pegging.owners):
        columns["draws"] = draws_of(layout, pegging, first, size)
    if (holding := steps["holds"][rows]).any() or any(cells["held_until"]):
        cells["held_until"] = [until or ABSENT for until in cells["held_until"]]
        until = placed.ends if outcome is None else outcome.rows["held_until"][rows]
        columns["held_until"] = numbers("held_until", np.where(holding, until + now, ABSENT))
    if outcome is not None or any(cells["load"]):
        columns["load"] = _loads(model, placed, outcome, cells["load"])
    if len(model.problem.uses) or any(cells["resources"]):
        columns["resources"] = _resources(model, placed, outcome, cells["resources"])
    if outcome is not None and len(model.problem.crews):
        columns["crew"] = _crews(model, placed, outcome, first)
    operations = Columns(PlannedOperation, **columns)
    starts = operations.numbers("start")
    ahead_of_the_clock = 0 < first < size and starts[first - 1] > starts[first]
    return operations.take(np.argsort(starts, kind="stable")) if ahead_of_the_clock else operations


def _labels(names: Sequence[str], numbers: Mapping[str, int], running: Sequence[str], placed: Ints) -> Labels:
    """The table of names is only copied if running work has one that it lacks, such as an unknown machine."""
    others = {
        name: len(names) + place
        for place, name in enumerate(dict.fromkeys(each for each in running if each not in numbers))
    }
    codes = np.array([others[name] if name in others else numbers[name] for name in running], np.int64)
    return Labels([*names, *others] if others else names, np.concatenate([codes, placed]))


def _loads(model: Model, placed: Placed, outcome: Outcome | None, running: Sequence[str]) -> Labels:
    """A load is named after its first member."""
    firsts = np.full(len(placed.rows), NONE) if outcome is None else outcome.rows["load"][placed.rows]
    loads, codes = np.unique(np.append(NONE, firsts), return_inverse=True)
    names = ["", *("/".join(model.layout.frame.steps[row][::2]) for row in loads[1:].tolist())]
    return _labels(names, {"": 0}, running, codes[1:])


def _resources(
    model: Model, placed: Placed, outcome: Outcome | None, running: Sequence[Sequence[AssignedResource]]
) -> Nested:
    uses, workforce = model.problem.uses, model.layout.scope.equipment.workforce
    owners, staff = (
        placed.positions[uses["operation"]],
        uses["resource"] if outcome is None else outcome.staff,
    )
    kept = np.flatnonzero(owners != NONE)
    kept = kept[placed.work[owners[kept]] > 0]
    kept = kept[np.argsort(owners[kept], kind="stable")]
    own = [(row, workforce.rows[use.resource], use.units) for row, each in enumerate(running) for use in each]
    others = np.column_stack([owners[kept] + len(running), staff[kept], uses["units"][kept]])
    return _assigned(
        model,
        np.concatenate([np.array(own, np.int64).reshape(-1, 3), others]),
        len(running) + len(placed.rows),
    )


def _crews(model: Model, placed: Placed, outcome: Outcome, first: int) -> Nested:
    problem, rows = model.problem, model.layout.scope.equipment.workforce.rows
    crews = np.where(placed.changeovers[:, None] > 0, outcome.crews[placed.rows], NONE)
    for position, number in placed.resumed.items():
        crew = model.begun_changeovers[number].crew
        crews[position, : len(crew)] = [rows[member.resource] for member in crew]
    owners, places = np.nonzero(crews != NONE)
    units = problem.crews["units"][problem.machines["first_crew"][placed.machines[owners]] + places]
    return _assigned(
        model, np.column_stack([owners + first, crews[owners, places], units]), first + len(placed.rows)
    )


def _assigned(model: Model, entries: Ints, size: int) -> Nested:
    """From rows of (operation, resource, units)."""
    workforce, (owners, resources, units) = model.layout.scope.equipment.workforce, entries.T.copy()
    return Nested(
        Columns(AssignedResource, resource=Labels(workforce.ids, resources), units=units), owners, size
    )
