"""The members of a load are of one family, fit the machine, and run together for the longest one's time."""

from typing import Final, NamedTuple

import numpy as np

from reschedd.planning.columns import Numbers
from reschedd.planning.validation.numbering import distinct
from reschedd.planning.validation.review import Review
from reschedd.planning.validation.violation import Rule

_DUST: Final = 1e-9  # as a share of the capacity


class Loads(NamedTuple):
    """By step. One that shares no load is its own leader."""

    leader: Numbers  # the member that carries the changeover
    cycles: Numbers  # above 1 for a step that is too large for its machine
    is_in_oven: Numbers  # it is on a machine with a load capacity


def check_loads(review: Review) -> Loads:
    capacity = review.of_machines(lambda machine: machine.load_capacity or 0, np.float64)[review.machine]
    loads = Loads(np.arange(len(capacity)), np.ones(len(capacity), np.int64), capacity > 0)
    if not loads.is_in_oven.any():
        return loads
    space = review.steps["space"]
    fills = space[loads.is_in_oven] / capacity[loads.is_in_oven]
    loads.cycles[loads.is_in_oven] = np.maximum(np.ceil(np.minimum(fills, 1e9) - _DUST), 1)

    ids = review.plan.operations.labels("load")
    numbers = {**ids.numbering(), "": -1}
    load = np.append(ids.numbered(numbers), -1)[review.row]
    review.flag_each(Rule.LOAD, review.occupies & loads.is_in_oven & (load < 0), "is not given a load")
    members = np.flatnonzero(review.occupies & loads.is_in_oven & (load >= 0))
    members = members[np.argsort(review.changeover[members], kind="stable")]
    kinds, which = distinct(load[members])
    last = np.zeros(len(kinds), np.int64)
    np.maximum.at(last, which, np.arange(len(members)))
    leaders = loads.leader[members] = members[last][which]

    columns = {
        "machine": review.machine,
        "start": review.start,
        "end": review.end,
        "family": review.steps["family"],
    }
    for what, column in columns.items():
        for step in members[column[members] != column[leaders]].tolist():
            review.flag(
                Rule.LOAD, step, f"shares a load with {review.name(loads.leader[step])}, but not its {what}"
            )
    taken, is_shared = np.bincount(which, space[members])[which], np.bincount(which)[which] > 1
    review.flag_each(
        Rule.LOAD,
        members[is_shared & (taken > capacity[members] * (1 + _DUST))],
        lambda step: f"is in a load that takes more than the {capacity[step]:g} of {review.machine_id(step)}",
    )
    return loads
