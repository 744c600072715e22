"""Work that is still to start gets exactly its working time, while its machine and its team are there."""

from math import ceil
from typing import NamedTuple

import numpy as np

from reschedd.planning.columns import Numbers
from reschedd.planning.validation.loads import Loads
from reschedd.planning.validation.numbering import run_starts
from reschedd.planning.validation.options import ChosenOptions
from reschedd.planning.validation.remainders import ROUNDING, work_left
from reschedd.planning.validation.requirements import PAUSED
from reschedd.planning.validation.review import Review, found, stamp
from reschedd.planning.validation.teams import Teams
from reschedd.planning.validation.timelines import OpenWindows
from reschedd.planning.validation.violation import Rule


class WorkingTime(NamedTuple):
    alone: Numbers  # by step, the timeline of its machine
    timeline: Numbers  # by step, that of its machine and of all who work on its load
    windows: OpenWindows  # complete for each step from now on


def check_working_time(review: Review, options: ChosenOptions, loads: Loads, teams: Teams) -> WorkingTime:
    _check_amounts(review, options, loads, teams)
    review.flag_each(
        Rule.WORKING_TIME,
        review.placed & ~review.occupies & (review.start != review.end),
        "has no work, but does not end when it starts",
    )
    timelines = review.timelines
    alone = review.of_machines(lambda machine: timelines.of_machine(machine.id))[review.machine]
    timeline = (
        timelines.of_both(alone, _of_whole_loads(review, loads, teams)) if teams.timeline.any() else alone
    )

    steps = np.flatnonzero(review.occupies | review.running)
    own, start, end, is_placed = timeline[steps], review.start[steps], review.end[steps], review.placed[steps]
    start = np.where(is_placed, start, np.maximum(start, review.now))
    windows = timelines.covering(own, start, end)
    before, starts_open = windows.read(own, start)
    until_last, ends_open = windows.read(own, np.maximum(end - 1, 0))
    worked = until_last + ends_open - before
    pauses = review.steps["uninterruptible"][steps] & (worked != end - start)
    for place in found(is_placed & (~starts_open | ~ends_open | (worked != review.work[steps]) | pauses)):
        step = steps[place]
        if not starts_open[place]:
            review.flag(Rule.CALENDAR, step, f"starts at {stamp(start[place])}, outside working time")
        elif not ends_open[place]:
            review.flag(Rule.CALENDAR, step, f"ends at {stamp(end[place])}, outside working time")
        elif worked[place] != review.work[step]:
            review.flag(
                Rule.WORKING_TIME,
                step,
                f"needs {review.work[step]} s of working time, but gets {worked[place]} s",
            )
        else:
            review.flag(
                Rule.UNINTERRUPTIBLE,
                step,
                f"may not pause, but does for {end[place] - start[place] - worked[place]} s",
            )
    return WorkingTime(alone, timeline, windows)


def _check_amounts(review: Review, options: ChosenOptions, loads: Loads, teams: Teams) -> None:
    """A step takes its option's time, or what is left of it, and a load that of its longest member."""
    is_checked = review.placed & options.is_found
    least = options.work + (loads.cycles - 1) * options.duration
    most = least.copy()
    for step in found(is_checked & (review.state == PAUSED)):
        low, high = work_left(review, step, teams.of(step))
        least[step], most[step] = ceil(low) - ROUNDING, int(high) + ROUNDING
    if loads.is_in_oven.any():
        for bound in (least, most):
            np.maximum.at(bound, loads.leader, bound.copy())
            bound[:] = bound[loads.leader]
    review.flag_each(
        Rule.WORKING_TIME,
        is_checked & ((review.work < least) | (review.work > most)),
        lambda step: f"is given {review.work[step]} s of work, not {(least[step] + most[step]) // 2} s",
    )


def _of_whole_loads(review: Review, loads: Loads, teams: Teams) -> Numbers:
    """By step, when the teams of all members of its load are there."""
    members = np.flatnonzero(loads.leader != np.arange(len(loads.leader)))
    members = members[np.argsort(loads.leader[members])]
    ranks, together = np.arange(len(members)) - run_starts(loads.leader[members]), teams.timeline.copy()
    for rank in range(ranks.max(initial=-1) + 1):
        joining = members[ranks == rank]
        leaders = loads.leader[joining]
        together[leaders] = review.timelines.of_both(together[leaders], teams.timeline[joining])
    return together[loads.leader]
