"""Annealing over the machines' queues, which counts only work and changeovers.

The makespan alone is a plateau: a changeover saved on any machine but the busiest gains nothing. So the
energy is every machine's load, weighed by its speed, and load above the shortest makespan seen counts extra.
Moves take single operations or whole runs of one family, and insert them where they cost least.
"""

from typing import Final, NamedTuple

import numpy as np

from reschedd.solver.jit.kernel import inline, kernel, routine
from reschedd.solver.jit.rng import Dice, below, exponential
from reschedd.solver.model.tables import NEVER, NONE, Ints, Rows, row_type

_OVERLOAD: Final = 2.0

QUEUE = row_type(
    first=np.int64,
    length=np.int64,
    base=np.int64,  # running and anchored work
    load=np.int64,
    speed=np.float64,
    family=np.int64,  # these three as in the table of machines
    first_changeover=np.int64,
    families=np.int64,
)


class Queues(NamedTuple):
    """A queue lists options from `first` on, in `current`, `tried` and `best`. It has a place to spare."""

    shortest: Ints  # one number: the makespan of `best`
    machines: Rows
    current: Ints
    tried: Ints
    best: Ints  # NONE where unused
    choices: Ints  # at operation * machines + machine, or NONE
    options: Rows
    changeovers: Ints


@inline
def _changeover(queues: Queues, queue: Rows, before: int, after: int) -> int:
    return int(queues.changeovers[queue.first_changeover + before * queue.families + after])


@inline
def _run_around(queues: Queues, queue: Rows, position: int, whole: bool) -> tuple[int, int]:
    first, last = position, position + 1
    family = queues.options[queues.current[position]].family
    while whole and first > queue.first and queues.options[queues.current[first - 1]].family == family:
        first -= 1
    while (
        whole and last < queue.first + queue.length and queues.options[queues.current[last]].family == family
    ):
        last += 1
    return first, last


@routine
def _rebuild(queues: Queues, machine: int, out: tuple[int, int], into: tuple[int, int]) -> int:
    """Write to `tried` the queue less the run `out`, plus the run `into`. Returns its load, or NEVER."""
    queue, tried, options = queues.machines[machine], queues.tried, queues.options
    end = queue.first
    for position in range(queue.first, queue.first + queue.length):
        tried[end] = queues.current[position]
        end += not out[0] <= position < out[1]
    place = NONE
    for position in range(into[0], into[1]):
        choice = queues.choices[options[queues.current[position]].operation * len(queues.machines) + machine]
        if choice == NONE:
            return NEVER
        place = _cheapest_place(queues, queue, end, options[choice].family) if place == NONE else place + 1
        for hole in range(end, place, -1):
            tried[hole] = tried[hole - 1]
        tried[place] = choice
        end += 1
    load, family = queue.base, queue.family
    for position in range(queue.first, end):
        option = options[tried[position]]
        load += _changeover(queues, queue, family, option.family) + option.work
        family = option.family
    return int(load)


@inline
def _cheapest_place(queues: Queues, queue: Rows, end: int, family: int) -> int:
    place, least, before = end, NEVER, queue.family
    for position in range(queue.first, end):
        after = queues.options[queues.tried[position]].family
        detour = _changeover(queues, queue, before, family) + _changeover(queues, queue, family, after)
        detour -= _changeover(queues, queue, before, after)
        if detour < least:
            place, least = position, detour
        before = after
    return place if least < _changeover(queues, queue, before, family) else end


@inline
def _rise(queue: Rows, load: int, limit: int) -> float:
    return float(queue.speed * (load - queue.load + _OVERLOAD * (max(load, limit) - max(queue.load, limit))))


@kernel
def anneal_queues(queues: Queues, dice: Dice, heat: float, moves: int) -> None:
    machines = queues.machines
    for _ in range(moves):
        source, target, kind = below(dice, len(machines)), below(dice, len(machines)), below(dice, 12)
        one, other = machines[source], machines[target]
        if one.length == 0:
            continue
        given, taken = _run_around(queues, one, one.first + below(dice, one.length), kind & 1 > 0), (0, 0)
        if source == target:
            taken = given
        elif kind >= 4 and other.length > 0:
            taken = _run_around(queues, other, other.first + below(dice, other.length), kind & 2 > 0)
        load = _rebuild(queues, source, given, taken)
        other_load = _rebuild(queues, target, taken, given) if source != target else one.load
        limit = queues.shortest[0] - 1
        rise = _rise(one, load, limit) + _rise(other, other_load, limit)
        if max(load, other_load) >= NEVER or rise > heat * exponential(dice):
            continue
        gained = taken[1] - taken[0] - given[1] + given[0]
        other.load, other.length = other_load, other.length - gained
        one.load, one.length = load, one.length + gained
        for queue in (one, other):
            for position in range(queue.first, queue.first + queue.length):
                queues.current[position] = queues.tried[position]
        if max(load, other.load) <= limit:
            _keep_if_shortest(queues)


@inline
def _keep_if_shortest(queues: Queues) -> None:
    makespan = 0
    for queue in queues.machines:
        makespan = max(makespan, queue.load)
    if makespan < queues.shortest[0]:
        queues.shortest[0] = makespan
        for position in range(len(queues.best)):
            queues.best[position] = NONE
        for queue in queues.machines:
            for position in range(queue.first, queue.first + queue.length):
                queues.best[position] = queues.current[position]
