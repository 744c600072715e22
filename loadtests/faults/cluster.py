"""Three brokers on loopback, each also a controller, with three copies of everything."""

import asyncio
import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Self

from deploy.kafka.broker import HOST, Broker, class_path, free_port, new_cluster_id
from loadtests.service import suspended, until
from reschedd.journal.kafka import clients
from reschedd.journal.kafka.config import KafkaConfig

NODES = 3
_SETTINGS = {
    "offsets.topic.replication.factor": "3",
    "offsets.topic.num.partitions": "3",
    "transaction.state.log.replication.factor": "3",
    "transaction.state.log.min.isr": "2",
    "transaction.state.log.num.partitions": "3",
    # Kafka's own defaults, which decide how soon a lost broker's partitions get new leaders.
    "broker.heartbeat.interval.ms": "2000",
    "broker.session.timeout.ms": "9000",
    # So that a broker that is back leads partitions again before the next fault.
    "leader.imbalance.check.interval.seconds": "1",
}


def frozen(broker: Broker) -> AbstractContextManager[None]:
    """Its connections stay open and nothing answers, as when a machine loses its power or its network."""
    pid = broker.pid()
    assert pid
    return suspended(pid)


class Cluster:
    def __init__(self, folder: Path) -> None:
        ports = {node: (free_port(), free_port()) for node in range(1, NODES + 1)}
        voters = ",".join(f"{node}@{HOST}:{controller}" for node, (_, controller) in ports.items())
        name = new_cluster_id()
        self.brokers = [
            Broker(
                folder / f"broker-{node}",
                port,
                cluster_id=name,
                settings={
                    **_SETTINGS,
                    "node.id": str(node),
                    "controller.quorum.voters": voters,
                    "listeners": f"PLAINTEXT://{HOST}:{port},CONTROLLER://{HOST}:{controller}",
                },
            )
            for node, (port, controller) in ports.items()
        ]
        self.address = ",".join(broker.address for broker in self.brokers)

    def __enter__(self) -> Self:
        class_path()  # Fetched once, not by all three together.
        try:
            with ThreadPoolExecutor(NODES) as pool:  # None starts until most have.
                list(pool.map(Broker.start, self.brokers))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for broker in self.brokers:
            broker.stop(signal.SIGKILL)

    def await_whole(self, seconds: float) -> None:
        """Wait until every copy is in sync, and every partition has its first leader back."""
        until(lambda: asyncio.run(self._is_whole()), seconds)

    async def _is_whole(self) -> bool:
        try:
            async with clients.opened(clients.admin(KafkaConfig(self.address, "audit", ()))) as admin:
                topics = await admin.describe_topics()
        except clients.TRANSIENT:
            return False
        partitions = [partition for topic in topics for partition in topic["partitions"]]
        return all(len(each["isr"]) == NODES and each["leader"] == each["replicas"][0] for each in partitions)
