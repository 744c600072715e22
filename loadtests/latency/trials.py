"""Each trial starts `reschedd serve` with its default settings and gives rows for the table.

`checkout` is the folder of another version whose service is to be run, or None for this one's.
"""

import asyncio
import re
import signal
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import grpc

from loadtests.latency import years
from loadtests.latency.probe import PlantProbe, at_rate, percentile
from loadtests.latency.traffic import disturbances
from loadtests.service import CHANNEL_OPTIONS, ServiceProcess, until
from loadtests.table import Figure
from reschedd.plant.events import Event
from reschedd.sim.factory import START, Factory, make_factory
from reschedd.v1 import events_pb2, plan_pb2
from reschedd.v1.scheduler_pb2 import GetPlanRequest

OPERATIONS_AN_ORDER = 5
GET_PLANS_A_SECOND = 19  # No multiple of an event rate, so that reads fall in every phase of a repair.


class LoadedService(NamedTuple):
    waits: list[float]
    reads: list[float]
    repair: float  # mean seconds
    searching: float  # mean number of threads
    operations: int  # of the first plant
    peak: float  # MB


def one_plant(checkout: Path | None, seconds: float) -> Iterator[Figure]:
    small = _load(checkout, [_factory(1_000)], rate=10, seconds=seconds, reading=True)
    yield _latency(f"Event to plan at {small.operations:,} operations, 10 a second, p99", small, 0.99, 25)
    yield _spread("`GetPlan` meanwhile, p99", small.reads, 0.99, 20)
    large = _load(checkout, [_factory(10_000)], rate=2, seconds=2 * seconds)
    yield _latency(f"Event to plan at {large.operations:,} operations, 2 a second, p99", large, 0.99, 90)
    yield Figure("Peak memory meanwhile", large.peak, "MB", 365)
    ratio = large.repair / small.repair * 10 * small.operations / large.operations
    means = f"means of {small.repair * 1e3:.1f} and {large.repair * 1e3:.0f} ms"
    yield Figure("Repair time for ten times the operations", ratio, "times", 12, means)


def largest_plant(checkout: Path | None, events: int) -> Iterator[Figure]:
    """Events come one at a time, each while the search that followed the one before is running."""
    factory = _factory(100_000)
    with _service(checkout, START) as service:
        setup = iter(factory.events())
        while batch := list(islice(setup, 2_000)):
            position = _accepted(service, batch)
        first = _plan_covering(service, position)
        traffic, size = disturbances(factory, first, seed=1), len(first.operations)
        counters = ("reschedd_repair_seconds_sum", "reschedd_repair_seconds_count")
        before, waits = list(map(service.metric, counters)), []
        for event in islice(traffic, events):
            time.sleep(0.5)
            began = time.monotonic()
            _plan_covering(service, _accepted(service, [event]))
            waits.append(time.monotonic() - began)
        seconds, repairs = (
            service.metric(name) - early for name, early in zip(counters, before, strict=True)
        )
        _check_nothing_failed(service)
        note = f"event to parsed plan: median {percentile(waits, 0.5):.2f} s, longest {max(waits):.2f} s"
        yield Figure(
            f"Repair at {size:,} operations, mean of {events}", 1e3 * seconds / repairs, "ms", 800, note
        )
        yield Figure("Peak memory meanwhile", _memory(service, "VmHWM"), "MB", 1_100)
        service.stop()
        began = time.monotonic()
        service.start()
        ready = time.monotonic() - began
        _plan_covering(service, _accepted(service, [next(traffic)]))
        what = "Start of the process to a plan that covers a new event"
        yield Figure(what, time.monotonic() - began, "s", 6, f"ready after {ready:.1f} s")


def many_plants(checkout: Path | None, seconds: float, count: int = 100) -> Iterator[Figure]:
    loaded = _load(
        checkout, [_factory(200, number) for number in range(1, count + 1)], rate=1, seconds=seconds
    )
    yield _latency(f"{count} plants of 200 operations, an event a second each, longest wait", loaded, 1, 300)
    yield Figure("Peak memory meanwhile", loaded.peak, "MB")


def at_rest(checkout: Path | None, seconds: float, count: int = 100) -> Iterator[Figure]:
    """On a Sunday, when nothing is due to start. The budget is cut, so that the searches end sooner."""
    sunday = START + 6 * 86_400
    with _service(checkout, sunday, budget=0.02) as service:
        for number in range(1, count + 1):
            service.apply(_factory(200, number, sunday).events())
        until(lambda: not any(plant.searching for plant in service.plants().values()))
        used = -service.metric("process_cpu_seconds_total")
        time.sleep(seconds)
        used += service.metric("process_cpu_seconds_total")
        yield Figure(f"CPU with {count} idle plants", 100 * used / seconds, "% of a core")
        for name in ("SIGTERM", "SIGKILL"):
            service.stop(signal.Signals[name])
            began = time.monotonic()
            service.start()
            yield Figure(f"Start to ready with those plants, after {name}", time.monotonic() - began, "s", 3)


