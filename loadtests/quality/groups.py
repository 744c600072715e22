"""The cases, their search times and their targets."""

import csv
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import NamedTuple, TypeAlias

from loadtests.cases import is_made_up

Costs: TypeAlias = Mapping[str, Sequence[float]]
"""Each case's cost with each seed."""

Goal: TypeAlias = Callable[[Costs, Mapping[str, float]], bool]


class QualityTrial(NamedTuple):
    seconds: float
    target: str
    met: Goal  # given the costs and the best known
    flat: bool = False  # also run with the pheromone held flat


class Group(NamedTuple):
    name: str
    cases: tuple[str, ...]
    trials: tuple[QualityTrial, ...]
    against_cpsat: bool = True

    @property
    def needs_instances(self) -> bool:
        return not all(map(is_made_up, self.cases))


def mean_gap(costs: Costs, known: Mapping[str, float]) -> float:
    return fmean(100 * (fmean(seeds) / known[case] - 1) for case, seeds in costs.items())


def _gap_within(percent: float) -> Goal:
    return lambda costs, known: mean_gap(costs, known) <= percent


def _mostly_optimal(costs: Costs, known: Mapping[str, float]) -> bool:
    return all(fmean(cost <= known[case] for cost in seeds) >= 0.8 for case, seeds in costs.items())


def _at_most(seconds: float, *limits: float, flat: bool = False, spread: float | None = None) -> QualityTrial:
    """Limits on each case's mean. With `spread`, no seed may lie above the mean by more than that share."""

    def met(costs: Costs, _known: Mapping[str, float]) -> bool:
        steady = spread is None or all(max(seeds) <= (1 + spread) * fmean(seeds) for seeds in costs.values())
        return steady and all(
            fmean(seeds) <= limit for seeds, limit in zip(costs.values(), limits, strict=True)
        )

    target = f"at most {', '.join(f'{limit:,g}' for limit in limits)}"
    if spread is not None:
        target += f", and no seed {spread:.0%} above the mean"
    return QualityTrial(seconds, target, met, flat)


PUBLISHED_TARDINESS = {"la16.txt@1.3": 1169.0, "la17.txt@1.3": 899.0}


def best_known(instances: Path) -> dict[str, float]:
    with (instances / "best-known.csv").open(newline="") as file:
        listed = {Path(row["file"]).name: float(row["best_known"]) for row in csv.DictReader(file)}
    return listed | PUBLISHED_TARDINESS


GROUPS = (
    Group(
        "taillard",
        tuple(f"ta{size}1.txt" for size in range(8)),
        (
            QualityTrial(1, "mean gap at most 0.7%", _gap_within(0.7), flat=True),
            QualityTrial(10, "mean gap at most 0.3%", _gap_within(0.3)),
        ),
    ),
    Group(
        "classic",
        tuple(f"{name}.txt" for name in ("ft06", "ft10", "abz6", "la01", "la10", "la15", "la17", "la21")),
        (QualityTrial(2, "each optimum with 4 seeds in 5", _mostly_optimal),),
        against_cpsat=False,
    ),
    Group(
        "flexible",
        tuple(f"{name}.fjs" for name in ("mk06", "mk10", "dpp07a", "dpp15a", "behnke16", "behnke56")),
        (QualityTrial(5, "mean gap at most 2%", _gap_within(2)),),
    ),
    Group(
        "distributed",
        ("ta11.txt*2", "ta31.txt*2", "ta41.txt*3", "ta51.txt*4"),
        (_at_most(1, 1004, 1169, 1352, 1250, flat=True),),
    ),
    Group("tardiness", tuple(PUBLISHED_TARDINESS), (_at_most(2, 1180, 907),), against_cpsat=False),
    Group("small", ("works:40:1", "plant:40:1"), (_at_most(5, 46, 8.5, flat=True),)),
    Group(
        "medium",
        ("works:200:1", "plant:200:1"),
        (_at_most(1, 650, 330, flat=True, spread=0.08), _at_most(5, 590, 265)),
    ),
    Group(
        "large",
        ("works:2000:1", "plant:2000:1"),
        (_at_most(10, 43_000, 122_956, flat=True),),
        against_cpsat=False,
    ),
)

PLOTTED = ("ta41.txt", "mk10.fjs", "works:40:1", "works:200:1")
SCALED = ("ta41.txt", "works:200:1", "works:2000:1")
