"""Tabu search as the colony's local search."""

import numpy as np

from reschedd.solver.decoding.decoder import choices_of, decode
from reschedd.solver.decoding.state import new_floor
from reschedd.solver.jit.rng import new_dice, new_generator
from reschedd.solver.local_search.tabu.loop import new_tabu, walk
from reschedd.solver.local_search.tabu.network import LIMIT, load, new_network
from reschedd.solver.local_search.tabu.shops import ShopMoves
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import Ints

_SLICE = 1_000_000  # effort: about 3 ms
_OVERHEAD = 80_000  # of a call
# Fruitless moves, for each operation, that end a walk: in one shop, after a trade, and at first after it.
_PATIENCE, _TRADE_PATIENCE, _GLANCE = 80, 3, 0.2
_HOPEFUL = 1.012  # a trade is walked in full if a glance gets this close to being accepted
_TRADES, _TRADE_HEAT = 400, 0.004
_THRIFTS = (0.0, 0.3, 1.2)  # which suits depends on how much slower the other machines are, so all are tried


class TabuSearch:
    """An ant ends when a walk stops improving; with several shops, when some trades in a row have not."""

    def __init__(self, context: SearchContext, lane: int, diligence: float) -> None:
        problem = self._problem = context.problem
        self._floor, self._network, self._tabu = new_floor(problem), new_network(problem), new_tabu(problem)
        self._dice, self._random = new_dice(context.seed, lane), new_generator(context.seed, lane)
        self._shop_moves = ShopMoves.of(problem, self._random)
        self._state = self._tabu.state[0]
        count = len(problem.operations)
        self._patience = 100 + int(diligence * count * (_TRADE_PATIENCE if self._shop_moves else _PATIENCE))
        self._trades, self._glance = 1 + int(diligence * _TRADES), 30 + int(_GLANCE * count)
        self._shortest, self._hopeful, self._failures = LIMIT, True, 0
        self._held, self._allowed = LIMIT, float(LIMIT)
        self._thrift, self._turns = 0, lane
        self._results = np.zeros(len(_THRIFTS))
        self.best = context.start

    @property
    def moves(self) -> int:
        return int(self._state["iteration"])

    def load(self, ant: Schedule, progress: float) -> None:
        self.best, self._shortest, self._hopeful, self._allowed = ant, LIMIT, True, LIMIT
        self._turns += 1
        explore = self._results.min() == 0 or self._random.random() < 0.25
        self._thrift = self._turns % len(_THRIFTS) if explore else int(self._results.argmin())
        self._begin(choices_of(ant))

    def _begin(self, choices: Ints) -> None:
        load(self._problem, self._network, choices)
        self._state["shortest"], self._state["thrift"] = LIMIT, _THRIFTS[self._thrift]

    def step(self, progress: float) -> bool:
        effort = _SLICE
        while effort > 0:
            patience = self._patience if self._hopeful else self._glance
            stalled = walk(self._problem, self._network, self._tabu, self._dice, effort, patience)
            effort -= int(self._state["effort"]) + _OVERHEAD
            shortest = int(self._state["shortest"])
            if shortest < self._shortest:
                self.best = decode(self._problem, self._floor, self._found())
                self._shortest, self._failures = shortest, 0
            if stalled and not self._hopeful and shortest <= _HOPEFUL * self._allowed:
                self._hopeful = True
            elif stalled and not self._trade(shortest):
                self._results[self._thrift] = self.best.cost.soft
                return True
        return False

    def _found(self) -> Ints:
        """The decoder's list for the shortest schedule of this walk."""
        options = self._tabu.best_options.astype(np.int64)
        starts = self._tabu.best_ends - self._problem.options["work"][options]
        return options[np.argsort(starts, kind="stable")]

    def _trade(self, shortest: int) -> bool:
        """Walk on with an order in another shop. A slightly longer schedule may be the one to go on from."""
        self._failures += 1
        if self._shop_moves is None or self._failures > self._trades:
            return False
        if shortest <= self._allowed:
            self._shop_moves.go_on_from(self._found(), int(self._tabu.best_ends.argmax()))
            self._held = shortest
        self._allowed = self._held * (1 + _TRADE_HEAT * self._random.exponential())
        choices, self._hopeful = self._shop_moves.next(), False
        if choices is not None:
            self._begin(choices)
        return choices is not None

    def exchange(self, progress: float) -> None:
        """Each lane finishes ants of its own."""
