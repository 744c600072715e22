"""Moving whole orders between shops."""

import numpy as np

from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NONE, Floats, Ints

_MOST_CANDIDATES = 400
_BLUR = 0.3  # a move may come up as early as this share of its rank


class ShopMoves:
    """Lists the ways to relieve the shop that ends last: it gives an order away, or trades it for another."""

    def __init__(self, problem: Problem, random: np.random.Generator) -> None:
        self._problem, self._random = problem, random
        options, self._firsts = problem.options, problem.routes["first_operation"]
        self._shops = problem.machines["shop"][options["machine"]]
        self._fastest = np.full((len(problem.operations), self._shops.max() + 1), NONE)
        slowest_first = np.argsort(-options["work"], kind="stable")
        self._fastest[options["operation"][slowest_first], self._shops[slowest_first]] = slowest_first
        self._able = (self._fastest[self._firsts] != NONE) & problem.orders["single_shop"][:, None]
        self._options: Ints = np.zeros(0, np.int64)
        self._sequence = self._options
        self._waiting: list[list[int]] = []

    @classmethod
    def of(cls, problem: Problem, random: np.random.Generator) -> "ShopMoves | None":
        if not (problem.orders["single_shop"].any() and np.ptp(problem.machines["shop"])):
            return None
        moves = cls(problem, random)
        return moves if (moves._able.sum(axis=1) > 1).any() else None

    def go_on_from(self, choices: Ints, last: int) -> None:
        """List the moves from a schedule that ends in operation `last`. Even loads tend to come first."""
        self._sequence = self._problem.options["operation"][choices]
        options = np.empty_like(choices)
        options[self._sequence] = choices
        homes, home = self._shops[options[self._firsts]], self._shops[options[last]]
        leavers, shops = np.nonzero(self._able & (homes == home)[:, None])
        leavers, shops = leavers[shops != home], shops[shops != home]
        # The extra last column stands for no partner.
        fits = np.c_[(shops[:, None] == homes) & self._able[:, home], np.ones(len(shops), bool)]
        pairs, partners = self._random.permutation(np.argwhere(fits))[:_MOST_CANDIDATES].T
        leavers, shops = leavers[pairs], shops[pairs]
        now = self._loads(options)
        into = {shop: self._loads(self._fastest[:, shop]) - now for shop in {home, *shops.tolist()}}
        loads = now.sum(axis=0) + into[home][partners]
        for shop, change in into.items():
            loads[shops == shop] += change[leavers[shops == shop]]
        unevenness = (loads**4).sum(axis=1)
        ranks = np.argsort(np.argsort(unevenness)) * self._random.uniform(_BLUR, 1, len(loads))
        chosen = np.argsort(ranks)[::-1]
        self._options = options
        self._waiting = np.c_[leavers, shops, partners, 0 * shops + home][chosen].tolist()

    def next(self) -> Ints | None:
        """The decoder's list after the next move on the list."""
        if not self._waiting:
            return None
        leaver, shop, partner, home = self._waiting.pop()
        options, routes = self._options.copy(), self._problem.routes
        for order, to in ((leaver, shop), (partner, home)):
            if order < len(routes):
                operations = slice(self._firsts[order], routes["last_operation"][order])
                options[operations] = self._fastest[operations, to]
        return options[self._sequence]

    def _loads(self, options: Ints) -> Floats:
        """The work of each order on each machine, then a row of zeros."""
        problem, width = self._problem, len(self._problem.machines)
        cells = problem.operations["order"] * width + problem.options["machine"][options]
        loads = np.bincount(cells, problem.options["work"][options], (len(problem.orders) + 1) * width)
        return loads.reshape(-1, width).astype(float)
