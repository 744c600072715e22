"""Prints a Markdown table, and ends with status 1 if a target is missed."""

import argparse
import logging
import sys
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from deploy.kafka.broker import Broker, free_port
from loadtests.kafka import failover, intake, latency, sizing
from loadtests.kafka.site import Site
from loadtests.table import Figure, report

TRIALS = {
    "intake": intake.trial,
    "latency": latency.trial,
    "failover": failover.trial,
    "sizing": sizing.trial,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m loadtests.kafka", description=__doc__)
    parser.add_argument("--only", choices=TRIALS, action="append", help="run this trial; repeatable")
    parser.add_argument("--seconds", type=float, default=30, help="how long a stream of events lasts")
    parser.add_argument("--beside", type=Path, metavar="DIR", help="run another checkout's service too")
    given = parser.parse_args()
    logging.getLogger("aiokafka").setLevel(logging.CRITICAL)
    with TemporaryDirectory() as folder, Broker(Path(folder, "broker"), free_port()) as broker:
        site = Site(Path(folder), broker)

        def figures(name: str) -> Iterator[Figure]:
            yield from TRIALS[name](site, given.seconds)
            if given.beside:
                for figure in TRIALS[name](site._replace(checkout=given.beside), given.seconds):
                    yield figure._replace(what=f"{given.beside.name}: {figure.what}", target=None)

        return report(figure for name in given.only or TRIALS for figure in figures(name))


if __name__ == "__main__":
    sys.exit(main())
