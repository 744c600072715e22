"""What a stream of harmless events does to the search of a running service with one thread."""

import time
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory

from loadtests import cases
from loadtests.cases.facts import NOW, stamp
from loadtests.service import ServiceProcess
from loadtests.table import markdown
from reschedd.plant.events import (
    NANOS,
    Event,
    Machine,
    Operation,
    OperationProgress,
    Option,
    Order,
    Payload,
    ProgressState,
)

_EVENTS_A_SECOND = 10
_EARLY = 280  # The clock starts before the orders are released, so that time passing delays nothing.
_SIDE_WORK: tuple[Payload, ...] = (
    Machine(id="side", shop="side"),
    Order(
        id="side",
        quantity=100_000,
        operations=(Operation(id="10", options=(Option(machine="side", rate=36_000),)),),
    ),
)


def table(names: Sequence[str], seconds: float) -> str:
    """The reports count the pieces of a long job on a machine of its own, so they change no other work."""
    rows = []
    with TemporaryDirectory() as folder:
        for number, name in enumerate(names):
            (quiet, quiet_moves), (busy, busy_moves) = (
                _cost_after(Path(folder, f"{number}-{rate}"), name, rate, seconds)
                for rate in (0, _EVENTS_A_SECOND)
            )
            rows.append(
                (
                    name,
                    f"{quiet:,.0f}",
                    f"{busy:,.0f}",
                    f"{busy / quiet:.2f}",
                    f"{busy_moves / max(1, quiet_moves):.1f}",
                )
            )
    stream = f"After {seconds:g} s of {_EVENTS_A_SECOND} events a second"
    return markdown(("Case", "Cost in silence", stream, "Ratio", "Ratio of moves tried"), rows)


def _cost_after(folder: Path, name: str, rate: int, seconds: float) -> tuple[float, float]:
    """The plan's cost, and the moves that the search has tried."""
    with ServiceProcess(folder, now=stamp(-_EARLY), threads=1) as service:
        service.apply(
            [*cases.read_events(name), *(_event(-number, fact) for number, fact in enumerate(_SIDE_WORK))]
        )
        began = time.monotonic()
        for number in range(1, 1 + int(rate * seconds)):
            time.sleep(max(0.0, began + number / rate - time.monotonic()))
            count = OperationProgress(
                order="side",
                operation="10",
                machine="side",
                state=ProgressState.STARTED,
                completed_quantity=number,
            )
            service.publish([_event(number, count)])
        while time.monotonic() < began + seconds and service.plants()["p1"].searching:
            time.sleep(0.2)
        return service.plan().kpis.cost, service.metric("reschedd_search_moves_total")


def _event(number: int, payload: Payload) -> Event:
    instant = (NOW - _EARLY) * NANOS + number * NANOS // _EVENTS_A_SECOND
    return Event(id=f"side{number}", plant="p1", time=instant, payload=payload)
