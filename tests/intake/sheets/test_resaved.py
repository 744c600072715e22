"""The sample, as people and their programs save it again, says the same as the clean one."""

import csv
import io
import re
from datetime import date, datetime, timedelta

import pytest
from openpyxl import Workbook

from reschedd.intake.sheets.options import SheetOptions
from reschedd.intake.sheets.read import read_sheets
from reschedd.intake.text import UnreadableFileError
from tests.support.sheets import SAMPLE, SAMPLE_NOW, by_kind

HEADER, *ROWS = csv.reader(io.StringIO(SAMPLE.read_text(encoding="utf-8")))
HOURS, RELEASE, DUE = 3, 4, 5


def order(name, due, weight, *steps):
    operations = [
        {
            "id": step,
            "options": [
                {"machine": machine, "duration": f"{minutes * 60}s"} for machine, minutes in options.items()
            ],
        }
        for step, options in steps
    ]
    times = {"release": "2027-01-14T08:00:00Z", "due": f"2027-01-14T{due}:00Z"}
    return {"id": name, **times, "weight": weight, "operations": operations}


ORDERS = [
    order("WO-0101", "12:00", 2, ("10", {"Saw": 90}), ("20", {"Fräse 1": 150, "Fräse 2": 195})),
    order("WO-0102", "13:00", 1, ("10", {"Saw": 45}), ("20", {"Fräse 2": 120}), ("30", {"Paint": 45})),
]


def saved(rows=ROWS, header=HEADER, above=(), encoding="utf-8", **dialect):
    text = io.StringIO()
    csv.writer(text, **dialect).writerows([*above, header, *rows])
    return text.getvalue().encode(encoding)


def changed(change, *columns):
    return [[change(cell) if index in columns else cell for index, cell in enumerate(row)] for row in ROWS]


def dated(form):
    return changed(lambda cell: datetime.fromisoformat(cell).strftime(form), RELEASE, DUE)


