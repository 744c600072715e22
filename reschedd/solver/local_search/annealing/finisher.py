"""Annealing as the colony's local search."""

import math

import numpy as np

from reschedd.solver.decoding.costs import penalised
from reschedd.solver.decoding.decoder import decode
from reschedd.solver.decoding.state import new_floor, schedule_on
from reschedd.solver.jit.rng import new_dice, new_generator
from reschedd.solver.local_search.annealing.cooling import HOTTEST, thaw_cost
from reschedd.solver.local_search.annealing.forward_twin import ForwardTwin
from reschedd.solver.local_search.annealing.sharing import Lease
from reschedd.solver.local_search.annealing.team import Team
from reschedd.solver.local_search.annealing.workspace import Workspace
from reschedd.solver.local_search.list_annealing import ListAnnealer
from reschedd.solver.model.cost import Cost
from reschedd.solver.model.course import Leg, LegTimer
from reschedd.solver.model.features import APPENDING, Feature, uses_only
from reschedd.solver.model.problem import Schedule, cheapest
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import Ints

_SLICE = 100_000  # effort: about 4 ms
_SMALL = 300  # operations, up to which every new lowest cost is worth a copy of the schedule
_ASTRAY = 3.0  # an annealed list lies well within this much heat for each operation of the best
# A backward plan's cooling ends on the list, which prices earliness: for this share of it at least, and for
# all of it up to so many operations.
_LEAST_ON_LIST, _ALL_ON_LIST = 0.02, 100

SUPPORTS = APPENDING
GRAPH_SUPPORTS = APPENDING & ~(Feature.BACKWARD | Feature.ROUTES | Feature.PERISHABLE_LOTS)


def _needs_list_moves(context: SearchContext) -> bool:
    """Whether it has choices that the graph keeps fixed: routes, lots, or which work is left out."""
    return not uses_only(context.problem, GRAPH_SUPPORTS | Feature.BACKWARD) or bool(
        context.start.slots["fault"].any()
    )


class Annealer:
    """One lane of a team."""

    def __init__(self, context: SearchContext, lane: int, team: Team) -> None:
        problem, count = context.problem, len(context.problem.operations)
        self._context, self._problem, self._lane, self._team = context, problem, lane, team
        self._dice, self._random = new_dice(context.seed, lane), new_generator(context.seed, lane)
        self._twin = ForwardTwin(problem, team.scale.work) if problem.terms["backward"][0] else None
        self._floor = new_floor(problem)
        self._effort, self._slices = max(_SLICE, 20 * count), 0
        self._list_turn = 3 + count // 100 if _needs_list_moves(context) else 0  # its moves grow dearer
        self._graph_until = 1 - max(_LEAST_ON_LIST, _ALL_ON_LIST / count) if self._twin else math.inf
        self._workspace: Workspace | None = None
        self._lists: ListAnnealer | None = None
        self._offered: Schedule | None = None
        self._restart: Schedule | None = None
        self._claim: Lease | None = None
        self._cooling: LegTimer | None = None
        self._laid: tuple[Ints, Cost] | None = None  # the list that was last priced
        self._over, self._above_bound = False, math.inf
        self._weighed: Schedule | None = None
        self.best = context.start

    @property
    def moves(self) -> int:
        return sum(part.moves for part in (self._workspace, self._lists) if part)

    def load(self, ant: Schedule, progress: float) -> None:
        self.best = self._offered = ant
        self._over = False
        if self._twin:
            self._twin.keep_near(ant)

    def step(self, progress: float) -> bool:
        if self._over or self._claim is None or self._cooling is None:
            return True
        self._slices += 1
        on_list = self._list_turn and self._slices % self._list_turn == 0
        if on_list or self._cooling.done >= self._graph_until or not self._anneal_graph(self._claim):
            self._anneal_list(self._claim)
        return False

    def exchange(self, progress: float) -> None:
        team = self._team
        if self._claim:
            team.hand_in(self._claim, self._effort, progress, self._price)
            team.note_annealed(self.best)
        if self._offered:
            team.offer(self._offered, progress, self._context)
            self._cooling = team.cooling
        elif self._restart and team.cooling is self._cooling:
            team.go_on_from(self._lane, self._restart)
        self._offered = self._restart = None
        if self.best is not self._weighed:
            self._weighed, given = self.best, self._context.bound + thaw_cost(self._problem, self.best)
            self._above_bound = min(self._above_bound, abs(self.best.cost.soft - given))
        self._over = team.cooling is not self._cooling
        self._claim = None if self._over else team.claim(self._lane, self._above_bound)

    def pause(self) -> tuple[Leg, Schedule] | None:
        if (paused := self._team.pause()) is None:
            return None
        return paused[0], decode(self._problem, new_floor(self._problem), paused[1])

    def _anneal_list(self, claim: Lease) -> None:
        self._lists = self._lists or ListAnnealer(self._problem, self._floor, self._dice)
        self._restart, lowest = self._lists.anneal(claim.choices, claim.heat, self._effort)
        if lowest.cost < self.best.cost:
            self.best = lowest

    def _anneal_graph(self, claim: Lease) -> bool:
        """False if the plan runs too long for the graph."""
        workspace, choices, windows = self._own_workspace(), claim.choices, claim.windows
        cost = workspace.lay_out(choices) if self._twin else self._lay_out(choices)
        self._laid, astray = None, _ASTRAY * HOTTEST * workspace.scale.cost * len(choices)
        if not self._twin and penalised(cost) - penalised(self.best.cost) > astray:
            self._restart = self.best  # a lot went to another operation
            return True
        picks = self._random.permutation(
            np.concatenate([workspace.operations_of(choices[w]) for w in windows])
        )
        keeps_lowest = len(choices) <= _SMALL and not self._twin
        record = self.best.cost.hard + self.best.cost.soft if keeps_lowest else -math.inf
        if not workspace.anneal(claim.edges, picks, claim.heat, self._effort, record):
            return False
        claim.change = workspace.cost - cost.hard - cost.soft
        if (lowest := workspace.lowest(choices)) is not None:
            self._lay_out(lowest)
        for window in windows:
            choices[window] = workspace.latest(choices[window])
        if claim.size == len(choices):  # so that the team need not do it while the other lanes wait
            self._lay_out(choices)
        return True

    def _own_workspace(self) -> Workspace:
        """Made on first use, since an event may end the search before that."""
        if self._workspace is None:
            problem, rates = (
                (self._twin.problem, self._twin.start_rates) if self._twin else (self._problem, None)
            )
            self._workspace = Workspace(problem, self._dice, scale=self._team.scale, start_rates=rates)
        return self._workspace

    def _price(self, choices: Ints) -> float:
        return penalised(self._lay_out(choices))

    def _lay_out(self, choices: Ints) -> Cost:
        """Keeps the schedule if it is the best so far. Without a twin it stays on the workspace's floor."""
        if self._laid and np.array_equal(self._laid[0], choices):
            return self._laid[1]
        if self._twin:
            schedule = decode(self._problem, self._floor, choices)
            self.best, cost = cheapest(self.best, schedule), schedule.cost
        elif (cost := self._own_workspace().lay_out(choices)) < self.best.cost:
            self.best = schedule_on(self._own_workspace().floor, cost)
        self._laid = choices.copy(), cost
        return cost
