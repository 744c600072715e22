"""From the flags, and the files that they name, to what a Kafka client needs."""

import ssl

from reschedd.journal.kafka.config import KafkaConfig, Sasl
from reschedd.service.settings import ServiceSettings, StartupError


def kafka_config(settings: ServiceSettings) -> KafkaConfig:
    """The clients' settings, with certificates and password read. Raises `StartupError`."""
    if not settings.kafka:
        raise StartupError("name the brokers with --kafka or RESCHEDD_KAFKA")
    return KafkaConfig(
        brokers=settings.kafka,
        prefix=settings.kafka_prefix,
        inputs=settings.input_topics,
        partitions=settings.kafka_partitions,
        replication=settings.kafka_replication,
        session_timeout=settings.kafka_session_timeout,
        max_event_bytes=settings.max_event_bytes,
        tls=_tls(settings),
        sasl=_sasl(settings),
    )


def _tls(settings: ServiceSettings) -> ssl.SSLContext | None:
    if not (settings.kafka_tls or settings.kafka_ca or settings.kafka_cert):
        return None
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca)
    except OSError as error:
        raise StartupError(f"--kafka-ca {settings.kafka_ca} must hold PEM certificates: {error}") from None
    # Python 3.13 turns this on. It refuses an authority made by a plain `openssl req -x509`, which Kafka's
    # own clients accept. The chain, the dates and the broker's name are checked all the same.
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if settings.kafka_cert:
        try:
            # Without a password, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(settings.kafka_cert, settings.kafka_key, password="")
        except OSError as error:
            raise StartupError(
                f"--kafka-cert {settings.kafka_cert} and --kafka-key {settings.kafka_key} must be a PEM "
                f"certificate and its unencrypted key: {error}"
            ) from None
    return context


def _sasl(settings: ServiceSettings) -> Sasl | None:
    if not settings.kafka_sasl or not settings.kafka_username:
        return None
    return Sasl(settings.kafka_sasl, settings.kafka_username, _password(settings))


def _password(settings: ServiceSettings) -> str:
    path = settings.kafka_password_file
    if path is None:
        assert settings.kafka_password
        return settings.kafka_password.get_secret_value()
    try:
        lines = path.read_text("utf-8-sig").strip("\n").split("\n")
    except OSError as error:
        raise StartupError(f"--kafka-password-file {path} cannot be read: {error.strerror}") from None
    except UnicodeDecodeError:
        lines = []
    if len(lines) != 1 or not lines[0] or "\0" in lines[0]:
        raise StartupError(f"--kafka-password-file {path} must hold the password alone, as a line of UTF-8")
    return lines[0]
