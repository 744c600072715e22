"""Tables to CSV and xlsx. Text stays text: an id such as =SUM(A1) never becomes a formula."""

import csv
import io
from collections.abc import Iterable
from datetime import date, datetime
from typing import TYPE_CHECKING

from reschedd.export.rows import Sheet, Value, fit_for_xml

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_WIDEST = 100


def to_csv(sheet: Sheet) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel reads it as a Windows code page."""
    text = io.StringIO()
    # All in quotes, or a program that splits at semicolons would find a formula inside an id.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(sheet.headings)
    writer.writerows(map(_csv_value, row) for row in sheet.rows)
    return text.getvalue().encode("utf-8-sig")


def _csv_value(value: Value) -> Value:
    if isinstance(value, datetime):
        return value.strftime("%Y-%m-%d %H:%M:%S")
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(_FORMULA_STARTS) else value


def to_xlsx(sheets: Iterable[Sheet]) -> bytes:
    from openpyxl import Workbook  # slow to import

    workbook, file = Workbook(), io.BytesIO()
    workbook.remove(workbook.worksheets[0])
    for sheet in sheets:
        _fill(workbook.create_sheet(sheet.title), sheet)
    workbook.save(file)
    return file.getvalue()


def _fill(worksheet: "Worksheet", sheet: Sheet) -> None:
    from openpyxl.styles import Font, PatternFill
    from openpyxl.utils import get_column_letter

    for row, values in enumerate((sheet.headings, *sheet.rows), 1):
        for column, value in enumerate(values, 1):
            if isinstance(value, datetime):
                cell = worksheet.cell(row, column, value.replace(tzinfo=None))
                cell.number_format = "yyyy-mm-dd hh:mm:ss" if value.second else "yyyy-mm-dd hh:mm"
            elif isinstance(value, date):
                worksheet.cell(row, column, value).number_format = "yyyy-mm-dd"
            elif isinstance(value, str) and value:
                cell = worksheet.cell(row, column, fit_for_xml(value))
                cell.data_type, cell.number_format = "s", "@"  # the format keeps it text when it is edited
            elif value != "":
                worksheet.cell(row, column, value)
    for column, heading in enumerate(sheet.headings):
        header = worksheet.cell(1, column + 1)
        header.font, header.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")
        widest = max((len(str(row[column] or "").removesuffix("+00:00")) for row in sheet.rows), default=0)
        worksheet.column_dimensions[get_column_letter(column + 1)].width = min(
            max(widest, len(heading) + 2) + 2, _WIDEST
        )
    worksheet.freeze_panes, worksheet.auto_filter.ref = "A2", worksheet.dimensions
