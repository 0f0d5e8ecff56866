"""The tables of a web page as lines of text. Many systems write one and call it .xls."""

import codecs
import email
import re
from collections import Counter
from contextlib import suppress
from html.parser import HTMLParser

import pyarrow as pa

from rotable.loading.readers import faults, grids
from rotable.loading.readers.cells import decode
from rotable.loading.readers.faults import FileFault

_MARKUP = re.compile(r"(?i)\W*<(!doctype|!--|\?xml|html|head|meta|style|body|div|table|workbook)\b")
_ARCHIVE = re.compile(r"(?is)\s*(mime-version|from|content-type):.*multipart/related")
_CHARSET = re.compile(rb"""(?i)charset=["']?([\w-]+)""")


def is_markup(start: str) -> bool:
    return bool(_MARKUP.match(start) or _ARCHIVE.match(start))


def table_lines(data: bytes) -> pa.Array:
    """The rows of all its tables, one after the other, as a report's title and pages are."""
    if _ARCHIVE.match(data[:4096].decode("latin-1")):
        data = _archived_page(data)
    encoding = "cp1252"
    if declared := _CHARSET.search(data, 0, 4096):
        with suppress(LookupError):
            encoding = codecs.lookup(declared[1].decode()).name
    tables = _Tables()
    with grids.damage_explained("web page"):
        tables.feed(decode(pa.array([data], pa.binary()), encoding)[0].as_py())
        tables.close()
    if tables.is_xml_spreadsheet:
        raise FileFault("is an XML spreadsheet of Excel 2003, which is not read. Save it as xlsx or CSV.")
    if not tables.lines:
        raise FileFault("is a web page or XML without a table. Export it again, as xlsx or CSV.")
    if tables.depth > 0:
        raise FileFault("is a web page that ends inside its table: it is damaged, or still being copied.")
    return grids.checked(pa.array(tables.lines, pa.binary()))


def _archived_page(data: bytes) -> bytes:
    pages = [part for part in email.message_from_bytes(data).walk() if part.get_content_type() == "text/html"]
    contents = [content for page in pages if isinstance(content := page.get_payload(decode=True), bytes)]
    if sum(b"<table" in content.lower() and b"<frameset" not in content.lower() for content in contents) > 1:
        raise FileFault("is a web archive of several sheets, which is not read. Save it as xlsx.")
    return b"".join(contents)


class _Tables(HTMLParser):
    """A merged cell has its text in its first place only, as in a workbook. End tags may be left out."""

    def __init__(self) -> None:
        super().__init__()
        self.lines: list[str] = []
        self.depth, self.is_xml_spreadsheet = 0, False
        self._cells: dict[int, list[str]] = {}
        self._text: list[str] = []
        self._next_place = 0
        # For how many rows, this one included, each column is taken.
        self._taken: Counter[int] = Counter()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag in ("td", "th"):
            self._start_cell(dict(attrs))
        elif tag in ("tr", "table"):
            self._end_row()
            self.depth += tag == "table"
        elif tag in ("br", "p", "div"):
            self._text.append(" ")
        self.is_xml_spreadsheet |= tag.endswith("workbook") and any("spreadsheet" in str(v) for _, v in attrs)

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th"):
            self._text = []
        elif tag in ("tr", "table"):
            self._end_row()
        if tag == "table":
            self.depth -= 1
            self._taken.clear()

    def handle_data(self, data: str) -> None:
        if not self.cdata_elem:
            self._text.append(data)

    def _start_cell(self, attributes: dict[str, str | None]) -> None:
        spans = (attributes.get(name) or "" for name in ("colspan", "rowspan"))
        columns, rows = (max(int(span), 1) if span.isdecimal() else 1 for span in spans)
        while self._taken[self._next_place]:
            self._next_place += 1
        if self._next_place + columns > faults.MAX_COLUMNS:
            raise FileFault(f"has more than {faults.MAX_COLUMNS:,} columns, which is the limit.")
        self._text = self._cells[self._next_place] = []
        if rows > 1:
            self._taken.update(dict.fromkeys(range(self._next_place, self._next_place + columns), rows))
        self._next_place += columns

    def _end_row(self) -> None:
        if self._cells:
            texts = ("".join(self._cells.get(place, ())) for place in range(self._next_place))
            self.lines.append(grids.SEPARATOR.join(" ".join(text.split()) for text in texts))
            self._taken -= Counter(self._taken.keys())
        self._cells, self._text, self._next_place = {}, [], 0
