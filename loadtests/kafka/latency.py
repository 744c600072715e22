"""From the moment that an event is due to be produced to a watcher holding the plan that covers it."""

import asyncio
from collections.abc import Iterator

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
    for orders, rate, target in ((200, 10, 100), (2_000, 2, 350)):
        factory = make_factory(orders)
        with site.deploy(START) as ((replica,), kafka):
            *setup, last = factory.events()
            replica.publish(setup)
            until(lambda: kafka.send_as_java([last]))  # noqa: B023 (called at once)
            first = replica.plan(factory.plant, len(setup) + 1)
            waits = asyncio.run(_drive(replica.grpc, kafka, factory, first, rate, seconds))
            inside = replica.metric("reschedd_repair_seconds_sum") / replica.metric(
                "reschedd_repair_seconds_count"
            )
        what = f"Produce to plan at {len(first.operations):,} operations, {rate} a second, p99"
        note = f"median {percentile(waits, 0.5) * 1e3:.0f} ms of {len(waits)}; repair {inside * 1e3:.0f} ms"
        yield Figure(what, percentile(waits, 0.99) * 1e3, "ms", target, note)


async def _drive(
    address: str, kafka: KafkaClient, factory: Factory, first: plan_pb2.Plan, rate: float, seconds: float
) -> list[float]:
    async with grpc.aio.insecure_channel(address, CHANNEL_OPTIONS) as channel:
        probe = _ThroughKafka(channel, factory.events(), disturbances(factory, first, seed=1))
        await probe.connect(kafka)
        try:
            waits = await probe.waits(rate, seconds, delay=1)
        finally:
            await clients.close(probe.producer)
    probe.check()
    return waits
