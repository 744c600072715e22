"""An order book that reaches the service in parts, against the same book solved at once."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

from loadtests import cases
from loadtests.cases.facts import NOW, stamp
from loadtests.service import ServiceProcess, until
from loadtests.table import markdown
from reschedd.planning.solving import solve
from reschedd.plant.state import fold
from reschedd.solver.budget import Seconds

_PARTS = 10
_BUDGET, _THREADS = 5.0, 2
_EARLY = 280  # The clock starts before the orders are released, so that time passing delays nothing.
_PATIENCE = 300.0


def table(name: str) -> str:
    events = cases.read_events(name)
    size = -(-len(events) // _PARTS)
    flags = {"now": stamp(-_EARLY), "budget": _BUDGET, "threads": _THREADS, "max_plant_operations": 200_000}
    with TemporaryDirectory() as folder, ServiceProcess(Path(folder), env=None, **flags) as service:
        for first in range(0, len(events), size):
            repaired = service.apply(events[first : first + size])
        until(lambda: not service.plants()["p1"].searching, _PATIENCE)
        searched = service.plants()["p1"].cost
    solved = solve(fold(events), NOW - _EARLY, Seconds(_BUDGET, time.monotonic), threads=_THREADS)
    costs = (repaired.kpis.cost, searched, solved.kpis.cost)
    return markdown(
        ("Case", "Operations", f"Repaired after {_PARTS} parts", "Then searched", "Solved at once", "Ratio"),
        [
            (
                name,
                f"{len(solved.operations):,}",
                *(f"{cost:,.0f}" for cost in costs),
                f"{costs[1] / costs[2]:.2f}",
            )
        ],
    )
