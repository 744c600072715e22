"""`backward` and `auto` on the nine sizes of dos Santos et al. 2012, beside CP-SAT."""

import json
import subprocess
import time
from pathlib import Path
from statistics import fmean
from typing import Final

from loadtests.papers.cases import chocolate_works
from loadtests.papers.report import THREADS, Options, PaperReport
from loadtests.papers.runs import PaperCase, makespan

TRAVELS: Final = 100
SECONDS: Final = 2.0
TOLERANCE: Final = 0.01
PAPER: Final = {  # table 5: (machines, orders) to the ants' makespan over branch and bound's, and seconds
    (5, 20): (13.29 / 14.01, 14),
    (5, 40): (26.33 / 25.51, 56),
    (5, 60): (38.26 / 38.24, 93),
    (10, 20): (11.30 / 10.84, 28),
    (10, 40): (19.05 / 18.26, 112),
    (10, 60): (29.20 / 24.37, 186),
    (10, 80): (38.36 / 36.41, 357),
    (10, 100): (43.81 / 40.72, 800),
    (10, 120): (62.39 / 56.89, 2867),
}


def compare(options: Options) -> PaperReport:
    """Percentages are above CP-SAT's best plan, and the paper's above its branch and bound."""
    report = PaperReport(
        "Machines x orders",
        "CP-SAT, h",
        "Its bound, h",
        "`backward`",
        "Seconds",
        "`auto`, 2 s",
        "Paper",
        "Its seconds",
    )
    for (machines, orders), (printed, printed_seconds) in PAPER.items():
        name, case = f"{machines} x {orders}", PaperCase(chocolate_works(machines, orders, seed=1))
        best, bound = _cpsat(case, options)
        began = time.perf_counter()
        ants = fmean(
            makespan(case.ants_alone("backward", TRAVELS, {}, seed)) for seed in range(options.seeds)
        )
        seconds = (time.perf_counter() - began) / options.seeds
        auto = fmean(makespan(case.searched("auto", SECONDS, {}, seed)) for seed in range(options.seeds))
        report.add(
            name,
            f"{best / 3600:.2f}",
            "optimal" if bound == best else f"{bound / 3600:.2f}",
            f"{ants / best - 1:+.1%}",
            f"{seconds:.2f}",
            f"{auto / best - 1:+.1%}",
            f"{printed - 1:+.1%}",
            f"{printed_seconds:,}",
        )
        report.require(
            min(ants, auto) >= bound, f"{name}: the two models agree, so no plan is below the bound"
        )
        report.require(seconds < SECONDS, f"{name}: backward in under {SECONDS:g} s")
        report.require(auto <= best * (1 + TOLERANCE), f"{name}: auto within {TOLERANCE:.0%} of CP-SAT")
    return report


def _cpsat(case: PaperCase, options: Options) -> tuple[int, int]:
    if not options.cpsat.exists():
        raise SystemExit(f"{options.cpsat} is missing; 'make .venv-cpsat/.installed' installs CP-SAT")
    problem = case.problem
    choices, machine = problem.options.reshape(len(problem.orders), -1), problem.machines[0]
    first, count = machine["first_changeover"], machine["families"]
    request = {
        "work": choices["work"].tolist(),
        "families": choices["family"][:, 0].tolist(),
        "changeovers": problem.changeovers["work"][first : first + count**2].reshape(count, -1).tolist(),
        "seconds": options.cpsat_seconds,
        "workers": THREADS,
    }
    command = [str(options.cpsat), "-P", str(Path(__file__).with_name("cpsat.py"))]
    answer = json.loads(subprocess.check_output(command, input=json.dumps(request), text=True))
    return answer["best"], answer["bound"]
