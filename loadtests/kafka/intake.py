"""A fixed rate of events into an input topic, and how far behind the plants' states stay."""

import time
from collections.abc import Iterator
from itertools import islice

from loadtests.kafka.site import Site
from loadtests.latency.traffic import disturbances
from loadtests.service import ServiceProcess
from loadtests.table import Figure
from reschedd.journal.kafka.records import JournalRecord
from reschedd.sim.factory import START, make_factory
from reschedd.wire.events import encode

RATE = 8_000
PLANTS = 10
_SENDS_A_SECOND = 20


def trial(site: Site, seconds: float) -> Iterator[Figure]:
    factories = [make_factory(200, number, plant=f"p{number}") for number in range(PLANTS)]
    with site.deploy(START) as ((replica,), kafka):
        streams = [disturbances(factory, replica.apply(factory.events()), seed=1) for factory in factories]
        topic, size = kafka.config.inputs[0], RATE // _SENDS_A_SECOND
        records = (
            JournalRecord(topic, None, event.plant.encode(), encode(event))
            for turn in zip(*streams, strict=False)
            for event in turn
        )
        batches = [list(islice(records, size)) for _ in range(round(seconds * _SENDS_A_SECOND))]
        before, plans = _folded(replica), replica.metric("reschedd_plans_total")
        began, lags = time.monotonic(), []
        for number, batch in enumerate(batches):
            time.sleep(max(0, began + number / _SENDS_A_SECOND - time.monotonic()))
            if not kafka.send(batch):
                raise RuntimeError("the broker did not take a batch")
            if number % _SENDS_A_SECOND == 0:
                lags.append(time.monotonic() - began - (_folded(replica) - before) / RATE)
        plans = (replica.metric("reschedd_plans_total") - plans) / seconds
        while _folded(replica) - before < size * len(batches) and time.monotonic() < began + 10 * seconds:
            time.sleep(0.2)
        rate = (_folded(replica) - before) / (time.monotonic() - began)
        memory = replica.metric("process_resident_memory_bytes") / 1e6
    third = max(1, len(lags) // 3)
    thirds = [sum(lags[n * third :][:third]) / third for n in range(3)]
    means = f"mean lag in each third: {', '.join(f'{lag:.2f}' for lag in thirds)} s"
    yield Figure(
        f"Growth of the lag, {seconds:g} s at {RATE:,} events/s", thirds[2] - thirds[0], "s", 0.25, means
    )
    yield Figure("Events folded meanwhile", rate, "events/s", note=f"{PLANTS} plants of 1,000 operations")
    yield Figure("Plans published meanwhile", plans, "plans/s", note=f"{memory:.0f} MB of memory at the end")


def _folded(replica: ServiceProcess) -> float:
    return replica.metric("reschedd_events_total", outcome="applied")
