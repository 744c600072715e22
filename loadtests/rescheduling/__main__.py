"""The search in a plant that keeps changing. Prints the tables of docs/performance.md."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from multiprocessing import get_context
from pathlib import Path

from loadtests import cases
from loadtests.rescheduling import checking, first_load, kinds, loop, recovery, stream
from reschedd.intake.files import read_event_file
from reschedd.sim.closed_loop import Policy, Trial
from reschedd.sim.comparison import compare
from reschedd.sim.factory import make_factory
from reschedd.solver.warmup import warm_up

_PARTS = ("recovery", "stream", "first-load", "backward", "operators", "loop", "checking")


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m loadtests.rescheduling", description=__doc__)
    parser.add_argument("--only", choices=_PARTS)
    parser.add_argument("--orders", type=int, default=200, help="in each made-up factory")
    parser.add_argument("--seeds", type=int, default=10, help="how many plants, or searches of one")
    parser.add_argument(
        "--cases", nargs="+", default=["works:200:1", "plant:200:1"], help="stream, backward: made-up plants"
    )
    parser.add_argument("--load", default="works:20000:1", help="first-load: a made-up plant")
    parser.add_argument("--rule-only", action="store_true", help="loop: compare with no other policy")
    parser.add_argument("--files", type=Path, nargs="+", help="recovery: event files, in place of factories")
    parser.add_argument(
        "--before", type=float, default=5, help="recovery: seconds of search for the first plan"
    )
    parser.add_argument("--warm", type=float, default=0.2, help="recovery: seconds of the short searches")
    parser.add_argument("--cold", type=float, default=2, help="recovery: seconds of the long search")
    parser.add_argument("--days", type=int, default=Trial().days, help="loop: days to simulate")
    parser.add_argument("--iterations", type=int, default=Trial().iterations, help="loop: of each search")
    parser.add_argument("--workers", type=int, default=2, help="factories at a time")
    return parser.parse_args()


def _recovery(arguments: argparse.Namespace, seeds: range) -> str:
    budgets = recovery.Budgets(arguments.before, arguments.warm, arguments.cold)
    if arguments.files:
        plants = [read_event_file(path).events for path in arguments.files]
    else:
        # Half are the simulator's factories, which have few late orders, and half are overloaded.
        plants = [
            make_factory(arguments.orders, 1 + n // 2).events()
            if n % 2
            else cases.read_events(f"plant:{arguments.orders}:{1 + n // 2}")
            for n in range(len(seeds))
        ]
    with ProcessPoolExecutor(arguments.workers, get_context("spawn"), warm_up) as pool:
        found = pool.map(recovery.cases, plants, repeat(budgets), range(1, len(plants) + 1))
        return recovery.table([case for each in found for case in each], budgets)


def main() -> None:
    arguments = _arguments()
    parts, seeds = [arguments.only] if arguments.only else _PARTS, range(1, arguments.seeds + 1)
    warm_up()
    if "recovery" in parts:
        print(_recovery(arguments, seeds), end="\n\n", flush=True)
    if "stream" in parts:
        print(stream.table(arguments.cases, 20), flush=True)
    if "first-load" in parts:
        print(first_load.table(arguments.load), flush=True)
    if "backward" in parts:
        print(kinds.directions(arguments.cases, seeds, 3), flush=True)
    if "operators" in parts:
        print(kinds.operators(seeds, 3), flush=True)
    if "loop" in parts:
        trial = Trial(orders=arguments.orders, days=arguments.days, iterations=arguments.iterations)
        policies = (Policy.RULE, Policy.WARM) if arguments.rule_only else tuple(Policy)
        print(loop.table(compare(trial, seeds, policies, threads=arguments.workers)), end="\n\n", flush=True)
    if "checking" in parts:
        print(checking.table())


if __name__ == "__main__":
    main()
