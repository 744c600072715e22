"""What-ifs: tried on a copy of a plant when live plants leave time, and accepted through the journal."""

import asyncio
import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from google.protobuf.message import DecodeError

from reschedd.api.backend import Published
from reschedd.api.errors import ConflictError, InvalidRequestError, LimitError, UnavailableError
from reschedd.planning.plan import NO_CHANGES, Plan
from reschedd.planning.validation import validate
from reschedd.planning.whatif.result import WhatIfResult
from reschedd.planning.whatif.trial import WhatIf, what_has_changed
from reschedd.plant.effects import EventEffect
from reschedd.plant.state import PlantState
from reschedd.service.acceptance import Acceptance, StateMark
from reschedd.service.gate import Gate
from reschedd.service.supposing import Supposition, suppose
from reschedd.service.threads import Stint
from reschedd.service.views import PlantViews
from reschedd.service.workshop import Workshop
from reschedd.v1 import events_pb2, scheduler_pb2
from reschedd.wire import plans as wire_plans

DEFAULT_BUDGET = 1.0
LONGEST_BUDGET = 60.0
PATIENCE = 10  # times the budget, after which a slow machine gives the best answer so far
SAME_FOR = 60  # seconds for which one live plan gives one answer
PROPOSAL_SECONDS = 15 * 60
ACCEPT_SECONDS = 30.0
ACCEPT_TRIES = 3
LARGEST_PROPOSAL = 256 << 20  # bytes, unpacked

_PROPOSAL_FORMAT = b"RSW1"


class _Proposal(NamedTuple):
    """A what-if's events as asked, and its plan. The caller keeps it, so any replica can accept it."""

    mark: StateMark
    messages: Sequence[events_pb2.Event]
    plan: Plan

    def pack(self) -> bytes:
        plan = wire_plans.to_proto(replace(self.plan, changes=NO_CHANGES))
        body = scheduler_pb2.ExportPlantResponse(events=self.messages, plan=plan)
        return _PROPOSAL_FORMAT + zlib.compress(self.mark.pack() + body.SerializeToString(deterministic=True))

    @classmethod
    def unpack(cls, data: bytes, plant: str) -> "_Proposal":
        inflater = zlib.decompressobj()
        try:
            content = inflater.decompress(data.removeprefix(_PROPOSAL_FORMAT), LARGEST_PROPOSAL)
            mark, encoded = StateMark.unpack(content)
            body = scheduler_pb2.ExportPlantResponse.FromString(encoded)
        except (zlib.error, struct.error, DecodeError):
            body = None
        if body is None or not inflater.eof:
            raise InvalidRequestError("proposal must be the whole of one that WhatIf gave")
        if body.plan.plant != plant:
            raise InvalidRequestError(f"the proposal is for plant {body.plan.plant[:200]!r}, not {plant!r}")
        return cls(mark, body.events, wire_plans.from_proto(body.plan))


class WhatIfs:
    def __init__(self, workshop: Workshop, views: PlantViews, gate: Gate) -> None:
        self._workshop, self._views, self._gate = workshop, views, gate
        self._running = 0
        workshop.metrics.what_ifs.set_function(lambda: self._running)

    async def answer(
        self, plant: str, messages: Sequence[events_pb2.Event], budget: float | None
    ) -> WhatIfResult:
        self._gate.check_batch(messages)
        budget = DEFAULT_BUDGET if budget is None else budget
        if not 0 <= budget <= LONGEST_BUDGET:
            raise InvalidRequestError(f"budget must be from 0 to {LONGEST_BUDGET:g} s, got {budget:g} s")
        aside = partial(self._workshop.threads.call, live=False)
        with self._place():
            state, scene = await self._views.state(plant)
            await self._workshop.kernels.loaded.wait()
            live, mark = scene.plan, StateMark.of(state)
            at = live.made_at + max(0, int(self._workshop.clock.now()) - live.made_at) // SAME_FOR * SAME_FOR
            supposition = await aside(partial(self._suppose, state, messages, at))
            what_if = await aside(partial(WhatIf, supposition.real, live, supposition.supposed, at))
            steps = what_if.steps(budget)
            stint = Stint(lambda _lane, _spent: next(steps, False) is None, 1, 1 + PATIENCE * budget)
            await self._workshop.threads.run(stint, live=False)
            result: WhatIfResult = await aside(what_if.result)
            proposal = await aside(_Proposal(mark, messages, result.plan).pack)
        return replace(
            result, version=live.version, proposal=proposal, notes=supposition.notes + result.notes
        )

    async def accept(self, plant: str, packed: bytes) -> Published:
        proposal = await asyncio.to_thread(_Proposal.unpack, packed, plant)
        clock = self._workshop.clock
        if clock.now() - proposal.plan.made_at > PROPOSAL_SECONDS * max(1.0, clock.speed):
            raise _moved_on(plant, f"the what-if is more than {PROPOSAL_SECONDS // 60} minutes old")
        for _ in range(ACCEPT_TRIES):
            state, _scene = await self._views.state(plant)
            await self._workshop.kernels.loaded.wait()
            entries = await self._workshop.threads.call(partial(self._entries, state, proposal), live=False)
            position, effect = await self._gate.append_whole(plant, entries)
            plan = await self._covering(plant, position)
            if effect is None:
                raise UnavailableError(
                    f"it is not known whether plant {plant!r} took the what-if: accept it again"
                )
            if effect is EventEffect.EFFECTIVE:
                return plan
        raise _moved_on(plant, "events keep arriving")

    def _entries(self, state: PlantState, proposal: _Proposal) -> list[bytes]:
        """Events since the what-if that leave its answer as it was are no obstacle."""
        mark, plan = StateMark.of(state), proposal.plan
        supposition = self._suppose(state, proposal.messages, plan.made_at)
        if mark != proposal.mark:
            plan, change = what_has_changed(supposition.supposed, plan)
            if change:
                raise _moved_on(state.plant, change)
        elif violations := validate(supposition.supposed, plan):
            raise InvalidRequestError(f"the proposal's plan does not fit its events: {violations[0]}")
        entries = Acceptance(mark, supposition.events, zlib.compress(wire_plans.encode(plan), 1)).entries()
        if len(entries[-1]) > (limit := self._workshop.settings.max_event_bytes):
            raise LimitError(
                f"a what-if's events may have {limit} bytes in all to be accepted (--max-event-bytes), "
                f"and these have {len(entries[-1])}: send them as events"
            )
        return entries

    def _suppose(self, state: PlantState, messages: Sequence[events_pb2.Event], at: int) -> Supposition:
        return suppose(
            state, messages, at, self._workshop.clock.now(), self._workshop.settings.max_plant_operations
        )

    async def _covering(self, plant: str, position: int) -> Published:
        try:
            async with asyncio.timeout(ACCEPT_SECONDS):
                return await self._workshop.board.covering(plant, position)
        except TimeoutError:
            raise UnavailableError(
                f"the what-if is in the journal, but plant {plant!r} has no new plan yet"
            ) from None

    @contextmanager
    def _place(self) -> Iterator[None]:
        if self._running >= (limit := self._workshop.settings.max_what_ifs):
            raise LimitError(f"the limit of {limit} what-ifs at once is reached (--max-what-ifs)")
        self._running += 1
        try:
            yield
        finally:
            self._running -= 1


def _moved_on(plant: str, how: str) -> ConflictError:
    return ConflictError(f"plant {plant!r} has moved on: {how}. Nothing was changed, so ask again")
