"""Prints a Markdown table, and ends with status 1 if an odd plant costs far more than an ordinary one."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Final

from loadtests.sizes.measuring import CASES, PlanningCost, measure
from loadtests.table import markdown

MOST_TIMES: Final = 5
"""How many times the repair of an ordinary plant of its size an odd plant's may take."""

MOST_MEGABYTES: Final = 150
"""And how much more memory."""


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m loadtests.sizes", description=__doc__)
    parser.add_argument("--only", choices=CASES, action="append", help="measure this plant; repeatable")
    only = parser.parse_args().only or CASES
    costs: dict[str, PlanningCost] = {}
    rows, missed = [], False
    for name, case in CASES.items():
        if name in only or any(CASES[each].like == name for each in only):
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                cost = costs[name] = fresh.submit(measure, name).result()
            like = costs.get(case.like, cost)
            far = cost.repair > MOST_TIMES * like.repair or cost.peak > like.peak + MOST_MEGABYTES
            times = f"{cost.repair / like.repair:.1f}{': missed' * far}" if case.like else ""
            figures = (f"{cost.first:.2f} s", f"{cost.repair * 1e3:.0f} ms", f"{cost.peak:.0f} MB")
            rows.append((case.about, f"{cost.operations:,}", *figures, times))
            missed |= far
    print(
        markdown(("Plant", "Operations", "First plan", "Repair", "Peak memory", "Times ordinary"), rows),
        end="",
    )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
