"""Runs reschedd beside CP-SAT, one after the other on the same cores, and writes the tables and the plot."""

import json
import subprocess
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from loadtests.quality.groups import GROUPS, PLOTTED, SCALED, Group, best_known
from loadtests.quality.report import Report
from loadtests.quality.runs import QualityCase, QualityRun
from loadtests.table import markdown
from reschedd.solver.warmup import warm_up

CPSAT_SECONDS = 10


def arguments() -> Namespace:
    names = [group.name for group in GROUPS]
    parser = ArgumentParser(prog="python -m loadtests.quality", description=__doc__)
    parser.add_argument(
        "--instances", type=Path, help="the folder with jsp/, fjsp/ and best-known.csv, for the public cases"
    )
    parser.add_argument("--groups", nargs="+", choices=names, help="by default, all that can run")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--cpsat-seeds", type=int, default=2, help="0 leaves out CP-SAT and the plot")
    parser.add_argument("--cpsat-python", type=Path, default=Path(".venv-cpsat/bin/python"))
    parser.add_argument("--out", type=Path, default=Path("dist/quality"))
    given = parser.parse_args()
    possible = [group.name for group in GROUPS if given.instances or not group.needs_instances]
    if lacking := [name for name in given.groups or names if name not in possible]:
        message = f"these groups need --instances: {', '.join(lacking)}"
        if given.groups:
            parser.error(message)
        print(f"Left out, because {message}", file=sys.stderr)
    given.groups = given.groups or possible
    return given


def runs_of(case: QualityCase, group: Group, given: Namespace) -> Iterator[QualityRun]:
    yield case.by_rule()
    for trial in group.trials:
        for seed in range(1, given.seeds + 1):
            for flat in (False, True)[: 1 + trial.flat]:
                yield case.searched(trial.seconds, seed, flat=flat)
    if given.cpsat_seeds and group.against_cpsat and case.suits_cpsat:
        # The first seed finds out which of its two strongest settings suits the case.
        first = {lns: case.by_cpsat(given.cpsat_python, CPSAT_SECONDS, 1, lns=lns) for lns in (False, True)}
        lns = min(first, key=lambda setting: first[setting].cost)
        yield first[lns]
        for seed in range(2, given.cpsat_seeds + 1):
            yield case.by_cpsat(given.cpsat_python, CPSAT_SECONDS, seed, lns=lns)


def speed_of(name: str, case: QualityCase) -> tuple[str, ...]:
    one, two = (case.searched(3, 1, threads=threads).moves / 3 for threads in (1, 2))
    return f"`{name}`", f"{one:,.0f}", f"{two:,.0f}", f"{two / one:.2f}", f"{case.peak_megabytes(3):.0f} MB"


def main() -> None:
    given, runs, speeds = arguments(), [], []
    groups = [group for group in GROUPS if group.name in given.groups]
    given.out.mkdir(parents=True, exist_ok=True)
    warm_up()
    for group, name in [(each, name) for each in groups for name in each.cases]:
        case = QualityCase(name, given.instances)
        for run in runs_of(case, group, given):
            print(f"{name} {run.method} {run.seconds:g} s: {run.cost:g}", file=sys.stderr)
            runs.append(run)
        speeds += [speed_of(name, case)] if name in SCALED else []
        (given.out / "runs.json").write_text(json.dumps([run._asdict() for run in runs]))
    report = Report(groups, runs, best_known(given.instances) if given.instances else {})
    speed = markdown(("Case", "Moves a second, 1 thread", "2 threads", "Ratio", "Peak memory"), speeds)
    text = "\n".join((report.targets(), report.cases(), report.pheromone(), speed, report.overrun()))
    (given.out / "quality.md").write_text(text)
    print(text)
    if given.cpsat_seeds and (plotted := [run._asdict() for run in runs if run.case in PLOTTED]):
        command = [
            given.cpsat_python,
            Path(__file__).with_name("plot.py"),
            given.out / "cost-against-time.png",
        ]
        subprocess.run(command, input=json.dumps(plotted), text=True, check=True)


main()
