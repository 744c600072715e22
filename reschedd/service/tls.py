"""The service's certificate, in the forms that its two servers take. No error quotes what a file holds."""

import ssl
from codecs import BOM_UTF8
from pathlib import Path
from typing import NamedTuple, NoReturn

import grpc

from reschedd.service.settings import StartupError


class _Pems(NamedTuple):
    cert: bytes
    key: bytes
    client_ca: bytes | None


class ServerTls:
    """Credentials for both servers. Each handshake uses the files as `reload` last found them."""

    def __init__(self, cert: Path, key: Path, client_ca: Path | None) -> None:
        """Raises `StartupError`."""
        self._cert, self._key, self._client_ca = cert, key, client_ca
        self._pems = self._offered = self._read()
        self.http = self._context = self._new_context()
        self.http.sni_callback = self._choose_context
        self.grpc = grpc.dynamic_ssl_server_credentials(
            _configuration(self._pems),
            self._renewed_configuration,  # type: ignore[arg-type]  # gRPC takes None for "no change".
            require_client_authentication=client_ca is not None,
        )

    def reload(self) -> bool:
        """Whether the files have changed. Raises `StartupError`, and then nothing changes."""
        if (pems := self._read()) == self._pems:
            return False
        self._context, self._pems = self._new_context(), pems
        return True

    def _choose_context(self, connection: ssl.SSLSocket | ssl.SSLObject, *_: object) -> None:
        connection.context = self._context

    def _renewed_configuration(self) -> grpc.ServerCertificateConfiguration | None:
        offered, self._offered = self._offered, self._pems
        return None if offered is self._offered else _configuration(self._offered)

    def _read(self) -> _Pems:
        try:
            client_ca = _pem(self._client_ca) if self._client_ca else None
            return _Pems(_pem(self._cert), _pem(self._key), client_ca)
        except OSError as error:
            raise StartupError(f"cannot read the TLS file {error.filename}: {error.strerror}") from None

    def _new_context(self) -> ssl.SSLContext:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        try:
            context.load_cert_chain(self._cert, self._key, password=_refuse_passphrase)
        except OSError as error:
            raise StartupError(
                f"--tls-cert {self._cert} and --tls-key {self._key} must be a PEM certificate and its key: "
                f"{error.strerror}"
            ) from None
        if self._client_ca:
            try:
                context.load_verify_locations(self._client_ca)
            except OSError as error:
                raise StartupError(
                    f"--tls-client-ca {self._client_ca} must hold PEM certificates: {error.strerror}"
                ) from None
            context.verify_mode = ssl.CERT_REQUIRED
        return context


def _pem(path: Path) -> bytes:
    """A PEM file without its byte-order mark, which gRPC's library does not skip."""
    return path.read_bytes().replace(BOM_UTF8, b"")


def _configuration(pems: _Pems) -> grpc.ServerCertificateConfiguration:
    return grpc.ssl_server_certificate_configuration([(pems.key, pems.cert)], pems.client_ca)


def _refuse_passphrase() -> NoReturn:
    """Refuse an encrypted key, for which OpenSSL would stop to ask on the terminal."""
    raise StartupError("--tls-key has a passphrase: give a key without one, readable only by the service")
