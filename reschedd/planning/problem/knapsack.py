"""Who gets scarce stock: the claims of the greatest total weight that fit, and among those the earliest.

This is a knapsack problem. Under one limit it is solved exactly. Under several it is solved by branch
and bound, which is exact until it runs out of nodes and from then on keeps the best it has found.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Final, NamedTuple, TypeAlias

import numpy as np

from reschedd.solver.model.tables import Floats

Usage: TypeAlias = tuple[tuple[int, float], ...]
"""How much is taken from each limit, by the limit's index."""

Grants: TypeAlias = tuple[int | None, ...]
"""For each claim the index of the way granted, or None if it is refused."""

TOLERANCE: Final = 1e-9
_MOST_TRADE_OFFS = 4096  # only weights with many distinct sums get this far
_MOST_NODES = 4000


class Claim(NamedTuple):
    """An order's weight, and the ways in which it can be served."""

    weight: float
    ways: tuple[Usage, ...]


def fits(usage: Usage, left: Sequence[float]) -> bool:
    return all(amount <= left[limit] + TOLERANCE for limit, amount in usage)


def take(usage: Usage, left: list[float], sign: int = 1) -> None:
    for limit, amount in usage:
        left[limit] -= sign * amount


def ration(claims: Sequence[Claim], limits: Sequence[float]) -> Grants:
    """`claims` are listed by priority, which decides between sets of equal weight."""
    grants: list[int | None] = [None] * len(claims)
    contested = {}
    for index, claim in enumerate(claims):
        if () in claim.ways:
            grants[index] = claim.ways.index(())
        elif any(fits(way, limits) for way in claim.ways):
            contested[index] = claim
    for members, shared in _rivals(contested):
        local = {limit: position for position, limit in enumerate(shared)}
        rivals = tuple(
            Claim(weight, tuple(tuple((local[limit], amount) for limit, amount in way) for way in ways))
            for weight, ways in (claims[index] for index in members)
        )
        for index, way in zip(members, _solve(rivals, tuple(limits[i] for i in shared)), strict=True):
            grants[index] = way
    return tuple(grants)


def _rivals(claims: dict[int, Claim]) -> Iterator[tuple[list[int], list[int]]]:
    """Groups of claims that compete, each with its limits."""
    wants = {index: {limit for way in claim.ways for limit, _ in way} for index, claim in claims.items()}
    wanted_by: dict[int, list[int]] = {}
    for index, limits in wants.items():
        for limit in limits:
            wanted_by.setdefault(limit, []).append(index)
    while wanted_by:
        members, shared, reached = set[int](), [], [next(iter(wanted_by))]
        while reached:
            limit = reached.pop()
            if limit in wanted_by:
                shared.append(limit)
                joining = set(wanted_by.pop(limit)) - members
                members |= joining
                reached.extend(other for index in joining for other in wants[index])
        yield sorted(members), sorted(shared)


@lru_cache(maxsize=128)  # a shortage outlasts many repairs
def _solve(claims: tuple[Claim, ...], limits: tuple[float, ...]) -> Grants:
    return _under_one_limit(claims, limits[0]) if len(limits) == 1 else _under_many_limits(claims, limits)


def _under_one_limit(claims: tuple[Claim, ...], limit: float) -> Grants:
    """Find what the claims from each one on can weigh for each amount, then grant all that keep the best."""
    ways = [claim.ways.index(min(claim.ways)) for claim in claims]
    amounts = [claim.ways[way][0][1] for claim, way in zip(claims, ways, strict=True)]
    doubtful = _in_doubt([claim.weight for claim in claims], amounts, limit)
    limit -= math.fsum(amounts[index] for index in set(range(len(claims))).difference(doubtful))
    fronts = [(np.zeros(1), np.zeros(1))]
    for index in reversed(doubtful):
        fronts.append(_with_claim(*fronts[-1], amounts[index], claims[index].weight, limit))
    grants: list[int | None] = list(ways)
    fronts.pop()
    for index in doubtful:
        (used, weights), amount = fronts.pop(), amounts[index]
        with_it, without = np.searchsorted(used, (limit - amount + TOLERANCE, limit + TOLERANCE), "right") - 1
        if with_it >= 0 and weights[with_it] + claims[index].weight >= weights[without] - TOLERANCE:
            limit -= amount
        else:
            grants[index] = None
    return tuple(grants)


