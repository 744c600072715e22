"""A first word with the brokers, to tell wrong credentials or certificates from an outage."""

import asyncio
import ssl
import time
from contextlib import suppress

from aiokafka import errors
from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.metadata import MetadataRequest

from reschedd.journal.kafka.clients import describe
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.protocol import Unavailable, Unusable

_COORDINATOR_SECONDS = 5.0  # The first question makes a broker create the coordinator's topic.


async def check_access(config: KafkaConfig) -> None:
    """Raise `Unusable` for wrong credentials or certificates, and `Unavailable` if no broker answers.

    aiokafka's `start` reports them all alike, as a failure to connect.
    """
    problem = "no broker is named"
    for host, port, _ in collect_hosts(config.brokers):
        try:
            await _greet(config, host, port)
        except (errors.SaslAuthenticationFailed, errors.UnsupportedSaslMechanismError) as error:
            raise Unusable(f"Kafka at {host}:{port} refused the SASL login: {error}") from None
        except ssl.SSLCertVerificationError as error:
            raise Unusable(
                f"the certificate of Kafka at {host}:{port} is not trusted ({error.verify_message}): "
                "check the broker's name and --kafka-ca"
            ) from None
        except ConnectionRefusedError:
            problem = "the connection was refused"
        except (errors.KafkaError, ssl.SSLError, ConnectionResetError) as error:
            problem = f"{describe(error)} (if it is up, check that TLS and SASL match its listener)"
        except OSError as error:
            problem = describe(error)
        else:
            return
    raise Unavailable(f"Kafka at {config.brokers} is unavailable: {problem}")


async def check_coordinators(admin: AIOKafkaAdminClient, config: KafkaConfig) -> None:
    """Raise `Unavailable`, naming the broker's settings, unless groups and transactions can be used."""
    needs = {
        "consumer groups": (config.plant_group, "offsets.topic.replication.factor"),
        "transactions": (
            config.transactional_id(0),
            "transaction.state.log.replication.factor and transaction.state.log.min.isr",
        ),
    }
    for kind, (what, (key, settings)) in enumerate(needs.items()):
        deadline = time.monotonic() + _COORDINATOR_SECONDS
        while not await _has_coordinator(admin, key, kind):
            if time.monotonic() > deadline:
                brokers = len((await admin.describe_cluster())["brokers"])
                raise Unavailable(
                    f"Kafka at {config.brokers} has no coordinator for {what}. Brokers up: {brokers}. Start "
                    f"the others, or set the brokers' {settings} to at most {brokers}"
                )
            await asyncio.sleep(0.1)


async def _has_coordinator(admin: AIOKafkaAdminClient, key: str, kind: int) -> bool:
    try:
        await admin.find_coordinator(key, kind)
    except errors.CoordinatorNotAvailableError:
        return False
    return True


async def _greet(config: KafkaConfig, host: str, port: int) -> None:
    connection = await create_conn(host, port, request_timeout_ms=5_000, **config.security())
    try:
        await connection.send(MetadataRequest([]))  # A listener that wants a login hangs up only now.
    finally:
        with suppress(OSError):
            await connection.close()