def long_life(checkout: Path | None, events: int) -> Iterator[Figure]:
    history = years.history("p1", START - events * years.SECONDS_AN_EVENT)
    sizes, began = [], time.monotonic()
    with _service(checkout, START) as service:
        for _ in range(10):
            tenth = islice(history, events // 10)
            while batch := list(islice(tenth, 1_000)):
                position = _accepted(service, batch)
            service.plan(position=position)
            sizes.append(_memory(service, "VmRSS"))
        rate = events / (time.monotonic() - began)
        disk = sum(file.stat().st_size for file in Path(str(service.flags["data"])).iterdir()) / 1e6
    each_tenth = f"MB after each tenth: {', '.join(f'{size:.0f}' for size in sizes)}"
    growth = 100 * (sizes[-1] / sizes[4] - 1)
    yield Figure(f"Memory growth over the second half of {events:,} events", growth, "%", 5, each_tenth)
    yield Figure(
        "Intake meanwhile, in batches of 1,000", rate, "events/s", note=f"{disk:.0f} MB on disk at the end"
    )


@contextmanager
def _service(checkout: Path | None, now: int, **flags: Any) -> Iterator[ServiceProcess]:
    start = datetime.fromtimestamp(now, UTC).isoformat()
    env = {"PYTHONPATH": str(checkout.resolve()), "PYTHONSAFEPATH": "1"} if checkout else {}
    with (
        TemporaryDirectory() as folder,
        ServiceProcess(Path(folder), env=env, now=start, **flags) as service,
    ):
        yield service


def _accepted(service: ServiceProcess, events: Sequence[Event | events_pb2.Event]) -> int:
    """The position of the last of them."""
    results = service.publish(events)
    if refusals := [result.refusal for result in results if result.refusal]:
        raise AssertionError(refusals[0])
    return results[-1].position


def _plan_covering(service: ServiceProcess, position: int) -> plan_pb2.Plan:
    plan: plan_pb2.Plan = service.stub.GetPlan(GetPlanRequest(plant="p1", position=position), timeout=120)
    return plan


def _check_nothing_failed(service: ServiceProcess) -> None:
    if failures := service.metric("reschedd_planning_failures_total"):
        raise AssertionError(f"planning failed {failures:.0f} times:\n{service.output[-4_000:]}")


def _factory(operations: int, number: int = 1, start: int = START) -> Factory:
    return make_factory(operations // OPERATIONS_AN_ORDER, number, plant=f"p{number}", start=start)


def _load(
    checkout: Path | None, factories: list[Factory], rate: float, seconds: float, reading: bool = False
) -> LoadedService:
    with _service(checkout, START) as service:
        firsts = [service.apply(factory.events()) for factory in factories]
        counters = ("repair_seconds_sum", "repair_seconds_count", "search_seconds_total")
        before = [service.metric(f"reschedd_{name}") for name in counters]

        async def drive() -> tuple[list[float], list[float]]:
            async with grpc.aio.insecure_channel(service.grpc, CHANNEL_OPTIONS) as channel:
                probes = [
                    PlantProbe(channel, factory.events(), disturbances(factory, first, seed=1))
                    for factory, first in zip(factories, firsts, strict=True)
                ]
                reads = asyncio.create_task(
                    at_rate(GET_PLANS_A_SECOND, seconds * reading, probes[0].get_plan, 1)
                )
                waits = await asyncio.gather(
                    *(
                        probe.waits(rate, seconds, 1 + n / len(probes) / rate)
                        for n, probe in enumerate(probes)
                    )
                )
                await reads
                for probe in () if checkout else probes:  # Another version may keep other rules.
                    probe.check()
                return [wait for each in waits for wait in each], reads.result()

        began = time.monotonic()
        waits, reads = asyncio.run(drive())
        after = [service.metric(f"reschedd_{name}") for name in counters]
        repairing, repairs, searching = (late - early for late, early in zip(after, before, strict=True))
        _check_nothing_failed(service)
        threads, peak = searching / (time.monotonic() - began), _memory(service, "VmHWM")
        return LoadedService(waits, reads, repairing / repairs, threads, len(firsts[0].operations), peak)


def _spread(what: str, seconds: list[float], share: float, target: float) -> Figure:
    note = f"median {percentile(seconds, 0.5) * 1e3:.1f} ms of {len(seconds):,}"
    return Figure(what, percentile(seconds, share) * 1e3, "ms", target, note)


def _latency(what: str, loaded: LoadedService, share: float, target: float) -> Figure:
    row = _spread(what, loaded.waits, share, target)
    return row._replace(note=f"{row.note}; {loaded.searching:.1f} threads searching")


def _memory(service: ServiceProcess, field: str) -> float:
    """MB, as Linux counts them for the process."""
    status = Path(f"/proc/{service.process.pid}/status").read_text()
    return int(re.findall(rf"{field}:\s*(\d+) kB", status)[0]) * 1_024 / 1e6
