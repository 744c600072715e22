"""xlsx files as other programs write them, made here by changing the XML of a plain one."""

import io
import re
import zipfile

import openpyxl
import pytest

from reschedd.intake.sheets.grids import MAX_ROWS
from reschedd.intake.sheets.options import SheetOptions
from reschedd.intake.sheets.read import read_sheets
from reschedd.intake.text import UnreadableFileError
from tests.support.sheets import SAMPLE_NOW, by_kind, read_tables

HEADER = ["Order", "Machine", "Hours", "Due"]


@pytest.fixture
def read(tmp_path):
    """openpyxl stores no results, and asks for a recalculation."""

    def read(*rows, sheet=lambda xml: xml, workbook=lambda xml: xml):
        book, plain, path = openpyxl.Workbook(), io.BytesIO(), tmp_path / "orders.xlsx"
        for row in (HEADER, *rows):
            book.active.append(row)
        book.save(plain)
        changes = {"xl/worksheets/sheet1.xml": sheet, "xl/workbook.xml": workbook}
        with zipfile.ZipFile(plain) as source, zipfile.ZipFile(path, "w") as target:
            for name in source.namelist():
                target.writestr(name, changes.get(name, str)(source.read(name).decode()))
        return by_kind(read_sheets([path], SAMPLE_NOW, SheetOptions()))["order"]

    return read


def storing(result):
    return lambda xml: re.sub("<v ?/>|<v></v>", f"<v>{result}</v>", xml)


def prefixed(xml):
    return re.sub("<(/?)(?=[a-z])", r"<\1x:", xml).replace("xmlns=", "xmlns:x=")


def calculated(xml):
    return xml.replace('fullCalcOnLoad="1"', "")


@pytest.mark.parametrize(
    "changes",
    [
        {"sheet": storing(0)},
        {"sheet": lambda xml: prefixed(storing(0)(xml))},
        {"sheet": prefixed, "workbook": calculated},
        {"sheet": storing(0), "workbook": lambda xml: xml.replace('fullCalcOnLoad="1"', 'calcOnSave="0"')},
    ],
)
def test_a_formula_without_its_result_is_refused_with_its_cell(read, changes):
    with pytest.raises(
        UnreadableFileError, match="sheet Sheet: the formula in cell C3 was never calculated: open"
    ):
        read(["A", "Saw", 1], ["B", "Saw", "=40/10"], **changes)


@pytest.mark.parametrize(
    ("changes", "duration"),
    [({"sheet": storing(4)}, "14400s"), ({"sheet": storing(0), "workbook": calculated}, "0s")],
)
def test_a_result_that_was_calculated_is_read(read, changes, duration):
    (order,) = read(["A", "Saw", "=C9"], **changes)
    assert order["operations"][0]["options"][0]["duration"] == duration


def test_formulas_that_are_not_needed_do_no_harm(read):
    assert len(read(["A", "Saw", 1, None, "=C2*80"], ["Total", None, "=SUM(C2)"], sheet=storing(0))) == 1


def test_a_date_that_has_lost_its_format_counts_from_the_workbooks_own_year(read):
    def from_1904(xml):
        return xml.replace("<workbookPr ", '<workbookPr date1904="1" ')

    # 1 January 1904 is day 1462 of the usual count.
    assert read(["A", "Saw", 1, 46401.5])[0]["due"] == "2027-01-14T12:00:00Z"
    assert read(["A", "Saw", 1, 46401.5 - 1462], workbook=from_1904)[0]["due"] == "2027-01-14T12:00:00Z"


def test_too_many_rows_are_refused_before_the_workbook_is_loaded(read, monkeypatch):
    def with_last_row(cell):
        return lambda xml: xml.replace("</sheetData>", f'<row r="{MAX_ROWS + 1}">{cell}</row></sheetData>')

    assert len(read(["A", "Saw", 1], sheet=with_last_row('<c s="0"/>'))) == 1
    monkeypatch.delattr(openpyxl, "load_workbook")
    with pytest.raises(UnreadableFileError, match="sheet Sheet may have at most 500,000 rows"):
        read(["A", "Saw", 1], sheet=with_last_row("<c><v>1</v></c>"))


def test_the_note_on_unused_columns_stays_short(tmp_path):
    spare = ",".join(f"c{number}" for number in range(2_000))
    (note,) = read_tables(tmp_path, orders=f"Order,Machine,Hours,{spare}\nA,Saw,1\n").notes
    assert note.endswith("c18, c19 and 1,980 more")
