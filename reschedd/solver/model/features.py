"""The rules and costs that a problem uses, so that it only goes to a decoder or search that knows them.

Each of those lists what it supports. A new feature is in none of the lists, so it goes to the insertion
decoder and the search over it, which support everything.
"""

from collections.abc import Callable, Mapping
from enum import Flag, auto
from typing import Any, Final

import numpy as np

from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import NEVER


class Feature(Flag):
    """What a problem may have beyond chains of operations, a choice of machines, shops and a makespan."""

    END_COSTS = auto()
    START_COSTS = auto()
    OPTION_COSTS = auto()
    CHANGEOVERS = auto()
    SPARSE_CHANGEOVERS = auto()
    ANCHORS = auto()
    WAITS = auto()
    CALENDARS = auto()
    MATERIALS = auto()
    PERISHABLE_LOTS = auto()
    RESOURCES = auto()
    ROUTES = auto()
    BRANCHES = auto()
    INNER_RELEASES = auto()
    BACKWARD = auto()

    PARTIAL_SETUPS = auto()
    LONGEST_WAITS = auto()
    HOLDS = auto()
    TRANSFER_BATCHES = auto()
    OPTION_RELEASES = auto()
    LOADS = auto()
    UNLIMITED_MACHINES = auto()
    MADE_STOCK = auto()
    STAFFING = auto()


def _has_end_costs(problem: Problem) -> bool:
    orders = problem.orders
    rated = (orders["due"] < NEVER) & ((orders["late_rate"] != 0) | (orders["early_rate"] != 0))
    return bool(rated.any() or orders["spoil_cost"].any() or orders["period_cost"].any())


def _has_branches(problem: Problem) -> bool:
    return any(np.bincount(ends).max(initial=0) > 1 for ends in (problem.predecessors, problem.successors))


def _has_inner_releases(problem: Problem) -> bool:
    release = problem.operations["release"]
    return bool(np.any(release[problem.links["after"]] > release[problem.links["before"]]))


_USED: Final[Mapping[Feature, Callable[[Problem], Any]]] = {
    Feature.END_COSTS: _has_end_costs,
    Feature.START_COSTS: lambda problem: problem.operations["move_rate"].any(),
    Feature.OPTION_COSTS: lambda problem: problem.options["cost"].any(),
    Feature.CHANGEOVERS: lambda problem: (
        problem.changeovers["work"].any() or problem.changeovers["cost"].any()
    ),
    Feature.SPARSE_CHANGEOVERS: lambda problem: problem.machines["sparse"].any(),
    Feature.ANCHORS: lambda problem: len(problem.anchors),
    Feature.WAITS: lambda problem: problem.operations["wait"].any(),
    Feature.CALENDARS: lambda problem: len(problem.calendars),
    Feature.MATERIALS: lambda problem: len(problem.needs),
    Feature.PERISHABLE_LOTS: lambda problem: (
        (problem.lots["expires"] < NEVER).any() or problem.lots["waste_cost"].any()
    ),
    Feature.RESOURCES: lambda problem: len(problem.uses),
    Feature.ROUTES: lambda problem: len(problem.routes) > len(problem.orders),
    Feature.BRANCHES: _has_branches,
    Feature.INNER_RELEASES: _has_inner_releases,
    Feature.BACKWARD: lambda problem: problem.terms["backward"][0],
    Feature.PARTIAL_SETUPS: lambda problem: problem.machines["partial"].any(),
    Feature.LONGEST_WAITS: lambda problem: len(problem.latest_starts) or problem.links["limited"].any(),
    Feature.HOLDS: lambda problem: len(problem.occupations) or problem.links["hold"].any(),
    Feature.TRANSFER_BATCHES: lambda problem: problem.links["batch"].any(),
    Feature.OPTION_RELEASES: lambda problem: problem.details["release"].any(),
    Feature.LOADS: lambda problem: problem.machines["load_capacity"].any(),
    Feature.UNLIMITED_MACHINES: lambda problem: problem.machines["unlimited"].any(),
    Feature.MADE_STOCK: lambda problem: problem.lots["made"].any(),
    Feature.STAFFING: lambda problem: len(problem.levels) or len(problem.crews),
}

APPENDING: Final = (
    Feature.END_COSTS
    | Feature.START_COSTS
    | Feature.OPTION_COSTS
    | Feature.CHANGEOVERS
    | Feature.SPARSE_CHANGEOVERS
    | Feature.ANCHORS
    | Feature.WAITS
    | Feature.CALENDARS
    | Feature.MATERIALS
    | Feature.PERISHABLE_LOTS
    | Feature.RESOURCES
    | Feature.ROUTES
    | Feature.BRANCHES
    | Feature.INNER_RELEASES
    | Feature.BACKWARD
)
"""What the appending decoder supports, and with it everything that is built on `decoding.placing`."""


def features_of(problem: Problem) -> Feature:
    found = Feature(0)
    for feature in Feature:
        if _USED[feature](problem):
            found |= feature
    return found


def uses_only(problem: Problem, supported: Feature) -> bool:
    return not any(_USED[feature](problem) for feature in ~supported)


def needs_insertion(problem: Problem) -> bool:
    """Whether it has a rule that only the insertion decoder keeps."""
    return not uses_only(problem, APPENDING)
