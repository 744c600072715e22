"""Every flag of `reschedd serve`. The field `tls_cert` is `--tls-cert` and `RESCHEDD_TLS_CERT`."""

import ipaddress
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import (
    AfterValidator,
    AwareDatetime,
    BeforeValidator,
    Field,
    FilePath,
    SecretStr,
    ValidationError,
    model_validator,
)
from pydantic_settings import NoDecode, SettingsConfigDict

from reschedd.cores import cores
from reschedd.plant.limits import EVENT_BYTES
from reschedd.service.kafka.settings import KafkaSettings, split_names

SECRETS = ("tokens", "kafka_password")
"""Fields that are variables only: a flag would show in the list of processes."""


class StartupError(Exception):
    """The service cannot start. The text is one line that says what to change."""


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> Self:
        host, _, port = text.rpartition(":")
        if not host.strip("[]") or not port.isdecimal() or int(port) > 65535:
            raise ValueError("must be HOST:PORT, such as 127.0.0.1:8080 or [::1]:8080")
        return cls(host.strip("[]"), int(port))

    @property
    def is_loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


HostPort = Annotated[str, AfterValidator(lambda text: str(Address.parse(text)))]
Names = Annotated[tuple[str, ...], NoDecode, BeforeValidator(split_names)]


class ServiceSettings(KafkaSettings):
    model_config = SettingsConfigDict(
        env_prefix="RESCHEDD_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    data: Path = Field(Path("reschedd-data"), description="Folder for the journal, without Kafka.")
    grpc: HostPort = Field("127.0.0.1:50051", description="Where gRPC listens. Port 0 picks a free one.")
    http: HostPort = Field("127.0.0.1:8080", description="Where the page, metrics and probes listen.")
    now: AwareDatetime | None = Field(None, description="Where the running clock starts, for replays.")
    threads: int = Field(0, ge=0, le=256, description="Search threads for all plants. 0 is one a core.")
    budget: float = Field(
        5, ge=0, le=3_600, description="Seconds of search after an event, for plants that set no budget."
    )
    log_level: Literal["debug", "info", "warning", "error"] = Field(
        "info", description="debug, info, warning or error."
    )
    log_format: Literal["auto", "json", "text"] = Field(
        "auto", description="json, text, or auto: text on a terminal and JSON elsewhere."
    )
    checkpoint_interval: float = Field(
        30, gt=0, description="Seconds between checkpoints of a plant that has changed."
    )
    plan_deadline: float = Field(
        60, gt=0, description="Seconds after which an event that is in no plan yet counts as trouble."
    )
    accept_loss: bool = Field(
        False, description="Go on with what is left of a damaged data folder. Give it for one start only."
    )

    tls_cert: FilePath | None = Field(None, description="PEM certificate chain. Turns TLS on for both ports.")
    tls_key: FilePath | None = Field(None, description="PEM private key of the certificate.")
    tls_client_ca: FilePath | None = Field(
        None, description="PEM authorities that clients' certificates must come from: mutual TLS."
    )
    tokens_file: FilePath | None = Field(None, description="TOML file of tokens and their rights.")
    tokens: SecretStr | None = Field(None, description="The text of a tokens file.")
    allow_unauthenticated: bool = Field(
        False, description="Listen beyond loopback with neither tokens nor mutual TLS."
    )
    http_allowed_host: Names = Field((), description="Further host names under which the page may be opened.")

    max_event_bytes: int = Field(EVENT_BYTES, ge=1_024, le=8 << 20, description="Largest event, in bytes.")
    max_batch_events: int = Field(10_000, gt=0, description="Most events in one request.")
    max_request_bytes: int = Field(16 << 20, gt=0, lt=1 << 31, description="Largest gRPC request, in bytes.")
    max_plant_operations: int = Field(100_000, gt=0, description="Most open operations in one plant.")
    max_plants: int = Field(2_000, gt=0, description="Most plants.")
    max_streams: int = Field(1_000, gt=0, description="Most open streams of plans, gRPC and page together.")
    max_what_ifs: int = Field(4, gt=0, description="Most what-ifs at once.")

    @classmethod
    def load(cls, **flags: Any) -> Self:
        """Settings from the flags given (those not `None`), then the environment, then the defaults."""
        try:
            return cls(**{name: value for name, value in flags.items() if value is not None})
        except ValidationError as error:
            first = error.errors()[0]
            rule = first["msg"].removeprefix("Value error, ")
            if not first["loc"]:
                raise StartupError(rule) from None
            name = str(first["loc"][0])
            got = "" if name in SECRETS else f", got {str(first['input'])!r}"
            raise StartupError(f"{flag(name)} (RESCHEDD_{name.upper()}): {rule}{got}") from None

    @property
    def search_threads(self) -> int:
        return self.threads or cores()

    @model_validator(mode="after")
    def _check_together(self) -> Self:
        if (self.tls_cert is None) != (self.tls_key is None):
            raise ValueError("--tls-cert and --tls-key go together")
        if self.tls_client_ca and not self.tls_cert:
            raise ValueError("--tls-client-ca needs --tls-cert and --tls-key")
        if self.tokens and self.tokens_file:
            raise ValueError("give either --tokens-file or RESCHEDD_TOKENS, not both")
        guarded = self.tokens or self.tokens_file or self.tls_client_ca or self.allow_unauthenticated
        for name, address in (("grpc", self.grpc), ("http", self.http)):
            if not guarded and not Address.parse(address).is_loopback:
                raise ValueError(
                    f"--{name} {address} is reachable from other machines: add --tokens-file or "
                    "--tls-client-ca, or accept that anyone may read and write with --allow-unauthenticated"
                )
        return self


def flag(field: str) -> str:
    return "--" + field.replace("_", "-")
