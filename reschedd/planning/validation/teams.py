"""The resources that a plan lists for runs and changeovers are those asked for, by name or by skill."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reschedd.planning.columns import Numbers, spread
from reschedd.planning.validation.numbering import distinct, run_starts
from reschedd.planning.validation.review import Review
from reschedd.planning.validation.timelines import ALWAYS
from reschedd.planning.validation.violation import Rule
from reschedd.planning.wording import listed
from reschedd.plant.events import Resource, ResourceUse


class Teams(NamedTuple):
    """Who works on each step, or on its changeover. Many steps have the same team."""

    members: list[Counter[str]]  # of each team, the units of each resource
    team: Numbers  # by step
    timeline: Numbers  # by step: when all of its team are there

    def of(self, step: int) -> Counter[str]:
        return self.members[int(self.team[step])]

    def bookings(self, steps: Numbers, numbers: Mapping[str, int]) -> tuple[Numbers, Numbers, Numbers]:
        """A row for each resource of each of these steps: the step, the resource's number and the units."""
        sizes = np.array(list(map(len, self.members)), np.int64)
        owners, rows = spread((np.cumsum(sizes) - sizes)[self.team[steps]], sizes[self.team[steps]])
        booked = [(numbers[name], units) for team in self.members for name, units in team.items()]
        resources, units = np.array(booked, np.int64).reshape(-1, 2)[rows].T
        return steps[owners], resources, units


def check_teams(review: Review, field: str, uses: Numbers, is_checked: Numbers) -> Teams:
    """`field` is the list in the plan, and `uses` each step's set of uses among the requirements' sets."""
    given = review.plan.operations.nested(field)
    if not given.items and not uses.any():
        return Teams([Counter()], np.zeros(len(uses), np.int64), np.full(len(uses), ALWAYS))
    names = given.items.labels("resource")
    kinds, items = distinct(names.numbered(names.numbering()), np.maximum(given.items.numbers("units"), 0))
    lists, list_of_row = _distinct_lists(given.owners, items, given.size)
    pairs, team = distinct(uses, np.append(list_of_row, 0)[review.row])
    members = []
    for number, (asked, listing) in enumerate(pairs):
        wanted: Sequence[ResourceUse] = [use for use in review.required.sets.by_number[asked] if use.units]
        named, booked = Counter[str](), Counter[str]()
        for use in wanted:
            if use.resource is not None:
                named[use.resource] += use.units
        for name, units in map(kinds.__getitem__, lists[listing]):
            booked[names.names[name]] += units
        members.append(booked | named)
        skilled = [use for use in wanted if use.skill is not None]
        if (booked or skilled) and not (
            named <= booked and _can_share(booked - named, skilled, review.plant.resources)
        ):
            needs = listed([f"{use.units} of {use.resource or use.skill}" for use in wanted]) or "nobody"
            has = listed([f"{units} of {name}" for name, units in booked.items()]) or "nobody"
            review.flag_each(
                Rule.RESOURCE, is_checked & (team == number), f"needs {needs} as its {field}, but has {has}"
            )
    timelines = review.timelines
    together = [timelines.of_all(*map(timelines.of_resource, each)) for each in members]
    return Teams(members, team, np.array(together, np.int64)[team])


def _distinct_lists(owners: Numbers, items: Numbers, size: int) -> tuple[list[tuple[int, ...]], Numbers]:
    """The different lists of items that rows have, the empty one first, and which of them each row has."""
    lists: list[tuple[int, ...]] = [()]
    which, ranks = np.zeros(size, np.int64), np.arange(len(owners)) - run_starts(owners)
    for rank in range(ranks.max(initial=-1) + 1):
        rows = owners[ranks == rank]
        longer, numbers = distinct(which[rows], items[ranks == rank])
        which[rows] = len(lists) + numbers
        lists += [(*lists[shorter], item) for shorter, item in longer]
    return lists, which


def _can_share(booked: Counter[str], uses: Sequence[ResourceUse], resources: Mapping[str, Resource]) -> bool:
    """Whether each use can take its units from one resource that has its skill, with none left over."""
    if booked.total() != sum(use.units for use in uses):
        return False
    skills = [resources[name].skills if name in resources else () for name in booked]
    stack, seen = [(0, tuple(booked.values()))], set()
    while stack:
        served, left = state = stack.pop()
        if served == len(uses):
            return True
        if state not in seen:
            seen.add(state)
            use = uses[served]
            stack += [
                (served + 1, (*left[:place], units - use.units, *left[place + 1 :]))
                for place, units in enumerate(left)
                if units >= use.units and use.skill in skills[place]
            ]
    return False
