"""Transfer batches from a step that has begun. Between waiting steps they are the solver's business."""

import math
from typing import Final

import numpy as np

from reschedd.planning.problem.open_time import OpenTime
from reschedd.planning.problem.progress import Running
from reschedd.plant import calendars
from reschedd.plant.limits import DAY, DURATION
from reschedd.plant.settings import HOUR
from reschedd.plant.snapshot import Plant, PlantOrder
from reschedd.solver.model.tables import NONE, ROUNDING, Floats, Ints

_MOST_BATCHES: Final = 2_000  # more are timed in groups


class Feed:
    """When the batches of a begun step are there for its successor, in seconds from now."""

    def __init__(self, quantity: float, batch: float, rate: float, end: int, wait: int) -> None:
        self._end, self._wait = end, wait
        count = max(1, math.ceil(min(quantity / batch, 2**52) * (1 - ROUNDING)))
        stride = -(-count // _MOST_BATCHES)
        numbers = np.arange(0, count, stride)
        self._with_rest: Floats = quantity - numbers * batch  # the units of each batch and those after it
        made = np.ceil(np.minimum((numbers + stride) * batch, quantity) * HOUR / rate - 1e-6)
        self._left: Ints = np.minimum(made[-1] - made, DURATION).astype(np.int64)  # the work after each batch

    def times(self, hours: OpenTime, calendar: int = NONE, work: int | None = None) -> Ints:
        """A batch is made once the work that is left is that of the units after it.

        `calendar` is the one that a running step follows to its end, and `work` what it has left.
        """
        made = hours.latest_start(calendar, np.full(len(self._left), self._end), self._left + 1) + 1
        return (
            made if work is None else np.where(self._left >= work, np.minimum(made, 0), made)
        ) + self._wait

    def release(self, hours: OpenTime, times: Ints, calendar: int, work: int, rate: float) -> int:
        """The earliest start of a successor that never runs dry."""
        if not rate:
            return self._end + self._wait
        awaited = times > 0
        allowed = work - np.ceil(np.minimum(self._with_rest[awaited] * HOUR / rate, work) - 1e-6)
        starts = hours.latest_start(calendar, times[awaited], allowed.astype(np.int64))
        return int(starts.max(initial=times[0]))


def end_of_last_batch(plant: Plant, order: PlantOrder, feeder: Running, fed: Running, now: int) -> int:
    """The earliest end of a running step, when another that is still running hands it batches."""
    there, batch = feeder.planned.end + feeder.operation.wait, feeder.operation.transfer_batch
    if not batch or not fed.option.rate:
        return feeder.planned.end
    quantity = order.quantity_of(feeder.operation.id)
    last = quantity - (math.ceil(quantity / batch * (1 - ROUNDING)) - 1) * batch if quantity else 0
    work = fed.option.work(last) - fed.option.work(0)
    if fed.operation.uninterruptible or not work:
        return there + work
    windows = calendars.machine_windows(plant, fed.planned.machine, there, there + 8 * work + 30 * DAY, now)
    return calendars.end_of_work(windows, work) or there + work
