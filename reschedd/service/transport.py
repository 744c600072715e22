"""The two modes: a SQLite file alone, or Kafka with its input topics."""

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any, NamedTuple

from reschedd.journal.protocol import Journal
from reschedd.journal.sqlite.journal import SqliteJournal
from reschedd.service.gate import Gate
from reschedd.service.metrics import Metrics
from reschedd.service.settings import ServiceSettings


class Transport(NamedTuple):
    journal: Journal
    consume: Callable[[Gate, Metrics], Coroutine[Any, Any, object]]
    """Takes in the events that do not come by `PublishEvents`, until it is cancelled."""


def open_transport(settings: ServiceSettings) -> Transport:
    """The journal and intake that the settings ask for. Raises `StartupError`."""
    if not settings.kafka:
        journal = SqliteJournal(settings.data, settings.checkpoint_interval, accept_loss=settings.accept_loss)
        return Transport(journal, lambda _gate, _metrics: asyncio.Event().wait())

    # Only now: the client is slow to import.
    from reschedd.journal.kafka.journal import KafkaJournal
    from reschedd.service.kafka.connection import kafka_config
    from reschedd.service.kafka.consuming import Intake

    shared = KafkaJournal(kafka_config(settings), settings.checkpoint_interval)
    return Transport(shared, lambda gate, metrics: Intake(shared, gate, metrics).run())
