"""`elitist` against `as` on assembly graphs of the sizes of Chernigovskiy et al., and on larger ones."""

from statistics import fmean
from typing import Final

from loadtests.papers.cases import assembly
from loadtests.papers.report import Options, PaperReport
from loadtests.papers.runs import PaperCase, makespan

ITERATIONS: Final = 100
CASES: Final = 5  # of each size
PAPER: Final = {(9, 5): 161 / 164, (16, 16): 332 / 346, (20, 16): 363 / 377}  # table 1, elitist over plain
SIZES: Final = (*PAPER, (50, 8), (100, 10), (200, 15))


def compare(options: Options) -> PaperReport:
    """Both have the same number of ants. The third run shows what the elitist ants themselves add."""
    report = PaperReport(
        "Operations x machines", "`as`", "`elitist`", "Change", "Without elitist ants", "Paper's change"
    )
    for operations, machines in SIZES:
        cases, ants = (
            [PaperCase(assembly(operations, machines, seed)) for seed in range(CASES)],
            min(operations, 100),
        )
        plain, elitist, without = (
            fmean(
                makespan(plan)
                for case in cases
                for plan in options.each_seed(case.ants_alone, name, ITERATIONS, {"ants": ants, **more})
            )
            for name, more in (("as", {}), ("elitist", {}), ("elitist", {"elite": 0}))
        )
        printed = f"{PAPER[operations, machines] - 1:+.1%}" if (operations, machines) in PAPER else ""
        change = f"{elitist / plain - 1:+.1%}"
        report.add(
            f"{operations} x {machines}", f"{plain:.1f}", f"{elitist:.1f}", change, f"{without:.1f}", printed
        )
    return report
