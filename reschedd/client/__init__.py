"""A small blocking client of the Scheduler service. Its answers are the messages of `reschedd.v1`."""

from reschedd.client.channel import DEFAULT_SERVER, ClientError, Tls
from reschedd.client.scheduler import Client, EventLike, Exported, Receipt

__all__ = ["DEFAULT_SERVER", "Client", "ClientError", "EventLike", "Exported", "Receipt", "Tls"]
