"""Running work stays where it is, is given what is left of it, and outlasts the work that feeds it."""

import numpy as np

from reschedd.planning.columns import Numbers
from reschedd.planning.validation.loads import Loads
from reschedd.planning.validation.numbering import NEVER
from reschedd.planning.validation.remainders import ROUNDING, hours_of, work_left
from reschedd.planning.validation.requirements import RUNNING
from reschedd.planning.validation.review import Review, found, stamp
from reschedd.planning.validation.teams import Teams
from reschedd.planning.validation.violation import Rule
from reschedd.plant.limits import DAY


def check_running(review: Review, loads: Loads, teams: Teams) -> Numbers:
    """Gives when each step's own work is done, which for running work may be before its end."""
    for step in found(review.planned & ((review.state == RUNNING) != review.is_marked_running)):
        is_marked = review.is_marked_running[step]
        review.flag(
            Rule.STARTED,
            step,
            "is marked as running, but is not" if is_marked else "is running, but is not marked so",
        )
    done = review.end.copy()
    if not review.running.any():
        return done
    may_wait = loads.is_in_oven.copy()  # for the rest of its load
    may_wait[_check_ahead(review)] = True
    for step in found(review.running):
        _check_reports(review, step, teams)
        done[step] = _check_end(review, step, teams, may_wait.item(step))
    return done


def _check_reports(review: Review, step: int, teams: Teams) -> None:
    reported = review.required.order_of(step).progress[review.required.operation(step).id]
    machine, start, work = review.machine_id(step), review.start.item(step), review.work.item(step)
    if reported.machine is not None and machine != reported.machine:
        review.flag(Rule.STARTED, step, f"runs on {reported.machine}, but is planned on {machine}")
    if start != reported.start:
        review.flag(Rule.STARTED, step, f"started at {stamp(reported.start)}, not at {stamp(start)}")
    least, most = work_left(review, step, teams.of(step))
    if not least - ROUNDING <= work <= most + ROUNDING:
        review.flag(Rule.WORKING_TIME, step, f"is given {work} s of work, but {least:.0f} s are left")


def _check_end(review: Review, step: int, teams: Teams, may_wait: bool) -> int:
    operation, now, timelines = review.required.operation(step), review.now, review.timelines
    end: int = review.end.item(step)
    if end < now:
        review.flag(Rule.PAST, step, f"is still running, but ends at {stamp(end)}")
        return end
    reported, work = review.required.order_of(step).progress[operation.id], review.work.item(step)
    hours = hours_of(review, operation, review.machine_id(step), teams.of(step))

    def done_from(start: int) -> int:
        """Work that runs although its calendars leave it no time is taken to run on without a pause."""
        done = timelines.end_of(hours, start, work, end + 365 * DAY)
        return start + work if done is None else done

    if (soonest := done_from(now)) == end:
        return end
    # A reporter's clock may be ahead of ours, so the run may have begun after now.
    latest = done_from(
        max(now, reported.start, reported.counted_at or 0, *(run.start for run in reported.runs))
    )
    if end < min(soonest, latest) or (end > latest and not may_wait):
        review.flag(
            Rule.WORKING_TIME,
            step,
            f"has {work} s of work left, which end at {stamp(latest)}, not at {stamp(end)}",
        )
    return min(soonest, latest, end)


def _check_ahead(review: Review) -> Numbers:
    """Gives the running steps that have unfinished work before them."""
    links = review.required.links
    is_ahead = review.running[links["step"]] & ~review.finished[links["before"]]
    steps: Numbers = links["step"][is_ahead]
    feeders = links["before"][is_ahead]
    is_wanted = review.required.orders["is_wanted"][review.required.owners[steps]]
    for place in found(is_wanted & (review.end[steps] < review.end[feeders])):
        step, feeder = steps[place], feeders[place]
        # Work that must first get a machine cannot be waited for on it: that would be a deadlock.
        is_certain = review.running[feeder] and feeder not in steps
        if is_certain or review.end[step] < _next_on_machine(review, step):
            before = f"{review.name(feeder)} before it ends at {stamp(review.end[feeder])}"
            review.flag(Rule.PRECEDENCE, step, f"ends at {stamp(review.end[step])}, but {before}")
    return steps


def _next_on_machine(review: Review, step: int) -> int:
    is_queued = review.occupies & (review.machine == review.machine[step])
    return int(np.min(review.changeover_start[is_queued], initial=NEVER))
