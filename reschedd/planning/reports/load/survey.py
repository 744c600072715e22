"""The load report of a plan."""

from itertools import islice
from typing import Final

from reschedd.planning.plan import Plan
from reschedd.planning.reports.load.bottlenecks import bottlenecks_of
from reschedd.planning.reports.load.hours import Hours
from reschedd.planning.reports.load.periods import periods_from
from reschedd.planning.reports.load.report import LoadInterval, LoadPeriod, LoadReport
from reschedd.plant.snapshot import Plant

USUAL_PERIODS: Final = 60
MOST_PERIODS: Final = 400


def load_report(plant: Plant, plan: Plan, interval: LoadInterval, count: int = 0) -> LoadReport:
    """For `count` intervals, or with 0 up to the plan's end. `plan` must have been made from `plant`."""
    last_end = int(plan.operations.numbers("end").max(initial=0))
    periods: list[LoadPeriod] = []
    for period in islice(periods_from(plant, interval, plan.made_at), count or USUAL_PERIODS):
        if count or not periods or period.start < last_end:
            periods.append(period)
    hours = Hours(plant, plan, [periods[0].start, *(period.end for period in periods)])
    bottlenecks = bottlenecks_of(plant, plan)
    return LoadReport(
        plant=plan.plant,
        version=plan.version,
        made_at=plan.made_at,
        timezone=plant.settings.timezone,
        interval=interval,
        periods=tuple(periods),
        rows=tuple(hours.rows()),
        bottlenecks=bottlenecks,
        late_orders=int((plan.orders.numbers("lateness") > 0).sum()),
        lateness=sum(each.lateness for each in bottlenecks),
        work_beyond=hours.work_beyond,
    )
