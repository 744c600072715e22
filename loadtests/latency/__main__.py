"""Prints a Markdown table, and ends with status 1 if a target is missed."""

import argparse
import sys
from collections.abc import Callable, Iterator

from loadtests.latency import trials
from loadtests.table import Figure, report

TRIALS: dict[str, Callable[[argparse.Namespace], Iterator[Figure]]] = {
    "plant": lambda given: trials.one_plant(given.seconds),
    "plants": lambda given: trials.many_plants(given.seconds, given.plants),
    "rest": lambda given: trials.at_rest(given.seconds / 3, given.plants),
    "life": lambda given: trials.long_life(given.events),
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m loadtests.latency", description=__doc__)
    parser.add_argument("--only", choices=TRIALS, action="append", help="run this trial; repeatable")
    parser.add_argument("--seconds", type=float, default=30, help="how long a stream of events lasts")
    parser.add_argument("--plants", type=int, default=100)
    parser.add_argument("--events", type=int, default=1_000_000)
    given = parser.parse_args()
    return report(row for name in given.only or TRIALS for row in TRIALS[name](given))


if __name__ == "__main__":
    sys.exit(main())
