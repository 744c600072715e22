"""Whether an order could surely be planned, found by trying every minute of two quiet weeks."""

from collections import Counter
from itertools import pairwise, product

import numpy as np

from tests.scenarios.minutes import WEEK

_QUIET = slice(WEEK, 3 * WEEK)


def is_surely_possible(model, name):
    """Its steps can follow each other in ordinary weeks, and lasting stock covers all who want it."""
    order = model.orders[name]
    steps = [(name, each.id) for each in order.operations if (name, each.id) not in model.reports]
    if not all(
        _is_in_stock(model, need.material) for step in steps for need in model.operation(step).materials
    ):
        return False
    if not any(each.max_wait is not None or each.holds_machine for each in order.operations):
        return all(len(_ends(model, step, np.ones(2 * WEEK, bool))) for step in steps)
    if any(each.after for each in order.operations) or _may_be_in_its_own_way(model, order):
        return False
    allowed = np.ones(2 * WEEK, bool)
    for step in steps:
        if not len(ends := _ends(model, step, allowed)):
            return False
        operation, changes = model.operation(step), np.zeros(3 * WEEK, int)
        np.add.at(changes, ends + operation.wait // 60, 1)
        if operation.max_wait is not None:
            np.add.at(changes, ends + operation.max_wait // 60 + 1, -1)
        allowed = np.cumsum(changes)[: 2 * WEEK] > 0
    return True


def _is_in_stock(model, material):
    needs = [need for order in model.orders.values() for step in order.operations for need in step.materials]
    wanted = sum(need.quantity for need in needs if need.material == material)
    lasting = sum(lot.quantity for lot in model.lots if lot.material == material and not lot.expires)
    return wanted <= lasting or getattr(model.materials.get(material), "lead_time", None) is not None


def _may_be_in_its_own_way(model, order):
    """By holding a machine that it needs, or by needing a changeover inside a longest wait."""
    machines = [{option.machine for option in step.options} for step in order.operations]
    return any(
        first & second for first, second in [*pairwise(machines), *zip(machines, machines[2:], strict=False)]
    )


def _ends(model, step, allowed):
    """All minutes at which it can end, if it starts in an allowed one."""
    operation, ends = model.operation(step), [np.zeros(0, int)]
    for option, team in product(operation.options, _teams(model, operation.resources)):
        work, is_open = model.work(step, option.machine), model.open_for(option.machine, team)[_QUIET]
        if not work:
            ends.append(np.flatnonzero(allowed))
        elif _can_change_over(model, option.machine):
            is_short = np.logical_or.reduce(
                [is_open & False, *(model.units[name][_QUIET] < units for name, units in team.items())]
            )
            minutes, blocked = np.flatnonzero(is_open), np.r_[0, np.cumsum(is_short & is_open)]
            first, last = minutes[: max(0, len(minutes) - work + 1)], minutes[work - 1 :]
            fits = allowed[first] & (blocked[last + 1] == blocked[first])
            ends.append(last[fits & (last + 1 - first == work if operation.uninterruptible else True)] + 1)
    return np.concatenate(ends)


def _teams(model, uses):
    able = [
        [name for name, each in model.resources.items() if name == use.resource or use.skill in each.skills]
        for use in uses
    ]
    teams = [
        sum((Counter({name: use.units}) for name, use in zip(names, uses, strict=True)), Counter())
        for names in product(*able)
    ]
    return [
        team
        for team in teams
        if all(model.units[name][_QUIET].max() >= units for name, units in team.items())
    ]


def _can_change_over(model, machine):
    crew = getattr(model.table(machine), "resources", ())
    return any(
        all(model.units[name][_QUIET].min() >= units for name, units in team.items())
        for team in _teams(model, crew)
    )
