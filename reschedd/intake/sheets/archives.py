"""A look into an xlsx file's XML before it is loaded, for what is slow or impossible to learn afterwards."""

import io
import re
import zipfile
from collections.abc import Iterator
from posixpath import normpath

from defusedxml import ElementTree

from reschedd.intake.sheets.grids import MAX_ROWS
from reschedd.intake.text import UnreadableFileError

MAX_UNPACKED_BYTES = 200 * 2**20

# Any tag may have a prefix, as in <x:f>.
_FORMULA_END = rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^>]*/>)"
_WITHOUT_VALUE = re.compile(_FORMULA_END + rb"(?!\s*<(?:\w+:)?v>[^<])")
_WITH_ZERO = re.compile(_FORMULA_END + rb"\s*<(?:\w+:)?v>0(?:\.0)?<")
_FIRST_ROW = re.compile(rb"<(\w+:|)row\b")
_ROW_NUMBER = re.compile(rb"""<[^>]*\sr=["'](\d+)""")
_TRUE, _FALSE = ("1", "true"), ("0", "false")


class Archive:
    """What a workbook's XML says of its formulas. Raises `UnreadableFileError` if it is too large."""

    def __init__(self, data: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
                raise UnreadableFileError(f"a workbook may unpack to at most {MAX_UNPACKED_BYTES >> 20} MiB")
            # Libraries that cannot calculate store 0 for a formula, and ask the next program to do it.
            self.is_stale = False
            self.may_lack_results = False
            for title, xml in self._visible_sheets(archive):
                if _last_filled_row(xml) > MAX_ROWS:
                    raise UnreadableFileError(f"sheet {title} may have at most {MAX_ROWS:,} rows")
                self.may_lack_results |= bool(
                    _WITHOUT_VALUE.search(xml) or (self.is_stale and _WITH_ZERO.search(xml))
                )

    def _visible_sheets(self, archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
        (path,) = [
            each for kind, each in _links(archive, "", "").values() if kind.endswith("/officeDocument")
        ]
        workbook = ElementTree.fromstring(archive.read(path))
        for asked in workbook.iterfind("{*}calcPr"):
            skipped = (asked.get(name) in _FALSE for name in ("calcOnSave", "calcCompleted"))
            self.is_stale = asked.get("fullCalcOnLoad") in _TRUE or any(skipped)
        folder, _, name = path.rpartition("/")
        links, present = _links(archive, folder, name), set(archive.namelist())
        for sheet in workbook.iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), "")
            if sheet.get("state", "visible") == "visible" and link in links and links[link][1] in present:
                yield sheet.get("name", ""), archive.read(links[link][1])


def _links(archive: zipfile.ZipFile, folder: str, name: str) -> dict[str, tuple[str, str]]:
    """A part's relationships by id, each with its type and the path of its target."""

    def resolved(target: str) -> str:
        return normpath(target if target.startswith("/") else f"{folder}/{target}").lstrip("/")

    root = ElementTree.fromstring(archive.read(resolved(f"_rels/{name}.rels")))
    return {each.get("Id", ""): (each.get("Type", ""), resolved(each.get("Target", ""))) for each in root}


def _last_filled_row(xml: bytes) -> int:
    """The number of the last row with a value. Formatting alone often reaches much further."""
    if not (first := _FIRST_ROW.search(xml)):
        return 0
    last_value = max(xml.rfind(b"</%b%b>" % (first[1], tag)) for tag in (b"v", b"is"))
    start = xml.rfind(first[0], 0, max(last_value, 0))
    if start < 0:
        return 0
    numbered = _ROW_NUMBER.match(xml, start)
    return int(numbered[1]) if numbered else xml.count(first[0], 0, last_value)
