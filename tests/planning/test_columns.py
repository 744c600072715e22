"""A table reads as the tuple of its rows, however it was made."""

import pickle

import numpy as np
import pytest

from reschedd.planning.columns import ABSENT, Columns, Labels, Nested
from reschedd.planning.plan import Draw, PlannedOperation

ROWS = (
    PlannedOperation("A", "10", "M", 0, 1, 2, draws=(Draw("steel", "L", 1), Draw("oil", "", 2))),
    PlannedOperation("B", "10", "", 3, 3, 4, held_until=9),
    PlannedOperation("A", "20", "M", 5, 5, 6, running=True, draws=(Draw("steel", "L", 3),)),
)


def from_columns():
    draws = Columns(
        Draw, material=["steel", "oil", "steel"], lot=["L", "", "L"], quantity=np.array([1, 2, 3])
    )
    return Columns(
        PlannedOperation,
        order=Labels(["unused", "A", "B"], np.array([1, 2, 1])),
        operation=["10", "10", "20"],
        machine=Labels(["M", ""], np.array([0, -1, 0])),
        changeover_start=np.array([0, 3, 5], np.int32),
        start=[1, 3, 5],
        end=[2, 4, 6],
        running=np.array([0, 0, 1]),
        held_until=np.array([ABSENT, 9, ABSENT]),
        draws=Nested(draws, np.array([0, 0, 2]), 3),
    )


def from_rows():
    return Columns.of(PlannedOperation, ROWS)


@pytest.mark.parametrize("make", [from_columns, from_rows])
def test_rows_and_columns_agree(make):
    assert make() == ROWS
    assert make() != ROWS[::-1]
    assert (make()[-1], make()[1:], list(reversed(make()))) == (ROWS[2], ROWS[1:], list(ROWS[::-1]))
    assert make().take(np.array([2, 2, 0])) == (ROWS[2], ROWS[2], ROWS[0])
    assert make().where("order", "A") == (ROWS[0], ROWS[2])
    assert make().where("order", "C") == ()
    assert make().numbers("held_until").tolist() == [ABSENT, 9, ABSENT]
    assert make().labels("machine").numbered({"M": 7}).tolist() == [7, -1, 7]
    assert make().labels("load").tolist() == ["", "", ""]
    assert make().nested("draws").counts().tolist() == [2, 0, 1]
    assert pickle.loads(pickle.dumps(make())) == ROWS
    with pytest.raises(IndexError):
        make()[3]


@pytest.mark.parametrize("first", [from_columns, from_rows])
@pytest.mark.parametrize("second", [from_columns, from_rows])
def test_tables_are_joined(first, second):
    assert Columns.joined(first(), second()) == ROWS + ROWS


def test_columns_that_do_not_fit_are_refused():
    with pytest.raises(ValueError, match="equally long"):
        Columns(Draw, material=["a"], lot=["L", "M"], quantity=[1])
    with pytest.raises(ValueError, match="equally long"):
        Columns(Draw, material=["a"], lot=["L"])
