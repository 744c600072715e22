"""A machine that a step holds takes no work and no changeover until the next steps have taken over."""

from collections.abc import Iterator

import numpy as np

from reschedd.planning.columns import ABSENT, Numbers, spread
from reschedd.planning.validation.machines import MachineQueues
from reschedd.planning.validation.numbering import NEVER, timed
from reschedd.planning.validation.requirements import UNTIL_ENDS, WAITING
from reschedd.planning.validation.review import Review, found, stamp
from reschedd.planning.validation.violation import Rule


def check_holds(review: Review, queues: MachineQueues) -> None:
    if not review.steps["hold"].any():
        return
    machine, until = review.machine.copy(), _releases(review)
    is_holding = (review.steps["hold"] > 0) & review.occupies
    for step, name in _begun_holders(review):
        is_holding[step], machine[step] = True, review.machine_numbers[name]
    is_holding &= ~review.of_machines(lambda each: each.unlimited, np.bool_)[machine]
    review.flag_each(
        Rule.HOLD,
        is_holding & review.unbegun & (until == NEVER),
        "holds its machine for a step that is not planned",
    )
    _check_stated(review, is_holding, until)
    holders = np.flatnonzero(is_holding & (until > np.maximum(review.end, review.now)))
    _check_kept(review, queues, holders, machine[holders], until[holders])


def _begun_holders(review: Review) -> Iterator[tuple[int, str]]:
    """With their machines. A hold that is in doubt counts if the plan states it.

    That is so if the step may have taken no time, or if other work has been reported on its machine since.
    """
    required, machines = review.required, review.plant.machines
    is_wanted = required.orders["is_wanted"][required.owners]
    for step in found(review.running & is_wanted & (review.steps["hold"] > 0)):
        is_stated = (review.plan.operations[review.row.item(step)].held_until or 0) > review.end[step]
        if review.machine_id(step) in machines and (is_stated or _takes_time(review, step)):
            yield step, review.machine_id(step)
    listed = {(hold.order, hold.operation): hold.machine for hold in review.plan.holds}
    for row, order in required.special:
        for name, step in required.steps_by_id(row).items() if order.holding else ():
            if name in order.holding:
                reported = order.progress[name]
                machine = reported.machine or listed.get((order.id, name), "")
                is_last = review.plant.condition(machine).worked_until <= (reported.end or 0)
                if machine in machines and (
                    (order.id, name) in listed or (is_last and _takes_time(review, step))
                ):
                    yield step, machine


def _takes_time(review: Review, step: int) -> bool:
    return all(
        option.work(review.steps["quantity"][step]) for option in review.required.operation(step).options
    )


def _releases(review: Review) -> Numbers:
    """By step, when a hold of it would end: with the last of its successors, or NEVER."""
    links = review.required.links
    # A successor that has run ahead of a step that is still to start will not come back for its work.
    counts = links["is_direct"] & (
        ~review.to_start[links["before"]] | (review.state[links["step"]] == WAITING)
    )
    before, after = links["before"][counts], links["step"][counts]
    is_timed = review.planned | review.finished
    starts = np.where(review.state == WAITING, np.where(is_timed, review.start, NEVER), 0)
    ends = np.where(is_timed, review.end, NEVER)
    until = review.end.copy()
    np.maximum.at(
        until, before, np.where(review.steps["hold"][before] == UNTIL_ENDS, ends[after], starts[after])
    )
    return until


def _check_stated(review: Review, is_holding: Numbers, until: Numbers) -> None:
    stated = review.by_step("held_until")
    for hold in review.plan.holds:
        if (order := review.required.order_numbers.get(hold.order)) is not None:
            step = review.required.steps_by_id(order).get(hold.operation)
            if step is not None and review.finished[step]:
                stated[step] = ABSENT if hold.until is None else hold.until
    stated = np.maximum(np.where(stated == ABSENT, NEVER, stated), review.now)
    review.flag_each(
        Rule.HOLD,
        is_holding & (stated != np.maximum(until, review.now)),
        lambda step: f"holds its machine until {stamp(until[step])}, and the plan does not say so",
    )


def _check_kept(
    review: Review, queues: MachineQueues, holders: Numbers, machines: Numbers, until: Numbers
) -> None:
    queued, since = queues.steps, np.maximum(review.end[holders], review.now)
    begins = np.where(review.changeover > 0, review.changeover_start, review.start)[queued]
    first = np.searchsorted(
        timed(review.machine[queued], review.end[queued]), timed(machines, since), "right"
    )
    beyond = np.searchsorted(timed(review.machine[queued], begins), timed(machines, until))
    holds, places = spread(first, np.maximum(beyond - first, 0))
    # A successor on the same machine is what the machine is held for.
    links, size = review.required.links, len(review.steps)
    is_successor = np.isin(holders[holds] * size + queued[places], links["before"] * size + links["step"])
    # Begun work that ran ahead gives way to the steps before it, or neither could end.
    owners = review.required.owners
    is_own = ~review.to_start[holders[holds]] & (owners[holders[holds]] == owners[queued[places]])
    is_own &= queued[places] < holders[holds]
    is_wrong = ~is_successor & ~is_own
    for hold, step in zip(holds[is_wrong].tolist(), queued[places][is_wrong].tolist(), strict=True):
        held = f"{review.name(holders[hold])} holds until {stamp(until[hold])}"
        review.flag(Rule.HOLD, step, f"takes {review.machine_id(step)}, which {held}")
