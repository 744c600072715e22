"""A machine runs one step or one load at a time, unless it is unlimited."""

from typing import NamedTuple

import numpy as np

from reschedd.planning.columns import Numbers
from reschedd.planning.validation.loads import Loads
from reschedd.planning.validation.numbering import NEVER, timed
from reschedd.planning.validation.review import Review, found, stamp
from reschedd.planning.validation.violation import Rule


class MachineQueues(NamedTuple):
    """The work still to start on limited machines, by machine and start, with one member for each load."""

    steps: Numbers
    free: Numbers  # when the work ahead of each has left the machine


def check_machines(review: Review, loads: Loads) -> MachineQueues:
    is_limited = ~review.of_machines(lambda machine: machine.unlimited, np.bool_)[review.machine]
    is_leader = loads.leader == np.arange(len(loads.leader))
    steps = np.flatnonzero(is_limited & (review.running | (review.occupies & is_leader)))
    # Running work comes first. The floor may run several things at once, which is not the plan's fault.
    steps = steps[np.argsort(timed(review.machine[steps], (review.start * review.placed)[steps]))]
    machine, is_placed = review.machine[steps], review.placed[steps]
    ends = timed(machine, review.end[steps])
    latest = np.append(0, np.maximum.accumulate(ends))[:-1]
    free = np.maximum(latest, timed(machine, np.zeros_like(machine))) & NEVER
    for place in found(is_placed & (review.start[steps] < free)):
        step, other = steps[place], review.name(steps[np.argmax(ends == latest[place])])
        review.flag(
            Rule.OVERLAP,
            step,
            f"starts at {stamp(review.start[step])}, while {other} has {review.machine_id(step)}",
        )
    return MachineQueues(steps[is_placed], free[is_placed])
