"""What the finish of a step says about the steps before it. A step's own reports outrank that."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from reschedd.plant.events import ProgressState
from reschedd.plant.fold.timeline import Stamp
from reschedd.plant.snapshot import Progress, Route


class Finish(NamedTuple):
    """A reported finish. Of two, the greater is the later."""

    time: int  # of its latest report, in nanoseconds
    operation: str
    stamp: Stamp  # of its first report
    start: Stamp  # of the operation
    whole: bool  # False if it counts fewer units than the order has


class Behind(NamedTuple):
    """The finishes among all the steps that follow one."""

    start: Stamp  # the earliest of their starts
    latest: Finish
    latest_whole: Finish | None

    def joined(self, other: "Behind | None") -> "Behind":
        if other is None:
            return self
        whole = max(filter(None, (self.latest_whole, other.latest_whole)), default=None)
        return Behind(min(self.start, other.start), max(self.latest, other.latest), whole)

    def ending(self, *, begun: bool, last_report: int) -> Finish | None:
        """The finish that ends the step, if any. `last_report` is the time of the step's own, or -1."""
        finish = self.latest_whole if begun else self.latest
        return finish if finish is not None and finish.time >= last_report else None


def finishes_behind(route: Route, finishes: Mapping[str, Finish]) -> Iterator[tuple[str, Behind]]:
    """Each step of `route` that has one of `finishes` behind it."""
    behind: dict[str, Behind] = {}
    for operation in reversed(route.operations):
        passed_on = behind.get(operation.id)
        if passed_on is not None:
            yield operation.id, passed_on
        if not (predecessors := route.predecessors[operation.id]):
            continue
        if finish := finishes.get(operation.id):
            passed_on = Behind(finish.start, finish, finish if finish.whole else None).joined(passed_on)
        if passed_on is not None:
            for predecessor in predecessors:
                behind[predecessor] = passed_on.joined(behind.get(predecessor))


def finished_by_implication(own: Progress | None, successor_start: int) -> Progress:
    """It is taken to have ended as its successor started, or else when it was last known to work."""
    finished, end = ProgressState.FINISHED, successor_start
    if own is None:
        return Progress(state=finished, machine=None, start=end, end=end, implied=True)
    last = own.runs[-1]
    end = max(end, last.start if last.end is None else last.end, own.counted_at or 0)
    runs = own.runs if last.end is not None else (*own.runs[:-1], replace(last, end=end))
    return replace(own, state=finished, end=end, runs=runs, implied=True)
