"""The two ways in which lanes share the annealing of one plan. Each takes one caller at a time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reschedd.solver.model.tables import Ints

_MEETING = 24  # slices, after which a lane takes up the cheapest copy
_WIDEST = 1500  # operations, so that a lane works within its cache however large the plant is
_ROOM = 0.2  # the share of the ring that is left free for the windows to move into
_LAPSE = 4  # rounds after which a lane that has not come back loses its window
_CLASH = 50.0  # times the heat: what a window may cost beyond what its lane expected


@dataclass(slots=True, eq=False)
class Lease:
    """A lane's own copy of the decoder's list, and the stretch of it that the lane may reorder."""

    lane: int
    choices: Ints
    first: int
    size: int
    turn: int = 0
    heat: float = 0.0  # in units of cost
    change: float = 0.0  # of the cost, that the lane has made

    @property
    def edges(self) -> Ints:
        """Where its windows begin and end. It has two when it wraps around the ring."""
        last, length = self.first + self.size, len(self.choices)
        return np.array([self.first, last] if last <= length else [0, last - length, self.first, length])

    @property
    def windows(self) -> list[slice]:
        return [slice(first, last) for first, last in self.edges.reshape(-1, 2).tolist()]


class Copies:
    """Each lane anneals a copy of the whole plan, and now and then takes up the cheapest.

    In a tight plan, changes that each fit seldom fit together. So this beats windows in all but large plans.
    """

    def __init__(self, lanes: int) -> None:
        self.lanes_alongside = lanes
        self.choices: Ints = np.zeros(0, np.int64)
        self._copies: dict[int, tuple[float, Ints]] = {}
        self._leases: dict[int, Lease] = {}
        self._turns: dict[int, int] = {}

    def reset(self, choices: Ints, cost: float) -> None:
        self.choices, self._copies, self._leases, self._turns = choices, {}, {}, {}

    def go_on_from(self, lane: int, choices: Ints, cost: float) -> None:
        self._copies[lane] = cost, choices
        self.choices = min(self._copies.values(), key=lambda copy: copy[0])[1]

    def lease(self, lane: int) -> Lease:
        turn = self._turns[lane] = self._turns.get(lane, -1) + 1
        choices = self._copies[lane][1] if turn % _MEETING and lane in self._copies else self.choices
        self._leases[lane] = Lease(lane, choices.copy(), 0, len(choices))
        return self._leases[lane]

    def hand_in(self, lease: Lease, price: Callable[[Ints], float]) -> bool:
        """False if the lease is no longer valid."""
        if self._leases.pop(lease.lane, None) is not lease:
            return False
        self.go_on_from(lease.lane, lease.choices, price(lease.choices))
        return True


class Windows:
    """Each lane anneals a window of the one list, which is taken as a ring around which the windows travel.

    A lane only reorders its own window, so what the lanes bring back always fits. A window is a stretch of
    time, or of one shop's time.
    """

    lanes_alongside = 1

    def __init__(self, lanes: int, random: np.random.Generator) -> None:
        self.choices: Ints = np.zeros(0, np.int64)
        self._lanes, self._random, self._turn, self._cost = lanes, random, 0, 0.0
        self._leases: list[Lease] = []

    def reset(self, choices: Ints, cost: float) -> None:
        self.choices, self._cost, self._leases = choices, cost, []

    def go_on_from(self, lane: int, choices: Ints, cost: float) -> None:
        self.reset(choices, cost)

    def lease(self, lane: int) -> Lease:
        self._turn += 1
        self._leases = [lease for lease in self._leases if lease.turn + _LAPSE * self._lanes > self._turn]
        length = len(self.choices)
        size = min(_WIDEST, length if self._lanes == 1 else int(length * (1 - _ROOM) / self._lanes))
        first, room = self._widest_gap() if size < length else (0, length)
        size = max(1, min(size, room))
        first += room - size if room < 2 * size else int(self._random.integers(room - size + 1))
        self._leases.append(Lease(lane, self.choices.copy(), first % length, size, self._turn))
        return self._leases[-1]

    def hand_in(self, lease: Lease, price: Callable[[Ints], float]) -> bool:
        """False if the lease is no longer valid. A window that took another's slack or lot is dropped."""
        if lease not in self._leases:
            return False
        self._leases.remove(lease)
        spliced = self.choices.copy()
        for window in lease.windows:
            spliced[window] = lease.choices[window]
        if (cost := price(spliced)) - self._cost <= max(0.0, lease.change) + _CLASH * lease.heat:
            self.choices, self._cost = spliced, cost
        return True

    def _widest_gap(self) -> tuple[int, int]:
        length, taken = len(self.choices), sorted(self._leases, key=lambda lease: lease.first)
        if not taken:
            return int(self._random.integers(length)), length
        aheads = [lease.first for lease in taken[1:]] + [taken[0].first + length]
        ends = [lease.first + lease.size for lease in taken]
        return max(
            ((end, ahead - end) for end, ahead in zip(ends, aheads, strict=True)), key=lambda gap: gap[1]
        )
