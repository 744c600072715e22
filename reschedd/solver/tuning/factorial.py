"""The two-level factorial study of dos Santos et al. (2012), section 5.1, over any variant's parameters."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from random import Random
from statistics import fmean

from reschedd.solver import catalog
from reschedd.solver.tuning.statistics import SIGNIFICANCE, student_p
from reschedd.solver.tuning.trials import (
    Case,
    Progress,
    Setting,
    Trials,
    case_means,
    defaults_for,
    excess,
    require_at_least,
)


@dataclass(frozen=True, slots=True)
class Effect:
    """`change` is what going from `low` to `high` adds to the cost, as a share of the mean cost."""

    parameter: str
    low: float
    high: float
    change: float
    f_ratio: float
    p_value: float

    @property
    def significant(self) -> bool:
        return self.p_value < SIGNIFICANCE


@dataclass(frozen=True, slots=True)
class Study:
    algorithm: str
    runs: int
    effects: tuple[Effect, ...]


def study(
    cases: Sequence[Case],
    algorithm: str,
    replicates: int = 4,
    *,
    fixed: Setting | None = None,
    seed: int = 0,
    threads: int = 1,
    progress: Progress | None = None,
) -> Study:
    """Run every combination of the levels of the parameters not `fixed`, each run on its own seed."""
    require_at_least(2, replicates=replicates)
    defaults = defaults_for(cases, algorithm, fixed)
    parameters = catalog.find(algorithm).parameters
    factors = {
        each.name: each.levels for each in parameters if each.levels and each.name not in (fixed or {})
    }
    if not factors:
        raise ValueError(
            f"{algorithm} has no parameter left to study; study one of {', '.join(catalog.VARIANTS)}"
        )
    design = list(product((0, 1), repeat=len(factors))) * replicates
    settings = [
        defaults | {name: levels[high] for (name, levels), high in zip(factors.items(), row, strict=True)}
        for row in design
    ]
    seeds = Random(seed).sample(range(1 << 30), len(design))
    costs = Trials(cases, len(design), threads, progress).run(list(zip(settings, seeds, strict=True)))
    references = case_means(costs)
    analysed = analyse(design, [excess(each, references) for each in costs])
    effects = (Effect(name, *factors[name], *found) for name, found in zip(factors, analysed, strict=True))
    return Study(algorithm, len(design) * len(cases), tuple(effects))


def analyse(design: Sequence[Sequence[int]], responses: Sequence[float]) -> list[tuple[float, float, float]]:
    """Each factor's main effect, F ratio and p-value. As in the paper, interactions count as error."""
    count, mean = len(responses), fmean(responses)
    changes = [
        2
        * fmean((2 * high - 1) * (response - mean) for high, response in zip(column, responses, strict=True))
        for column in zip(*design, strict=True)
    ]
    squares = [count * change**2 / 4 for change in changes]
    freedom = count - len(changes) - 1
    error = (sum((response - mean) ** 2 for response in responses) - sum(squares)) / freedom
    ratios = [square / error if error > 0 else math.inf if square else 0.0 for square in squares]
    return [
        (change, ratio, student_p(math.sqrt(ratio), freedom))
        for change, ratio in zip(changes, ratios, strict=True)
    ]
