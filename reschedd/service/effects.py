"""What entries did to their plants, for the calls that wait to tell their senders."""

import asyncio
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from reschedd.plant.effects import EventEffect, EventOutcome
from reschedd.plant.events import NANOS
from reschedd.wire.build import instant_text

Outcomes = dict[int, EventOutcome | None]
"""By position. None for an entry that could not be applied."""


class Recording:
    """The outcomes of one plant's entries that have been folded since it began."""

    def __init__(self) -> None:
        self.outcomes: Outcomes = {}
        self._grown = asyncio.Event()

    def add(self, outcomes: Outcomes) -> None:
        self.outcomes.update(outcomes)
        self._grown.set()

    async def wait_for(self, position: int) -> None:
        while position not in self.outcomes:
            self._grown.clear()
            await self._grown.wait()


class Effects:
    """Keeps nothing while nobody records."""

    def __init__(self) -> None:
        self._recordings: dict[str, list[Recording]] = {}

    @contextmanager
    def recording(self, plants: Iterable[str]) -> Iterator[dict[str, Recording]]:
        own = {plant: Recording() for plant in plants}
        for plant, recording in own.items():
            self._recordings.setdefault(plant, []).append(recording)
        try:
            yield own
        finally:
            for plant, recording in own.items():
                self._recordings[plant].remove(recording)
                if not self._recordings[plant]:
                    del self._recordings[plant]

    def note(self, plant: str, outcomes: Outcomes) -> None:
        for recording in self._recordings.get(plant, ()):
            recording.add(outcomes)


def why_ineffective(outcome: EventOutcome | None, now: float | None = None) -> str:
    """Empty for an event that counts."""
    if outcome is None:
        return "it could not be applied: see the service's log"
    if outcome.effect is EventEffect.REDELIVERY:
        return "the plant already has it"
    if outcome.effect is EventEffect.RETIRED:
        return "it is about work or stock that was closed longer ago than the retention period"
    if outcome.effect is not EventEffect.OUTDATED:
        return ""
    if outcome.newer is None:
        return "a later event outranks it"
    newer = outcome.newer // NANOS
    why = f"an event dated {instant_text(newer)} outranks it"
    if now is not None and newer > now:
        why += f", and that is after the service's clock ({instant_text(int(now))}): a clock is or was wrong"
    return why
