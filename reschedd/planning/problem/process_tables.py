"""The solver's tables for loads and transfer batches, and for what begun work asks of waiting steps."""

from collections.abc import Iterator

import numpy as np

from reschedd.planning.problem.holds import claims_of
from reschedd.planning.problem.options import OfferedOptions
from reschedd.planning.problem.packing import converted
from reschedd.planning.problem.progress import option_on
from reschedd.planning.problem.scope import Job
from reschedd.planning.problem.tables import Layout
from reschedd.planning.problem.ties import Tie
from reschedd.planning.problem.transfers import Feed
from reschedd.solver.model import tables
from reschedd.solver.model.tables import NONE, Floats, Rows


def details_of(layout: Layout, options: OfferedOptions) -> Rows:
    """Only where loads or transfer batches need them."""
    feeds = list(_tied(layout, "feeds"))
    if not (feeds or layout.structure.choices["space"].any() or layout.structure.inner_links["batch"].any()):
        return tables.rows(tables.DETAIL, 0)
    details, owners = (
        converted(layout.structure.choices.take(options.choices), tables.DETAIL),
        options.table["operation"],
    )
    details["quantity"], details["load_family"] = (
        layout.steps["quantity"][owners],
        layout.steps["family"][owners],
    )
    for job, tie, row in feeds:
        first, last = owners.searchsorted([row, row + 1])
        releases = _releases(layout, job, tie, options.table[first:last], details["rate"][first:last])
        details["release"][first:last] = np.maximum(details["release"][first:last], releases)
    return details


def latest_starts_of(layout: Layout) -> Rows:
    """For the successors of begun steps that have a longest wait."""
    limits: dict[int, int] = {}
    for job, tie, row in _tied(layout, "limits"):
        ahead = job.paths[0].ties.ahead.get(tie.begun.id)
        if not (ahead and ahead.waiting):  # else its end is not known yet
            time = job.end_of(tie.begun.id) + (tie.begun.max_wait or 0) - layout.scope.now
            limits[row] = min(time, limits.get(row, time))
    return np.array(sorted(limits.items()), tables.LATEST_START)


def occupations_of(layout: Layout) -> Rows:
    """The machines that begun work holds for waiting steps."""
    found = set()
    for claim in claims_of(layout.scope, layout.holders):
        routes = layout.selection.routes_of(claim.job)
        row = claim.job.paths[claim.path].row_of(claim.step)
        if row is not None and claim.machine not in layout.held:
            found.add(
                (
                    claim.machine,
                    layout.structure.offsets[routes[claim.path]] + row,
                    claim.hold,
                    claim.yields,
                )
            )
    return np.array(sorted(found), tables.OCCUPATION)


def _tied(layout: Layout, kind: str) -> Iterator[tuple[Job, Tie, int]]:
    """The ties of one kind whose successor is in the problem, with its row."""
    for job in layout.scope.jobs.begun:
        if any(getattr(path.ties, kind) for path in job.paths):
            for path, offset in layout.paths_of(job):
                for tie in getattr(path.ties, kind):
                    if (row := path.row_of(tie.successor)) is not None:
                        yield job, tie, offset + row


def _releases(layout: Layout, job: Job, tie: Tie, options: Rows, rates: Floats) -> list[int]:
    """For each option of a step that a begun one feeds in batches."""
    (plant, now, equipment, hours, *_), feeder = layout.scope, tie.begun
    running, end = job.running.get(feeder.id), job.end_of(feeder.id) - now
    machine = running.planned.machine if running else job.compiled.source.progress[feeder.id].machine or ""
    quantity, rate = job.compiled.source.quantity_of(feeder.id), option_on(plant, feeder, machine).rate
    row = equipment.machine_rows.get(machine)
    if end + feeder.wait <= 0 or not rate or (row is not None and equipment.machines[row].load_capacity):
        return [max(0, end + feeder.wait)] * len(options)
    feed = Feed(quantity, feeder.transfer_batch or quantity, rate, end, feeder.wait)
    calendar, work = (
        NONE if row is None else hours.calendar_of[row],
        running.planned.work if running else 0,
    )
    on_time = running is not None and hours.lay(calendar, 0, work)[1] == end
    times = feed.times(hours, calendar, work) if on_time else feed.times(hours)
    return [
        max(0, feed.release(hours, times, option["calendar"], option["work"], own))
        for option, own in zip(options, rates, strict=True)
    ]
