"""Each step is on a machine that can run it, and is given the work that it takes there."""

from typing import NamedTuple

import numpy as np

from reschedd.planning.columns import Numbers
from reschedd.planning.validation.numbering import distinct
from reschedd.planning.validation.review import Review
from reschedd.planning.validation.violation import Rule


class ChosenOptions(NamedTuple):
    """By step, from the option that fits the planned machine. All is 0 where none does."""

    is_found: Numbers
    work: Numbers
    rate: Numbers
    duration: Numbers


def check_options(review: Review) -> ChosenOptions:
    options, names = review.required.options, review.required.names
    machine = review.machine[options["step"]]
    by_name = review.of_machines(lambda each: names.get(each.id, -1))
    by_center = review.of_machines(lambda each: names.get((each.work_center,), -1))
    fitting = np.flatnonzero(
        (options["place"] == by_name[machine]) | (options["place"] == by_center[machine])
    )
    steps = options["step"][fitting]
    fitting, steps = (
        each[np.append(steps[1:] != steps[:-1], True)[: len(steps)]] for each in (fitting, steps)
    )
    rows = np.full(len(review.steps), -1)
    rows[steps] = fitting
    chosen = ChosenOptions(
        rows >= 0, *(np.append(options[name], 0)[rows] for name in ChosenOptions._fields[1:])
    )
    if len(steps := np.flatnonzero(review.planned & (review.steps["many_options"] > 0))):
        _choose_among_many(review, steps, chosen)

    is_known = review.machine < len(review.plant.machines)
    review.flag_each(
        Rule.MACHINE,
        review.to_start & ~is_known,
        lambda step: f"is on {review.machine_id(step)}, which is unknown or removed",
    )
    review.flag_each(
        Rule.MACHINE,
        review.to_start & is_known & ~chosen.is_found,
        lambda step: f"cannot run on {review.machine_id(step)}",
    )
    return chosen


def _choose_among_many(review: Review, steps: Numbers, chosen: ChosenOptions) -> None:
    pairs, which = distinct(review.steps["many_options"][steps], review.machine[steps])
    fitting = [review.required.sets.by_number[many].on(review.machines[machine]) for many, machine in pairs]
    options = [fitting[pair] for pair in which.tolist()]
    quantities = review.steps["quantity"][steps].tolist()
    chosen.is_found[steps] = [option is not None for option in options]
    chosen.work[steps] = [
        each.work(units) if each else 0 for each, units in zip(options, quantities, strict=True)
    ]
    chosen.rate[steps] = np.array([(each and each.rate) or 0 for each in fitting])[which]
    chosen.duration[steps] = np.array([(each and each.duration) or 0 for each in fitting])[which]