def _in_doubt(weights: Sequence[float], amounts: Sequence[float], limit: float) -> list[int]:
    """The claims that the best choice might refuse. Where little is missing, these are few.

    A claim is safe if it weighs more than all that a greedy choice refuses, or if refusing later claims
    of the same weight and use would already be enough.
    """
    missing = math.fsum(amounts) - limit + TOLERANCE
    if missing <= 0:
        return []
    freed = np.minimum(amounts, missing)
    greedy = np.argsort(weights / freed, kind="stable")
    enough = int(np.searchsorted(np.cumsum(freed[greedy]), missing))
    heaviest = np.take(weights, greedy[: enough + 1]).sum() + TOLERANCE
    doubtful, later = [], Counter[tuple[float, float]]()
    for index in np.flatnonzero(np.array(weights) <= heaviest)[::-1].tolist():
        weight, amount = kind = weights[index], min(amounts[index], missing)
        if later[kind] * amount < missing and later[kind] * weight <= heaviest:
            doubtful.append(index)
            later[kind] += 1
    return doubtful[::-1]


def _with_claim(
    used: Floats, weights: Floats, amount: float, weight: float, limit: float
) -> tuple[Floats, Floats]:
    """The trade-offs between amount and weight, both rising, once one more claim may be granted."""
    room = used + amount <= limit + TOLERANCE
    used, weights = np.append(used, used[room] + amount), np.append(weights, weights[room] + weight)
    rising = np.argsort(used, kind="stable")
    used, weights = used[rising], weights[rising]
    better = np.append(True, weights[1:] > np.maximum.accumulate(weights)[:-1] + TOLERANCE)
    stride = 1 + int(better.sum()) // _MOST_TRADE_OFFS
    return used[better][::stride], weights[better][::stride]


def _under_many_limits(claims: tuple[Claim, ...], limits: tuple[float, ...]) -> Grants:
    """Depth first in the order of priority, so the first set found of any weight is the preferred one."""
    best = _densest_first(claims, limits)
    to_beat = _weight(claims, best) - 2 * TOLERANCE
    ahead = np.append(np.cumsum([claim.weight for claim in claims][::-1])[::-1], 0).tolist()
    left, weight, way = list(limits), 0.0, 0
    path: list[int] = []  # a way for each claim decided; one past its last way is a refusal
    for _ in range(_MOST_NODES + len(claims)):
        depth = len(path)
        promising = weight + ahead[depth] > to_beat + TOLERANCE
        if promising and depth == len(claims):
            best = tuple(w if w < len(c.ways) else None for w, c in zip(path, claims, strict=True))
            to_beat = weight
        elif promising and way <= len(ways := claims[depth].ways):
            way = next((w for w in range(way, len(ways)) if fits(ways[w], left)), len(ways))
            if way < len(ways):
                take(ways[way], left)
                weight += claims[depth].weight
            path.append(way)
            way = 0
            continue
        if not path:
            break
        way, claim = path.pop(), claims[depth - 1]
        if way < len(claim.ways):
            take(claim.ways[way], left, -1)
            weight -= claim.weight
        way += 1
    return best


def _densest_first(claims: tuple[Claim, ...], limits: tuple[float, ...]) -> Grants:
    """Grant by weight for each share of the limits taken."""

    def share(way: Usage) -> float:
        return sum(amount / max(limits[limit], TOLERANCE) for limit, amount in way) + TOLERANCE

    offers = sorted(
        (-claim.weight / share(way), index, position)
        for index, claim in enumerate(claims)
        for position, way in enumerate(claim.ways)
    )
    left = list(limits)
    grants: list[int | None] = [None] * len(claims)
    for _, index, position in offers:
        if grants[index] is None and fits(claims[index].ways[position], left):
            take(claims[index].ways[position], left)
            grants[index] = position
    return tuple(grants)


def _weight(claims: tuple[Claim, ...], grants: Grants) -> float:
    return sum(claim.weight for claim, way in zip(claims, grants, strict=True) if way is not None)
