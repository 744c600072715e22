"""From the steps' choices, each of a site, to the solver's options, each of one machine."""

from typing import Final, NamedTuple

import numpy as np

from reschedd.planning.columns import spread
from reschedd.planning.problem import money
from reschedd.planning.problem.equipment import Equipment
from reschedd.solver.model import tables
from reschedd.solver.model.tables import Ints, Rows

SHORTLIST: Final = 16
"""How many machines of a wide site a step is offered, where all would be too many."""

MOST_OPTIONS_EACH: Final = 32
FEW_OPTIONS: Final = 100_000
"""All machines are offered while the options number at most this, or at most `MOST_OPTIONS_EACH` a step."""

_SCATTER: Final = 2_654_435_761  # Knuth's multiplier: neighbouring seeds land far apart


class OfferedOptions(NamedTuple):
    """The solver's options before their calendars are known, and two more columns of them."""

    table: Rows
    choices: Ints  # the row that each comes from
    profiles: Ints

    def where(self, kept: np.ndarray) -> "OfferedOptions":
        rows = np.flatnonzero(kept)
        return OfferedOptions._make(column.take(rows) for column in self)


def are_too_many(equipment: Equipment, choices: Rows, steps: int) -> bool:
    count = equipment.sites.members.counts[choices["site"]].sum()
    return bool(count > max(FEW_OPTIONS, MOST_OPTIONS_EACH * steps))


def all_options(equipment: Equipment, choices: Rows) -> OfferedOptions:
    members, sites = equipment.sites.members, choices["site"]
    return _options(equipment, choices, *spread(members.firsts[sites], members.counts[sites]))


def shortlists(
    equipment: Equipment,
    choices: Rows,
    seeds: Ints,
    promised: Ints,
    stretches: Ints,
    offers: tuple[Ints, np.ndarray],
) -> OfferedOptions:
    """For each choice the machine that was promised, and others spread evenly over those that can take it.

    `seeds`, `promised` and `stretches` are by choice. `offers` has each profile's longest stretch of open
    time, and whether each machine is down or held.
    """
    members, sites = equipment.sites.members, choices["site"]
    longest, stopped = offers[0][members.profiles], offers[1][members.machines]
    wide = members.counts[sites] > SHORTLIST
    narrow = np.flatnonzero(~wide)
    places, picked = spread(members.firsts[sites[narrow]], members.counts[sites[narrow]])
    owners, chosen = [narrow[places]], [picked]
    by_site = np.flatnonzero(wide)[np.argsort(sites[wide], kind="stable")]
    for rows in np.split(by_site, np.flatnonzero(np.diff(sites[by_site])) + 1) if len(by_site) else ():
        own = members.firsts[sites[rows[0]]] + np.arange(members.counts[sites[rows[0]]])
        picks = _spread_over(own, longest, seeds[rows], stretches[rows], stopped)
        kept = own[np.minimum(members.machines[own].searchsorted(promised[rows]), len(own) - 1)]
        picks = np.sort(
            np.column_stack([picks, np.where(members.machines[kept] == promised[rows], kept, picks[:, 0])])
        )
        distinct = np.diff(picks, prepend=-1) != 0
        owners.append(np.repeat(rows, distinct.sum(axis=1)))
        chosen.append(picks[distinct])
    rows, order = np.concatenate(owners), np.argsort(np.concatenate(owners), kind="stable")
    return _options(equipment, choices, rows[order], np.concatenate(chosen)[order])


def _spread_over(own: Ints, longest: Ints, seeds: Ints, stretches: Ints, stopped: np.ndarray) -> Ints:
    """A row of members for each seed, from those that work now if any of them has the stretch."""
    picks = np.full((len(seeds), SHORTLIST), own[0])
    for pool in (own, own[~stopped[own]]):
        pool = pool[np.argsort(-longest[pool], kind="stable")]
        fitting = (-longest[pool]).searchsorted(-stretches, "right")
        count, first = fitting[fitting > 0, None], seeds[fitting > 0, None] * _SCATTER % (1 << 32)
        stride = 1 + (first >> 16) % np.maximum(count // SHORTLIST, 1)
        picks[fitting > 0] = pool[(first + np.arange(SHORTLIST) * stride) % count]
    return picks


def _options(equipment: Equipment, choices: Rows, rows: Ints, picked: Ints) -> OfferedOptions:
    members, table = equipment.sites.members, tables.rows(tables.OPTION, len(rows))
    table["operation"], table["work"], table["family"] = (
        choices[field][rows] for field in ("operation", "work", "setup")
    )
    table["machine"] = members.machines[picked]
    if equipment.objective.profit:
        table["cost"] = money.option_costs(
            equipment, table["machine"], table["work"], choices["defect_cost"][rows]
        )
    return OfferedOptions(table, rows, members.profiles[picked])
