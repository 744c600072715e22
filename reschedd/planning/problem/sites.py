"""Where a step can run: machines that are alike to it, together with the resources that it names."""

from typing import NamedTuple

import numpy as np

from reschedd.planning.problem.name_table import NameTable
from reschedd.planning.problem.open_time import Profile
from reschedd.solver.model.tables import Ints


class SiteMembers(NamedTuple):
    """The machines of all sites, laid end to end."""

    firsts: Ints  # by site
    counts: Ints
    machines: Ints  # by member
    profiles: Ints


class Sites:
    """A step names a site, not each machine, so a wide work centre is as cheap to compile as a machine."""

    def __init__(self, machine_ids: list[str]) -> None:
        self._machine_ids = machine_ids
        self.profiles = NameTable(Profile(name) for name in machine_ids)  # a machine's own is its row
        self._numbers: dict[tuple[tuple[int, ...], tuple[str, ...]], int] = {}
        self.machines_of: list[tuple[int, ...]] = []
        self.profiles_of: list[tuple[int, ...]] = []
        self.stretches: list[int] = []  # the longest unbroken open time that a step has asked of each
        self._members: SiteMembers | None = None

    def __len__(self) -> int:
        return len(self._numbers)

    def number(self, machines: tuple[int, ...], resources: tuple[str, ...]) -> int:
        if (site := self._numbers.get((machines, resources))) is None:
            site = self._numbers[machines, resources] = len(self._numbers)
            self.machines_of.append(machines)
            self.profiles_of.append(
                tuple(self.profiles[Profile(self._machine_ids[row], resources)] for row in machines)
            )
            self.stretches.append(0)
            self._members = None
        return site

    def ask(self, site: int, stretch: int) -> None:
        if stretch > self.stretches[site]:
            self.stretches[site] = stretch

    def narrowed(self, site: int, machine: int) -> int:
        """The site with only one of its machines."""
        alone = self.number((machine,), self.profiles.name(self.profiles_of[site][0]).resources)
        self.ask(alone, self.stretches[site])
        return alone

    @property
    def members(self) -> SiteMembers:
        if self._members is None:
            counts = np.array([len(each) for each in self.machines_of], np.int64)
            machines, profiles = (
                np.array([row for each in rows for row in each], np.int64)
                for rows in (self.machines_of, self.profiles_of)
            )
            self._members = SiteMembers(np.cumsum(counts) - counts, counts, machines, profiles)
        return self._members

    def copy(self) -> "Sites":
        twin = Sites([])
        twin._machine_ids, twin.profiles, twin._numbers = (
            self._machine_ids,
            self.profiles.copy(),
            {**self._numbers},
        )
        twin.machines_of, twin.profiles_of = [*self.machines_of], [*self.profiles_of]
        twin.stretches = [*self.stretches]
        return twin
