"""The resources' capacity, and what running work has taken of it, as the solver's tables."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reschedd.planning.plan import AssignedResource
from reschedd.planning.problem import windows
from reschedd.planning.problem.scope import Scope
from reschedd.solver.model import tables
from reschedd.solver.model.tables import NONE, Ints, Rows


class Engagement(NamedTuple):
    """Running work, or a changeover under way, that has resources from now to `end`, in seconds from now."""

    machine: str
    resources: Sequence[AssignedResource]
    end: int
    pauses: bool  # it stands still for some of that time


def peaks_of(scope: Scope) -> Ints:
    """By resource, the most units that are ever there at once."""
    workforce = scope.equipment.workforce
    peaks = np.array([*workforce.capacities, 0], np.int64)
    for name, levels in scope.hours.levels.items():
        peaks[workforce.rows[name]] = levels[:, 2].max(initial=0)
    return peaks


def staffing_tables(scope: Scope, uses: Rows, crews: Rows, engaged: Sequence[Engagement]) -> dict[str, Rows]:
    """Units where every resource is a tool of one size, which the solver is fastest at; else levels."""
    if not len(uses) and not len(crews):
        return {}
    if len(crews) or uses["by_skill"].any() or not _are_plain(scope, uses):
        workforce = scope.equipment.workforce
        return {
            "crews": crews,
            "members": workforce.members,
            "operators": workforce.operators,
            "levels": _levels(scope, _asked_for(scope, uses, crews)),
            "bookings": _bookings(scope, engaged),
        }
    return {"units": _units(scope, _asked_for(scope, uses), engaged)}


def _asked_for(scope: Scope, *all_uses: Rows) -> np.ndarray:
    """By resource, whether it may serve any of them. The others need no rows."""
    workforce = scope.equipment.workforce
    asked, skills = np.zeros(workforce.nobody + 1, np.bool_), np.zeros(len(workforce.skills), np.bool_)
    for uses in all_uses:
        asked[uses["resource"][~uses["by_skill"]]] = True
        skills[uses["resource"][uses["by_skill"]]] = True
    asked[workforce.members["resource"][skills[workforce.members["skill"]]]] = True
    return asked


def _are_plain(scope: Scope, uses: Rows) -> bool:
    workforce, peaks = scope.equipment.workforce, peaks_of(scope)
    if workforce.operators[uses["resource"]].any() or np.any(uses["units"] > peaks[uses["resource"]]):
        return False
    used = np.bincount(uses["resource"], minlength=len(peaks))
    rows = ((workforce.rows[name], levels) for name, levels in scope.hours.levels.items())
    return all(np.all(levels[:, 2] == peaks[row]) for row, levels in rows if used[row])


def _units(scope: Scope, asked: np.ndarray, engaged: Sequence[Engagement]) -> Rows:
    """Where running work holds more units than there are, the first to come back are not there to use."""
    peaks, returns = peaks_of(scope) * asked, dict[int, list[int]]()
    units = tables.rows(tables.UNIT, int(peaks.sum()))
    units["resource"] = np.repeat(np.arange(len(peaks)), peaks)
    for each in engaged:
        for use in each.resources:
            returns.setdefault(scope.equipment.workforce.rows[use.resource], []).extend(
                [each.end] * use.units
            )
    firsts = np.cumsum(peaks) - peaks
    for row, ends in returns.items():
        latest = sorted(ends, reverse=True)[: peaks[row]]
        units["free"][firsts[row] : firsts[row] + len(latest)] = latest
    return units


def _levels(scope: Scope, asked: np.ndarray) -> Rows:
    workforce, by_roster = scope.equipment.workforce, dict[int, Ints]()
    parts = []
    for name, capacity, wanted in zip([*workforce.ids, ""], [*workforce.capacities, 0], asked, strict=True):
        levels = scope.hours.levels.get(name) if wanted else None
        if levels is not None and id(levels) not in by_roster:
            by_roster[id(levels)] = _as_steps(levels)
        parts.append(np.array([(0, capacity)], np.int64) if levels is None else by_roster[id(levels)])
    table = tables.rows(tables.LEVEL, sum(map(len, parts)))
    table["resource"] = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    table["since"], table["capacity"] = np.concatenate(parts).T
    return table


def _as_steps(levels: Ints) -> Ints:
    """Rows of (since, units) from 0 on, each lasting until the next."""
    since = np.append(0, levels[:, :2].ravel())
    units = np.append(0, np.column_stack([levels[:, 2], np.zeros(len(levels), np.int64)]).ravel())
    return np.asarray(np.column_stack([since, units])[np.append(since[1:] > since[:-1], True)])


def _bookings(scope: Scope, engaged: Sequence[Engagement]) -> Rows:
    workforce, bookings = scope.equipment.workforce, []
    for each in engaged:
        throughout = [[0, each.end]] if each.end > 0 else []
        for use in each.resources:
            row = workforce.rows[use.resource]
            booked = (
                _working_time(scope, each).tolist()
                if each.pauses and workforce.operators[row]
                else throughout
            )
            bookings += [(row, use.units, start, end) for start, end in booked]
    return np.array(sorted(bookings, key=lambda booking: (booking[0], booking[2])), tables.BOOKING)


def _working_time(scope: Scope, each: Engagement) -> Ints:
    hours, row = scope.hours, scope.equipment.machine_rows.get(each.machine)
    needed = [windows.as_array([(0, each.end)])]
    if row is not None and hours.calendar_of[row] != NONE:
        needed.append(hours.windows[hours.calendar_of[row]])
    rosters = (hours.levels.get(use.resource) for use in each.resources)
    return windows.intersection(needed + [windows.at_least(own, 1) for own in rosters if own is not None])
