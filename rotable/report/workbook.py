"""The planner's workbook.

XlsxWriter makes the sheets, styles and headers. The rows' XML comes from SQL and is spliced in, which is
many times faster than a call per cell. Text is always an inline string, so it is never a formula.
"""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import xlsxwriter
from xlsxwriter.utility import xl_col_to_name
from xlsxwriter.worksheet import Worksheet

from rotable.report import formats
from rotable.report.fields import FIELDS, Field
from rotable.report.listings import LISTINGS, Listing
from rotable.report.source import Source
from rotable.schemas.inputs import INPUTS
from rotable.warehouse.connection import Connection

MAX_ROWS = 1_048_575  # Excel's limit, less the header
_MAX_CHARACTERS = 16_000  # Excel allows 32,767, and counts an emoji twice
# Text without these needs no escape, and has no space at its ends to preserve.
_SPECIAL = r"[&<>\x00-\x1f\x{fffe}\x{ffff}]|_x|^ | $"
_SHEETS = {
    "Shortage risk": "shortage_risk",
    "Moves": "moves",
    "Vendors": "vendors",
    "Rogue units": "rogue_units",
    "Assets down": "assets_down",
    "Empty shelves": "empty_shelves",
    "Repair list": "repairs",
    "Unfunded": "unfunded",
    "Buy list": "purchases",
    "Excess": "stock_excess",
    "Year plan": "year_plan",
    "Orders to place": "purchase_plan",
    "Surplus": "surplus",
    "Surge": "surge_items",
    "Repair policy": "repair_policy",
    "Material flow": "material_flow",
    "Availabilities": "availabilities",
    "Borrowing": "borrowing",
    "Earlier marks": "decisions",
    "Findings": "findings",
    "Rejects": "rejects",
}
# Moves has taken their place. They stay, hidden, for the formulas and programs that read them.
_HIDDEN = {"Shipments": "shipments", "Lateral moves": "lateral_moves", "Stock moves": "stock_moves"}
# Marked and put in the inbox, this sheet is the input `decisions`.
_ACTIONS = Listing("action_sheet", "Actions", "from actions", ("actions",), stock_of="item")
_NUMBER_FORMATS = {
    "count": "#,##0",
    "decimal": "#,##0.0#",
    "money": "#,##0.00",
    "share": "0.0%",
    "chance": "0%",
    "score": "0.00E+00",
    "date": "yyyy-mm-dd",
}
_WIDTHS = {"item": 20, "description": 34, "text": 16, "prose": 90, "money": 16}


@dataclass(frozen=True)
class Sheet:
    name: str
    listing: Listing
    columns: list[str]
    total: int

    @property
    def rows(self) -> int:
        return min(self.total, MAX_ROWS)

    @property
    def area(self) -> str:
        return f"A1:{xl_col_to_name(len(self.columns) - 1)}{self.rows + 1}"


def list_sheets(source: Source) -> list[Sheet]:
    sheets = [_measure(source, _ACTIONS.title, _ACTIONS)]
    return sheets + [_measure(source, name, LISTINGS[each]) for name, each in (_SHEETS | _HIDDEN).items()]


def write_workbook(source: Source, sheets: list[Sheet], db: Connection, path: Path) -> None:
    """All queries go to `db`, so that another thread can use the source's connection meanwhile."""
    frame = io.BytesIO()
    styles = _write_frame(source, sheets, frame)
    parts = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(sheets, 1)}
    with (
        zipfile.ZipFile(frame) as empty,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as book,
    ):
        for name in empty.namelist():
            with book.open(name, "w") as part:
                if name in parts:
                    part.writelines(_fill(empty.read(name).decode(), db, parts[name], styles))
                else:
                    part.write(empty.read(name))


def _measure(source: Source, name: str, listing: Listing) -> Sheet:
    total = listing.count(source)
    return Sheet(name, listing, source.db.table(listing.table).columns, total)


def _write_frame(source: Source, sheets: list[Sheet], file: io.BytesIO) -> dict[str, int]:
    """Write everything but the rows. Returns each number format's index among the styles."""
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"title": f"Rotable, as of {source.as_of}", "created": source.run["finished_at"]})
        header = book.add_format(
            {"bold": True, "font_color": "white", "bg_color": "#14304A", "text_wrap": True, "valign": "top"}
        )
        styles = {code: book.add_format({"num_format": code}) for code in ("@", *_NUMBER_FORMATS.values())}
        for sheet in sheets:
            page = book.add_worksheet(sheet.name)
            for index, field in enumerate(FIELDS[column] for column in sheet.columns):
                page.set_column(index, index, _WIDTHS.get(field.kind, 14), styles[_number_format(field)])
                unit = f" ({source.currency})" if field.kind == "money" and source.currency else ""
                page.write_string(0, index, field.label + unit, header)
            page.set_row(0, 32)
            page.freeze_panes(1, 0)
            page.autofilter(sheet.area)
            page.ignore_errors({"number_stored_as_text": sheet.area})
            page.set_landscape()
            page.repeat_rows(0)
            page.fit_to_pages(1, 0)
            if sheet.name in _HIDDEN:
                page.hide()
            if source.run["trial"]:
                page.set_tab_color("#D55E00")
                page.set_header("&C&BTrial run")
            if sheet.listing is _ACTIONS and sheet.rows:
                _offer_decisions(page, sheet)
        about = book.add_worksheet("About")
        about.set_column(0, 0, 18, book.add_format({"bold": True}))
        about.set_column(1, 1, 120)
        if source.run["trial"] or source.said("jump"):
            about.activate()
        for index, line in enumerate(_about(source, sheets)):
            for column, text in enumerate(line):
                about.write_string(index, column, text)
    return {code: style.xf_index for code, style in styles.items()}


