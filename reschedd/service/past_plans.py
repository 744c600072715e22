"""The plans that are kept for looking back: one for each of the last 24 hours and 35 days.

A plan is kept at the moment it is replaced, and the replica that plans the plant writes it in the background.
"""

import asyncio
import struct
import zlib
from collections.abc import Iterable
from typing import Final, NamedTuple

import structlog

from reschedd.api.backend import Published
from reschedd.api.errors import UnavailableError
from reschedd.journal.protocol import Journal, JournalError
from reschedd.planning.plan import Plan
from reschedd.planning.reports.review.adherence import day_of
from reschedd.plant.settings import HOUR
from reschedd.service.threads import SolverThreads
from reschedd.v1 import plan_pb2
from reschedd.wire import plans as wire_plans

log = structlog.get_logger()

DAYS: Final = 35
HOURS: Final = 24
WHOLE_UP_TO: Final = 2_000
"""A plan with more operations keeps this many, or all that start within `REACH` if those are more."""
REACH: Final = 26 * HOUR

_FORMAT: Final = 1
_HEADER: Final = struct.Struct(">Bq")  # format, when the plan was live
_FROM_THE_FLOOR: Final = frozenset({"tick", "operationProgress", "machineStatus"})


class KeptPlan(NamedTuple):
    at: int  # when it was live
    packed: bytes

    def unpack(self) -> Plan:
        return wire_plans.decode(zlib.decompress(self.packed))


class PastPlans:
    """The kept plans of one plant, as the replica that plans it has them."""

    def __init__(self, journal: Journal, threads: SolverThreads, plant: str) -> None:
        self._journal, self._threads, self._plant = journal, threads, plant
        self._slots: dict[int, KeptPlan] | None = None  # read when first needed
        self._turn = asyncio.Lock()
        self._hour = 0
        self._keeping: asyncio.Task[None] | None = None

    def note(self, outgoing: Published | None, incoming: Plan) -> None:
        """Keep what the floor was told for this hour: the plan before its first report, or as the hour began.

        Plans that only master data or the search replace are passed over, since nobody has worked to them.
        """
        hour = incoming.made_at // HOUR
        if hour <= self._hour or outgoing is None or not outgoing.operations:
            return
        if outgoing.made_at // HOUR < hour or any(cause.kind in _FROM_THE_FLOOR for cause in incoming.causes):
            self._hour = hour
            at = max(outgoing.made_at, hour * HOUR)
            self._keeping = asyncio.create_task(self._keep(at, outgoing.encoded, incoming.timezone))

    async def kept(self) -> list[KeptPlan]:
        if self._keeping:
            await asyncio.wait([self._keeping])
        async with self._turn:
            return list((await self._read()).values())

    def close(self) -> None:
        if self._keeping:
            self._keeping.cancel()

    async def _read(self) -> dict[int, KeptPlan]:
        if self._slots is None:
            self._slots = await read_slots(self._journal, self._plant)
        return self._slots

    async def _keep(self, at: int, encoded: bytes, timezone: str) -> None:
        try:
            async with self._turn:
                await self._threads.chore_turn()
                slots = await self._read()
                if (slot := _slot_for(at, (each.at for each in slots.values()), timezone)) is not None:
                    packed = await asyncio.to_thread(_pack, encoded, at)
                    await self._journal.archive(self._plant, slot, _HEADER.pack(_FORMAT, at) + packed)
                    slots[slot] = KeptPlan(at, packed)
        except (JournalError, UnavailableError) as error:
            log.warning("a past plan could not be kept", plant=self._plant, reason=str(error))


async def read_slots(journal: Journal, plant: str) -> dict[int, KeptPlan]:
    """From any replica."""
    try:
        stored = await journal.archived(plant)
    except JournalError as error:
        raise UnavailableError(f"the past plans of plant {plant!r} cannot be read: {error}") from None
    return {
        slot: KeptPlan(_HEADER.unpack_from(data)[1], data[_HEADER.size :])
        for slot, data in stored.items()
        if data[0] == _FORMAT
    }


def _slot_for(at: int, kept: Iterable[int], timezone: str) -> int | None:
    """The day's slot for its first plan, else the hour's. None if an earlier owner has kept this hour's."""
    times, day = list(kept), day_of(at, timezone)
    if any(each // HOUR == at // HOUR for each in times):
        return None
    return DAYS + at // HOUR % HOURS if any(day_of(each, timezone) == day for each in times) else day % DAYS


def _pack(encoded: bytes, at: int) -> bytes:
    plan = plan_pb2.Plan.FromString(encoded)
    plan.ClearField("changes")
    count = WHOLE_UP_TO
    while count < len(plan.operations) and plan.operations[count].start.seconds < at + REACH:
        count += 1
    if count < len(plan.operations):
        del plan.operations[count:]
        del plan.unscheduled[WHOLE_UP_TO:]
        names = {each.order for each in plan.operations}
        orders = [each for each in plan.orders if each.order in names]
        plan.ClearField("orders")
        plan.orders.extend(orders)
    return zlib.compress(plan.SerializeToString())
