"""The order of the decoder's list: by time, and shop by shop where the shops share nothing."""

import numpy as np

from reschedd.solver.model.problem import Problem
from reschedd.solver.model.tables import Ints

_INDEX_BITS, _TIME_BITS = 22, 31


class Listing:
    def __init__(self, problem: Problem) -> None:
        # The index breaks ties, which keeps an operation of no duration before its successors.
        shops = _independent_shops(problem)
        self._keys = (shops << (_TIME_BITS + _INDEX_BITS)) + np.arange(len(shops))

    def in_order(self, operations: Ints, starts: Ints) -> Ints:
        """These operations as they go in the list, given their starts."""
        keys = self._keys[operations] + (np.minimum(starts, (1 << _TIME_BITS) - 1) << _INDEX_BITS)
        return np.asarray(np.sort(keys) & ((1 << _INDEX_BITS) - 1))


def _independent_shops(problem: Problem) -> Ints:
    """Each operation's shop if nothing ties one shop to another, and otherwise zeros."""
    operations, by_option = problem.operations, problem.machines["shop"][problem.options["machine"]]
    shops: Ints = by_option[operations["first_option"]].astype(np.int64)
    followers = np.repeat(shops, operations["last_predecessor"] - operations["first_predecessor"])
    apart = (
        0 < shops.max() < 1 << (63 - _TIME_BITS - _INDEX_BITS)
        and np.array_equal(by_option, shops[problem.options["operation"]])
        and np.array_equal(followers, shops[problem.predecessors])
        and _each_in_one_shop(problem.needs["material"], shops[problem.needs["operation"]])
        and _each_in_one_shop(problem.uses["resource"], shops[problem.uses["operation"]])
    )
    return shops if apart else np.zeros_like(shops)


def _each_in_one_shop(things: Ints, shops: Ints) -> bool:
    homes = np.zeros(things.max(initial=0) + 1, np.int64)
    homes[things] = shops
    return np.array_equal(homes[things], shops)