def _offer_decisions(page: Worksheet, sheet: Sheet) -> None:
    column = sheet.columns.index("decision")
    choices = {
        "validate": "list",
        "source": list(INPUTS["decisions"].column("decision").choices),
        "input_message": "Mark the line, save this workbook, and put it in the inbox.",
    }
    page.data_validation(1, column, sheet.rows, column, choices)


def _about(source: Source, sheets: list[Sheet]) -> Iterator[tuple[str, str]]:
    if trial := source.run["trial"]:
        yield "TRIAL RUN", f"Made with {trial}. This is not the morning's workbook."
    yield from ((f"CHECK THIS ({number})", said) for number, said in enumerate(source.said("jump"), 1))
    yield "As of", source.as_of.isoformat()
    yield "Published", f"{source.run['finished_at']:%Y-%m-%d %H:%M} UTC, by Rotable {source.run['version']}"
    yield "Run", source.run["run_id"]
    for sheet in sheets:
        text = f"{formats.plural(sheet.total, 'row')}. "
        if sheet.total > sheet.rows:
            text += f"Excel has room for only the first {sheet.rows:,}. "
        lacking = " ".join(source.needs(*sheet.listing.needs)) if sheet.total == 0 else ""
        yield sheet.name, text + (lacking.replace("`", "") or f"From: {sheet.listing.command(source)}")


def _number_format(field: Field) -> str:
    return _NUMBER_FORMATS.get(field.kind, "@")


def _fill(xml: str, db: Connection, sheet: Sheet, styles: dict[str, int]) -> Iterator[bytes]:
    head, end, tail = xml.partition("</sheetData>")
    header_area = f"A1:{xl_col_to_name(len(sheet.columns) - 1)}1"
    yield head.replace(f'<dimension ref="{header_area}"', f'<dimension ref="{sheet.area}"').encode()
    if sheet.rows:
        cells = ", ".join(_cell(index, column, styles) for index, column in enumerate(sheet.columns))
        rows = f"select *, (rowid + 2)::varchar as r from {sheet.listing.table} where rowid < {sheet.rows}"
        result = db.sql(f"""select concat('<row r="', r, '">', {cells}, '</row>') from ({rows})""")
        for batch in result.to_arrow_reader(10_000):
            together = pa.ListArray.from_arrays([0, len(batch)], batch.column(0))
            yield pc.binary_join(together, "")[0].as_buffer()
    yield (end + tail).encode()


def _cell(index: int, column: str, styles: dict[str, int]) -> str:
    """SQL for one cell's XML, which is null where the value is."""
    field, value = FIELDS[column], f'"{column}"'
    start = f"""'<c r="{xl_col_to_name(index)}', r, '" s="{styles[_number_format(field)]}\""""
    if field.kind == "date":
        value = f"({value} - date '1899-12-30')"
    if field.kind in _NUMBER_FORMATS:
        parts = f"{start}><v>', {value}, '</v></c>'"
    else:
        escaped = f"""' xml:space="preserve">' || {_escaped(value)}"""
        is_plain = f"strlen({value}) <= {_MAX_CHARACTERS} and not regexp_matches({value}, '{_SPECIAL}')"
        text = f"if({is_plain}, '>' || {value}, {escaped})"
        parts = f"""{start} t="inlineStr"><is><t', {text}, '</t></is></c>'"""
    return f"if({value} is null, null, concat({parts}))"


def _escaped(value: str) -> str:
    """SQL for text as XML, which cannot hold control characters."""
    # Excel reads `_x0041_` as A unless its first underscore is escaped. Two passes find those that overlap.
    mark = r"regexp_replace('_(x[0-9A-Fa-f]{4}[_\x01])', chr(1) || '\1', 'g')"
    return rf"""left({value}, {_MAX_CHARACTERS})
        .replace('&', '&amp;').replace('<', '&lt;').replace('>', '&gt;').replace(chr(13), '&#13;')
        .regexp_replace('[\x00-\x08\x0b\x0c\x0e-\x1f\x{{fffe}}\x{{ffff}}]', chr(65533), 'g')
        .{mark}.{mark}.replace(chr(1), '_x005F_')"""
