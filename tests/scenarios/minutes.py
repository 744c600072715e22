"""A plant as arrays with one cell a minute: slow, plain, and built from payloads rather than by the fold.

Minutes count from `now`. Of begun work it knows first steps that start or finish in minute 0.
"""

from collections import defaultdict
from datetime import UTC, datetime
from functools import cache
from math import ceil
from zoneinfo import ZoneInfo

import numpy as np

from reschedd.plant.events import Combine, ProgressState, Weekday

DAY = 1_440
WEEK = 7 * DAY


@cache
def wall_clock(zone, now, weeks):
    """Each minute's place in the local week. While an hour repeats, the clock is taken to stand still."""
    quarters = range(now // 900 * 900 - 7_200, now + 60 * weeks * WEEK + 900, 900)
    offsets = [datetime.fromtimestamp(each, UTC).astimezone(ZoneInfo(zone)).utcoffset() for each in quarters]
    local = np.repeat([offset.total_seconds() // 60 for offset in offsets], 15).astype(int)
    local += quarters[0] // 60 + np.arange(len(local))
    first = (now - quarters[0]) // 60
    return (
        np.maximum.accumulate(local)[first : first + weeks * WEEK] + 3 * DAY
    ) % WEEK  # 1970 began on Thursday


def minute_of_day(text):
    hours, minutes = text.split(":")
    return 60 * int(hours) + int(minutes)


class Minutes:
    def __init__(self, payloads, now, last_end):
        self.now = now
        facts = defaultdict(list)
        for payload in payloads:
            facts[type(payload).__name__].append(payload)
        (self.settings,) = facts["SettingsChange"]
        self.machines, self.resources, self.orders = (
            {each.id: each for each in facts[kind]} for kind in ("Machine", "Resource", "Order")
        )
        self.lots = facts["MaterialArrival"]
        self.tables, self.materials = (
            {each.id: each for each in facts[kind]} for kind in ("Changeovers", "Material")
        )
        self.reports = {(each.order, each.operation): each for each in facts["OperationProgress"]}
        weeks = 1 << (self.minute(last_end) // WEEK + 3).bit_length()
        self.clock = wall_clock(self.settings.timezone, now, weeks)
        self.calendars = {calendar.id: self._open(calendar) for calendar in facts["Calendar"]}
        self.calendars[None] = np.ones(len(self.clock), bool)
        self.working = {name: self.calendars[each.calendar].copy() for name, each in self.machines.items()}
        for stop in facts["Downtime"]:
            self.working[stop.machine][self._span(stop)] = False
        self.broken = {name: np.zeros(len(self.clock), bool) for name in self.machines}
        for status in facts["MachineStatus"]:
            self.broken[status.machine][: self.minute(status.until or 0) or 4 * 60] = True
            self.working[status.machine] &= ~self.broken[status.machine]
        self.units = {name: self._units(each, facts["Absence"]) for name, each in self.resources.items()}

    def minute(self, instant):
        assert instant % 60 == 0
        return max(0, (instant - self.now) // 60)

    def _span(self, period):
        return slice(self.minute(period.start), self.minute(period.end))

    def _open(self, calendar):
        week = np.zeros(WEEK, bool)
        for shift in calendar.shifts:
            start, end = minute_of_day(shift.start), minute_of_day(shift.end)
            for day in shift.days:
                minutes = np.arange(start, end if end > start else end + DAY)
                week[(list(Weekday).index(day) * DAY + minutes) % WEEK] = True
        is_open = week[self.clock]
        for closure in calendar.closures:
            is_open[self._span(closure)] = False
        for overtime in calendar.overtime:
            is_open[self._span(overtime)] = True
        return is_open

    def _units(self, resource, absences):
        levels = resource.levels or [resource]
        units = sum(self.calendars[level.calendar] * level.capacity for level in levels)
        for away in (each for each in absences if each.resource == resource.id):
            start = self.minute(away.start)
            units[start : start + 4 * 60 if away.end is None else self.minute(away.end)] -= away.units or 99
        return np.maximum(units, 0)

    def operation(self, work):
        """Of a planned operation, or of a pair of ids."""
        return next(each for each in self.orders[work[0]].operations if each.id == work[1])

    def predecessors(self, work):
        operations = self.orders[work[0]].operations
        if any(each.after for each in operations):
            return [(work[0], name) for name in self.operation(work).after]
        place = operations.index(self.operation(work))
        return [(work[0], operations[place - 1].id)] if place else []

    def successors(self, work):
        steps = [(work[0], each.id) for each in self.orders[work[0]].operations]
        return [step for step in steps if work[:2] in self.predecessors(step)]

    def is_finished(self, work):
        return work[:2] in self.reports and self.reports[work[:2]].state is ProgressState.FINISHED

    def space(self, work):
        return self.operation(work).space or self.orders[work[0]].quantity

    def per_unit(self, work, machine):
        """Minutes; 0 without a rate."""
        option = self._option(work, machine)
        return round(60 / option.rate) if option.rate else 0

    def work(self, work, machine):
        capacity = self.machines[machine].load_capacity
        cycles = ceil(self.space(work) / capacity) if capacity else 1
        fixed = cycles * (self._option(work, machine).duration or 0) // 60
        return fixed + self.per_unit(work, machine) * round(self.orders[work[0]].quantity)

    def _option(self, work, machine):
        return next(option for option in self.operation(work).options if option.machine == machine)

    def open_for(self, machine, resources):
        return np.logical_and.reduce([self.working[machine], *(self.units[name] > 0 for name in resources)])

    def table(self, machine):
        return self.tables.get(self.machines[machine].changeovers)

    def set_up(self, machine, state, operation):
        """What a machine is set to after an operation. The family is under the key None."""
        named = {
            name
            for each in getattr(self.table(machine), "entries", ())
            for name in (each.from_family, each.to_family)
        }
        is_known = operation.family and {operation.family, "*"} & named
        return {**state, **dict(operation.attributes), **({None: operation.family} if is_known else {})}

    def changeover(self, machine, state, operation):
        """Minutes."""
        if (table := self.table(machine)) is None:
            return 0
        entries = {(each.from_family, each.to_family): each.duration for each in table.entries}
        if (state.get(None), operation.family) in entries:
            return entries[state[None], operation.family] // 60
        changes = [0]
        for name, value in operation.attributes:
            rules = {
                (rule.from_value, rule.to_value): rule.duration
                for rule in table.rules
                if rule.attribute == name
            }
            changes.append(_closest(rules, state.get(name), value))
        by_rules = max(changes) if table.combine is Combine.LONGEST else sum(changes)
        return max(by_rules, _closest(entries, state.get(None), operation.family)) // 60


def _closest(durations, old, new):
    pairs = [(old, new), (old, "*"), ("*", new), ("*", "*")] if old and new and old != new else []
    return next((durations[pair] for pair in pairs if pair in durations), 0)
