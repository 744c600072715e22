"""Job insertion as the colony's local search."""

from typing import Final

import numpy as np

from reschedd.solver.decoding.insertion.decoder import InsertionDecoder, new_directions
from reschedd.solver.jit.rng import new_dice
from reschedd.solver.local_search.job_insertion.loop import reinsert
from reschedd.solver.local_search.job_insertion.network import FAR, new_network
from reschedd.solver.model.features import Feature, uses_only
from reschedd.solver.model.problem import Problem, Schedule, cheapest
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import PLACED

SUPPORTS: Final = Feature.LONGEST_WAITS | Feature.HOLDS | Feature.WAITS | Feature.INNER_RELEASES

_LARGEST: Final = 400  # operations: a move costs their square
_SLICE: Final = 600_000  # times that square, which comes to a few milliseconds
_HOT, _COLD = 0.6, 0.15  # in typical operations
_STIFFNESS = 2.5  # how much more heat orders need that cannot wait, since they move only as a whole
_MOST_OUT, _NOISE = 4, 1.0
_MOVES_AN_ANT: Final = 300  # for each operation


def can_insert_jobs(problem: Problem, start: Schedule) -> bool:
    """Whether it is a job shop in which only the makespan counts, and no order comes back to a machine."""
    operations, options, links = problem.operations, problem.options, problem.links
    return bool(
        len(options) == len(operations) <= _LARGEST
        and problem.terms["makespan_rate"][0] > 0
        and not (len(problem.occupations) or len(problem.latest_starts))
        and uses_only(problem, SUPPORTS)
        and 0 < len(links) == len(operations) - len(problem.orders)
        and np.all((links["after"] == links["before"] + 1) & ~operations["final"][links["before"]])
        and len(np.unique(operations["order"] * len(problem.machines) + options["machine"])) == len(options)
        and options["work"].min() > 0
        and np.all(start.slots["fault"] == PLACED)
        and (options["work"] + operations["wait"]).sum() + start.slots["end"].max() < FAR // 4
    )


class JobInsertion:
    """One lane's. An ant is finished after one cooling."""

    def __init__(self, context: SearchContext, lane: int, diligence: float) -> None:
        problem = self._problem = context.problem
        self._network, self._decoder = new_network(problem), InsertionDecoder(problem)
        self._network.out[:] = np.arange(len(problem.orders))
        self._dice, self._work = new_dice(context.seed, lane), float(problem.options["work"].mean())
        self._stiff = np.mean(problem.links["limited"] & (problem.links["most"] < self._work))
        self._length = diligence * _MOVES_AN_ANT * len(problem.operations)
        self._began, self._moves_before, self._shortest = 0.0, 0, FAR
        self.best = context.start

    @property
    def moves(self) -> int:
        return int(self._network.spans[2])

    def load(self, ant: Schedule, progress: float) -> None:
        network, starts = self._network, ant.slots["start"]
        network.queues[:], network.heads[:] = np.lexsort((starts, network.nodes["machine"])), starts
        reinsert(self._problem, network, self._dice, 0.0, 2, 0, 0)
        self.best, self._shortest, self._began, self._moves_before = ant, FAR, progress, self.moves

    def step(self, progress: float) -> bool:
        by_budget = (progress - self._began) / (1 - self._began + 1e-9)
        done = max((self.moves - self._moves_before) / self._length, by_budget)
        heat = self._work * (1 + _STIFFNESS * self._stiff) * _HOT * (_COLD / _HOT) ** done
        moves = 1 + _SLICE // len(self._problem.operations) ** 2
        reinsert(self._problem, self._network, self._dice, heat, _MOST_OUT, int(_NOISE * self._work), moves)
        if self._network.spans[1] < self._shortest:
            self._shortest, self.best = int(self._network.spans[1]), cheapest(self.best, self._schedule())
        return done >= 1

    def exchange(self, progress: float) -> None:
        """Each lane finishes ants of its own."""

    def _schedule(self) -> Schedule:
        starts, directions = self._network.best_heads, new_directions(self._problem)
        directions["not_before"], directions["loose"] = starts, True
        return self._decoder.decode(
            np.argsort(starts, kind="stable"), directions, self._decoder.lister.routes
        )
