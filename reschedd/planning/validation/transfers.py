"""A step that takes units over in batches never works on a unit before its batch has come."""

from typing import Final

import numpy as np

from reschedd.planning.columns import Numbers, spread
from reschedd.planning.validation.loads import Loads
from reschedd.planning.validation.options import ChosenOptions
from reschedd.planning.validation.review import Review, stamp
from reschedd.planning.validation.violation import Rule
from reschedd.planning.validation.working_time import WorkingTime
from reschedd.plant.settings import HOUR, RunPace

_ROUNDING: Final = 2  # seconds
_MOST_BATCHES: Final = 200  # Of more, so many are checked at even distances.


def check_transfers(review: Review, options: ChosenOptions, loads: Loads, time: WorkingTime) -> Numbers:
    """Gives a mask of the links that it has checked: those whose two steps overlap, and may."""
    links, batch = review.required.links, review.steps["batch"]
    before, after = links["before"], links["step"]
    if not batch.any():
        return np.zeros(len(before), np.bool_)
    has_rate = (options.rate > 0) & ~loads.is_in_oven
    gives = (batch > 0) & (review.finished | review.running | (review.occupies & has_rate))
    overlaps: Numbers = gives[before] & (review.occupies & has_rate)[after]
    overlaps &= review.start[after] < review.end[before] + review.wait[before]
    before, after = before[overlaps], after[overlaps]

    quantity = review.steps["quantity"]
    count = np.maximum(np.ceil(quantity[before] / batch[before] - 1e-9), 1)
    pauses = review.end - review.start != review.work
    link, number = _batches_to_check(count, pauses[before] | pauses[after])
    maker, user = before[link], after[link]
    arrives = _made_at(review, options, time, maker, number * batch[maker]) + review.wait[maker]

    # By then the user may have done all but the work on this batch and the later ones.
    units_to_come = np.minimum(quantity[maker] - (number - 1) * batch[maker], quantity[user])
    allowed = np.maximum(review.work[user] - units_to_come * HOUR / options.rate[user], 0)
    start, timeline = review.start[user], time.timeline[user]
    until = np.minimum(np.maximum(arrives, start), review.end[user])
    done = time.windows.counter(timeline, until) - time.windows.counter(timeline, start)
    is_dry = (done > allowed + _ROUNDING) | ((number == 1) & (start < arrives - _ROUNDING))
    steps, firsts = np.unique(user[is_dry], return_index=True)
    for step, place in zip(steps.tolist(), np.flatnonzero(is_dry)[firsts].tolist(), strict=True):
        source = f"batch {number[place]:.0f} of {review.name(maker[place])}"
        review.flag(Rule.TRANSFER, step, f"needs {source} before it is there at {stamp(arrives[place])}")
    return overlaps


def _batches_to_check(count: Numbers, pauses: Numbers) -> tuple[Numbers, Numbers]:
    """Links and batch numbers from 1. Where neither step pauses, only the first and last two can be late."""
    checked = np.minimum(count, np.where(pauses, _MOST_BATCHES, 3)).astype(np.int64)
    link, rank = spread(np.zeros_like(checked), checked)
    evenly = np.round(1 + rank * ((count - 2) / np.maximum(checked - 2, 1))[link])
    return link, np.where(rank == checked[link] - 1, count[link], evenly)


def _made_at(
    review: Review, options: ChosenOptions, time: WorkingTime, makers: Numbers, units: Numbers
) -> Numbers:
    """When each maker has made so many units. For units that it has made already, a time long past."""
    rate, left = options.rate[makers], review.steps["quantity"][makers] - units
    is_last = left <= 1e-9 * units
    work = review.work[makers] - np.ceil(left * HOUR / np.where(rate > 0, rate, 1)).astype(np.int64)
    is_ahead = ~is_last & (rate > 0) & (work > 0)
    # The pace or the hours of such begun work are not the option's, so only its last batch is certain.
    is_observed = review.plant.settings.pace is RunPace.OBSERVED
    is_ahead &= review.unbegun[makers] | ~(is_observed | review.steps["uninterruptible"][makers])
    made = np.where(is_last, review.end[makers], 0)
    ahead = makers[is_ahead]
    start = np.maximum(review.start[ahead], review.now)
    made[is_ahead] = np.minimum(
        time.windows.after(time.timeline[ahead], start, work[is_ahead]), review.end[ahead]
    )
    return made
