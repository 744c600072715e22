"""Each published method on made-up plants, by its own ants: against the dispatch rule, against its
pheromone held flat, and after a breakdown with its pheromone kept against reset."""

import time
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from statistics import fmean

from loadtests.judged import JudgedCase
from loadtests.table import markdown
from loadtests.variants.trials import THREADS, VariantTrial
from reschedd.planning.planner import Planner
from reschedd.solver.catalog import VARIANTS
from reschedd.solver.warmup import warm_up

CASES = {"medium": ("works:200:1", "plant:200:1"), "large": ("works:2000:1", "plant:2000:1")}
MEDIUM_HEADER = (
    *("Method", "Ants, 1 s", "Below the rule (25%)", "Held flat", "Below that (10%)"),
    *("Breakdown: repair", "Reset, 0.1 s", "Kept, 0.1 s", "Below reset (10%)"),
)
LARGE_HEADER = ("Method", "Ants, 10 s", "Below the rule (10%)")


def arguments() -> Namespace:
    parser = ArgumentParser(prog="python -m loadtests.variants", description=__doc__)
    parser.add_argument("--sizes", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--cases", nargs="+", help="in place of each size's own")
    parser.add_argument("--algorithms", nargs="+", choices=VARIANTS, default=VARIANTS)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument(
        "--cpu-time", action="store_true", help="on a busy machine: count the threads' CPU time"
    )
    return parser.parse_args()


def below(cost: float, reference: float, target: float) -> str:
    gain = 1 - cost / reference
    return f"{gain:.1%}" if gain >= target else f"**{gain:.1%}**"


def medium(trials: list[VariantTrial], rule: float) -> Iterator[str]:
    flat = fmean(trial.cold(1, pheromone=0) for trial in trials)
    learnt = fmean(trial.cold(1) for trial in trials)
    repaired, kept, reset = map(fmean, zip(*(trial.after_breakdown(0.1) for trial in trials), strict=True))
    yield from (f"{learnt:,.0f}", below(learnt, rule, 0.25), f"{flat:,.0f}", below(learnt, flat, 0.1))
    yield from (f"{repaired:,.0f}", f"{reset:,.0f}", f"{kept:,.0f}", below(kept, reset, 0.1))


def large(trials: list[VariantTrial], rule: float) -> Iterator[str]:
    learnt = fmean(trial.cold(10) for trial in trials)
    yield from (f"{learnt:,.0f}", below(learnt, rule, 0.1))


def main() -> None:
    given = arguments()
    clock: Callable[[], float] = (
        (lambda: time.process_time() / THREADS) if given.cpu_time else time.perf_counter
    )
    warm_up()
    for size in given.sizes:
        header, cells = (MEDIUM_HEADER, medium) if size == "medium" else (LARGE_HEADER, large)
        for case in map(JudgedCase, given.cases or CASES[size]):
            rule, rows = case.checked_cost(Planner(case.plant.id).repair(case.plant, case.now)), []
            for name in given.algorithms:
                trials = [VariantTrial(case, name, seed, clock) for seed in range(1, given.seeds + 1)]
                rows.append((f"`{name}`", *cells(trials, rule)))
            print(f"`{case.name}`, where the dispatch rule costs {rule:,.0f}. Missed targets are in bold.\n")
            print(markdown(header, rows), flush=True)


main()
