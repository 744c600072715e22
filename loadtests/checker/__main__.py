"""Checks a plan against its events, and prints its cost or the first rule that it breaks."""

import json
import sys
from argparse import ArgumentParser
from pathlib import Path

from loadtests.checker import CheckedCase, Infeasible, check


def main() -> None:
    parser = ArgumentParser("python -m loadtests.checker", description=__doc__)
    parser.add_argument("events", type=Path, help="what python -m loadtests.cases printed")
    parser.add_argument("plan", type=Path, help="what reschedd solve --json printed")
    given = parser.parse_args()
    try:
        events = [json.loads(line) for line in given.events.read_text().splitlines()]
        plan = json.loads(given.plan.read_text())
    except (OSError, ValueError) as error:
        parser.error(str(error))
    try:
        print(json.dumps(check(CheckedCase(events), plan)))
    except Infeasible as fault:
        sys.exit(f"infeasible: {fault}")


main()
