"""An owner whose plants are just the list of events delivered, and a way to wait for things."""

import asyncio
import json

from reschedd.journal.protocol import Checkpoint


class ListOwner:
    """Records what a journal does to it, and fails on any call that is out of order."""

    def __init__(self, memory=b"memory"):
        self.memory = memory
        self.events = {}
        self.positions = {}
        self.handovers = {}
        self.resumed = set()
        self.observed = {}
        self.forgotten = []
        self.faults = []

    def _expect(self, condition, what):
        if not condition:
            self.faults.append(what)

    async def take(self, plant, handover):
        self._expect(plant not in self.events, f"{plant} taken twice")
        checkpoint = handover.checkpoint
        self.events[plant] = [text.encode() for text in json.loads(checkpoint.state)] if checkpoint else []
        self.positions[plant] = checkpoint.position if checkpoint else 0
        self.handovers[plant] = handover

    async def deliver(self, plant, entries):
        for position, event in entries:
            self._expect(position > self.positions[plant], f"{plant} got position {position} again")
            self.positions[plant] = position
            self.events[plant].append(event)

    async def resume(self, plant):
        self._expect(plant in self.events and plant not in self.resumed, f"{plant} resumed out of turn")
        self.resumed.add(plant)

    async def checkpoint(self, plant):
        state = json.dumps([event.decode() for event in self.events[plant]]).encode()
        return Checkpoint(self.positions[plant], state, self.memory)

    async def release(self, plant):
        del self.events[plant]
        self.resumed.discard(plant)

    def observe(self, plant, plan):
        seen = self.observed.setdefault(plant, [])
        self._expect(not seen or plan.version > seen[-1].version, f"{plant} went back to {plan.version}")
        seen.append(plan)

    def forget(self, plant):
        self._expect(plant not in self.events, f"{plant} forgotten before its release")
        self.forgotten.append(plant)


async def eventually(condition, seconds=60):
    """The first true value of `condition()`, which may be a coroutine function."""
    async with asyncio.timeout(seconds):
        while True:
            value = condition()
            if value := await value if asyncio.iscoroutine(value) else value:
                return value
            await asyncio.sleep(0.02)
