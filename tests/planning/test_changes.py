"""The changes between two plans, held against a comparison row by row."""

from hypothesis import given, settings
from hypothesis import strategies as st

from reschedd.planning.changes import by_key, changes_since
from reschedd.planning.plan import Change, ChangeKind, Obstacle, Plan, PlannedOperation, Unscheduled

ORDERS, STEPS, TIMES = st.sampled_from("ABC"), st.sampled_from("123"), st.integers(0, 1)
SLOTS = st.builds(
    lambda *cells, running: PlannedOperation(*cells, running=running),
    ORDERS,
    STEPS,
    st.sampled_from(["M", "N", ""]),
    TIMES,
    TIMES,
    TIMES,
    running=st.booleans(),
)
OPERATIONS = st.lists(SLOTS, unique_by=lambda slot: slot[:2])
LEFT_OUT = st.lists(
    st.builds(Unscheduled, ORDERS, STEPS | st.just(""), st.just("why"), st.just(Obstacle.HELD))
)


def row_by_row(old_slots, new_slots, unscheduled):
    def place(slot):
        return (slot.machine, slot.start, slot.end) if slot else ("", None, None)

    gone = {slot[:2]: slot for slot in old_slots}
    for new in new_slots:
        old = gone.pop(new[:2], None)
        if old is None:
            yield Change(*new[:2], ChangeKind.ADDED, *place(new), *place(old))
        elif new.running and not old.running:
            yield Change(*new[:2], ChangeKind.STARTED, *place(new), *place(old))
        elif place(new) != place(old):
            yield Change(*new[:2], ChangeKind.MOVED, *place(new), *place(old))
    for old in gone.values():
        is_left_out = any(entry[:2] in (old[:2], (old.order, "")) for entry in unscheduled)
        kind = ChangeKind.UNSCHEDULED if is_left_out else ChangeKind.REMOVED
        yield Change(*old[:2], kind, *place(None), *place(old))


@settings(max_examples=150)
@given(OPERATIONS, OPERATIONS, LEFT_OUT)
def test_changes_are_those_of_a_comparison_row_by_row(old, new, unscheduled):
    before, after = Plan("p", 0, old), Plan("p", 0, new, tuple(unscheduled))
    assert changes_since(before, after) == tuple(row_by_row(old, new, unscheduled))


def test_operations_whose_ids_are_all_different_are_matched_too():
    slots = [PlannedOperation(f"O{number}", f"S{number}", "M", 0, 0, 1) for number in range(99)]
    later = [slots[98]._replace(end=2), slots[1]._replace(operation="S2"), *slots[2:98]]
    changes = changes_since(Plan("p", 0, slots), Plan("p", 0, later))
    assert changes == tuple(row_by_row(slots, later, ()))
    assert [change.kind for change in changes] == ["moved", "added", "removed", "removed"]


def test_operations_are_found_by_their_ids_whether_few_or_all_are_asked_for():
    slots = [PlannedOperation(f"O{number // 3}", str(number % 3), "M", 0, number, 99) for number in range(99)]
    index = by_key(Plan("p", 0, slots))
    assert [index.get(key) for key in (("O1", "9"), ("Z", "0"))] == [None, None]
    assert [index[slot[:2]] for slot in slots] == slots
    assert ("Z", "0") not in index
