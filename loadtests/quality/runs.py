"""One run of reschedd or of CP-SAT on one case."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

from loadtests.cases import write_events
from loadtests.judged import JudgedCase
from reschedd.planning.result.to_plan import plan_of
from reschedd.planning.solving import cold_draft
from reschedd.solver.budget import Seconds, run
from reschedd.solver.decoding.decoder import decode
from reschedd.solver.decoding.state import new_floor
from reschedd.solver.model.problem import Schedule
from reschedd.solver.search import Search

THREADS = 2


class QualityRun(NamedTuple):
    case: str
    method: str  # rule, auto, flat or cpsat
    seconds: float
    cost: float
    trace: list[tuple[float, float]]  # when it reached each cost
    overrun: float = 0.0
    moves: int = 0


class QualityCase:
    def __init__(self, name: str, instances: Path | None) -> None:
        self._name, self._instances, self._case = name, instances, JudgedCase(name, instances)
        self._model, self._start, _ = cold_draft(self._case.plant, self._case.now)
        self._problem = self._model.problem

    @property
    def suits_cpsat(self) -> bool:
        """Its model has no calendars and no materials."""
        return not len(self._problem.calendars) and not len(self._problem.needs)

    def by_rule(self) -> QualityRun:
        return QualityRun(self._name, "rule", 0, self._checked(self._start), [])

    def searched(
        self, seconds: float, seed: int, *, flat: bool = False, threads: int = THREADS
    ) -> QualityRun:
        began, trace = time.perf_counter(), [(0.0, self._start.cost.soft)]
        parameters = {"pheromone": float(not flat)}
        search = Search(self._problem, self._start, parameters=parameters, seed=seed, lanes=threads)

        def watch(_share: float) -> None:
            if search.best.cost.soft < trace[-1][1]:
                trace.append((time.perf_counter() - began, search.best.cost.soft))

        run(search, Seconds(seconds - (time.perf_counter() - began), time.perf_counter), watch)
        overrun = time.perf_counter() - began - seconds
        cost, method = self._checked(search.best), "flat" if flat else "auto"
        return QualityRun(self._name, method, seconds, cost, self._in_own_unit(trace), overrun, search.moves)

    def by_cpsat(self, python: Path, seconds: float, seed: int, *, lns: bool) -> QualityRun:
        """Its sequences are timed by our decoder, which can only improve on its own times."""
        tables = {
            name: [dict(zip(table.dtype.names, row, strict=True)) for row in table.tolist()]
            if table.dtype.names
            else table.tolist()
            for name, table in (*self._problem._asdict().items(), ("hint", self._start.slots))
        }
        task = json.dumps({**tables, "seconds": seconds, "seed": seed, "workers": THREADS, "lns": lns})
        script = Path(__file__).with_name("cpsat.py")
        answer = json.loads(subprocess.check_output([python, script], input=task, text=True))
        found = self._start
        if answer["choices"]:
            found = decode(self._problem, new_floor(self._problem), np.array(answer["choices"], np.int64))
        trace = self._in_own_unit([(0.0, self._start.cost.soft), *answer["trace"]])
        return QualityRun(self._name, "cpsat", seconds, self._checked(found), trace)

    def peak_megabytes(self, seconds: float) -> float:
        """Of the whole command, from reading the events to printing the plan."""
        now = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(self._case.now))
        flags = ["--now", now, "--time-limit", str(seconds), "--threads", str(THREADS), "--json"]
        with TemporaryDirectory() as scratch:
            events = write_events(self._name, Path(scratch, "case.jsonl"), self._instances)
            command = [sys.executable, "-m", "reschedd", "solve", str(events), *flags]
            with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
                _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError(f"reschedd solve failed on {self._name}")
        return usage.ru_maxrss / 1024

    def _checked(self, schedule: Schedule) -> float:
        return self._case.checked_cost(plan_of(self._model, schedule))

    def _in_own_unit(self, trace: list[tuple[float, float]]) -> list[tuple[float, float]]:
        return [(at, self._case.in_own_unit(cost)) for at, cost in trace]
