"""XML elements read by their local names, since each release of B2MML has a namespace of its own."""

import math
import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError
from zoneinfo import ZoneInfo

from defusedxml import DefusedXmlException, ElementTree

from reschedd.intake.drafts import FaultError
from reschedd.intake.json_times import in_zone, read_duration
from reschedd.intake.text import UnreadableFileError, decode_text, read_bytes
from reschedd.wire.events import BadValue, whole_seconds

_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']((?!utf)[\w.-]+)["']""", re.IGNORECASE)
_B2MML_NAMESPACE = re.compile(r"\{.*/b2mml(-v\d+)?", re.IGNORECASE)
_END_OF_DAY = re.compile(r"T24:00:00(?:\.0+)?(?![\d.])")


@dataclass(frozen=True)
class Node:
    element: Element
    where: str
    zone: ZoneInfo | None  # of times that name none

    @property
    def name(self) -> str:
        return self.element.tag.rpartition("}")[2]

    def children(self, *names: str) -> list["Node"]:
        """The children with these names, but for a company's extensions in a namespace of their own."""
        own = ("", self.element.tag.rpartition("}")[0])
        tags = ((child, *child.tag.rpartition("}")) for child in self.element)
        return [
            Node(child, self.where, self.zone)
            for child, namespace, _, name in tags
            if name in names and (namespace in own or _B2MML_NAMESPACE.fullmatch(namespace))
        ]

    def descendants(self, name: str) -> list["Node"]:
        return [Node(found, self.where, self.zone) for found in self.element.iterfind(f".//{{*}}{name}")]

    def at(self, *path: str) -> list["Node"]:
        nodes = [self]
        for name in path:
            nodes = [child for node in nodes for child in node.children(name)]
        return nodes

    def texts(self, *path: str) -> list[str]:
        texts = (" ".join((node.element.text or "").split()) for node in self.at(*path))
        return [unicodedata.normalize("NFC", text) for text in texts if text]

    def text(self, *path: str) -> str:
        return next(iter(self.texts(*path)), "")

    def code(self, name: str) -> str:
        """A value of one of the standard's lists, in lower case. Other stands for its OtherValue."""
        code = self.text(name).lower()
        if code == "other":
            return self.children(name)[0].element.get("OtherValue", "").strip().lower() or code
        return code

    def fault(self, *path: str, rule: str) -> FaultError:
        return FaultError(self.where, "/".join((self.name, *path)), rule, self.text(*path))

    def required(self, *path: str) -> str:
        if not self.text(*path):
            raise self.fault(*path, rule="is required")
        return self.text(*path)

    def number(self, *path: str) -> float | None:
        if not self.text(*path):
            return None
        try:
            value = float(self.text(*path))
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            raise self.fault(*path, rule="must be a number that is not negative")
        return value

    def duration(self, *path: str) -> int | None:
        if not self.text(*path):
            return None
        with suppress(BadValue):
            if (nanos := read_duration(self.text(*path))) >= 0:
                return whole_seconds(nanos)
        raise self.fault(*path, rule="must be a duration in days or less, such as PT1H30M")

    def instant(self, *path: str) -> int | None:
        if not self.text(*path):
            return None
        text, days = _END_OF_DAY.subn("T00:00:00", self.text(*path))
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            raise self.fault(*path, rule="must be a time such as 2027-01-14T08:00:00+01:00") from None
        if not 1970 < moment.year < 9999:
            return None  # what .NET and ERP systems write for a time that is not set
        if moment.tzinfo is None and self.zone is None:
            raise self.fault(*path, rule="has no UTC offset: add one, or give --timezone")
        moment += timedelta(days)
        try:
            return int((moment if moment.tzinfo else in_zone(moment, self.zone, text)).timestamp())
        except BadValue as bad:
            raise self.fault(*path, rule=bad.rule) from None


def parse_document(path: Path, encoding: str | None, zone: ZoneInfo | None) -> Node:
    """The root of an XML file. A DOCTYPE is refused, and so are entities and outside references."""
    data = read_bytes(path)
    if encoding is None and (declared := _DECLARED_ENCODING.match(data)):
        encoding = declared[1].decode()
    try:
        return Node(
            ElementTree.fromstring(decode_text(data, encoding).lstrip(), forbid_dtd=True), str(path), zone
        )
    except DefusedXmlException:
        raise UnreadableFileError(
            f"{path}: B2MML needs no DOCTYPE or entities, so they are refused"
        ) from None
    except ParseError as error:
        raise UnreadableFileError(f"{path} is not well-formed XML: {error}") from None
    except UnreadableFileError as error:
        raise UnreadableFileError(f"{path}: {error}") from None
