"""How far a workbook's sheets reach, found before it is opened.

A sheet is held as a whole rectangle, so one cell in a far corner could fill the memory. An xls sheet needs
no measuring: its format ends at 65,536 rows by 256 columns.
"""

import re
import zipfile
from typing import IO
from xml.parsers import expat

from rotable.loading.readers import faults
from rotable.loading.readers.faults import FileFault
from rotable.loading.readers.grids import damage_explained

_CELL_PLACE = re.compile(rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]{1,3})(\d{1,9})""")
# Record types of [MS-XLSB]: BrtRowHdr, and BrtCellRk to BrtFmlaError.
_XLSB_ROW, _XLSB_CELLS = 0, range(2, 12)


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({"xl/workbook.xml", "xl/workbook.bin", "content.xml"}.intersection(archive.namelist()))


def check_size(archive: zipfile.ZipFile) -> None:
    if sum(member.file_size for member in archive.infolist()) > faults.MAX_WORKBOOK_BYTES:
        raise FileFault("is a workbook of more than 1 GB unpacked, which is the limit. Save it as CSV.")
    measures = {
        r"xl/worksheets/[^/]+\.xml": _xlsx_extent,
        r"xl/worksheets/(?!binaryIndex)[^/]+\.bin": _xlsb_extent,
        r"content\.xml": _ods_extent,
    }
    for name in archive.namelist():
        for measure in (measure for pattern, measure in measures.items() if re.fullmatch(pattern, name)):
            with damage_explained("workbook"), archive.open(name) as sheet:
                rows, columns = measure(sheet)
            if rows * columns > faults.MAX_SHEET_CELLS:
                raise FileFault(
                    f"has a sheet of {rows:,} rows by {columns:,} columns; the limit is "
                    f"{faults.MAX_SHEET_CELLS:,} cells. Delete stray cells, or save it as CSV."
                )


def _xlsx_extent(sheet: IO[bytes]) -> tuple[int, int]:
    letters: set[bytes] = set()
    rows, tail = 0, b""
    while chunk := sheet.read(2**22):
        # Cells that are only formatted take no memory.
        filled = re.sub(rb"<(?:\w+:)?c\s[^>]*/>", b"", tail + chunk)
        if places := _CELL_PLACE.findall(filled, 0, filled.rfind(b">")):
            columns, numbers = zip(*places, strict=True)
            rows = max(rows, *map(int, set(numbers)))
            letters.update(columns)
        tail = filled[filled.rfind(b">") :][-1000:]
    widths = (sum((letter - 64) * 26**place for place, letter in enumerate(name[::-1])) for name in letters)
    return rows, max(widths, default=0)


def _xlsb_extent(sheet: IO[bytes]) -> tuple[int, int]:
    data, place, row, rows, columns = sheet.read(), 0, 0, 0, 0
    while place < len(data):
        kind, place = _varint(data, place)
        size, place = _varint(data, place)
        number = int.from_bytes(data[place : place + 4], "little") + 1
        if kind == _XLSB_ROW:
            row = number
        elif kind in _XLSB_CELLS:
            rows, columns = max(rows, row), max(columns, number)
        place += size
    return rows, columns


def _varint(data: bytes, place: int) -> tuple[int, int]:
    value = 0
    for count, byte in enumerate(data[place : place + 4]):
        value |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            break
    return value, place + count + 1


def _ods_extent(content: IO[bytes]) -> tuple[int, int]:
    """Of the largest sheet. Empty rows and cells are repeated to the sheet's end, and take no memory."""
    extents, row, column = [(0, 0)], 0, 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal row, column
        if tag == "table:table":
            extents.append((0, 0))
            row = 0
        elif tag == "table:table-row":
            row, column = row + int(attributes.get("table:number-rows-repeated", 1)), 0
        elif tag.endswith("table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any(name.startswith("office:") for name in attributes):
                extents[-1] = row, max(extents[-1][1], column)

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(content)
    return max(extents, key=lambda extent: extent[0] * extent[1])
