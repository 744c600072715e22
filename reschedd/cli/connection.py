"""The flags that lead to a service, and the client that they open."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from reschedd.cli.errors import CommandError, reporting
from reschedd.cli.flags import seconds
from reschedd.cli.groups import FlagGroup
from reschedd.cli.terminal import warn
from reschedd.intake.text import decode_text, read_bytes

if TYPE_CHECKING:
    from reschedd.client import Client

TOKEN_VARIABLE = "RESCHEDD_TOKEN"


def _file(variable: str, text: str) -> Any:
    return Option(envvar=variable, metavar="FILE", exists=True, dir_okay=False, help=text)


@dataclass(frozen=True)
class Connection(FlagGroup):
    server: Annotated[
        str, Option(envvar="RESCHEDD_SERVER", metavar="HOST:PORT", help="The service's gRPC address.")
    ] = "127.0.0.1:50051"
    token_file: Annotated[
        Path | None, _file("RESCHEDD_TOKEN_FILE", f"A file that holds a token. Or set {TOKEN_VARIABLE}.")
    ] = None
    tls: Annotated[
        bool,
        Option("--tls", envvar="RESCHEDD_CLIENT_TLS", help="Use TLS. Each of the next three implies it."),
    ] = False
    tls_ca: Annotated[Path | None, _file("RESCHEDD_CLIENT_CA", "PEM authorities to trust.")] = None
    tls_cert: Annotated[Path | None, _file("RESCHEDD_CLIENT_CERT", "PEM certificate, for mutual TLS.")] = None
    tls_key: Annotated[Path | None, _file("RESCHEDD_CLIENT_KEY", "PEM key of that certificate.")] = None
    timeout: Annotated[float, Option(parser=seconds, metavar="S", help="How long to wait for an answer.")] = (
        60
    )

    @contextmanager
    def open(self) -> Iterator["Client"]:
        os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # it logs each failed handshake; we say it once
        from reschedd.client import Client, ClientError, Tls

        uses_tls = self.tls or self.tls_ca or self.tls_cert or self.tls_key
        tls = Tls(ca=self.tls_ca, cert=self.tls_cert, key=self.tls_key) if uses_tls else None
        with reporting(ValueError):
            client = Client(self.server, token=self._token(), tls=tls, timeout=self.timeout)
        try:
            with client:
                yield client
        except ClientError as error:
            raise CommandError(f"{error}{_hint(error.code.name, str(error))}") from None

    def _token(self) -> str:
        if self.token_file is None:
            return os.environ.get(TOKEN_VARIABLE, "").strip()
        try:
            return decode_text(read_bytes(self.token_file)).strip()
        except ValueError:
            raise CommandError(f"{self.token_file} must be a text file that holds a token") from None


def warn_if_stale(client: "Client", plant: str) -> None:
    for status in client.plants().plants:
        if status.plant == plant and status.trouble:
            warn(f"warning: this plan may be out of date: {status.trouble}")


def _hint(code: str, message: str) -> str:
    if code == "UNAUTHENTICATED":
        return f" (give --token-file, or set {TOKEN_VARIABLE})"
    if message.endswith("nothing listens there"):
        return " (start 'reschedd serve', or give --server)"
    return " (see --tls-ca and --tls-cert)" if code == "UNAVAILABLE" and "certificate" in message else ""
