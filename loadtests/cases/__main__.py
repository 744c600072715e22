"""Prints a case's events, one JSON object a line."""

import json
from argparse import ArgumentParser, RawDescriptionHelpFormatter
from pathlib import Path

from loadtests import cases


def main() -> None:
    parser = ArgumentParser(
        "python -m loadtests.cases", description=cases.__doc__, formatter_class=RawDescriptionHelpFormatter
    )
    parser.add_argument("case")
    parser.add_argument("--instances", type=Path, help="the folder with jsp/ and fjsp/")
    given = parser.parse_args()
    try:
        events = cases.events(given.case, given.instances)
    except (OSError, ValueError) as error:
        parser.error(str(error))
    for event in events:
        print(json.dumps(event))


main()
