"""The book of machines, with their breakdowns, planned downtime and what they last ran."""

from collections.abc import Iterable, Iterator, Mapping
from copy import copy
from functools import reduce
from itertools import chain
from typing import Final, NamedTuple, Self

from reschedd.plant.calendars import Window, merge
from reschedd.plant.events import NANOS, Downtime, Machine, MachineState, MachineStatus, Payload
from reschedd.plant.fold.setups import LastRun, RunHistory
from reschedd.plant.fold.timeline import (
    Fact,
    Timeline,
    count_before,
    insert,
    latest,
    register,
    thinned,
    union,
    where,
)
from reschedd.plant.snapshot import NO_CONDITION, MachineCondition, Missing, Unmatched

RECENT_REPORTS: Final = 64


class _Stops(NamedTuple):
    breakdowns: tuple[Window, ...] = ()
    down_since: int | None = None

    def then(self, report: Fact[MachineStatus]) -> "_Stops":
        time = report.time // NANOS
        if report.payload.state is MachineState.DOWN:
            return self if self.down_since is not None else _Stops(self.breakdowns, time)
        if self.down_since is None:
            return self
        return _Stops((*self.breakdowns[:-1], *merge([*self.breakdowns[-1:], (self.down_since, time)])))


class MachineBook:
    def __init__(self) -> None:
        self.definitions: dict[str, Timeline[Machine]] = {}
        self.reports: dict[str, Timeline[MachineStatus]] = {}
        self.downtimes: dict[str, Timeline[Downtime]] = {}
        self._runs: dict[str, RunHistory] = {}

        self.present: dict[str, Machine] = {}
        self.removed: dict[str, Machine] = {}
        self.conditions: dict[str, MachineCondition] = {}
        self._planned: dict[str, dict[str, Window]] = {}  # by machine and downtime
        self._stale: set[str] = set()
        # Kept up report by report, and dropped where that cannot be done.
        self._stops: dict[str, _Stops] = {}

    def copy(self) -> Self:
        twin = copy(self)
        vars(twin).update({name: each.copy() for name, each in vars(self).items()})
        twin._runs = {machine: runs.copy() for machine, runs in self._runs.items()}
        twin._planned = {machine: dict(periods) for machine, periods in self._planned.items()}
        return twin

    def facts(self) -> Iterator[Fact[Payload]]:
        return chain(*self.definitions.values(), *self.reports.values(), *self.downtimes.values())

    def carried(self) -> list[LastRun]:
        return [run for runs in self._runs.values() for run in runs.carried()]

    def unmatched(self) -> Iterator[Unmatched]:
        for machine in (self.reports.keys() | self._planned.keys()) - self.definitions.keys():
            reported = [report.time // NANOS for report in self.reports.get(machine, ())[-1:]]
            if times := [*reported, *(end for _, end in self._planned.get(machine, {}).values())]:
                yield Unmatched(max(times), Missing.MACHINE, machine)

    def add_machine(self, fact: Fact[Machine]) -> bool:
        machine = fact.payload.id
        if (timeline := register(self.definitions.get(machine, ()), fact, _with_last_definition)) is None:
            return False
        self.definitions[machine] = timeline
        if timeline[-1].payload.removed:
            self.present.pop(machine, None)
            self.removed[machine] = (where(timeline, _is_present) or timeline)[-1].payload
        else:
            self.removed.pop(machine, None)
            self.present[machine] = timeline[-1].payload
        return True

    def add_status(self, fact: Fact[MachineStatus]) -> bool:
        machine = fact.payload.machine
        if (timeline := insert(self.reports.get(machine, ()), fact)) is None:
            return False
        self.reports[machine] = thinned(timeline, RECENT_REPORTS, lambda a, b: a.state is b.state)
        stops = self._stops.pop(machine, None)
        if stops and timeline[-1].stamp == fact.stamp and self.reports[machine] is timeline:
            self._stops[machine] = stops.then(fact)
        self._stale.add(machine)
        return True

    def add_downtime(self, fact: Fact[Downtime]) -> bool:
        before = self.downtimes.get(fact.payload.id, ())
        if (timeline := register(before, fact)) is None:
            return False
        if before:
            self._unplan(before[-1].payload)
        self.downtimes[fact.payload.id], downtime = timeline, timeline[-1].payload
        if downtime.machine and not downtime.removed:
            window = (downtime.start or 0, downtime.end or 0)
            self._planned.setdefault(downtime.machine, {})[downtime.id] = window
            self._stale.add(downtime.machine)
        return True

    def _unplan(self, downtime: Downtime) -> None:
        if downtime.machine and self._planned.get(downtime.machine, {}).pop(downtime.id, None):
            self._stale.add(downtime.machine)

    def replace_runs(self, old: tuple[LastRun, ...], new: tuple[LastRun, ...]) -> None:
        if old == new:
            return
        for run in set(new).difference(old) if old else new:
            self._history(run.machine).add(run)
        for run in set(old).difference(new):
            self._history(run.machine).remove(run)

    def carry_runs(self, runs: Iterable[LastRun]) -> None:
        """Let machines remember how they are set up once the orders are gone."""
        for run in runs:
            self._history(run.machine).carry(run)

    def _history(self, machine: str) -> RunHistory:
        self._stale.add(machine)
        return self._runs.get(machine) or self._runs.setdefault(machine, RunHistory())

    def refresh(self) -> Mapping[str, MachineCondition]:
        for machine in self._stale:
            condition = self._condition(machine)
            if condition == NO_CONDITION:
                self.conditions.pop(machine, None)
            elif condition != self.conditions.get(machine):
                self.conditions[machine] = condition
        self._stale.clear()
        return self.conditions

    def _condition(self, machine: str) -> MachineCondition:
        reports = self.reports.get(machine, ())
        if machine not in self._stops:
            self._stops[machine] = reduce(_Stops.then, reports, _Stops())
        (breakdowns, down_since), runs = self._stops[machine], self._runs.get(machine) or RunHistory()
        return MachineCondition(
            families=runs.families(),
            attributes=runs.attributes(),
            worked_until=runs.worked_until(),
            down_since=down_since,
            down_until=None if down_since is None else reports[-1].payload.until,
            breakdowns=breakdowns,
            downtime=tuple(merge(self._planned.get(machine, {}).values())),
        )

    def retire(self, horizon: int, oblivion: int) -> None:
        """Drop the stops that ended before `horizon`, and forget those last heard of before `oblivion`."""
        for machine in self._runs:
            self._history(machine).trim()
        for machine, reports in self.reports.items():
            old = reports[: count_before(reports, horizon)]
            if last_up := where(old, lambda status: status.state is MachineState.UP)[-1:]:
                self.reports[machine] = reports[count_before(reports, last_up[0].time) :]
                self._stops.pop(machine, None)
                self._stale.add(machine)
        for name, timeline in list(self.downtimes.items()):
            (time, _), _, downtime = timeline[-1]
            end = 0 if downtime.removed else (downtime.end or 0) * NANOS
            if max(time, end) < min(oblivion, horizon):
                self._unplan(downtime)
                del self.downtimes[name]
            elif max(time, end) < horizon and not downtime.removed:
                # A marker stays, or a redelivery of an earlier version would bring that version back.
                self._unplan(downtime)
                self.downtimes[name] = (
                    Fact(timeline[-1].stamp, timeline[-1].id, Downtime(id=name, removed=True)),
                )


def _is_present(machine: Machine) -> bool:
    return not machine.removed


def _with_last_definition(timeline: Timeline[Machine]) -> Timeline[Machine]:
    """Work that is running on a removed machine still follows that machine's calendar."""
    return union(latest(where(timeline, _is_present)), latest(timeline))
