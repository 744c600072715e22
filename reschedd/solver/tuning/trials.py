"""Runs of one algorithm on a set of cases, side by side."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from statistics import fmean
from typing import TypeAlias

from reschedd.solver import catalog

Setting: TypeAlias = Mapping[str, float]
Progress: TypeAlias = Callable[[int, int], None]
"""Told the runs done and the runs in all, on the caller's thread."""


@dataclass(frozen=True, slots=True)
class Case:
    """`cost(parameters, seed)` runs one search. Several threads call it at once."""

    name: str
    cost: Callable[[Setting, int], float]
    walks_urgencies: Callable[[Setting], bool] = lambda _: False  # that graph has defaults of its own


class Trials:
    """Threads are enough to use every core, because the kernels release the GIL."""

    def __init__(self, cases: Sequence[Case], runs: int, threads: int, progress: Progress | None) -> None:
        if not cases:
            raise ValueError("there must be at least one case")
        self._cases = cases
        self._threads = threads
        self._progress = progress
        self._done = 0
        self._total = runs * len(cases)

    def run(self, runs: Sequence[tuple[Setting, int]]) -> list[list[float]]:
        """For each setting and seed, its cost on each case."""
        pool = ThreadPoolExecutor(self._threads, "trial")
        try:
            pending = [[pool.submit(case.cost, *run) for case in self._cases] for run in runs]
            return [[self._counted(future.result()) for future in futures] for futures in pending]
        finally:
            pool.shutdown(cancel_futures=True)

    def _counted(self, cost: float) -> float:
        self._done += 1
        if self._progress:
            self._progress(self._done, self._total)
        return cost


def defaults_for(cases: Sequence[Case], algorithm: str, fixed: Setting | None) -> dict[str, float]:
    """The setting that tuning and studies start from. Raises ValueError if the cases have no common one."""
    on_urgencies = [case.name for case in cases if case.walks_urgencies(fixed or {})]
    if on_urgencies and (others := [case.name for case in cases if case.name not in on_urgencies]):
        raise ValueError(
            f"{algorithm} walks the graph of urgencies on {on_urgencies[0]} and its paper's on {others[0]}; "
            f"try them apart, or set the parameter graph to {catalog.GRAPH_OF_URGENCIES}"
        )
    return catalog.check(algorithm, fixed or {}, urgencies=bool(on_urgencies))


def case_means(costs: Sequence[Sequence[float]]) -> list[float]:
    return [fmean(column) for column in zip(*costs, strict=True)]


def excess(costs: Sequence[float], references: Sequence[float]) -> float:
    """The mean share by which costs exceed their references, so that large and small cases count alike."""
    pairs = zip(costs, references, strict=True)
    return fmean((cost - reference) / (abs(reference) or 1) for cost, reference in pairs)


def require_at_least(least: int, **counts: int) -> None:
    for name, count in counts.items():
        if count < least:
            raise ValueError(f"{name} must be at least {least}, got {count}")
