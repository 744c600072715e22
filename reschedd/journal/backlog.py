"""How long the oldest unfinished item of a numbered sequence has waited."""

import time
from collections import deque
from collections.abc import Callable

_MOST_MARKS = 10_000


class Backlog:
    """Works from samples, so it costs nothing an item. A wait counts from the first sample that shows it."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._marks: deque[tuple[int, float]] = deque()  # A position, and when it was first seen.

    @property
    def seconds(self) -> float:
        return self._clock() - self._marks[0][1] if self._marks else 0.0

    def sample(self, done: int, end: int) -> None:
        """Items exist up to position `end`, and are finished up to `done`."""
        marks = self._marks
        while marks and marks[0][0] <= done:
            marks.popleft()
        if end <= done:
            marks.clear()
        elif len(marks) == _MOST_MARKS:
            marks[-1] = (end, marks[-1][1])
        elif not marks or end > marks[-1][0]:
            marks.append((end, self._clock()))
