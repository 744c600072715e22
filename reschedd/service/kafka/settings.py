"""The `--kafka*` flags, which the service shares with the commands that reach Kafka directly."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, FilePath, SecretStr, model_validator
from pydantic_settings import BaseSettings, NoDecode

OWN_TOPICS = ("journal", "checkpoints", "plans", "dead-letters")
_LONGEST_TOPIC = 249  # Kafka's own limit.
_LONGEST_PREFIX = 230  # With room for the longest ending.


def _topic(name: str, longest: int = _LONGEST_TOPIC) -> str:
    if not re.fullmatch(rf"[A-Za-z0-9._-]{{1,{longest}}}", name) or name in (".", ".."):
        raise ValueError(f"must be up to {longest} letters, digits, dots, hyphens and underscores")
    return name


def _prefix(name: str) -> str:
    return _topic(name, _LONGEST_PREFIX)


def _broker(address: str) -> str:
    found = re.fullmatch(r"(?:\[[0-9A-Fa-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?", address)
    if not found or int(found[1] or 0) > 65_535:
        raise ValueError("must be HOST:PORT,... with no scheme, such as kafka-1:9092,kafka-2:9092")
    return address


def _brokers(text: str) -> str:
    return ",".join(_broker(address.strip()) for address in text.strip(", ").split(","))


def _further_topic(text: str) -> str:
    name, bare, kind = text.partition("=")
    if not bare:
        return _topic(name)
    from reschedd.intake.records import payload_kind  # Slow to import, and seldom needed.

    return f"{_topic(name.strip())}={payload_kind(kind.strip())}"


def split_names(value: object) -> object:
    parts = [value] if isinstance(value, str) else value
    if not isinstance(parts, list | tuple):
        return value
    return tuple(name.strip() for part in parts for name in part.split(",") if name.strip())


Topic = Annotated[str, AfterValidator(_topic)]
FurtherTopics = Annotated[
    tuple[Annotated[str, AfterValidator(_further_topic)], ...], NoDecode, BeforeValidator(split_names)
]


class KafkaSettings(BaseSettings):
    kafka: Annotated[str, AfterValidator(_brokers)] | None = Field(
        None, description="Kafka brokers, as HOST:PORT,... Without it, SQLite is used."
    )
    kafka_prefix: Annotated[str, AfterValidator(_prefix)] = Field(
        "reschedd", description="Starts the names of topics and groups. Replicas share it."
    )
    kafka_order_topic: Topic | None = Field(None, description="An input topic. Default: PREFIX.orders.")
    kafka_material_topic: Topic | None = Field(
        None, description="An input topic. Default: PREFIX.material-arrivals."
    )
    kafka_machine_topic: Topic | None = Field(
        None, description="An input topic. Default: PREFIX.machine-status."
    )
    kafka_topic: FurtherTopics = Field(
        (), description="Further input topics. TOPIC=KIND sets one aside for bare payloads of that kind."
    )
    kafka_partitions: int = Field(
        12, ge=1, le=1_000, description="Partitions of new topics: the most replicas that can plan."
    )
    kafka_replication: int = Field(
        0,
        ge=0,
        le=100,
        description="Copies of new topics. 0 is three, or one a broker if there are fewer.",
    )
    kafka_session_timeout: float = Field(
        6, ge=1, le=1_800, description="Seconds of silence after which a replica's plants go to the others."
    )
    kafka_tls: bool = Field(False, description="Use TLS to Kafka. --kafka-ca and --kafka-cert imply it.")
    kafka_ca: FilePath | None = Field(None, description="PEM authorities to trust, in place of the system's.")
    kafka_cert: FilePath | None = Field(None, description="PEM certificate to show to Kafka: mutual TLS.")
    kafka_key: FilePath | None = Field(None, description="PEM private key of that certificate.")
    kafka_sasl: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] | None = Field(
        None, description="SASL mechanism."
    )
    kafka_username: str | None = Field(None, description="SASL user.")
    kafka_password: SecretStr | None = Field(None, description="SASL password.")
    kafka_password_file: FilePath | None = Field(None, description="A file that holds the SASL password.")

    @property
    def order_topic(self) -> str:
        return self.kafka_order_topic or f"{self.kafka_prefix}.orders"

    @property
    def material_topic(self) -> str:
        return self.kafka_material_topic or f"{self.kafka_prefix}.material-arrivals"

    @property
    def machine_topic(self) -> str:
        return self.kafka_machine_topic or f"{self.kafka_prefix}.machine-status"

    @property
    def input_topics(self) -> tuple[str, ...]:
        further = (text.partition("=")[0] for text in self.kafka_topic)
        return tuple(dict.fromkeys((self.order_topic, self.material_topic, self.machine_topic, *further)))

    @property
    def bare_topics(self) -> dict[str, str]:
        """The kind of payload for each topic that is set aside for one."""
        return {name: kind for name, _, kind in (text.partition("=") for text in self.kafka_topic) if kind}

    @model_validator(mode="after")
    def _check_kafka(self) -> Self:
        if (self.kafka_cert is None) != (self.kafka_key is None):
            raise ValueError("--kafka-cert and --kafka-key go together")
        if self.kafka_password and self.kafka_password_file:
            raise ValueError("give either --kafka-password-file or RESCHEDD_KAFKA_PASSWORD, not both")
        login = (self.kafka_sasl, self.kafka_username, self.kafka_password or self.kafka_password_file)
        if self.kafka and any(login) and not all(login):
            raise ValueError(
                "SASL needs --kafka-sasl, --kafka-username, and either --kafka-password-file or "
                "RESCHEDD_KAFKA_PASSWORD"
            )
        for name in OWN_TOPICS:
            if f"{self.kafka_prefix}.{name}" in self.input_topics:
                raise ValueError(f"{self.kafka_prefix}.{name} is reschedd's own topic and cannot be an input")
        return self