def timed(form, heading):
    def spell(cell):
        minutes = round(float(cell) * 60)
        return form.format(minutes=minutes, h=minutes // 60, m=minutes % 60)

    return saved(changed(spell, HOURS), [*HEADER[:HOURS], heading, *HEADER[HOURS + 1 :]])


def workbook(rows, prepare=lambda sheet: None):
    book, file = Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    prepare(book.active)
    book.save(file)
    return file.getvalue()


def typed(hours=float):
    return [
        [
            name,
            int(step),
            machine,
            hours(float(time)),
            datetime.fromisoformat(release),
            datetime.fromisoformat(due),
            int(weight),
        ]
        for name, step, machine, time, release, due, weight in ROWS
    ]


FORMS = {
    "as it is": SAMPLE.read_bytes(),
    **{name: saved(encoding=name) for name in ("utf-8-sig", "utf-16", "cp1252")},
    "Excel's Unicode text": saved(encoding="utf-16", delimiter="\t"),
    "German Excel": saved(
        changed(lambda cell: cell.replace(".", ","), HOURS), encoding="cp1252", delimiter=";"
    ),
    "decimal commas in quotes": saved(changed(lambda cell: cell.replace(".", ","), HOURS)),
    "a line that names the separator": b"sep=|\n" + saved(delimiter="|"),
    "all in quotes": saved(quoting=csv.QUOTE_ALL),
    "old Mac line ends": saved(lineterminator="\r"),
    "a title": saved(above=[["Open work orders, week 2"], []]),
    "empty rows": saved([each for row in ROWS for each in (row, [""] * 7, [])]),
    "a total": saved([*ROWS, ["Total", "", "", "10.75"]]),
    "the header again": saved([*ROWS[:3], HEADER, *ROWS[3:]]),
    "extra columns": saved([["x", *row, "note"] for row in ROWS], ["Customer", *HEADER, "Comment"]),
    "columns reversed": saved([row[::-1] for row in ROWS], HEADER[::-1]),
    "sorted by machine": saved(sorted(ROWS, key=lambda row: row[2])),
    "upper case": saved(header=[name.upper() for name in HEADER]),
    "synonyms": saved(
        header=["Work order", "Op no.", "Resource", "Run time (h)", "Release date", "Due date", "Weight"]
    ),
    "database names": saved(
        header=["WORK_ORDER_NO", "opSeq", "machine_id", "duration_hours", "release_date", "dueDate", "weight"]
    ),
    "spaces": saved(changed(lambda cell: f" {cell}\xa0", *range(7))),
    "minutes": timed("{minutes}", "Minutes"),
    "h:mm": timed("{h}:{m:02}", "Duration"),
    "spelt out": timed("{h} h {m} min", "Duration"),
    "ISO durations": timed("PT{h}H{m}M", "Duration"),
    **{
        form: saved(dated(form))
        for form in (
            "%d/%m/%Y %H:%M",
            "%m/%d/%Y %I:%M %p",
            "%d.%m.%y %H:%M",
            "%Y-%m-%dT%H:%M:%SZ",
            "%d-%b-%Y %H:%M",
            "%B %d, %Y %I:%M %p",
            "%a %d %b %Y %H:%M",
            "%Y/%m/%d %H:%M:%S",
            "%Y%m%d %H:%M",
        )
    },
    "the order on its first row only": saved(
        [row if row[1] == "10" else ["", *row[1:4], "", "", ""] for row in ROWS]
    ),
    "xlsx of text": workbook([HEADER, *ROWS]),
    "xlsx of numbers and dates": workbook([["Week 2"], [], HEADER, *typed()]),
    "xlsx of durations": workbook([HEADER, *typed(lambda hours: timedelta(hours=hours))]),
    "xlsx with merged ids": workbook([HEADER, *typed()], lambda sheet: sheet.merge_cells("A2:A4")),
}


def read(tmp_path, data):
    (tmp_path / "export.csv").write_bytes(data)  # a workbook is known by its content
    return read_sheets([tmp_path / "export.csv"], SAMPLE_NOW, SheetOptions())


@pytest.mark.parametrize("form", FORMS)
def test_a_resaved_sample_gives_the_same_orders(tmp_path, form):
    drafts = read(tmp_path, FORMS[form])
    payloads = by_kind(drafts)
    assert drafts.faults == []
    assert sorted(payloads["order"], key=lambda each: each["id"]) == ORDERS
    assert sorted(machine["id"] for machine in payloads["machine"]) == ["Fräse 1", "Fräse 2", "Paint", "Saw"]


def test_a_workbook_keeps_the_zeros_that_its_format_shows(tmp_path):
    def pad(sheet):
        sheet["A2"].number_format = "000000"

    (found,) = by_kind(read(tmp_path, workbook([HEADER[:4], [42, 10, "Saw", 1]], pad)))["order"]
    assert found["id"] == "000042"


def test_a_workbook_date_without_a_time_is_due_at_the_end_of_the_day(tmp_path):
    (found,) = by_kind(
        read(tmp_path, workbook([[*HEADER[:4], "Due"], ["A", 10, "Saw", 1, date(2027, 3, 4)]]))
    )["order"]
    assert found["due"] == "2027-03-05T00:00:00Z"


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (workbook([HEADER[:4], ["A", 10, "Saw", "=1+1"]]), "the formula in cell D2 was never calculated"),
        (workbook([HEADER, *ROWS])[:2000], "not a readable xlsx workbook"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "is an xls workbook, or has a password"),
        (
            b"PK\x03\x04" + bytes(26) + b"mimetypeapplication/vnd.oasis.opendocument.spreadsheet",
            "OpenDocument",
        ),
        (b'Order,Machine,Hours\nA,"Saw,1\nB,Saw,2\n', "row 2 has a quotation mark out of place"),
        (
            b"Order,Machine\nA,Saw\n",
            "needs a column headed Duration or Rate or Time per unit; row 1 has Order, Machine",
        ),
        (b"Order,Machine,Hours,Hours\nA,Saw,1,2\n", "both 'Hours' and 'Hours' could be the column Duration"),
        (b"", "has no rows of orders"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, data, message):
    with pytest.raises(UnreadableFileError, match=f"export.csv.*{re.escape(message)}"):
        read(tmp_path, data)
