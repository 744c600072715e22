"""Whatever a cell or an element holds, the answer is events, refusals or one clear error."""

import csv
import io
import re
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from reschedd.export import spreadsheets, workshop
from reschedd.intake.sheets.options import SheetOptions
from reschedd.intake.sources import Occasion, load
from reschedd.intake.text import UnreadableFileError
from tests.support.sheets import SAMPLE_NOW

ODD = (
    "",
    "0",
    "-1",
    "1e308",
    "9" * 400,
    "9" * 5000,
    "²",
    "٣",
    "1:" + "9" * 400,
    "9" * 400 + ":00",
    "9" * 400 + "h30",
    "24:00",
    "25:61",
    "Mon-",
    ",",
    "9998-12-31 24:00",
    "1971-01-01 00:00+19:59",
    "0001-01-01T00:00:00+14:00",
    "9999-12-31",
    "P",
    "PT",
    "P" + "9" * 50 + "D",
    "1..2 h",
    "\x00",
    "\uffff",
    "localtime",
    "Europe",
    "x" * 200_000,
)
TEXTS = st.sampled_from(ODD) | st.text("0123456789.,:-/ +eTZhP²", max_size=20)
TABLES = {
    sheet.title: list(csv.reader(io.StringIO(spreadsheets.to_csv(sheet).decode("utf-8-sig"))))[:4]
    for sheet in workshop.sheets(SAMPLE_NOW, "Europe/Berlin")
}
TABLES["Progress"].append(["WO-1001", "10", "finished", "Saw", "38", "2", *["2027-01-13 08:00"] * 2, "Ann"])
CELLS = [(name, column) for name, rows in TABLES.items() for column in range(len(rows[0]))]
SCHEDULE = re.search(
    "```xml\n(.*?)```", (Path(__file__).parents[2] / "docs/b2mml.md").read_text(), re.DOTALL
)[1]
QUICK = settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])


def answers_clearly(path):
    with suppress(UnreadableFileError):
        loaded = load([path], SheetOptions(), Occasion(SAMPLE_NOW))
        assert loaded.events or loaded.refusals
        assert all(refusal.startswith(str(path)) and len(refusal) < 1000 for refusal in loaded.refusals)


@QUICK
@given(st.sampled_from(CELLS), TEXTS)
def test_any_cell(tmp_path, cell, text):
    for name, (header, first, *rest) in TABLES.items():
        changed = [text if (name, column) == cell else value for column, value in enumerate(first)]
        with (tmp_path / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([header, changed, *rest])
    answers_clearly(tmp_path)


@QUICK
@given(st.sampled_from([found.span() for found in re.finditer(r"(?<=>)[^<\n]+(?=</)", SCHEDULE)]), TEXTS)
def test_any_element(tmp_path, span, text):
    (tmp_path / "schedule.xml").write_text(SCHEDULE[: span[0]] + text + SCHEDULE[span[1] :], encoding="utf-8")
    answers_clearly(tmp_path / "schedule.xml")


@pytest.mark.parametrize("text", ODD, ids=range(len(ODD)))
def test_each_odd_value_in_each_kind_of_column(tmp_path, text):
    for row in (
        ["A", text, "Saw", "1", "", ""],
        ["A", "10", "Saw", text, text, ""],
        ["A", "10", "Saw", "1", "", text],
    ):
        with (tmp_path / "a.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([["Order", "Operation", "Machine", "Hours", "Weight", "Due"], row])
        answers_clearly(tmp_path / "a.csv")
