"""The genetic algorithm of Matrenin 2023, section 2.2, over any variant's parameters."""

from collections.abc import Sequence
from dataclasses import dataclass
from random import Random
from statistics import fmean
from typing import Final, TypeAlias

from reschedd.solver import catalog
from reschedd.solver.catalog import Parameter
from reschedd.solver.tuning.statistics import SIGNIFICANCE, paired_p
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

CROSSOVER: Final = 0.95
MUTATION: Final = 0.10

Chromosome: TypeAlias = tuple[float, ...]
Genes: TypeAlias = Sequence[Parameter]


@dataclass(frozen=True, slots=True)
class Effort:
    population: int = 16
    generations: int = 8
    seeds: int = 2
    held_out: int = 10

    def __post_init__(self) -> None:
        require_at_least(1, generations=self.generations, seeds=self.seeds)
        require_at_least(2, population=self.population, held_out=self.held_out)

    @property
    def runs(self) -> int:
        """For each case."""
        return self.population * self.generations * self.seeds + 2 * self.held_out


@dataclass(frozen=True, slots=True)
class Comparison:
    """Mean costs on the held-out seeds."""

    case: str
    default: float
    tuned: float


@dataclass(frozen=True, slots=True)
class Tuned:
    """`gain` is the share of the default's cost saved on the held-out seeds, and may be negative."""

    algorithm: str
    defaults: Setting
    parameters: Setting
    comparisons: tuple[Comparison, ...]
    gain: float
    p_value: float

    @property
    def better(self) -> bool:
        return self.gain > 0 and self.p_value < SIGNIFICANCE


def tune(
    cases: Sequence[Case],
    algorithm: str,
    effort: Effort,
    *,
    fixed: Setting | None = None,
    seed: int = 0,
    threads: int = 1,
    progress: Progress | None = None,
) -> Tuned:
    """Evolve the parameters that are not `fixed`, then try the winner against the defaults on new seeds."""
    defaults = defaults_for(cases, algorithm, fixed)
    genes = [
        each for each in catalog.find(algorithm).parameters if each.tuned and each.name not in (fixed or {})
    ]
    if not genes:
        raise ValueError(
            f"{algorithm} has no parameter left to tune; tune one of {', '.join(catalog.VARIANTS)}"
        )
    trials = Trials(cases, effort.runs, threads, progress)
    random = Random(seed)
    seeds = random.sample(range(1 << 30), effort.seeds + effort.held_out)
    winner = _evolve(trials, genes, defaults, effort, seeds[: effort.seeds], random)

    costs = trials.run([(setting, each) for setting in (defaults, winner) for each in seeds[effort.seeds :]])
    before, after = costs[: effort.held_out], costs[effort.held_out :]
    references = case_means(before)
    gains = [
        excess(old, references) - excess(new, references) for old, new in zip(before, after, strict=True)
    ]
    comparisons = map(Comparison, (case.name for case in cases), references, case_means(after))
    return Tuned(algorithm, defaults, winner, tuple(comparisons), fmean(gains), paired_p(gains))


def _evolve(
    trials: Trials, genes: Genes, defaults: Setting, effort: Effort, seeds: Sequence[int], random: Random
) -> Setting:
    def setting(chromosome: Chromosome) -> Setting:
        return {**defaults, **{gene.name: value for gene, value in zip(genes, chromosome, strict=True)}}

    population = [tuple(gene.default for gene in genes)]
    population += [tuple(_draw(gene, random) for gene in genes) for _ in range(effort.population - 1)]
    references: list[float] = []
    seen: dict[Chromosome, float] = {}
    for _ in range(effort.generations):
        costs = trials.run([(setting(chromosome), seed) for chromosome in population for seed in seeds])
        means = [case_means(costs[at : at + len(seeds)]) for at in range(0, len(costs), len(seeds))]
        references = references or means[0]
        scores = [excess(mean, references) for mean in means]
        seen.update(zip(population, scores, strict=True))
        population = breed(population, scores, genes, random)
    return setting(min(seen, key=seen.__getitem__))


def breed(
    population: Sequence[Chromosome], scores: Sequence[float], genes: Genes, random: Random
) -> list[Chromosome]:
    """The next generation: roulette selection, single-point crossover, and mutation of one gene."""
    weights = roulette_weights(scores)
    children: list[Chromosome] = []
    while len(children) < len(population):
        mother, father = random.choices(population, weights, k=2)
        cut = random.randrange(1, len(genes)) if len(genes) > 1 and random.random() < CROSSOVER else 0
        children += [mother[:cut] + father[cut:], father[:cut] + mother[cut:]]
    return [_mutate(child, genes, random) for child in children[: len(population)]]


def roulette_weights(scores: Sequence[float]) -> list[float]:
    """The paper's 1 / cost, with costs counted from one mean gap below the best.

    Counted from zero, costs a few percent apart would be picked almost equally often, and a profit
    would have a negative weight.
    """
    best = min(scores)
    mean_gap = fmean(score - best for score in scores) or 1
    return [1 / (score - best + mean_gap) for score in scores]


def _mutate(chromosome: Chromosome, genes: Genes, random: Random) -> Chromosome:
    if random.random() >= MUTATION:
        return chromosome
    at = random.randrange(len(genes))
    return (*chromosome[:at], _draw(genes[at], random), *chromosome[at + 1 :])


def _draw(gene: Parameter, random: Random) -> float:
    value = random.uniform(*(gene.tuned or (gene.low, gene.high)))
    return round(value) if gene.whole else float(f"{value:.3g}")
