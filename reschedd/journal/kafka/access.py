"""A first word with the brokers, to tell wrong credentials or certificates from an outage."""

import ssl
from contextlib import suppress

from aiokafka import errors
from aiokafka.conn import collect_hosts, create_conn
from aiokafka.protocol.metadata import MetadataRequest

from reschedd.journal.kafka.clients import describe
from reschedd.journal.kafka.config import KafkaConfig
from reschedd.journal.protocol import Unavailable, Unusable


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


async def _greet(config: KafkaConfig, host: str, port: int) -> None:
    connection = await create_conn(host, port, request_timeout_ms=5_000, **config.security())
    try:
        await connection.send(MetadataRequest([]))  # A listener that wants a login hangs up only now.
    finally:
        with suppress(OSError):
            await connection.close()
