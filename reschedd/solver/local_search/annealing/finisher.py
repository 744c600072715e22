"""Annealing as the colony's local search."""

import math

import numpy as np

from reschedd.solver.decoding.costs import penalised
from reschedd.solver.decoding.decoder import decode
from reschedd.solver.decoding.state import new_floor, schedule_on
from reschedd.solver.jit.rng import new_dice, new_generator
from reschedd.solver.local_search.annealing.cooling import HOTTEST
from reschedd.solver.local_search.annealing.team import Lease, Team
from reschedd.solver.local_search.annealing.workspace import Workspace
from reschedd.solver.local_search.list_annealing import ListAnnealer
from reschedd.solver.model.cost import Cost
from reschedd.solver.model.course import Leg, LegTimer
from reschedd.solver.model.features import APPENDING, Feature, uses_only
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import Ints

_SLICE = 100_000  # effort: about 4 ms
_SMALL = 300  # operations, up to which every new lowest cost is worth a copy of the schedule
_ASTRAY = 3.0  # an annealed list lies well within this much heat for each operation of the best

SUPPORTS = APPENDING
GRAPH_SUPPORTS = APPENDING & ~(Feature.BACKWARD | Feature.ROUTES | Feature.PERISHABLE_LOTS)


def _needs_list_moves(context: SearchContext) -> bool:
    """Whether it has choices that the graph keeps fixed: routes, lots, or which work is left out."""
    return not uses_only(context.problem, GRAPH_SUPPORTS) or bool(context.start.slots["fault"].any())


class Annealer:
    """One lane of a team."""

    def __init__(self, context: SearchContext, lane: int, team: Team) -> None:
        problem = self._problem = context.problem
        self._dice, self._random = new_dice(context.seed, lane), new_generator(context.seed, lane)
        self._team, self._workspace = team, Workspace(problem, self._dice)
        self._lists = (
            ListAnnealer(problem, self._workspace.floor, self._dice) if _needs_list_moves(context) else None
        )
        self._effort, self._slices = max(_SLICE, 20 * len(problem.operations)), 0
        self._list_turn = 3 + len(problem.operations) // 100  # list moves grow dearer with the plant
        self._context = context
        self._offered: Schedule | None = None
        self._restart: Schedule | None = None
        self._claim: Lease | None = None
        self._cooling: LegTimer | None = None
        self._over, self._stake = (
            False,
            abs(context.start.cost.soft - context.bound)
            / len(problem.operations)
            / self._workspace.scale.cost,
        )
        self.best = context.start

    @property
    def moves(self) -> int:
        return self._workspace.moves + (self._lists.moves if self._lists else 0)

    def load(self, ant: Schedule, progress: float) -> None:
        self.best = self._offered = ant
        self._over = False

    def step(self, progress: float) -> bool:
        if self._over or self._claim is None:
            return True
        self._slices += 1
        heat = self._claim.heat * self._workspace.scale.cost
        if self._lists and (self._slices % self._list_turn == 0 or self._problem.terms["backward"][0]):
            self._anneal_list(self._lists, self._claim, heat)
        else:
            self._anneal_graph(self._claim, heat)
        return False

    def exchange(self, progress: float) -> None:
        team = self._team
        above_bound = abs(self.best.cost.soft - self._context.bound)
        self._stake = min(
            self._stake, above_bound / len(self._problem.operations) / self._workspace.scale.cost
        )
        if self._claim:
            team.hand_in(self._claim, self._effort, progress)
            team.note_annealed(self.best)
        if self._offered:
            team.offer(self._offered, progress, self._context)
            self._cooling = team.cooling
        elif self._restart and team.cooling is self._cooling:
            team.go_on_from(self._restart)
        self._offered = self._restart = None
        self._over = team.cooling is not self._cooling
        self._claim = None if self._over else team.claim(self._stake)

    def pause(self) -> tuple[Leg, Schedule] | None:
        if (paused := self._team.pause()) is None:
            return None
        return paused[0], decode(self._problem, new_floor(self._problem), paused[1])

    def _anneal_list(self, lists: ListAnnealer, claim: Lease, heat: float) -> None:
        self._restart, lowest = lists.anneal(claim.choices, heat, self._effort)
        if lowest.cost < self.best.cost:
            self.best = lowest

    def _anneal_graph(self, claim: Lease, heat: float) -> None:
        workspace, choices = self._workspace, claim.choices
        cost = self._lay_out(choices)
        if penalised(cost) - penalised(self.best.cost) > _ASTRAY * HOTTEST * workspace.scale.cost * len(
            choices
        ):
            self._restart = self.best  # a lot went to another operation, or two windows took the same slack
            return
        windows = claim.windows
        picks = self._random.permutation(
            np.concatenate([workspace.operations_of(choices[w]) for w in windows])
        )
        record = self.best.cost.hard + self.best.cost.soft if len(choices) <= _SMALL else -math.inf
        if not workspace.anneal(claim.edges, picks, heat, self._effort, record):
            self._lists = self._lists or ListAnnealer(self._problem, workspace.floor, self._dice)
            return
        if (lowest := workspace.lowest(choices)) is not None:
            self._lay_out(lowest)
        for window in windows:
            choices[window] = workspace.latest(choices[window])

    def _lay_out(self, choices: Ints) -> Cost:
        cost = self._workspace.lay_out(choices)
        if cost < self.best.cost:
            self.best = schedule_on(self._workspace.floor, cost)
        return cost
