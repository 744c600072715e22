"""The policies side by side, with intervals over seeds."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from math import sqrt
from statistics import fmean, stdev
from threading import Event, Lock
from typing import NamedTuple

from reschedd.sim.closed_loop import FloorOutcome, Policy, Trial, run_policy
from reschedd.solver.tuning.statistics import critical_t


class Estimate(NamedTuple):
    mean: float
    margin: float | None  # half of the 95% interval; None with one seed


@dataclass(frozen=True, slots=True)
class Summary:
    policy: Policy
    outcomes: tuple[FloorOutcome, ...]  # seed by seed
    tardiness: Estimate
    late_orders: Estimate
    changeover: Estimate
    long_waits: Estimate
    moved_minutes: Estimate | None
    next_job_changed: Estimate | None
    tardiness_against_rule: Estimate | None  # hours more than the rule on the same seed, if that was run


def estimate(values: Sequence[float]) -> Estimate:
    if len(values) < 2:
        return Estimate(fmean(values), None)
    return Estimate(fmean(values), critical_t(len(values) - 1) * stdev(values) / sqrt(len(values)))


def compare(
    trial: Trial,
    seeds: Sequence[int],
    policies: Sequence[Policy] = tuple(Policy),
    *,
    threads: int = 1,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[Summary]:
    """Run every policy on every seed. `progress` is told the simulated days done and in all."""
    if not seeds or not policies:
        raise ValueError("at least one seed and one policy are needed")
    policies = list(dict.fromkeys(policies))
    days, lock, abandoned = count(1), Lock(), Event()

    def day_done() -> None:
        if abandoned.is_set():
            raise InterruptedError
        with lock:
            progress(next(days), trial.days * len(seeds) * len(policies))

    with ThreadPoolExecutor(threads, "simulation") as pool:
        runs = {
            policy: [pool.submit(run_policy, trial, policy, seed, day_done) for seed in seeds]
            for policy in policies
        }
        try:
            outcomes = {policy: [run.result() for run in runs[policy]] for policy in policies}
        finally:  # so that Ctrl-C does not wait for weeks of simulation
            abandoned.set()
            pool.shutdown(cancel_futures=True)
    return [_summary(policy, outcomes[policy], outcomes.get(Policy.RULE)) for policy in policies]


def _summary(policy: Policy, outcomes: list[FloorOutcome], rule: list[FloorOutcome] | None) -> Summary:
    plans = policy is not Policy.RULE
    gaps = [own.tardiness - other.tardiness for own, other in zip(outcomes, rule or (), strict=False)]
    return Summary(
        policy=policy,
        outcomes=tuple(outcomes),
        tardiness=estimate([outcome.tardiness for outcome in outcomes]),
        late_orders=estimate([outcome.late_orders for outcome in outcomes]),
        changeover=estimate([outcome.changeover for outcome in outcomes]),
        long_waits=estimate([outcome.long_waits for outcome in outcomes]),
        moved_minutes=estimate([outcome.moved_minutes or 0 for outcome in outcomes]) if plans else None,
        next_job_changed=estimate([outcome.next_job_changed or 0 for outcome in outcomes]) if plans else None,
        tardiness_against_rule=estimate(gaps) if plans and gaps else None,
    )
