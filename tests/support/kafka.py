"""One real Kafka broker for all the tests of a run. Import `broker` and `prefix` into a conftest."""

import atexit
import functools
import shutil
import signal
import tempfile
import uuid
from pathlib import Path

import pytest
import trustme
from aiokafka import TopicPartition
from cryptography.hazmat.primitives import serialization as forms

from deploy.kafka.broker import HOST, Broker, free_port
from reschedd.journal.kafka import clients, reading
from reschedd.journal.kafka.config import KafkaConfig
from tests.support.programs import require

USER, PASSWORD = "planner", "s3cret-horse"
_LOGIN = "org.apache.kafka.common.security"


@functools.cache
def _broker():
    """Beside its plain port it has one for TLS with client certificates, and two for SASL."""
    folder = Path(tempfile.mkdtemp(prefix="reschedd-kafka-"))
    authority = trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    authority.issue_cert(HOST).private_key_and_cert_chain_pem.write_to_path(folder / "ec.pem")
    authority.issue_cert("client").private_key_and_cert_chain_pem.write_to_path(folder / "client.pem")
    _as_pkcs8(folder / "ec.pem", folder / "broker.pem")
    settings = {
        "group.min.session.timeout.ms": 1000,
        "log.cleaner.backoff.ms": 200,
        "ssl.keystore.type": "PEM",
        "ssl.keystore.location": folder / "broker.pem",
        "ssl.truststore.type": "PEM",
        "ssl.truststore.location": folder / "ca.pem",
        "listener.name.ssl.ssl.client.auth": "required",
        "sasl.enabled.mechanisms": "PLAIN,SCRAM-SHA-256,SCRAM-SHA-512",
        # The plain port may do anything, and so may the others until a test sets rules for a topic.
        "authorizer.class.name": "org.apache.kafka.metadata.authorizer.StandardAuthorizer",
        "super.users": "User:ANONYMOUS",
        "allow.everyone.if.no.acl.found": "true",
    }
    for listener in ("listener.name.sasl_ssl", "listener.name.sasl_plaintext"):
        plain = f'{_LOGIN}.plain.PlainLoginModule required user_{USER}="{PASSWORD}";'
        settings[f"{listener}.plain.sasl.jaas.config"] = plain
        for bits in (256, 512):
            settings[f"{listener}.scram-sha-{bits}.sasl.jaas.config"] = (
                f"{_LOGIN}.scram.ScramLoginModule required;"
            )
    broker = Broker(
        folder,
        free_port(),
        listeners={protocol: free_port() for protocol in ("SSL", "SASL_SSL", "SASL_PLAINTEXT")},
        settings=settings,
        format_options=[
            f"--add-scram=SCRAM-SHA-{bits}=[name={USER},password={PASSWORD}]" for bits in (256, 512)
        ],
    )
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    atexit.register(broker.stop, signal.SIGKILL)
    return broker


def _as_pkcs8(source, target):
    """Kafka reads no other form of key."""
    text = source.read_bytes()
    key = forms.load_pem_private_key(text, None)
    chain = text[text.index(b"-----BEGIN CERTIFICATE") :]
    target.write_bytes(
        key.private_bytes(forms.Encoding.PEM, forms.PrivateFormat.PKCS8, forms.NoEncryption()) + chain
    )


def running_broker():
    require("java", "mvn")
    running = _broker()
    running.start()  # At once, unless it is the first test or the last one left it stopped.
    return running


@pytest.fixture
def broker():
    return running_broker()


@pytest.fixture
def prefix():
    """Keeps a test's topics and groups apart from those of the others."""
    return f"t{uuid.uuid4().hex[:8]}"


async def produce(broker, topic, value, key=None, *, partition=None, headers=(), timestamp_ms=None):
    async with clients.opened(
        clients.producer(KafkaConfig(broker.address), max_request_size=2**25)
    ) as producer:
        return await producer.send_and_wait(topic, value, key, partition, timestamp_ms, list(headers))


async def records_of(broker, topic, number=0):
    """All that is committed to one partition."""
    partition = TopicPartition(topic, number)
    async with clients.reader(KafkaConfig(broker.address), topic, fetch_max_wait_ms=50) as consumer:
        start, end = await reading.bounds(consumer, partition)
        return [record async for batch in reading.read(consumer, partition, start, end) for record in batch]
