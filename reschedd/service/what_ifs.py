"""What-ifs: a copy of a plant, some more events, and a search in the time that live plants leave."""

from collections.abc import Awaitable, Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from reschedd.api.errors import InvalidRequestError, LimitError
from reschedd.intake import room
from reschedd.intake.accept import accept_proto
from reschedd.planning.planner import Planner
from reschedd.planning.whatif.result import WhatIfResult
from reschedd.planning.whatif.trial import WhatIf
from reschedd.plant.events import Event
from reschedd.plant.state import PlantState
from reschedd.service.searching import Searching
from reschedd.service.workshop import Workshop
from reschedd.v1 import events_pb2
from reschedd.wire.refusal import Refused

DEFAULT_BUDGET = 1.0
LONGEST_BUDGET = 60.0

Fork = Callable[[], Awaitable[tuple[PlantState, Planner]]]


class WhatIfs:
    def __init__(self, workshop: Workshop) -> None:
        self._workshop = workshop
        self._running = 0
        workshop.metrics.what_ifs.set_function(lambda: self._running)

    async def answer(
        self, fork: Fork, messages: Sequence[events_pb2.Event], budget: float | None
    ) -> WhatIfResult:
        """`fork` gives a state and a planner that nobody else uses."""
        budget = DEFAULT_BUDGET if budget is None else budget
        if not 0 <= budget <= LONGEST_BUDGET:
            raise InvalidRequestError(f"budget must be from 0 to {LONGEST_BUDGET:g} s, got {budget:g} s")
        threads = self._workshop.threads
        with self._place():
            state, planner = await fork()
            await self._workshop.kernels.loaded.wait()
            what_if = await threads.call(partial(self._suppose, state, planner, messages), live=False)
            searching = Searching(threads, budget, live=False)
            while (search := searching.search) is None:
                await searching.begin(what_if.search)
            while not searching.finished:
                await searching.advance(search)
            return await threads.call(lambda: what_if.result(search), live=False)

    @contextmanager
    def _place(self) -> Iterator[None]:
        if self._running >= (limit := self._workshop.settings.max_what_ifs):
            raise LimitError(f"the limit of {limit} what-ifs at once is reached (--max-what-ifs)")
        self._running += 1
        try:
            yield
        finally:
            self._running -= 1

    def _suppose(self, state: PlantState, planner: Planner, messages: Sequence[events_pb2.Event]) -> WhatIf:
        now = self._workshop.clock.now()
        # A supposed event must outrank every real one, even from a sender whose clock is ahead.
        first = max(round(now * 1e9), state.latest_time + 1)
        events = [_read(message, index, state.plant, first, now) for index, message in enumerate(messages)]
        limit, plant = self._workshop.settings.max_plant_operations, state.snapshot()
        for index, refusal in room.apply_within_limits(state, events, limit):
            raise LimitError(f"events[{index}]: {refusal}")
        return WhatIf(planner, plant, state.snapshot(), int(now))


def _read(message: events_pb2.Event, index: int, plant: str, first: int, now: float) -> Event:
    if message.plant not in ("", plant):
        raise InvalidRequestError(f"events[{index}]: plant must be {plant!r}, got {message.plant[:200]!r}")
    whole = events_pb2.Event(id=f"what-if-{index + 1}", plant=plant)
    whole.MergeFrom(message)
    if not (dated := message.HasField("time")):
        whole.time.FromNanoseconds(first + index)
    try:
        return accept_proto(whole, now if dated else None).event
    except Refused as refused:
        raise InvalidRequestError(f"events[{index}]: {refused}") from None
