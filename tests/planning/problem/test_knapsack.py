from itertools import product

from hypothesis import given
from hypothesis import strategies as st

from reschedd.planning.problem.knapsack import Claim, ration


@st.composite
def shortages(draw):
    limits = draw(st.lists(st.integers(0, 12), min_size=1, max_size=3))
    usage = st.dictionaries(st.integers(0, len(limits) - 1), st.integers(1, 8), min_size=1)
    ways = st.lists(usage.map(lambda amounts: tuple(amounts.items())), min_size=1, max_size=2).map(tuple)
    return draw(st.lists(st.builds(Claim, st.integers(1, 4), ways), max_size=6)), limits


def is_within(claims, grants, limits):
    taken = [
        pair for claim, way in zip(claims, grants, strict=True) if way is not None for pair in claim.ways[way]
    ]
    return all(
        sum(amount for row, amount in taken if row == index) <= size for index, size in enumerate(limits)
    )


def weight(claims, grants):
    return sum(claim.weight for claim, way in zip(claims, grants, strict=True) if way is not None)


@given(shortages())
def test_the_heaviest_set_is_served_and_among_equals_the_earliest(shortage):
    claims, limits = shortage
    every = product(*([*range(len(claim.ways)), None] for claim in claims))
    best = max(
        (weight(claims, grants), [way is not None for way in grants])
        for grants in every
        if is_within(claims, grants, limits)
    )
    grants = ration(claims, limits)
    assert is_within(claims, grants, limits)
    assert weight(claims, grants) == best[0]
    if all(len(claim.ways) == 1 for claim in claims):
        assert [way is not None for way in grants] == best[1]


def test_a_small_shortage_among_many_claims_costs_the_last_of_the_lightest():
    claims = [Claim(1 + index % 3, (((0, 10.0),),)) for index in range(3000)]
    grants = ration(claims, [30_000 - 15])
    assert [index for index, way in enumerate(grants) if way is None] == [2994, 2997]
