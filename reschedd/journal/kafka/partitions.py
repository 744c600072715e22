"""Holding the partitions that the group assigns: one task each, which starts a new tenure when one ends."""

import asyncio
from collections.abc import Iterator
from contextlib import suppress

import structlog

from reschedd.journal.background import Background, cancel
from reschedd.journal.kafka import clients
from reschedd.journal.kafka.group import Membership
from reschedd.journal.kafka.tenure import Tenure, TenureContext
from reschedd.journal.protocol import Deposed, Unusable

log = structlog.get_logger()

_HANDOVER_SECONDS = 5.0
_REPORT_SECONDS = 2.0


class Partitions:
    def __init__(self, replica: TenureContext, background: Background) -> None:
        self._replica = replica
        self._background = background
        self._membership = Membership(replica.config, self._save_all, self._assign)
        self._assigned: set[int] | None = None
        self._reassigned = asyncio.Event()
        self._holders: dict[int, asyncio.Task[None]] = {}
        self._tenures: dict[int, Tenure] = {}
        self.problem = ""  # Why a partition was last given up.
        self._attending = background.spawn(self._membership.run())
        self._following = background.spawn(self._follow_assignments())
        background.spawn(self._report_positions())

    def __iter__(self) -> Iterator[tuple[int, Tenure]]:
        return iter(list(self._tenures.items()))

    def get(self, number: int) -> Tenure | None:
        return self._tenures.get(number)

    @property
    def settled(self) -> bool:
        """Whether the group has spoken and all that it assigned is restored."""
        return self._assigned is not None and self._assigned <= {n for n, tenure in self if tenure.resumed}

    async def stop(self, *, save: bool) -> None:
        """Give up all partitions, and then leave the group, so that a successor finds the checkpoints."""
        await cancel(self._following)
        if save:
            await self._save_all()
        await cancel(*self._holders.values())
        await cancel(self._attending)

    def _assign(self, numbers: set[int]) -> None:
        self._assigned = numbers
        self._reassigned.set()

    async def _follow_assignments(self) -> None:
        while True:
            await self._reassigned.wait()
            self._reassigned.clear()
            assigned = self._assigned or set()
            log.info("partitions assigned", partitions=sorted(assigned))
            if max(assigned, default=0) >= self._replica.partitions:
                raise Unusable(
                    f"partitions were added to {self._replica.config.journal}, which must not change"
                )
            lost = self._holders.keys() - assigned
            await cancel(*(self._holders[number] for number in lost))
            for number in lost:
                del self._holders[number]
            for number in assigned - self._holders.keys():
                self._holders[number] = self._background.spawn(self._hold(number))

    async def _hold(self, number: int) -> None:
        while True:
            try:
                with clients.translated(self._replica.config):
                    await self._membership.confirm(number)
                    self._tenures[number] = Tenure(self._replica, number)
                    await self._tenures[number].run()
            except (*clients.TRANSIENT, Deposed) as error:
                if number in self._tenures:
                    self.problem = clients.describe(error.__cause__ or error)
                    log.warning("gave up a partition", partition=number, reason=self.problem)
            finally:
                self._tenures.pop(number, None)
            await asyncio.sleep(0.5)

    async def _save_all(self) -> None:
        """Checkpoint for a few seconds at most. A successor replays the rest from the journal."""
        with suppress(TimeoutError):
            async with asyncio.timeout(_HANDOVER_SECONDS):
                await asyncio.gather(*(tenure.save_all() for _, tenure in self), return_exceptions=True)

    async def _report_positions(self) -> None:
        while True:
            await asyncio.sleep(_REPORT_SECONDS)
            if positions := {number: tenure.position for number, tenure in self if tenure.resumed}:
                with suppress(*clients.TRANSIENT):
                    await self._membership.commit(positions)
