"""From the moment that an event is due to be produced to a watcher holding the plan that covers it."""

import asyncio
from collections.abc import Iterator
from contextlib import AsyncExitStack

import grpc

from loadtests.kafka.client import KafkaClient
from loadtests.kafka.site import Site
from loadtests.latency.probe import PlantProbe, percentile
from loadtests.latency.traffic import disturbances
from loadtests.service import CHANNEL_OPTIONS, until
from loadtests.table import Figure
from reschedd.journal.kafka import clients
from reschedd.sim.factory import START, Factory, make_factory
from reschedd.v1 import plan_pb2
from reschedd.wire.events import encode

MOST_EXTRA_MS = 40


class _ThroughKafka(PlantProbe):
    """The plant has its journal partition to itself, so its n-th event gets position n."""

    async def connect(self, kafka: KafkaClient) -> None:
        self._topic = kafka.config.inputs[0]
        self.producer = clients.producer(kafka.config)
        await self.producer.start()

    async def _publish(self, due: float) -> tuple[int, float]:
        self._sent.append(event := next(self._traffic))
        position = len(self._sent)
        await self.producer.send_and_wait(self._topic, encode(event), event.plant.encode())
        return position, due


def trial(site: Site, seconds: float) -> Iterator[Figure]:
    """The same events go through `PublishEvents` and SQLite first, for the difference that Kafka makes."""
    checked = site.checkout is None  # Another version may keep other rules.
    for orders, rate in ((200, 10), (2_000, 2)):
        factory = make_factory(orders)
        with site.service(START) as alone:
            first = alone.apply(factory.events())
            direct = asyncio.run(_drive(alone.grpc, None, factory, first, rate, seconds, checked))
        with site.deploy(START) as ((replica,), kafka):
            *setup, last = factory.events()
            replica.publish(setup)
            until(lambda: kafka.send_as_java([last]))  # noqa: B023 (called at once)
            first = replica.plan(factory.plant, len(setup) + 1)
            waits = asyncio.run(_drive(replica.grpc, kafka, factory, first, rate, seconds, checked))
        size = f"{len(first.operations):,} operations, {rate} a second, p99"
        slowest, usual = (
            [percentile(each, share) * 1e3 for each in (waits, direct)] for share in (0.99, 0.5)
        )
        yield Figure(
            f"Produce to plan at {size}", slowest[0], "ms", note=f"median {usual[0]:.0f} ms of {len(waits)}"
        )
        note = f"without: {slowest[1]:.0f} ms, median {usual[1]:.0f} ms"
        yield Figure("More than without Kafka", slowest[0] - slowest[1], "ms", MOST_EXTRA_MS, note)


async def _drive(
    address: str,
    kafka: KafkaClient | None,
    factory: Factory,
    first: plan_pb2.Plan,
    rate: float,
    seconds: float,
    checked: bool,
) -> list[float]:
    async with grpc.aio.insecure_channel(address, CHANNEL_OPTIONS) as channel, AsyncExitStack() as stack:
        traffic = disturbances(factory, first, seed=1)
        probe = (_ThroughKafka if kafka else PlantProbe)(channel, factory.events(), traffic)
        if kafka and isinstance(probe, _ThroughKafka):
            await probe.connect(kafka)
            stack.push_async_callback(clients.close, probe.producer)
        waits = await probe.waits(rate, seconds, delay=1)
    if checked:
        probe.check()
    return waits
