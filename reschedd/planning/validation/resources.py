"""While planned work uses a resource, no more of its units are taken than are there.

A tool is taken from a start to an end, and an operator only while the work goes on. Running work may take
more than there is: that is a fact, and only makes other work wait.
"""

from typing import NamedTuple

import numpy as np

from reschedd.planning.columns import Numbers
from reschedd.planning.validation.changeovers import PlannedChangeovers
from reschedd.planning.validation.numbering import NEVER, TIME_BITS, Numbering, timed
from reschedd.planning.validation.review import Review, found, stamp
from reschedd.planning.validation.teams import Teams
from reschedd.planning.validation.timelines import OpenWindows
from reschedd.planning.validation.violation import Rule
from reschedd.planning.validation.working_time import WorkingTime
from reschedd.plant.events import ResourceKind


class _Uses(NamedTuple):
    step: Numbers
    resource: Numbers
    start: Numbers
    end: Numbers
    units: Numbers  # taken meanwhile
    is_working: Numbers  # planned work goes on meanwhile


def check_resources(
    review: Review, teams: Teams, time: WorkingTime, done: Numbers, changeovers: PlannedChangeovers
) -> None:
    """`done` is when each step's own work ends."""
    numbers = Numbering(
        *sorted({name for team in (*teams.members, *changeovers.crews.members) for name in team})
    )
    if not numbers:
        return
    known = map(review.plant.resources.get, numbers)
    is_operator = np.array([each is not None and each.kind is ResourceKind.OPERATOR for each in known])

    def uses(
        booked: tuple[Numbers, ...], start: Numbers, end: Numbers, timeline: Numbers, windows: OpenWindows
    ) -> list[_Uses]:
        step, resource, units = (column[end[booked[0]] > review.now] for column in booked)
        start, end = np.maximum(start[step], review.now), end[step]
        of, opens, closes = windows.stretches(timeline[step], start, end)
        return [
            _Uses(step, resource, start, end, units * ~is_operator[resource], np.zeros(len(step), np.bool_)),
            _Uses(
                step[of],
                resource[of],
                opens,
                closes,
                (units * is_operator[resource])[of],
                review.placed[step[of]],
            ),
        ]

    steps, changed_over = changeovers.steps, review.changeover_start.copy()
    changed_over[steps] = changeovers.windows.after(
        changeovers.timeline[steps], review.changeover_start[steps], review.changeover[steps]
    )
    runs = teams.bookings(np.flatnonzero(review.occupies | review.running), numbers)
    crews = changeovers.crews.bookings(steps, numbers)
    parts = [
        *uses(runs, review.start, done, time.timeline, time.windows),
        *uses(crews, review.changeover_start, changed_over, changeovers.timeline, changeovers.windows),
    ]
    if (all_uses := _Uses(*map(np.concatenate, zip(*parts, strict=True)))).is_working.any():
        _check_capacities(review, numbers.by_number, all_uses)


def _check_capacities(review: Review, names: list[str], uses: _Uses) -> None:
    levels = review.timelines.capacities(names, uses.resource, uses.start, uses.end)
    level_keys = timed(levels[:, 0], levels[:, 1])
    keys = np.concatenate([timed(uses.resource, uses.start), timed(uses.resource, uses.end), level_keys])
    order = np.argsort(keys)
    keys = keys[order]
    is_settled = np.append(keys[1:] != keys[:-1], True)  # all changes of that instant are counted

    def running_total(amounts: Numbers) -> Numbers:
        changes = np.concatenate([amounts, -amounts, np.zeros_like(level_keys)])
        return np.compress(is_settled, np.cumsum(changes[order]))

    taken, working, keys = (
        running_total(uses.units),
        running_total(uses.is_working.astype(np.int64)),
        keys[is_settled],
    )
    there = levels[:, 2][np.searchsorted(level_keys, keys, "right") - 1]
    blamed = set()
    for place in found((working > 0) & (taken > there)):
        resource, instant = keys[place] >> TIME_BITS, keys[place] & NEVER
        users = uses.step[
            uses.is_working & (uses.resource == resource) & (uses.start <= instant) & (instant < uses.end)
        ]
        if (step := users[np.argmax(review.start[users])]) not in blamed:
            blamed.add(step)
            use = f"{names[resource]} to {taken[place]} of {there[place]}"
            review.flag(Rule.RESOURCE, step, f"brings the use of {use} at {stamp(instant)}")
