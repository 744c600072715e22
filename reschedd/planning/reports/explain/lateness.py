"""Sharing an order's lateness out among the causes of its lead time.

What it would be late by with nothing in its way goes to its release, work, rests and closed time. The rest
goes to what held it up, in proportion to the time that each took. So a night that a breakdown pushed the
order into is put down to the breakdown.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Final

from reschedd.planning.reports.explain.causes import CauseKind, Delay
from reschedd.plant.calendars import end_of_work, named_windows
from reschedd.plant.snapshot import Plant

UNAVOIDABLE: Final = frozenset(
    {CauseKind.RELEASE, CauseKind.WORK, CauseKind.WAIT, CauseKind.TRANSFER, CauseKind.CLOSED}
)


def with_lateness(plant: Plant, causes: Sequence[Delay], now: int, end: int, due: int | None) -> list[Delay]:
    if due is None or end <= due:
        return list(causes)
    own = [cause.seconds * (cause.kind in UNAVOIDABLE) for cause in causes]
    hindrances = [cause.seconds * (cause.kind not in UNAVOIDABLE) for cause in causes]
    anyway = max(0, _unhindered_end(plant, causes, now) - due) if any(own) else 0
    anyway = min(anyway, end - due) if any(hindrances) else end - due
    shares = zip(causes, _shared(anyway, own), _shared(end - due - anyway, hindrances), strict=True)
    return [replace(cause, lateness=first + second) for cause, first, second in shares]


def _unhindered_end(plant: Plant, causes: Sequence[Delay], now: int) -> int:
    """When the order would end on the same machines and shifts if it never had to wait for anything else."""
    time = now
    for cause in causes:
        if cause.kind is CauseKind.WORK:
            machine = plant.known_machine(cause.machine)
            shifts = named_windows(plant, machine.calendar if machine else None, time, cause.end)
            time = end_of_work(shifts, cause.seconds) or cause.end
        elif cause.kind in UNAVOIDABLE - {CauseKind.CLOSED}:
            time += cause.seconds
    return time


def _shared(total: int, weights: Sequence[int]) -> list[int]:
    """Whole shares that add up to `total` exactly."""
    whole = sum(weights) or 1
    return [b - a for a, b in pairwise(total * part // whole for part in accumulate(weights, initial=0))]
