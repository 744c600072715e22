"""The simulated floor's list of things to do at set times."""

from collections.abc import Callable
from heapq import heappop, heappush
from itertools import count


class Alarms:
    def __init__(self) -> None:
        self._heap: list[tuple[int, int, Callable[[int], None] | None]] = []
        self._turns = count()

    def set(self, time: int, action: Callable[[int], None] | None = None) -> None:
        """`action` is given the time. Without one, the floor only looks for work then."""
        heappush(self._heap, (time, next(self._turns), action))

    def next_time(self, latest: int) -> int:
        return min(self._heap[0][0], latest) if self._heap else latest

    def ring(self, now: int) -> None:
        while self._heap and self._heap[0][0] <= now:
            if action := heappop(self._heap)[2]:
                action(now)
