"""A machine is changed over between families and attributes, in its working time and with its crew."""

from typing import Final, NamedTuple

import numpy as np

from reschedd.planning.columns import Numbers
from reschedd.planning.validation.machines import MachineQueues
from reschedd.planning.validation.numbering import distinct, run_starts
from reschedd.planning.validation.review import Review, found
from reschedd.planning.validation.teams import Teams, check_teams
from reschedd.planning.validation.timelines import OpenWindows
from reschedd.planning.validation.violation import Rule
from reschedd.planning.validation.working_time import WorkingTime
from reschedd.plant.events import ANY, Changeovers, Combine

_Durations = dict[tuple[str, str], int]
_NONE: Final = Changeovers(id="none")


class ChangeoverTimes:
    """One table of changeovers, indexed."""

    def __init__(self, source: Changeovers = _NONE) -> None:
        self.source = source
        self.entries: _Durations = {
            (each.from_family, each.to_family): each.duration for each in source.entries
        }
        self.families = {family for pair in self.entries for family in pair}
        self.rules: dict[str, _Durations] = {}
        for rule in source.rules:
            self.rules.setdefault(rule.attribute, {})[rule.from_value, rule.to_value] = rule.duration

    def knows(self, family: str | None) -> bool:
        """Otherwise the machine keeps the family that it had."""
        return family is not None and (family in self.families or ANY in self.families)


class PlannedChangeovers(NamedTuple):
    steps: Numbers  # those that have one, and room for it
    crews: Teams
    timeline: Numbers  # by step
    windows: OpenWindows


def check_changeovers(
    review: Review, queues: MachineQueues, time: WorkingTime, known: dict[str, ChangeoverTimes]
) -> PlannedChangeovers:
    """`known` keeps the indexed tables from plan to plan."""
    for name in known.keys() - review.plant.changeovers.keys():
        del known[name]
    for name, source in review.plant.changeovers.items():
        if name not in known or known[name].source is not source:
            known[name] = ChangeoverTimes(source)
    tables, numbers = (
        [ChangeoverTimes(), *known.values()],
        {name: place for place, name in enumerate(known, 1)},
    )
    table = review.of_machines(lambda machine: numbers.get(machine.changeovers or "", 0))

    needed, free = np.zeros(len(review.steps), np.int64), np.zeros(len(review.steps), np.int64)
    free[queues.steps] = queues.free
    if len(queued := queues.steps[table[review.machine[queues.steps]] > 0]):
        needed[queued] = _Sequence(review, queued, tables, table).changeovers()
    is_wrong = review.changeover[queues.steps] != needed[queues.steps]
    review.flag_each(
        Rule.CHANGEOVER,
        queues.steps[is_wrong],
        lambda step: f"needs a changeover of {needed[step]} s, but is given {review.changeover[step]} s",
    )
    needed[queues.steps[is_wrong]] = 0

    crew_of_table = np.array([review.required.sets[each.source.resources] for each in tables], np.int64)
    crews = check_teams(review, "crew", crew_of_table[table][review.machine] * (needed > 0), needed > 0)
    timeline = review.timelines.of_both(time.alone, crews.timeline) if crews.timeline.any() else time.alone
    steps = np.flatnonzero(needed)
    own, since, until = timeline[steps], review.changeover_start[steps], review.start[steps]
    windows = review.timelines.covering(own, since, until)
    has_room = (since >= free[steps]) & (
        windows.counter(own, until) - windows.counter(own, since) >= needed[steps]
    )
    for step in steps[found(~has_room)].tolist():
        review.flag(
            Rule.CHANGEOVER,
            step,
            f"has no room for its changeover of {needed[step]} s on {review.machine_id(step)}",
        )
    return PlannedChangeovers(steps[has_room], crews, timeline, windows)


class _Sequence:
    """The queues of the machines that have changeovers. Values are numbers of names, and 0 is none."""

    def __init__(self, review: Review, steps: Numbers, tables: list[ChangeoverTimes], table: Numbers) -> None:
        self._review, self._steps, self._tables, self._names = review, steps, tables, review.required.names
        self._machine = review.machine[steps]
        self._table, self._queue_start = table[self._machine], run_starts(self._machine)
        self._conditions = [
            (tables[number], review.plant.condition(machine.id))
            for machine, number in zip(review.machines, table.tolist(), strict=True)
        ]

    def changeovers(self) -> Numbers:
        """An entry for both families outranks the rules. Of one with `*` and the rules, the longer counts."""
        by_family, is_named = self._by_family()
        total, longest = np.zeros_like(by_family), np.zeros_like(by_family)
        sets, which = distinct(self._review.steps["attributes"][self._steps])
        attributes = [dict(self._review.required.sets.by_number[number]) for (number,) in sets]
        for attribute in {name for each in attributes for name in each}:
            if any(attribute in table.rules for table in self._tables):
                values = np.array([self._names[each.get(attribute)] for each in attributes], np.int64)
                durations = self._by_attribute(attribute, values[which])
                total, longest = total + durations, np.maximum(longest, durations)
        side_by_side = np.array([table.source.combine is Combine.LONGEST for table in self._tables])
        by_rules = np.where(side_by_side[self._table], longest, total)
        return np.where(is_named, by_family, np.maximum(by_family, by_rules))

    def _by_family(self) -> tuple[Numbers, Numbers]:
        family, names = self._review.steps["family"][self._steps], self._names.by_number
        pairs, which = distinct(self._table, family)
        family = family * np.array([self._tables[table].knows(names[name]) for table, name in pairs])[which]
        initial = [
            next(filter(table.knows, condition.families), None) for table, condition in self._conditions
        ]
        changes, which = self._changes(family, initial)
        durations = [_closest(table.entries, before, after) for table, before, after in changes]
        is_named = [(before, after) in table.entries for table, before, after in changes]
        return np.array(durations, np.int64)[which], np.array(is_named, np.bool_)[which]

    def _by_attribute(self, attribute: str, values: Numbers) -> Numbers:
        changes, which = self._changes(
            values, [dict(each.attributes).get(attribute) for _, each in self._conditions]
        )
        durations = [
            _closest(table.rules.get(attribute, {}), before, after) if before != after else 0
            for table, before, after in changes
        ]
        return np.array(durations, np.int64)[which]

    def _changes(
        self, values: Numbers, initial: list[str | None]
    ) -> tuple[list[tuple[ChangeoverTimes, str | None, str | None]], Numbers]:
        """The different changes from the machine's last value to a step's, and which one each step has."""
        last = np.append(-1, np.maximum.accumulate(np.where(values > 0, np.arange(len(values)), -1))[:-1])
        at_first = np.array([self._names[value] for value in initial], np.int64)[self._machine]
        changes, which = distinct(
            self._table, np.where(last >= self._queue_start, values[last], at_first), values
        )
        names = self._names.by_number
        return [(self._tables[table], names[before], names[after]) for table, before, after in changes], which


def _closest(durations: _Durations, before: str | None, after: str | None) -> int:
    if before is None or after is None:
        return 0
    if before != after:
        for pair in ((before, after), (before, ANY), (ANY, after), (ANY, ANY)):
            if pair in durations:
                return durations[pair]
    return durations.get((before, after), 0)
