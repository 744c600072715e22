"""Ants for a local search that runs dry: each sets out from a plan of the pool, along another's pheromone.

Its wished start for an operation lies between the plan's and the layer's. So where both put one operation
before another, the ant does too, and local search settles the rest.
"""

import math

import numpy as np

from reschedd.solver.aco.elite_pool import Layer, Pool
from reschedd.solver.construction.serial_sgs import Arranger, Wishes
from reschedd.solver.jit.rng import new_generator
from reschedd.solver.model.problem import Schedule
from reschedd.solver.model.protocols import SearchContext
from reschedd.solver.model.tables import NEVER, NONE, Floats, Ints
from reschedd.solver.repair.repair import preferred_routes

_GREED = 1.5  # above 1, better plans are set out from more often
_PULL = (0.27, 0.54)  # how far towards a layer an ant is drawn
_SHOP_INERTIA = 3.0  # two good plans seldom mean the same by a shop, so few orders follow a layer to another
# Noise on the wished starts, in typical operations: to fill the pool, without pheromone, and with it.
_SCATTER, _WANDER, _JITTER = 6.0, 1.5, 0.1
_REOPENED = 0.03  # the share of operations that choose their machine anew, for each unit of noise


class Restarts:
    def __init__(self, context: SearchContext) -> None:
        self._problem, self._flat = context.problem, not context.parameters["pheromone"]
        self._randoms = [new_generator(context.seed, lane, 2) for lane in range(context.lanes)]
        self._arrangers: dict[int, Arranger] = {}
        self.pool = Pool()

    def build(self, lane: int) -> Schedule:
        """The pool must have a plan."""
        plans, random = self.pool.plans, self._randoms[lane]
        base = plans[int(len(plans) * random.random() ** _GREED)]
        if lane not in self._arrangers:
            self._arrangers[lane] = Arranger(self._problem)
        routes = preferred_routes(self._problem, base.slots["option"] != NONE)
        return self._arrangers[lane].arrange(self._steered(base, random), routes)

    def _steered(self, base: Schedule, random: np.random.Generator) -> Wishes:
        pool = self.pool
        guides = [layer for layer in pool.layers if not np.array_equal(layer.starts, base.slots["start"])]
        if self._flat or not guides or pool.filling:
            return self._astray(base, _SCATTER if pool.filling else _WANDER, random)
        strengths = np.array([layer.levels.sum() + 1e-9 for layer in guides])
        return self._drawn(base, guides[random.choice(len(guides), p=strengths / strengths.sum())], random)

    def _drawn(self, base: Schedule, layer: Layer, random: np.random.Generator) -> Wishes:
        problem, starts = self._problem, base.slots["start"]
        pull = random.uniform(*_PULL) * layer.levels / max(layer.levels.max(), 1e-9)
        # A single-shop order takes all its machines from one or the other.
        orders = problem.operations["order"]
        rolls = np.where(
            problem.orders["single_shop"][orders] & (np.ptp(problem.machines["shop"]) > 0),
            _SHOP_INERTIA * random.random(len(problem.orders))[orders],
            random.random(len(starts)),
        )
        options = np.where(rolls < pull, layer.options, base.slots["option"])
        return self._wishes(base, pull * (layer.starts - starts) + self._noise(_JITTER, random), options)

    def _astray(self, base: Schedule, reach: float, random: np.random.Generator) -> Wishes:
        """What flat pheromone gives: no start and no machine draws more than another."""
        open_choice = random.random(len(base.slots)) < _REOPENED * reach
        return self._wishes(
            base, self._noise(reach, random), np.where(open_choice, NONE, base.slots["option"])
        )

    def _noise(self, reach: float, random: np.random.Generator) -> Floats:
        problem = self._problem
        by_order = random.standard_normal(len(problem.orders))[problem.operations["order"]]
        normal = (by_order + random.standard_normal(len(by_order))) / math.sqrt(2)
        return np.asarray(reach * problem.options["work"].mean() * normal)

    def _wishes(self, base: Schedule, shifts: Floats, options: Ints) -> Wishes:
        starts = base.slots["start"]
        stays = (starts >= NEVER) | (self._problem.operations["deadline"] < NEVER)
        wished = np.where(stays, starts, starts + shifts).astype(np.int64)
        return Wishes(wished, options.astype(np.int64), np.zeros_like(wished))
