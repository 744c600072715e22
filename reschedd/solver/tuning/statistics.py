"""Student's t, by which tuning and the simulation say how far to trust a mean."""

import math
from collections.abc import Sequence
from statistics import fmean, stdev
from typing import Final

SIGNIFICANCE: Final = 0.05


def student_p(t: float, freedom: int) -> float:
    """The chance that Student's t lies further from 0 than `t`, by its finite series in the angle."""
    angle = math.atan(abs(t) / math.sqrt(freedom))
    odd = freedom % 2
    term, series = math.cos(angle) ** odd, 0.0
    for power in range(odd, freedom - 1, 2):
        series += term
        term *= math.cos(angle) ** 2 * (power + 1) / (power + 2)
    within = math.sin(angle) * series
    return max(0.0, 1 - (2 / math.pi * (angle + within) if odd else within))


def critical_t(freedom: int) -> float:
    """The t whose `student_p` is `SIGNIFICANCE`, by bisection."""
    low, high = 0.0, 100.0
    while high - low > 1e-9:
        middle = (low + high) / 2
        low, high = (middle, high) if student_p(middle, freedom) > SIGNIFICANCE else (low, middle)
    return high


def paired_p(differences: Sequence[float]) -> float:
    """The two-sided p-value of a paired t-test."""
    mean, spread = fmean(differences), stdev(differences)
    if spread == 0:
        return float(mean == 0)
    return student_p(mean / spread * math.sqrt(len(differences)), len(differences) - 1)
