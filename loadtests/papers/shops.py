"""`as`, `acs` and `macs` on Taillard's instances over 2 to 7 shops, as in Bukhovtsev's table 5."""

from statistics import fmean
from typing import Final

from loadtests.papers.cases import job_shop
from loadtests.papers.report import Options, PaperReport
from loadtests.papers.runs import PaperCase, makespan

METHODS: Final = ("as", "acs", "macs")
ITERATIONS: Final = 200  # the paper prints none
PAPER: Final = {
    "ta01": (25.73, 16.24, 0.0),
    "ta11": (28.19, 13.65, 0.87),
    "ta21": (54.37, 17.72, 0.0),
    "ta31": (51.9, 17.7, 0.0),
}


def compare(options: Options) -> PaperReport:
    """Percent above the best of the three on the same case and seed, which is the paper's measure."""
    deviations = {(name, shops): _deviations(options, name, shops) for name in PAPER for shops in range(2, 8)}
    report = PaperReport(
        "Cases", *(f"Ours: `{each}`" for each in METHODS), *(f"Paper: `{each}`" for each in METHODS)
    )
    for name, printed in PAPER.items():
        report.add(
            name, *_means([row for key, row in deviations.items() if key[0] == name]), *_means([printed])
        )
    for shops in range(2, 8):
        report.add(
            f"{shops} shops", *_means([row for key, row in deviations.items() if key[1] == shops]), "", "", ""
        )
    report.add("All", *_means(list(deviations.values())), *_means(list(PAPER.values())))
    return report


def _deviations(options: Options, name: str, shops: int) -> tuple[float, ...]:
    case = PaperCase(job_shop(options.folder(), name, shops))
    found = [
        list(map(makespan, options.each_seed(case.ants_alone, each, ITERATIONS, {}))) for each in METHODS
    ]
    least = list(map(min, *found))
    return tuple(100 * fmean(own / best - 1 for own, best in zip(row, least, strict=True)) for row in found)


def _means(rows: list[tuple[float, ...]]) -> list[str]:
    return [f"{fmean(column):.1f}" for column in zip(*rows, strict=True)]
