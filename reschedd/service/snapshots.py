"""Takes a plant's snapshots for its repairs: on the event loop where that is quicker than a hand-over."""

import time
from collections.abc import Sequence
from typing import Final

from reschedd.api.errors import LimitError
from reschedd.planning.plan import Cause
from reschedd.plant.snapshot import Plant
from reschedd.service.ledger import Ledger
from reschedd.service.threads import off_loop

QUICK_SECONDS: Final = 0.002
FEW_EVENTS: Final = 10
LOCAL_EVENTS: Final = frozenset(
    {"operationProgress", "machineStatus", "order", "pin", "materialArrival", "stockCount"}
)
"""Kinds of event that touch one order, machine or lot. Others may have every order resolved anew."""


class Snapshots:
    def __init__(self, ledger: Ledger, max_operations: int) -> None:
        self._ledger, self._max_operations = ledger, max_operations
        self._last_seconds = float("inf")

    async def take(self, since_last: Sequence[Cause]) -> Plant:
        """The caller holds the ledger's lock. Raises `LimitError` for a plant that is far too large."""
        is_local = len(since_last) <= FEW_EVENTS and all(cause.kind in LOCAL_EVENTS for cause in since_last)
        return self._take() if is_local and self._last_seconds < QUICK_SECONDS else await off_loop(self._take)

    def _take(self) -> Plant:
        began, state, limit = time.thread_time(), self._ledger.state, self._max_operations
        # Intake holds the limit. This catches what it cannot see, such as many senders at once.
        if (count := state.operation_count) > 2 * limit:
            raise LimitError(f"it has {count} open operations, and --max-plant-operations is {limit}")
        plant = state.snapshot()
        self._last_seconds = time.thread_time() - began
        return plant
