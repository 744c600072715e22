"""The tokens and certificates that the settings name, kept as their files say while the service runs."""

import asyncio
from collections.abc import Callable

import structlog

from reschedd.api.access import Access
from reschedd.intake.text import decode_text
from reschedd.service.settings import Address, ServiceSettings, StartupError
from reschedd.service.tls import ServerTls

log = structlog.get_logger()

REREAD_SECONDS = 5.0


class Security:
    def __init__(self, settings: ServiceSettings) -> None:
        """Raises `StartupError`."""
        self._settings = settings
        self.access = load_access(settings)
        cert, key = settings.tls_cert, settings.tls_key
        self.tls = ServerTls(cert, key, settings.tls_client_ca) if cert and key else None

    def exposure(self) -> str:
        """What other machines can do that they perhaps should not. Empty if nothing."""
        if all(Address.parse(each).is_loopback for each in (self._settings.grpc, self._settings.http)):
            return ""
        if not self.access.needs_token and not self._settings.tls_client_ca:
            return "anyone who can reach this service may read and write every plant"
        return "" if self.tls else "tokens cross the network in the clear: add --tls-cert and --tls-key"

    async def follow_files(self) -> None:
        """Runs until it is cancelled."""
        async with asyncio.TaskGroup() as group:
            if self._settings.tokens_file:
                group.create_task(_follow("tokens", lambda: self.access.replace(load_access(self._settings))))
            if self.tls:
                group.create_task(_follow("certificates", self.tls.reload))
            await asyncio.Event().wait()


def load_access(settings: ServiceSettings) -> Access:
    source = f"--tokens-file {settings.tokens_file}" if settings.tokens_file else "RESCHEDD_TOKENS"
    try:
        if settings.tokens_file:
            return Access.parse(decode_text(settings.tokens_file.read_bytes()))
        return Access.parse(settings.tokens.get_secret_value()) if settings.tokens else Access()
    except (OSError, ValueError) as error:
        raise StartupError(f"{source}: {error}") from None


async def _follow(what: str, reload: Callable[[], bool]) -> None:
    complaint = ""
    while True:
        await asyncio.sleep(REREAD_SECONDS)
        try:
            if await asyncio.to_thread(reload):
                log.info(f"the {what} have changed")
            complaint = ""
        except StartupError as error:
            if str(error) != complaint:
                log.error(f"the {what} stay as they were", reason=str(error))
            complaint = str(error)
