"""The work that an order's reports show or imply, each step as it was defined at the time."""

from collections.abc import Mapping
from typing import NamedTuple

from reschedd.plant.events import NANOS, Machine, Operation, Product
from reschedd.plant.fold.facts import OrderFacts, OrderVersion, OrderVersions
from reschedd.plant.fold.implied import Behind, Finish, finished_by_implication, finishes_behind
from reschedd.plant.fold.progress import (
    Report,
    first_start,
    last_finish,
    reported_machine,
    reported_progress,
    standing_reports,
)
from reschedd.plant.fold.quantities import NO_LOSS, Flow, counted_units, falls_short, flow_of
from reschedd.plant.fold.routes import LastReport, machines_for
from reschedd.plant.fold.timeline import Stamp, Timeline
from reschedd.plant.snapshot import PlantOrder, Progress, Route


class Milestone(NamedTuple):
    """An operation's start or finish, with its order as it stood then."""

    stamp: Stamp
    version: OrderVersion


class OrderWork:
    def __init__(
        self,
        facts: OrderFacts,
        products: Mapping[str, Timeline[Product]],
        machines: Mapping[str, Machine],
        before: PlantOrder | None = None,
    ) -> None:
        self.facts, self._machines = facts, machines
        self.reports = {name: own for name, each in facts.reports.items() if (own := standing_reports(each))}
        reported_on = {
            name: LastReport(reported_machine(reports), reports[-1].time)
            for name, reports in self.reports.items()
        }
        self.versions = OrderVersions(facts.versions, products, reported_on, machines, before)

        self.starts: dict[str, Milestone] = {}  # reported or implied
        self.ends: dict[str, Milestone] = {}  # likewise
        self.reported: dict[str, Progress] = {}
        self.ended_by: dict[str, Finish] = {}  # for each implied finish
        for name, reports in self.reports.items():
            start = first_start(reports)
            if version := self.versions.standing(start, name):
                self.starts[name] = Milestone(start, version)
                machine = reported_on[name].machine or self._only_machine(version.operations[name])
                self.reported[name] = reported_progress(reports, start[0] // NANOS, machine)
        self._flows: dict[tuple[int, float], Flow] | None = (
            {} if any(progress.scrap for progress in self.reported.values()) else None
        )
        self.progress = dict(self.reported)
        finished = self._note_ends()
        if not all(self._follows_finishes(name, end.version) for name, _, end in finished):
            for name, behind in self._behind(finished).items():
                self._imply(name, behind)

    def operation(self, name: str) -> Operation:
        """A begun operation, as it was defined at its start."""
        return self.starts[name].version.operations[name]

    def flow(self, route: Route, quantity: float) -> Flow:
        if self._flows is None:
            return NO_LOSS
        if (key := (id(route), quantity)) not in self._flows:
            self._flows[key] = flow_of(route, self.reported, quantity)
        return self._flows[key]

    def reaching(self, name: str, version: OrderVersion, quantity: float) -> float:
        """The units that would reach an operation if the order had `quantity`."""
        return self.flow(version.routes[0], quantity).reduced.get(name, quantity)

    def _only_machine(self, operation: Operation) -> str | None:
        self.versions.read_machines = True
        able = machines_for(operation, self._machines)
        return able.pop() if len(able) == 1 else None

    def _note_ends(self) -> list[tuple[str, Report, Milestone]]:
        """Each step that has been reported finished, with the last such report and the finish itself."""
        finished = []
        for name, progress in self.reported.items():
            if reports := last_finish(self.reports[name]):
                first, last = reports
                end = Milestone(
                    first.stamp, self.versions.standing(first.stamp, name) or self.starts[name].version
                )
                finished.append((name, last, end))
                if progress.end is not None:
                    self.ends[name] = end
        return finished

    def _follows_finishes(self, name: str, version: OrderVersion) -> bool:
        """Whether the steps just before it were finished and started first, so it implies nothing."""
        start = self.starts[name].stamp
        for earlier in version.routes[0].predecessors[name]:
            end = self.ends.get(earlier)
            if end is None or end.version is not version or self.starts[earlier].stamp > start:
                return False
        return True

    def _behind(self, finished: list[tuple[str, Report, Milestone]]) -> dict[str, Behind]:
        """A finish speaks for the steps that were in front of it when it was reported."""
        by_route: dict[int, tuple[Route, dict[str, Finish]]] = {}
        for name, last, (stamp, version) in finished:
            reopened, counted = name not in self.ends, counted_units(self.reported[name])
            if reopened:
                counted = (last.payload.completed_quantity or 0) + (last.payload.scrap_quantity or 0)
            quantity = min(version.order.quantity, self.versions.definitions[-1].payload.quantity)
            whole = counted is None or not falls_short(counted, self.reaching(name, version, quantity))
            # Once reopened, a finish may have been a slip, unless it counted every unit.
            if whole or not reopened:
                finishes = by_route.setdefault(id(version), (version.routes[0], {}))[1]
                finishes[name] = Finish(last.time, name, stamp, self.starts[name].stamp, whole)
        found: dict[str, Behind] = {}
        for route, finishes in by_route.values():
            for name, behind in finishes_behind(route, finishes):
                found[name] = behind.joined(found.get(name))
        return found

    def _imply(self, name: str, behind: Behind) -> None:
        own, reports = self.reported.get(name), self.facts.reports.get(name)
        finish = None
        if own is None or own.end is None:
            finish = behind.ending(begun=own is not None, last_report=reports[-1].time if reports else -1)
            if own is None and finish is None:
                return
        starts_sooner = own is None or behind.start < self.starts[name].stamp
        if starts_sooner and (version := self.versions.standing(behind.start, name)):
            self.starts[name] = Milestone(behind.start, version)
        if finish is not None and name in self.starts:
            self.progress[name] = finished_by_implication(own, behind.start[0] // NANOS)
            version = self.versions.standing(finish.stamp, name) or self.starts[name].version
            self.ends[name], self.ended_by[name] = Milestone(finish.stamp, version), finish
