"""Prints a Markdown table, and ends with status 1 if a target is missed."""

import argparse
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from loadtests.latency import trials
from loadtests.table import Figure, report

TRIALS: dict[str, Callable[[Path | None, argparse.Namespace], Iterator[Figure]]] = {
    "plant": lambda checkout, given: trials.one_plant(checkout, given.seconds),
    "largest": lambda checkout, given: trials.largest_plant(checkout, max(1, round(given.seconds / 2))),
    "plants": lambda checkout, given: trials.many_plants(checkout, given.seconds, given.plants),
    "rest": lambda checkout, given: trials.at_rest(checkout, given.seconds / 3, given.plants),
    "life": lambda checkout, given: trials.long_life(checkout, given.events),
}
SHORT_TRIALS = ("plant", "largest", "plants")


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m loadtests.latency", description=__doc__)
    parser.add_argument("--only", choices=TRIALS, action="append", help="run this trial; repeatable")
    parser.add_argument("--short", action="store_true", help=f"only {', '.join(SHORT_TRIALS)}, for 10 s each")
    parser.add_argument("--beside", type=Path, metavar="DIR", help="run another checkout's service too")
    parser.add_argument("--seconds", type=float, help="how long a stream of events lasts; default 30")
    parser.add_argument("--plants", type=int, default=100)
    parser.add_argument("--events", type=int, default=1_000_000)
    given = parser.parse_args()
    if given.beside and not (given.beside / "reschedd" / "__main__.py").is_file():
        parser.error(f"--beside must name a checkout of reschedd, got {given.beside}")
    given.seconds = given.seconds or (10 if given.short else 30)

    def figures(name: str) -> Iterator[Figure]:
        yield from TRIALS[name](None, given)
        for figure in TRIALS[name](given.beside, given) if given.beside else ():
            yield figure._replace(what=f"{given.beside.name}: {figure.what}", target=None)

    names = given.only or (SHORT_TRIALS if given.short else TRIALS)
    return report(figure for name in names for figure in figures(name))


if __name__ == "__main__":
    sys.exit(main())
