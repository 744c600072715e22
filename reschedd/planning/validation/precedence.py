"""Work starts after now, its release and the work before it, and within that work's longest wait."""

from typing import Final

import numpy as np

from reschedd.planning.columns import Numbers
from reschedd.planning.plan import NoticeKind
from reschedd.planning.validation.numbering import NEVER
from reschedd.planning.validation.requirements import NO_LIMIT, WAITING
from reschedd.planning.validation.review import Review, found, stamp
from reschedd.planning.validation.violation import Rule
from reschedd.plant import limits

_NOT_PLANNED: Final = "is planned, but an operation before it is not"


def check_precedence(review: Review, overlaps: Numbers) -> None:
    """`overlaps` marks the links over which units move in batches. Those are checked as transfers."""
    required, start = review.required, review.start
    ready = np.where(review.planned | review.finished, review.end + review.wait, NEVER)
    allowed = np.zeros(len(start), np.int64)
    np.maximum.at(allowed, required.links["step"], ready[required.links["before"]] * ~overlaps)
    release, is_open = (required.orders[name][required.owners] for name in ("release", "is_open"))
    is_early = start < np.maximum(np.maximum(allowed, release), review.now)
    for step in found(review.to_start & (is_early | ~is_open)):
        starts = f"starts at {stamp(start[step])}"
        if not is_open[step]:
            review.flag(
                Rule.NOT_WANTED, step, f"is planned, but its order is {required.order_of(step).state}"
            )
        elif start[step] < review.now:
            review.flag(Rule.PAST, step, f"{starts}, before the plan was made at {stamp(review.now)}")
        elif start[step] < release[step]:
            review.flag(Rule.RELEASE, step, f"{starts}, before its release at {stamp(release[step])}")
        elif allowed[step] == NEVER:
            review.flag(Rule.PRECEDENCE, step, _NOT_PLANNED)
        else:
            review.flag(Rule.PRECEDENCE, step, f"{starts}, but those before it allow {stamp(allowed[step])}")


def check_longest_waits(review: Review) -> None:
    """Only begun work and pins can force a longer wait, and the plan must then say by how much."""
    links, most = review.required.links, review.steps["max_wait"]
    if most.max(initial=NO_LIMIT) == NO_LIMIT:
        return
    before, after = links["before"], links["step"]
    is_limited = links["is_direct"] & (most[before] != NO_LIMIT) & (review.state[after] == WAITING)
    before, after = before[is_limited], after[is_limited]
    review.flag_each(
        Rule.MAX_WAIT,
        np.unique(before[review.unbegun[before] & ~review.planned[after]]),
        "is planned with a longest wait, but a step after it is not",
    )
    excess = np.zeros(len(most), np.int64)
    is_timed = review.planned[after] & (review.planned | review.finished)[before]
    np.maximum.at(excess, before, (review.start[after] - review.end[before] - most[before]) * is_timed)

    notices = review.plan.notices
    told = {notice.subject: notice.excess for notice in notices if notice.kind is NoticeKind.WAITS_TOO_LONG}
    for step in found(excess > 0):
        detail, said = f"waits {excess[step]} s too long", told.get(review.name(step))
        if review.unbegun[step] and not review.required.order_of(step).pins:
            review.flag(Rule.MAX_WAIT, step, f"{detail}, though it has not begun")
        elif said != excess[step] and (said is not None or len(notices) < limits.NOTICES):
            review.flag(Rule.MAX_WAIT, step, f"{detail}, and no notice says so")
