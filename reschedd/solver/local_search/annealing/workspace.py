"""The way from a decoder's list into the graph, and back."""

import math

import numpy as np

from reschedd.solver.decoding.decoder import finish, lay_out
from reschedd.solver.decoding.state import new_floor
from reschedd.solver.jit.rng import Dice
from reschedd.solver.local_search.annealing.cooling import Scale, scale_of
from reschedd.solver.local_search.annealing.graph import LIMIT, Indexes, new_graph
from reschedd.solver.local_search.annealing.listing import Listing
from reschedd.solver.local_search.annealing.loading import load
from reschedd.solver.local_search.annealing.loop import anneal
from reschedd.solver.local_search.annealing.stock_slack import can_lend, lend
from reschedd.solver.model.cost import Cost
from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NONE, Floats, Ints


class Workspace:
    """Holds the working memory, so one thread uses it at a time."""

    def __init__(
        self,
        problem: Problem,
        dice: Dice,
        *,
        mending: bool = False,
        scale: Scale | None = None,
        start_rates: Floats | None = None,
    ) -> None:
        """`start_rates` add a cost for each second until each operation starts."""
        self._problem, self._dice, self._listing = problem, dice, Listing(problem)
        self.floor, self._graph, self.scale = (
            new_floor(problem),
            new_graph(problem),
            scale or scale_of(problem),
        )
        self._start_rates = start_rates
        self._spare = np.zeros(len(problem.lots)) if can_lend(problem) else None
        self._owners: Ints = problem.options["operation"].astype(np.int64)
        self._state = self._graph.state[0]
        self._state["mean_work"], self._state["mean_rate"] = self.scale
        self._state["mending"] = mending

    @property
    def moves(self) -> int:
        return int(self._state["moves"])

    @property
    def cost(self) -> float:
        """The graph's hard and soft cost together."""
        return float(self._state["cost"])

    def operations_of(self, choices: Ints) -> Ints:
        return self._owners[choices]

    def lay_out(self, choices: Ints) -> Cost:
        """Put the list on the floor, and give its cost."""
        lay_out(self._problem, self.floor, choices)
        cost = finish(self._problem, self.floor)
        self._state["cost"] = cost.hard + cost.soft
        return cost

    def anneal(self, edges: Ints, picks: Ints, heat: float, effort: int, record: float = -math.inf) -> bool:
        """Anneal what is on the floor. False if it runs too long for the graph.

        A schedule on the way whose hard and soft cost add up to less than `record` is kept for `lowest`.
        """
        if self._spare is not None:
            lend(self._problem, self.floor, self._spare, picks)
        if self._start_rates is not None:
            self.floor.draws["storage_rate"] = self._start_rates
        if not load(self._problem, self.floor, self._graph, self.cost, edges):
            return False
        self._state["lowest"] = self._record = record
        anneal(self._problem, self._graph, self._dice, picks, heat, effort)
        return True

    def latest(self, choices: Ints) -> Ints:
        """These operations by the graph's options, and in its order."""
        return self._listed(choices, self._graph.nodes["start"], self._graph.nodes["option"])

    def lowest(self, choices: Ints) -> Ints | None:
        if self._state["lowest"] == self._record:
            return None
        return self._listed(choices, self._graph.lowest_starts, self._graph.lowest_options)

    def _listed(self, choices: Ints, starts: Indexes, options: Indexes) -> Ints:
        operations = self._owners[choices]
        placed = options[operations] != NONE
        chosen = np.empty(len(self._problem.operations), np.int64)
        chosen[operations] = np.where(placed, options[operations], choices)
        times = np.where(placed, starts[operations].astype(np.int64), LIMIT)
        return chosen[self._listing.in_order(operations, times)]
