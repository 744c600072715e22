"""Turns a broker's silence into a refusal, which aiokafka copes with.

A broker whose machine loses power or network closes no connection. Kafka gives its partitions new leaders
within seconds, but each client would wait out its 30 s on the old one, connect to it again and wait anew,
with all its other connecting held up meanwhile.
"""

import asyncio
import time
from dataclasses import dataclass, field
from typing import Any
from weakref import WeakKeyDictionary, WeakSet

import structlog
from aiokafka.conn import AIOKafkaConnection, CloseReason
from aiokafka.errors import KafkaError
from aiokafka.protocol.admin import ApiVersionRequest

from reschedd.journal.kafka.config import KafkaConfig

log = structlog.get_logger()

ANSWER_SECONDS = 5.0  # With the pause it is less than the 9 s that Kafka waits, so it adds no delay.
PAUSE_SECONDS = 2.0
_WANTED_SECONDS = 60.0


class Silent(OSError):
    pass


class _Direct(AIOKafkaConnection):  # type: ignore[misc]
    connect = AIOKafkaConnection.connect  # As it is before `mends` replaces it.


@dataclass
class _Broker:
    connections: WeakSet[AIOKafkaConnection] = field(default_factory=WeakSet)
    wanted_at: float = 0.0
    is_silent: bool = False

    @property
    def in_use(self) -> bool:
        recent = time.monotonic() - self.wanted_at < _WANTED_SECONDS
        return recent or any(connection.connected() for connection in self.connections)


_Address = tuple[str, int]
_by_loop: WeakKeyDictionary[asyncio.AbstractEventLoop, dict[_Address, _Broker]] = WeakKeyDictionary()


def _brokers() -> dict[_Address, _Broker]:
    return _by_loop.setdefault(asyncio.get_running_loop(), {})


async def connect(connection: AIOKafkaConnection) -> Any:
    """aiokafka's own, but it gives up soon, and at once on a broker that `watch` has found silent."""
    broker = _brokers().setdefault((connection.host, connection.port), _Broker())
    broker.wanted_at = time.monotonic()
    if broker.is_silent:
        await asyncio.sleep(0)  # Its callers try again in loops.
        raise Silent("it does not answer")
    broker.connections.add(connection)
    async with asyncio.timeout(ANSWER_SECONDS):
        return await _Direct.connect(connection)


async def watch(config: KafkaConfig) -> None:
    """Ask each broker that this event loop's clients use for a sign of life, until cancelled."""
    brokers, lines = _brokers(), dict[_Address, _Direct]()
    try:
        while True:
            await asyncio.sleep(PAUSE_SECONDS)
            for address in [address for address, broker in brokers.items() if not broker.in_use]:
                del brokers[address]
            for address in lines.keys() - brokers.keys():
                lines.pop(address).close()
            for address in brokers:
                if address not in lines or not lines[address].connected():
                    lines[address] = _Direct(*address, client_id=config.prefix, **config.security())
            await asyncio.gather(*(_ask(lines[address], broker) for address, broker in brokers.items()))
    finally:
        for line in lines.values():
            line.close()
        for broker in brokers.values():
            broker.is_silent = False  # Nobody would notice its return.


async def _ask(line: _Direct, broker: _Broker) -> None:
    """`line` is a connection of its own: on a client's, the question would queue behind a long poll."""
    address = f"{line.host}:{line.port}"
    try:
        async with asyncio.timeout(ANSWER_SECONDS):
            await (line.send(ApiVersionRequest()) if line.connected() else line.connect())
    except TimeoutError:
        line.close()
        if not broker.is_silent:
            log.warning("a broker is silent", broker=address)
        broker.is_silent = True
        for connection in list(broker.connections):
            connection.close(CloseReason.CONNECTION_TIMEOUT)
    except (OSError, KafkaError):  # The clients will be told the same, as quickly.
        line.close()
        broker.is_silent = False
    else:
        if broker.is_silent:
            log.info("a broker answers again", broker=address)
        broker.is_silent = False
