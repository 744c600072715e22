"""Events that this replica has just checked, so that it need not read them again from the journal's bytes."""

from reschedd.plant.events import Event
from reschedd.wire import events as wire_events

MOST_BYTES = 2 << 20


class Checked:
    """A cache from an event's bytes to the event. Other threads may call `decode`."""

    def __init__(self) -> None:
        self._events: dict[bytes, Event] = {}
        self._bytes_added = 0

    def keep(self, data: bytes, event: Event) -> None:
        """Add an event.

        It starts afresh now and then, as an event that the journal did not take is never asked for.
        """
        self._bytes_added += len(data)
        if self._bytes_added > MOST_BYTES:
            self._events, self._bytes_added = {}, 0
        else:
            self._events[data] = event

    def decode(self, data: bytes) -> Event:
        return self._events.pop(data, None) or wire_events.decode(data)
