"""A valid plan when the usual repair fails: each attempt gives up more than the one before."""

from collections.abc import Callable, Sequence
from typing import Final

from reschedd.planning.plan import Plan
from reschedd.planning.problem.order_cache import OrderCache
from reschedd.planning.rescheduling.baseline import Baseline
from reschedd.planning.rescheduling.first_schedule import Draft, Footing, draft
from reschedd.planning.result.to_plan import plan_of
from reschedd.planning.validation import Violation, validate
from reschedd.plant.snapshot import Plant

_ATTEMPTS: Final = 5  # two of them leave out the orders at fault
_REASON: Final = "no place was found for it that passes validation"


class NoValidPlan(RuntimeError):
    """Not even the plan that leaves all waiting work unscheduled passes validation."""


def fall_back(
    plant: Plant, now: int, baseline: Baseline, reject: Callable[[str], None]
) -> tuple[Draft, Plan]:
    """The first valid plan of these: made without the caches and the warm memory; also without the last
    plan; with the orders at fault unscheduled; and with all orders unscheduled.
    """
    at_fault: set[str] = set()
    for attempt in range(_ATTEMPTS):
        excluded = dict.fromkeys(plant.orders if attempt == _ATTEMPTS - 1 else at_fault, _REASON)
        try:
            made = draft(
                plant, now, Footing(OrderCache(plant), Baseline() if attempt else baseline), excluded
            )
            plan = plan_of(made.model, made.schedule)
            if not (violations := validate(plant, plan)):
                return made, plan
            rejection = summary(violations)
            at_fault |= {violation.order for violation in violations if attempt}
        except Exception as error:
            rejection = summary([error])
        reject(rejection)
    raise NoValidPlan(rejection)


def summary(faults: Sequence[Violation | Exception]) -> str:
    return "; ".join(repr(fault) if isinstance(fault, Exception) else str(fault) for fault in faults[:3])
