"""A broker, and replicas on it with their default settings."""

import uuid
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from deploy.kafka.broker import Broker
from loadtests.kafka.client import KafkaClient
from loadtests.service import ServiceProcess
from reschedd.journal.kafka.config import KafkaConfig


class Site(NamedTuple):
    folder: Path
    broker: Broker
    checkout: Path | None = None  # Whose service is run. None: this one's.

    def service(self, now: int, **flags: object) -> ServiceProcess:
        """With default settings, and a clock that starts at `now`."""
        env = {"PYTHONPATH": str(self.checkout.resolve()), "PYTHONSAFEPATH": "1"} if self.checkout else {}
        start = datetime.fromtimestamp(now, UTC).isoformat()
        return ServiceProcess(self.folder / uuid.uuid4().hex[:8], env=env, now=start, **flags)

    @contextmanager
    def deploy(self, now: int, replicas: int = 1) -> Iterator[tuple[list[ServiceProcess], KafkaClient]]:
        """New topics, replicas whose clocks start at `now`, and a client for the order topic."""
        prefix = f"load-{uuid.uuid4().hex[:8]}"
        running = [self.service(now, kafka=self.broker.address, kafka_prefix=prefix) for _ in range(replicas)]
        with ExitStack() as stack:
            for replica in running:
                stack.callback(replica.launch().kill)
            for replica in running:
                replica.await_ready()
            config = KafkaConfig(self.broker.address, prefix, (f"{prefix}.orders",))
            yield running, stack.enter_context(closing(KafkaClient(config)))
