"""What one more plant and one more event cost a replica, for working out how many replicas are needed."""

import time
from collections.abc import Iterator

from loadtests.kafka.site import Site
from loadtests.latency.traffic import disturbances
from loadtests.service import ServiceProcess, until
from loadtests.table import Figure
from reschedd.plant.events import NANOS, Event, SettingsChange
from reschedd.sim.factory import START, make_factory

PLANTS = 30
EVENTS_A_SECOND = 4
BUDGET = 0.05


def trial(site: Site, seconds: float) -> Iterator[Figure]:
    with site.deploy(START) as ((replica,), kafka):
        streams, sizes = [], []
        for number in range(PLANTS):
            factory = make_factory(200, number, plant=f"p{number}")
            plan = replica.apply([_budget(factory.plant, BUDGET, START - 1), *factory.events()])
            streams.append(disturbances(factory, plan, seed=1))
            sizes.append(replica.metric("process_resident_memory_bytes") / 1e6)
        _await_rest(replica)
        for number in range(PLANTS):
            replica.apply([_budget(f"p{number}", 0, START)])
        count, (cpu, plans) = round(seconds * EVENTS_A_SECOND / 2), _spent(replica)
        for number in range(count):
            kafka.send_as_java([next(streams[number % PLANTS])])
            time.sleep(1 / EVENTS_A_SECOND)
        _await_rest(replica)
        cpu, plans = (after - before for after, before in zip(_spent(replica), (cpu, plans), strict=True))
    each = (sizes[-1] - sizes[9]) / (PLANTS - 10)
    yield Figure(
        "Memory for one more plant of 1,000 operations", each, "MB", note=f"{sizes[0]:.0f} MB with one"
    )
    note = f"{plans / count:.1f} plans an event, each of {plan.ByteSize() / 1e3:.0f} kB before compression"
    yield Figure("CPU for one event to such a plant, with no search", 1e3 * cpu / count, "ms", note=note)


def _budget(plant: str, seconds: float, at: int) -> Event:
    return Event(id=f"budget-{at}", plant=plant, time=at * NANOS, payload=SettingsChange(budget=seconds))


def _await_rest(replica: ServiceProcess) -> None:
    until(lambda: not any(plant.searching for plant in replica.plants().values()))


def _spent(replica: ServiceProcess) -> tuple[float, float]:
    return replica.metric("process_cpu_seconds_total"), replica.metric("reschedd_plans_total")
