"""`position` at the coefficients and budgets of Matrenin 2023, beside the makespans that it prints."""

import time
from statistics import fmean, median
from typing import Final, NamedTuple

from loadtests.papers.cases import job_shop
from loadtests.papers.report import THREADS, Options, PaperReport
from loadtests.papers.runs import PaperCase, Setting, makespan
from reschedd.solver.budget import Iterations
from reschedd.solver.tuning import genetic, searches

TOLERANCE: Final = 0.02
SECONDS: Final = 3.0


class PositionRow(NamedTuple):
    best: int
    mean: float
    iterations: int
    ants: int
    coefficients: tuple[float, ...] = ()  # none where table 1 has no row

    @property
    def parameters(self) -> Setting:
        names = ("alpha", "beta", "rho", "gamma", "lambda") if self.coefficients else ()
        return {"ants": self.ants, **dict(zip(names, self.coefficients, strict=True))}


PAPER: Final = {  # of an instance's rows in table 1, the one with the best mean
    "ft06": PositionRow(55, 55, 30, 10),
    "ft10": PositionRow(950, 995.9, 1000, 100, (0.63, 1.2, 0.7, 1000, 1.1)),
    "abz6": PositionRow(945, 977.3, 1000, 100, (0.63, 2.0, 0.696, 28, 1.3)),
    "la01": PositionRow(666, 669.4, 200, 20, (0.3542, 0.6527, 0.8001, 120.8012, 2.1305)),
    "la10": PositionRow(958, 958, 1000, 100),
    "la15": PositionRow(1207, 1215.5, 1000, 100, (0.531, 1.72, 0.663, 1032, 1.2)),
    "la17": PositionRow(784, 798.3, 1000, 100, (0.0341, 1.7968, 0.5461, 949.1535, 4.5589)),
    "la21": PositionRow(1107, 1150.9, 2000, 100, (0.7478, 1.1134, 0.3488, 790.57, 2.2236)),
}


def compare(options: Options) -> PaperReport:
    report = PaperReport(
        "Instance", "Iterations x ants", "Runs", "Paper: best", "mean", "Ours: best", "mean", "Difference"
    )
    for name, row in PAPER.items():
        case = PaperCase(job_shop(options.folder(), name))
        runs = options.seeds * (1 if row.iterations >= 1000 else 40)
        parameters = row.parameters if row.coefficients else _tuned(name, case, row)
        plans = options.each_seed(case.ants_alone, "position", row.iterations, parameters, runs=runs)
        found = list(map(makespan, plans))
        excess = fmean(found) / row.mean - 1
        budget = f"{row.iterations} x {row.ants}"
        report.add(
            name, budget, runs, row.best, row.mean, min(found), f"{fmean(found):.1f}", f"{excess:+.2%}"
        )
        report.require(excess <= TOLERANCE, f"{name}: a mean within {TOLERANCE:.0%} of the paper's")
    return report


def _tuned(name: str, case: PaperCase, row: PositionRow) -> Setting:
    """The paper tuned each instance's coefficients, so where it prints none we do too, on other seeds."""
    cases = [searches.case(name, case.problem, "position", Iterations(row.iterations))]
    return genetic.tune(
        cases, "position", genetic.Effort(seeds=10), fixed=row.parameters, threads=THREADS
    ).parameters


def time_ft10(options: Options) -> PaperReport:
    case, row, times = PaperCase(job_shop(options.folder(), "ft10")), PAPER["ft10"], []
    for seed in range(options.seeds):
        began = time.perf_counter()
        case.ants_alone("position", row.iterations, row.parameters, seed)
        times.append(time.perf_counter() - began)
    report = PaperReport("One thread", "Median, s", "Slowest, s")
    report.add("1,000 iterations of 100 ants on ft10", f"{median(times):.2f}", f"{max(times):.2f}")
    report.require(median(times) < SECONDS, f"under {SECONDS:g} s")
    return report
