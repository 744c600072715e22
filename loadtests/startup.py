"""How long `--help` and the client commands take, against a service with about 1,000 operations."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from statistics import median

from loadtests.service import ServiceProcess
from loadtests.table import Figure, report
from reschedd.sim.factory import make_factory

RUNS = 5
TARGET_MS = 500


def measure() -> Iterator[Figure]:
    factory = make_factory(200)
    now = datetime.fromtimestamp(factory.start, UTC).isoformat()
    with tempfile.TemporaryDirectory() as name, ServiceProcess(Path(name), now=now, budget=0) as service:
        service.apply(factory.events())
        Path(name, "orders.csv").write_text("Order,Machine,Hours\nA,Saw,1\n")
        commands = (
            ["--help"],
            ["solve", "--help"],
            ["serve", "--help"],
            ["plants"],
            ["plan", "p1"],
            ["watch", "p1", "--count", "1"],
            ["dispatch", "p1"],
            ["explain", "p1", factory.orders[0].id],
            ["what-if", "p1", "--down", next(iter(factory.machines)), "--time-limit", "0"],
            ["send", "orders.csv", "--now", now],
        )
        # Bytecode is kept as it is after `pip install`, but outside the checkout.
        environment = {
            **os.environ,
            "RESCHEDD_SERVER": service.grpc,
            "PYTHONPYCACHEPREFIX": f"{name}/bytecode",
        }
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        for command in commands:
            _, *times = (1000 * _timed(command, name, environment) for _ in range(RUNS + 1))
            label = " ".join(word for word in command if word in (command[0], "--help"))
            yield Figure(
                f"`reschedd {label}`", median(times), "ms", TARGET_MS, f"slowest {max(times):.0f} ms"
            )


def _timed(command: list[str], folder: str, environment: dict[str, str]) -> float:
    began = time.perf_counter()
    subprocess.run(
        [sys.executable, "-m", "reschedd", *command],
        cwd=folder,
        env=environment,
        capture_output=True,
        check=True,
    )
    return time.perf_counter() - began


if __name__ == "__main__":
    sys.exit(report(measure()))
