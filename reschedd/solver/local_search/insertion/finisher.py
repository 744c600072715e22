"""Annealing over the insertion decoder as the colony's local search.

A short list is annealed whole. A long one is swept from front to back: a window of it is annealed, priced
together with the stretch behind it, and then the window moves on by half. Each sweep is longer than the last.
"""

from typing import Final

from reschedd.solver.decoding.insertion.decoder import InsertionDecoder, directions_of, in_order_of
from reschedd.solver.decoding.insertion.late import shift_late
from reschedd.solver.jit.rng import new_dice
from reschedd.solver.local_search.annealing.cooling import scale_of
from reschedd.solver.local_search.insertion.window import Window
from reschedd.solver.model.problem import Problem, Schedule, cheapest, routes_of
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import UNMEETABLE

_SLICE: Final = 150_000  # effort: about 4 ms
_WHOLE: Final = 200  # operations, up to which a list is annealed whole
_WINDOW, _TAIL = 140, 30
_HOT, _WINDOW_HOT, _COLD = 1.0, 0.3, 0.05  # in typical costs
_SLACK = 2.0  # in typical costs
_UPHILL, _WINDOW_UPHILL = 0.04, 0.01  # the share of moves that is to go uphill at full heat
_CROWDING = 0.1  # of the typical rate
_FIRST_EFFORT, _GROWTH = 15_000, 4  # for each operation
_LONGEST = 3000  # times the square of the number of operations in a window
_TRIAL = 0.3  # of a cooling, in which the heat is adapted
_STAGES: Final = 8  # of heat, at least, in a window
_OVER_AT: Final = 0.97  # of the budget


class InsertionAnnealer:
    """One lane's. An ant is finished after one sweep."""

    def __init__(self, context: SearchContext, lane: int, diligence: float) -> None:
        problem = self._problem = _forward(context.problem)
        self._decoder, self._scale = InsertionDecoder(problem), scale_of(problem)
        self._late = None if problem is context.problem else InsertionDecoder(context.problem)
        self._window = Window(
            problem, new_dice(context.seed, lane), self._scale.work, _SLACK * self._scale.cost
        )
        count = len(context.start.sequence)
        self._size = count if count <= _WHOLE else _WINDOW
        self._growth = _GROWTH if diligence == 1 else 1
        self._length = diligence * _FIRST_EFFORT * self._size / self._growth
        self._began, self._spent, self._unseen = 0.0, 0, 0
        self._warmth = 1.0
        self.best = self._lowest = context.start

    @property
    def moves(self) -> int:
        return self._window.moves

    def load(self, ant: Schedule, progress: float) -> None:
        self._lowest = self._as_list(self._lowest if ant is self.best and self.moves else ant)
        self.best = ant if self._late else cheapest(ant, self._lowest)
        self._length = min(self._length * self._growth, _LONGEST * self._size**2)
        self._window.take(self._lowest, routes_of(self._problem, self._lowest))
        self._open(0, progress)

    def step(self, progress: float) -> bool:
        window, effort, whole = self._window, _SLICE, self._size > _WINDOW or self._window.is_whole
        hot = _HOT if whole else _WINDOW_HOT
        while effort > 0:
            done = self._done(progress)
            if done < 1:
                heat = self._scale.cost * hot * (_COLD / hot) ** done
                moves, uphill = window.moves, window.uphill
                spent = window.anneal(self._warmth * heat, int(min(effort, 1 + self._length / _STAGES)))
                if done < _TRIAL:
                    wanted = (
                        (_UPHILL if whole else _WINDOW_UPHILL)
                        * (_COLD / hot) ** done
                        * (window.moves - moves)
                    )
                    self._warmth *= ((wanted + 2) / (window.uphill - uphill + 2)) ** 0.3
                    self._warmth = min(max(self._warmth, 0.01), 100)
                effort, self._spent, self._unseen = effort - spent, self._spent + spent, self._unseen + spent
            elif window.is_last or progress >= _OVER_AT:
                self._price_whole()
                return True
            else:
                self._open(window.first + self._size // 2, progress)
        if window.improved and (whole or self._unseen > 8 * self._decoder.effort):
            self._price_whole()
        return False

    def exchange(self, progress: float) -> None:
        """Each lane finishes ants of its own."""

    def _open(self, first: int, progress: float) -> None:
        size = len(self._problem.operations) if self._size > _WINDOW else self._size
        self._window.open(first, size, _TAIL, _CROWDING * self._scale.rate)
        self._began, self._spent = progress, 0

    def _done(self, progress: float) -> float:
        """How far the window has cooled: by its effort, or by its share of the budget that is left."""
        windows = 1 + 2 * self._window.unjudged / self._size
        by_budget = (progress - self._began) * windows / max(1e-9, _OVER_AT - self._began)
        return max(self._spent / self._length, by_budget, float(progress >= _OVER_AT))

    def _price_whole(self) -> None:
        found, self._unseen = self._decoder.decode(*self._window.best()), 0
        if found.cost < self._lowest.cost:
            self._lowest = found
            if self._late and found.outcome:
                routes = routes_of(self._problem, found)
                found = shift_late(
                    self._late, self._late.decode(found.sequence, found.outcome.directions, routes)
                )
            self.best = cheapest(self.best, found)

    def _as_list(self, ant: Schedule) -> Schedule:
        """The ant as this decoder makes it; and not held to its times, if that is no worse."""
        assert ant.outcome is not None
        problem, decode = self._problem, self._decoder.decode
        routes, directions = routes_of(problem, ant), ant.outcome.directions.copy()
        directions["fault"] = UNMEETABLE * (ant.slots["fault"] == UNMEETABLE)
        tried = [decode(ant.sequence, directions, routes)]
        if tried[0].cost > ant.cost:
            exact = directions_of(problem, ant)
            tried.append(decode(in_order_of(problem, ant.slots["start"], exact), exact, routes))
        for kept in (problem.operations["move_rate"] > 0, False):
            if (directions["not_before"] * (1 - kept)).any():
                directions["not_before"] *= kept
                tried.insert(0, decode(ant.sequence, directions, routes))
        return cheapest(*tried)


def _forward(problem: Problem) -> Problem:
    """A backward problem is searched as the forward one that it is shifted from."""
    if not problem.terms["backward"][0]:
        return problem
    terms, orders, operations = problem.terms.copy(), problem.orders.copy(), problem.operations.copy()
    terms["backward"], orders["early_rate"], orders["spoil_cost"] = False, 0, 0
    operations["move_rate"] *= operations["release"] >= operations["target"]
    return problem._replace(terms=terms, orders=orders, operations=operations)
