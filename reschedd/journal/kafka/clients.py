"""aiokafka's clients, with settings that lose nothing and a close that cannot hang."""

import asyncio
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import Any

import structlog
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, errors
from aiokafka.admin import AIOKafkaAdminClient

from reschedd.journal.kafka import mends
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.protocol import Unavailable, Unusable

log = structlog.get_logger()

TRANSIENT = (errors.KafkaError, OSError, Unavailable)
"""What a Kafka call may raise while brokers come and go. `TimeoutError` is an `OSError`."""

_FORBIDDEN = (
    errors.TopicAuthorizationFailedError,
    errors.GroupAuthorizationFailedError,
    errors.ClusterAuthorizationFailedError,
    errors.TransactionalIdAuthorizationFailed,
)

REQUEST_SECONDS = 30
_CLOSE_SECONDS = 2


def _common(config: KafkaConfig) -> dict[str, Any]:
    return {
        "bootstrap_servers": config.brokers,
        "client_id": config.prefix,
        "request_timeout_ms": REQUEST_SECONDS * 1000,
        "retry_backoff_ms": 100,
        **config.security(),
    }


def admin(config: KafkaConfig) -> AIOKafkaAdminClient:
    return AIOKafkaAdminClient(**_common(config))


def producer(config: KafkaConfig, **options: Any) -> AIOKafkaProducer:
    defaults = {
        "acks": "all",
        "enable_idempotence": True,
        "compression_type": "zstd",
        "max_batch_size": 2**19,
        "max_request_size": config.max_journal_record_bytes,
    }
    return AIOKafkaProducer(**_common(config) | defaults | options)


def consumer(config: KafkaConfig, **options: Any) -> AIOKafkaConsumer:
    """It gives bytes, commits only when told to, and raises where an offset is gone."""
    defaults = {
        "enable_auto_commit": False,
        "auto_offset_reset": "none",
        "isolation_level": "read_committed",
        "fetch_max_wait_ms": 5_000,
        "fetch_max_bytes": 4 * 2**20,
    }
    return AIOKafkaConsumer(**_common(config) | defaults | options)


def group_member(config: KafkaConfig, group: str, **options: Any) -> AIOKafkaConsumer:
    session_ms = int(config.session_timeout * 1000)
    return consumer(
        config,
        group_id=group,
        session_timeout_ms=session_ms,
        heartbeat_interval_ms=min(session_ms // 6, 3_000),
        rebalance_timeout_ms=(REQUEST_SECONDS - 5) * 1000,
        **options,
    )


@asynccontextmanager
async def opened(client: Any) -> AsyncIterator[Any]:
    try:
        async with asyncio.timeout(REQUEST_SECONDS):
            await client.start()
        if isinstance(client, AIOKafkaConsumer):
            mends.fetch_partitions_together(client)
        yield client
    finally:
        await close(client)


@asynccontextmanager
async def reader(config: KafkaConfig, topic: str, **options: Any) -> AsyncIterator[AIOKafkaConsumer]:
    """An open consumer of one topic, in no group."""
    async with opened(consumer(config, **options)) as client:
        await mends.look_up(client, topic)
        yield client


async def close(client: Any) -> None:
    """With the brokers away a client's own `stop` may never return, so after a moment it is cut off."""
    await asyncio.shield(_close(client))


async def _close(client: Any) -> None:
    stopping = asyncio.create_task(
        client.close() if isinstance(client, AIOKafkaAdminClient) else client.stop()
    )
    await asyncio.wait([stopping], timeout=_CLOSE_SECONDS)
    if not stopping.done() or stopping.cancelled() or stopping.exception():
        await mends.cut_off(client, stopping)


def describe(error: BaseException) -> str:
    if isinstance(error, TimeoutError):
        return "it did not answer in time"
    if isinstance(error, errors.InvalidProducerIdMapping):
        return "its transactional id expired while it was idle (transactional.id.expiration.ms)"
    if "Unable to bootstrap" in str(error):  # The rest lists the addresses again, as Python's tuples.
        return "no broker answers"
    return str(error) or type(error).__name__


@contextmanager
def translated(config: KafkaConfig) -> Iterator[None]:
    """Turn aiokafka's errors into the journal's."""
    try:
        yield
    except _FORBIDDEN as error:
        raise Unusable(
            f"Kafka denies access ({error}): grant the rights listed in docs/operations.md"
        ) from error
    except (errors.KafkaError, OSError) as error:
        if "InvalidSessionTimeout" in repr(error):  # It comes wrapped in a plain KafkaError.
            raise Unusable(
                f"Kafka refuses --kafka-session-timeout {config.session_timeout:g}: keep it between the "
                "broker's group.min.session.timeout.ms and group.max.session.timeout.ms"
            ) from error
        raise Unavailable(f"Kafka at {config.brokers} is unavailable: {describe(error)}") from error


async def persist(config: KafkaConfig, doing: str, work: Callable[[], Awaitable[None]]) -> None:
    """Run `work` again whenever it ends or fails in a way that may pass. Raises `Unusable`."""
    while True:
        try:
            with translated(config):
                await work()
        except Unavailable as error:
            log.warning(f"{doing} anew", reason=str(error))
        await asyncio.sleep(1)
