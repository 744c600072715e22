"""A plant's resources and skills as the solver's rows."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reschedd.planning import wording
from reschedd.plant.events import Resource, ResourceKind, ResourceUse
from reschedd.solver.model import tables


class Use(NamedTuple):
    resource: int  # with `by_skill`, a skill
    units: int
    by_skill: bool


class CompiledUses(NamedTuple):
    uses: tuple[Use, ...]  # those with the fewest candidates first
    named: tuple[str, ...]  # the resources that are asked for by id
    lack: str  # why they can never be served, or empty


class Workforce:
    """The row after the last resource is `nobody`: it has no capacity, and stands in for what is lacking."""

    def __init__(self, resources: Mapping[str, Resource]) -> None:
        self.ids = sorted(resources)
        self.rows = {name: row for row, name in enumerate(self.ids)}
        self.nobody = len(self.ids)
        listed = [resources[name] for name in self.ids]
        self.capacities = [sum(level.capacity for level in each.all_levels) for each in listed]
        self.operators = np.array([*(each.kind is ResourceKind.OPERATOR for each in listed), False])
        self.operator_ids = tuple(each.id for each in listed if each.kind is ResourceKind.OPERATOR)
        self.skilled: dict[str, list[int]] = {}
        for row in sorted(range(len(listed)), key=lambda row: len(set(listed[row].skills))):
            for skill in dict.fromkeys(listed[row].skills):
                self.skilled.setdefault(skill, []).append(row)
        self.skills = sorted(self.skilled)
        self._skill_rows = {name: row for row, name in enumerate(self.skills)}
        pairs = [(row, member) for row, skill in enumerate(self.skills) for member in self.skilled[skill]]
        self.members = np.array(pairs, tables.MEMBER)
        self._compiled: dict[tuple[ResourceUse, ...], CompiledUses] = {}

    def candidates(self, use: Use) -> Sequence[int]:
        return self.skilled[self.skills[use.resource]] if use.by_skill else (use.resource,)

    def compile(self, asked: tuple[ResourceUse, ...]) -> CompiledUses:
        """Uses of one resource add up. Uses of one skill stay apart, since each may go to another member."""
        if (compiled := self._compiled.get(asked)) is None:
            named, skills = Counter[str](), []
            for use in asked:
                if use.units and use.resource:
                    named[use.resource] += use.units
                elif use.units and use.skill:
                    skills.append((use.skill, use.units))
            if lack := self._lack(named, skills):
                compiled = CompiledUses((), (), lack)
            else:
                uses = [Use(self.rows[name], units, False) for name, units in named.items()]
                uses += [Use(self._skill_rows[skill], units, True) for skill, units in skills]
                uses.sort(key=lambda use: len(self.candidates(use)))
                compiled = CompiledUses(tuple(uses), tuple(sorted(named)), "")
            self._compiled[asked] = compiled
        return compiled

    def _lack(self, named: Mapping[str, int], skills: list[tuple[str, int]]) -> str:
        for name, units in named.items():
            if name not in self.rows:
                return f"resource {name} is unknown or removed"
            if units > (capacity := self.capacities[self.rows[name]]):
                return f"it needs {units} of resource {name}, whose capacity is {capacity}"
        for skill, units in skills:
            if skill not in self.skilled:
                return f"no resource has the skill {skill}"
            spare = [self.capacities[row] - named.get(self.ids[row], 0) for row in self.skilled[skill]]
            who = wording.listed([self.ids[row] for row in self.skilled[skill]])
            if units > max(spare):
                return (
                    f"it needs {units} of one resource with the skill {skill}, and of {who} none has so many"
                )
            if (total := sum(units for each, units in skills if each == skill)) > sum(spare):
                return f"it needs {total} with the skill {skill}, and {who} can give {sum(spare)}"
        return ""
