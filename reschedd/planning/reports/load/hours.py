"""Open time, work and changeovers of each work centre, machine and resource, period by period."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from reschedd.planning.plan import Plan, PlannedOperation
from reschedd.planning.reports.load.report import CapacityKind, LoadCell, LoadRow
from reschedd.plant.calendars import (
    Window,
    clip,
    intersect,
    machine_windows,
    resource_levels,
    resource_windows,
)
from reschedd.plant.snapshot import Plant

Stretch = tuple[int, int, int]
"""A start, an end, and how many units count between them."""


class _Use(NamedTuple):
    open: list[Stretch]
    work: list[Stretch]
    changeover: list[Stretch]


class Hours:
    """Lays each operation's working time on the time in which its machine and its people are there."""

    def __init__(self, plant: Plant, plan: Plan, edges: Sequence[int]) -> None:
        """`edges` bound the periods. Nothing before the plan was made counts."""
        self._plant, self._now, self._until = plant, plan.made_at, edges[-1]
        self._edges = np.maximum(np.array(edges, np.int64), plan.made_at)
        self._windows: dict[tuple[str, ...], list[Window]] = {}
        self._machines = {name: self._machine(name) for name in plant.machines}
        self._resources = {
            name: _Use(list(resource_levels(plant, name, self._now, self._until, self._now)), [], [])
            for name in plant.resources
        }
        self.work_beyond = 0
        self._booked: set[tuple[str, str]] = set()  # The members of a load take the machine's time once.
        for slot in plan.operations:
            self._book(slot)
        for hold in plan.holds:
            self._hold(hold.machine, self._now, hold.until or self._until)

    def rows(self) -> list[LoadRow]:
        # An unlimited machine has no capacity to fill, and would head the chart as if it were overloaded.
        unlimited = {name for name, machine in self._plant.machines.items() if machine.unlimited}
        machines = {
            name: self._table(self._machines[name]) for name in sorted(self._machines.keys() - unlimited)
        }
        centres, centre_of = defaultdict[str, list[np.ndarray]](list), {}
        for name, table in machines.items():
            if (machine := self._plant.known_machine(name)) and machine.work_center:
                centres[machine.work_center].append(table)
                centre_of[name] = machine.work_center
        return [
            *(_row(CapacityKind.WORK_CENTER, name, np.sum(centres[name], 0)) for name in sorted(centres)),
            *(_row(CapacityKind.MACHINE, name, machines[name], centre_of.get(name, "")) for name in machines),
            *(
                _row(CapacityKind.RESOURCE, name, self._table(use))
                for name, use in sorted(self._resources.items())
            ),
        ]

    def _machine(self, name: str) -> _Use:
        return _Use([(*window, 1) for window in self._open(name)], [], [])

    def _open(self, machine: str, *resources: str) -> list[Window]:
        """When the machine and all these resources are there."""
        key, span = (machine, *resources), (self._now, self._until, self._now)
        if key not in self._windows:
            self._windows[key] = (
                intersect(self._open(*key[:-1]), resource_windows(self._plant, key[-1], *span))
                if resources
                else machine_windows(self._plant, machine, *span)
            )
        return self._windows[key]

    def _book(self, slot: PlannedOperation) -> None:
        if slot.machine not in self._machines:  # Work can be running on one that is removed or unknown.
            self._machines[slot.machine] = self._machine(slot.machine)
        if slot.held_until and not (slot.load and (slot.load, "work") in self._booked):
            self._hold(slot.machine, slot.end, slot.held_until)
        for part, start, end, seconds, staff in (
            ("changeover", slot.changeover_start, slot.start, slot.changeover, slot.crew),
            ("work", slot.start, slot.end, slot.work, slot.resources),
        ):
            if not seconds:
                continue
            staff = tuple(each for each in staff if each.resource in self._resources)
            windows = self._open(slot.machine, *(each.resource for each in staff))
            pieces = self._lay(windows, max(start, self._now), end, seconds)
            if not slot.load or (slot.load, part) not in self._booked:
                self._booked.add((slot.load, part))
                getattr(self._machines[slot.machine], part).extend((*piece, 1) for piece in pieces)
                self.work_beyond += seconds - _length(pieces) if end > self._until else 0
            for each in staff:
                getattr(self._resources[each.resource], part).extend((*piece, each.units) for piece in pieces)

    def _hold(self, machine: str, start: int, end: int) -> None:
        """A machine that holds a product can take no other work, so that time counts as work."""
        if use := self._machines.get(machine):
            use.work.extend((*piece, 1) for piece in clip(self._open(machine), start, end))

    def _lay(self, windows: Sequence[Window], start: int, end: int, seconds: int) -> list[Window]:
        pieces = clip(windows, start, end)
        if end <= self._until and _length(pieces) < seconds:  # It runs on through closed time.
            pieces = [(start, end)]
        laid = []
        for opens, closes in pieces:
            if seconds > 0:
                laid.append((opens, min(closes, opens + seconds)))
            seconds -= closes - opens
        return laid

    def _table(self, use: _Use) -> np.ndarray:
        return np.stack([_by_period(stretches, self._edges) for stretches in use], axis=1)


def _length(windows: Iterable[Window]) -> int:
    return sum(closes - opens for opens, closes in windows)


def _by_period(stretches: Sequence[Stretch], edges: np.ndarray) -> np.ndarray:
    """The unit-seconds between each edge and the next."""
    starts, ends, units = np.array(stretches, np.int64).reshape(-1, 3).T
    times = np.concatenate([starts, ends, edges])
    by_time = np.argsort(times, kind="stable")
    levels = np.cumsum(np.concatenate([units, -units, 0 * edges])[by_time])
    so_far = np.empty(len(times), np.int64)
    so_far[by_time] = np.concatenate([[0], np.cumsum(levels[:-1] * np.diff(times[by_time]))])
    return np.diff(so_far[-len(edges) :])


def _row(kind: CapacityKind, name: str, table: np.ndarray, work_center: str = "") -> LoadRow:
    cells = tuple(LoadCell(*cell) for cell in table.tolist())
    return LoadRow(kind, name, work_center, cells, LoadCell(*table.sum(axis=0).tolist()))
