"""What needs no broker: shares of partitions, and values in parts."""

from types import SimpleNamespace

from hypothesis import given
from hypothesis import strategies as st

from reschedd.journal.kafka import records
from reschedd.journal.kafka.group import share_out
from reschedd.journal.kafka.records import Joiner, Whole

MEMBERS = st.integers(0, 99).map(str)  # Text would have hypothesis build its Unicode tables first.


@given(st.integers(0, 30), st.dictionaries(MEMBERS, st.sets(st.integers(0, 35)), min_size=1))
def test_every_partition_gets_one_owner_and_shares_are_even_whatever_members_claim(count, claims):
    shares = share_out(range(count), claims)
    assert sorted(number for share in shares.values() for number in share) == list(range(count))
    assert max(map(len, shares.values())) - min(map(len, shares.values())) <= 1


@given(st.integers(1, 30), st.integers(1, 8))
def test_a_join_or_a_leave_moves_only_that_members_partitions(count, members):
    before = share_out(range(count), {str(member): [] for member in range(members)})
    joined = share_out(range(count), before | {"new": []})
    assert all(set(joined[member]) <= set(before[member]) for member in before)
    left = share_out(range(count), {member: joined[member] for member in before})
    assert all(set(joined[member]) <= set(left[member]) for member in before)


def test_a_value_that_lacks_a_part_is_not_passed_off_as_whole():
    value = bytes(2 * records.PART_BYTES) + b"end"
    parts = [SimpleNamespace(**each._asdict()) for each in records.split("t", 0, Whole(b"k", value, ()))]
    assert list(map(Joiner().add, parts)) == [None, None, None, Whole(b"k", value, [])]
    assert list(map(Joiner().add, parts[1:]))[-1].value is None
