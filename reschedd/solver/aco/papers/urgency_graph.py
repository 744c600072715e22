"""The graph that ants walk on a plant: a row of choices that settle how the plant is dispatched.

Each order has a few choices between a step up and a step down, whose sum is its urgency. So has each weight
of the dispatcher's visibility. An order with several routings has one more choice, among those.
Choice c of the steps has the edges 2c + 1 and 2c + 2, and the routings' edges follow.
"""

from collections.abc import Iterator, Mapping
from typing import Final, NamedTuple

import numpy as np

from reschedd.solver.aco.ants import Visibility
from reschedd.solver.aco.papers.pheromone import Pheromone, lay, levels_of, pull_of, restore, wear
from reschedd.solver.aco.papers.walks.ant import choose
from reschedd.solver.jit.kernel import kernel
from reschedd.solver.jit.rng import Dice
from reschedd.solver.model.problem import Problem, Schedule, routes_of
from reschedd.solver.model.tables import Floats, Ints
from reschedd.solver.model.trails import Axis, Trail


class StepSizes(NamedTuple):
    """Steps are added to a logarithm: of an order's priority, and of a weight."""

    order_steps: int
    order_step: float
    weight_steps: int
    weight_step: float


COARSE: Final = StepSizes(6, 0.16, 16, 0.1)
FINE: Final = StepSizes(8, 0.08, 16, 0.18)
"""For methods in which one ant alone lays pheromone, so that nothing averages out its luck."""

_OTHER_ROUTING: Final = 0.25  # its visibility, beside 1 for the routing of the starting plan
_WEIGHTS: Final = np.array(Visibility())
_FIRMEST: Final = 0.98  # the lean that a step may keep after an event, so that ants still try its other edge


class UrgencyGraph:
    """A path is one edge for each choice."""

    def __init__(self, problem: Problem, start: Schedule, sizes: StepSizes) -> None:
        orders, operations, self._sizes = problem.orders, problem.operations, sizes
        self._per_order = sizes.order_steps
        self._order_steps = self._per_order * len(orders)
        steps = self._steps = self._order_steps + self._sizes.weight_steps * len(_WEIGHTS)
        self._step_edges = 1 + 2 * np.arange(steps)
        # First edges go up and down in turn, so a path that takes them all changes nothing.
        self._first_is_up = np.arange(steps) % 2

        self.routes = routes_of(problem, start)
        anchored = np.bincount(operations["order"], operations["anchor"] != 0) > 0
        counts = orders["last_route"] - orders["first_route"]
        varied = (counts > 1) & ~anchored
        self.rerouted = np.flatnonzero(varied)
        self._route_of_edge = np.flatnonzero(varied[problem.routes["order"]])
        widths = np.concatenate([[1], np.full(steps, 2), counts[varied]])
        self.first_edges: Ints = np.cumsum(widths, dtype=np.int64)  # of each choice, and the end of the last
        present = np.isin(self._route_of_edge, self.routes)
        self.visibility: Floats = np.append(np.ones(1 + 2 * steps), np.where(present, 1.0, _OTHER_ROUTING))

    @property
    def choices(self) -> int:
        return len(self.first_edges) - 1

    def dispatching(self, paths: Ints) -> tuple[Floats, Floats]:
        """For each path, the orders' urgencies and the visibility's weights."""
        signs, count = 2.0 * self._ups(paths) - 1, len(paths)
        urgencies = signs[:, : self._order_steps].reshape(count, -1, self._per_order) @ np.ones(
            self._per_order
        )
        factors = signs[:, self._order_steps :].reshape(count, -1, self._sizes.weight_steps).sum(axis=2)
        return self._sizes.order_step * urgencies, _WEIGHTS * np.exp(self._sizes.weight_step * factors)

    def routes_on(self, path: Ints) -> Ints:
        routes = self.routes.copy()
        routes[self.rerouted] = self._route_of_edge[path[self._steps :] - 1 - 2 * self._steps]
        return routes

    def shifted(self, path: Ints, directions: Ints) -> Ints:
        """The path with one step of each order turned up (1) or down (-1), where it has one left to turn."""
        ups = self._ups(path)[: self._order_steps].reshape(-1, self._per_order)
        turnable = (ups != (directions > 0)[:, None]) & (directions != 0)[:, None]
        orders = np.flatnonzero(turnable.any(axis=1))
        turned, path = self._per_order * orders + turnable[orders].argmax(axis=1), path.copy()
        path[turned] = 2 * self._step_edges[turned] + 1 - path[turned]
        return path

    def to_trails(self, name: str, pheromone: Pheromone) -> Iterator[Trail]:
        """Each step as its lean from -1 to 1, which fades towards an even choice, and the mean level."""
        first, second = levels_of(pheromone, self._step_edges), levels_of(pheromone, self._step_edges + 1)
        leans, split = (second - first) / (second + first), self._order_steps
        yield Trail(
            f"{name}.urgencies",
            (Axis.ORDER, Axis.PLAIN),
            np.divmod(np.arange(split), self._per_order),
            leans[:split],
        )
        yield Trail(f"{name}.weights", (Axis.PLAIN,), (np.arange(self._steps - split),), leans[split:])
        level = np.array([np.mean(first + second) / 2])
        yield Trail(f"{name}.level", (Axis.PLAIN,), (np.zeros(1, np.int64),), level)

    def restore(self, name: str, trails: Mapping[str, Trail], pheromone: Pheromone) -> bool:
        """The reverse of `to_trails`. False if there is nothing to restore."""
        if not (level := trails.get(f"{name}.level")):
            return False
        leans = np.zeros(self._steps)
        if trail := trails.get(f"{name}.urgencies"):
            orders, steps = trail.keys
            leans[(self._per_order * orders + steps)[steps < self._per_order]] = trail.levels[
                steps < self._per_order
            ]
        if trail := trails.get(f"{name}.weights"):
            places = self._order_steps + trail.keys[0]
            leans[places[places < self._steps]] = trail.levels[places < self._steps]
        leans = leans.clip(-_FIRMEST, _FIRMEST)
        levels = level.levels[0] * np.column_stack([1 - leans, 1 + leans]).ravel()
        restore(pheromone, 1 + np.arange(len(levels)), levels - pheromone.base["level"])
        return True

    def _ups(self, paths: Ints) -> Ints:
        return np.asarray((paths[..., : self._steps] - self._step_edges) ^ self._first_is_up)


@kernel
def walk(
    first_edges: Ints,
    visibility: Floats,
    pheromone: Pheromone,
    dice: Dice,
    greed: float,
    worn: float,
    weights: Floats,
    paths: Ints,
) -> None:
    """Fill each row of `paths` by the rule of choice. `weights` is room for the widest choice."""
    for ant in range(paths.shape[0]):
        for choice in range(paths.shape[1]):
            first, count = first_edges[choice], first_edges[choice + 1] - first_edges[choice]
            for turn in range(count):
                weights[turn] = pull_of(pheromone, first + turn) * visibility[first + turn]
            edge = first + choose(dice, weights, count, greed)
            paths[ant, choice] = edge
            if worn > 0:
                wear(pheromone, edge, worn)


@kernel
def lay_paths(pheromone: Pheromone, paths: Ints, amounts: Floats) -> None:
    for ant in range(paths.shape[0]):
        for choice in range(paths.shape[1]):
            lay(pheromone, paths[ant, choice], amounts[ant])
