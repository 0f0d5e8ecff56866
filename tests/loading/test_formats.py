"""The same table, as people save it."""

import datetime as dt
import gzip
import io
import quopri
import struct
import zipfile
from decimal import Decimal
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

from rotable.loading.readers import faults, rows, sources
from rotable.loading.readers.faults import FileFault
from tests.loading.support import HEADER, log, read

CLEAN = HEADER + "2024-02-25,0012345,Görlitz,issue,2\n2024-03-04,12E3,Görlitz,turn_in,1200\n"
EXPECTED = [
    (dt.date(2024, 2, 25), "0012345", "Görlitz", "issue", 2),
    (dt.date(2024, 3, 4), "12E3", "Görlitz", "turn_in", 1200),
]
COLUMNS = ("date", "item", "site", "code", "quantity")


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name.replace("_csv", ".csv"), content)
    return buffer.getvalue()


def workbook(first_row=0, **sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"default_date_format": "dd/mm/yyyy"}) as book:
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(table, start=first_row):
                sheet.write_row(number, 1, row)
    return buffer.getvalue()


def parquet(**columns):
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns), buffer)
    return buffer.getvalue()


def quoted(text):
    return "".join('"' + line.replace(",", '","') + '"\n' for line in text.splitlines())


def changed(book, member, change):
    with zipfile.ZipFile(io.BytesIO(book)) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    return zipped(**members | {member: change(members[member])})


# CLEAN, as xlwt, pyxlsbwriter and odfpy wrote it.
XLS, XLSB, ODS = (
    (Path(__file__).parent / f"workbooks/moves.{x}").read_bytes() for x in ("xls", "xlsb", "ods")
)
PAGE = """<html><head><style>td {color: red}</style></head><body><table><tr><td colspan=5>Moves</table>
<TABLE><tr><th>date<th rowspan=2>note<th>item<th>site<th>code<th>quantity
<tr><td>2024-02-25</td><td>&nbsp;<b>001</b>2345</td><td>G&ouml;rlitz</td><td>issue</td><td>2</td></tr>
<tr><td colspan="2">2024-03-04<td>12E3<td>Görlitz<td>
  turn_in<td>1200</TABLE></body></html>"""
WEB_ARCHIVE = (
    b'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: text/html\n'
    b"Content-Transfer-Encoding: quoted-printable\n\n%s\n--b--\n" % quopri.encodestring(PAGE.encode())
)
FAR_XLSB_CELL = b"\0\4" + struct.pack("<I", 999_999) + b"\2\x0c" + struct.pack("<III", 9_999, 0, 6)
FAR_ODS_CELL = (
    b'<table:table-row table:number-rows-repeated="999994"/><table:table-row>'
    b'<table:table-cell table:number-columns-repeated="9999"/><table:table-cell office:value="1"/>'
    b"</table:table-row></table:table>"
)
SPELLINGS = {
    "xls": XLS,
    "xlsb": XLSB,
    "ods": ODS,
    "ods with empty cells to its end": changed(
        ODS,
        "content.xml",
        lambda xml: xml.replace(b"</table:table>", FAR_ODS_CELL.replace(b' office:value="1"', b"")),
    ),
    "web page": PAGE.encode("utf-8-sig"),
    "web page in utf-16": PAGE.encode("utf-16"),
    "web page that names its encoding": f'<meta charset="cp850">{PAGE}'.encode("cp850"),
    "web archive": WEB_ARCHIVE,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "a list between pipes": "-----\n|" + CLEAN.replace(",", " | ").replace("\n", "|\n|---|\n|")[:-1],
    "a line that names the delimiter": "sep=;\n" + CLEAN.replace(",", ";"),
    "all quoted": quoted(CLEAN),
    "spaces": CLEAN.replace(",", " ,\xa0"),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "cp1252": CLEAN.encode("cp1252"),
    "two encodings": CLEAN.encode().replace("ö".encode(), b"\xf6", 1),
    "titles": "Stock moves,,,,\nDate:,2024-04-01\nSite,All\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n\n,,,,\n"),
    "a total and a footer": CLEAN + "Total,,,,1202\n\n2 rows selected\n",
    "a total without a label": CLEAN + ",,,,1202\n",
    "a subtotal": CLEAN.replace(",2\n", ",2\nSubtotal,,,,2\n"),
    "joined files": CLEAN.replace(",2\n", ",2\n" + HEADER),
    "trailing delimiters": CLEAN.replace("\n", ",\n"),
    "synonyms": CLEAN.replace(HEADER, "Posting Date,Part No.,LOCATION,Trans_Type, Qty (ea)\n"),
    "a wrapped header": CLEAN.replace("item", '"Part\nnumber"'),
    "column order": "".join(",".join(line.split(",")[::-1]) + "\n" for line in CLEAN.splitlines()),
    "codes": CLEAN.replace("issue", "isu").replace("turn_in", "Turn-In"),
    "guarded zeros": CLEAN.replace("0012345", '="0012345"'),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(may_csv=CLEAN),
    "workbook": workbook(Sheet1=[COLUMNS, *EXPECTED]),
    "zipped workbook": zipped(**{"may.xlsx": workbook(Sheet1=[["Moves"], COLUMNS, *EXPECTED])}),
    "parquet": parquet(**dict(zip(COLUMNS, zip(*EXPECTED, strict=True), strict=True))),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_each_spelling_gives_the_clean_result(spelling):
    result = read(SPELLINGS[spelling])
    assert (result.columns(*COLUMNS), result.rejects) == (EXPECTED, {})


def test_a_layout_of_ones_own_with_or_without_a_header():
    layout = {"date": [1, 8], "item": [10, 17], "site": [18, 25], "code": [26, 33], "quantity": [34, 41]}
    lines = "20240225 0012345 Görlitz ISU            2\n20240304 12E3    Görlitz TIN         1200\n"
    for top in ("", "date     item    site    code    quantity\n"):
        result = read(top + lines, "moves.txt", files=[{"match": "MOVES.*", "layout": layout}])
        assert (result.columns(*COLUMNS), result.rejects) == (EXPECTED, {})


def test_the_air_force_record():
    records = [f"{'1660005736482':15}{rest}\n" for rest in ("ISU1A     1093288", "DUO1A    12124060")]
    faulty = [records[0].replace("093288", "093366"), records[0][:-2] + "\n"]
    result = read("".join(records * 2 + faulty), "transactions.txt", input={"default_site": "B"})
    assert result.columns("date", "site", "code", "quantity")[:2] == [
        (dt.date(1993, 10, 15), "B", "issue", 1),
        (dt.date(2024, 2, 29), "B", "backorder", 12),
    ]
    assert result.rejects == {5: "date '093366' is not a date", 6: "the record is not 32 characters long"}
    with pytest.raises(FileFault, match=r"input\.default_site"):
        read("".join(records), "transactions.txt")


def test_a_number_stored_as_one_is_not_ambiguous_and_rows_keep_their_numbers():
    table = [["item", "unit_cost"], [12345, 1.234], ["B", "x"]]
    result = read(workbook(first_row=3, Sheet1=table), "items.xlsx", input={"decimal": ","})
    assert result.columns("item", "unit_cost", "line") == [("12345", 1.234, 5)]
    assert list(result.rejects) == [6]
    columns = {
        "item": [12345.0, 7.0],
        "unit_cost": [Decimal("1.234"), None],
        "repair_cost": [float("nan"), 2.5],
    }
    result = read(parquet(**columns), "items.parquet")
    assert result.columns("item", "unit_cost", "repair_cost") == [("12345", 1.234, None), ("7", None, 2.5)]


def test_a_timestamp_counts_on_the_day_of_its_own_zone():
    late = pa.array([dt.datetime(2024, 2, 26, 3, 30, tzinfo=dt.UTC)], pa.timestamp("ns", "America/New_York"))
    result = read(parquet(date=late, item=["A"], site=["N"], code=["issue"], quantity=[1]))
    assert result.column("date") == [dt.date(2024, 2, 25)]


@pytest.mark.parametrize("batch_lines", [1, 2, 3, 1000])
def test_quotes_and_line_numbers_hold_across_batches(batch_lines, monkeypatch):
    monkeypatch.setattr(rows, "BATCH_LINES", batch_lines)
    monkeypatch.setattr(faults, "MAX_LINES_IN_A_ROW", 3)
    result = read(
        'item,description,unit_cost\nA,"Pump, ""main""\n\nfuel",1\nB,12" pipe,2\nC,"open,3\nD,x,many\n'
        'E,a,5\nF,"b\nc",6\nG,,7\nH,Pump, fuel,8\n',
        "items.csv",
    )
    assert result.columns("line", "description") == [
        (2, 'Pump, "main"\n\nfuel'),
        (5, '12" pipe'),
        (8, "a"),
        (9, "b\nc"),
        (11, None),
    ]
    assert list(result.rejects) == [6, 7, 12]


def test_line_ends_may_straddle_chunks(monkeypatch):
    monkeypatch.setattr(sources, "_CHUNK_BYTES", 7)
    text = HEADER + "\n" * 65_500 + log(1, 2, 3, 4, 5).removeprefix(HEADER)
    assert read(text.replace("\n", "\r\n")).column("line") == list(range(65_502, 65_507))


def test_another_encoding_is_a_setting():
    result = read("item\nŁódź\n".encode("cp1250"), "items.csv", input={"encoding": "cp1250"})
    assert result.column("item") == ["Łódź"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16", "utf-16-le", "utf-32"])
def test_a_short_file_of_symbols_keeps_its_encoding(encoding):
    for name in ("£5", "½x", "µF", "€x"):
        assert read(f"item\n{name}\n".encode(encoding), "items.csv").column("item") == [name]


def test_an_empty_file_from_powershell_is_empty(desk):
    desk.put("items.csv", "".encode("utf-16"))
    assert "is empty" in desk.night().found("unused_file")[0]


def test_a_cell_of_several_lines_may_have_spaces_around_its_quotes():
    result = read('item, description, unit_cost\nA, "a, ""b"" \nc" , 1\nB, "" , 2\n', "items.csv")
    assert result.columns("description", "unit_cost") == [('a, "b" \nc', 1), (None, 2)]


def test_data_is_not_taken_for_a_footer():
    text = "item,unit_cost\nTotal,5\nPrinted board,7\n"
    assert read(text, "items.csv").column("item") == ["Total", "Printed board"]
    assert read("item,unit_cost\nA,5\nTOTAL:,5\n", "items.csv").column("item") == ["A"]
    assert list(read(log(1) + "2024-01-02;Fuel pump;N;issue;1\n").rejects) == [3]


def test_a_row_that_was_cut_or_shifted_is_rejected():
    assert "middle of this row" in read("item,unit_cost,repair_cost\nA,1,2\nB,18", "items.csv").rejects[3]
    assert "more cells" in read("item,unit_cost,repair_cost\nA,1,2\nB,1,200,\n", "items.csv").rejects[3]
    assert read("item,unit_cost,repair_cost\nA,1\nB,18", "items.csv").column("unit_cost") == [1, 18]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("date,item,site,code\n", "lacks the required column quantity"),
        ("date,item,site,code,quantity,Quantity\n", "two columns named"),
        ("date,part,nsn,site,code,quantity\n", "'part' and 'nsn', each of which"),
        ("2024-01-01,A,N,issue,1\n", "no header"),
        (HEADER + "x" * 200_000, "100,000 bytes in line 2"),
        (HEADER.strip() + ",x" * 1000 + "\n", "1,005 columns"),
        (CLEAN.encode() + bytes(1000), "zero bytes"),
        (gzip.compress(CLEAN.encode())[:-9], "still being copied"),
        (SPELLINGS["workbook"][:-100], "still being copied"),
        (XLS[:-600], "still being copied"),
        (PAGE[:-30], "web page that ends inside its table"),
        ("<!DOCTYPE html><p>Please log in", "web page or XML without a table"),
        (
            '<?xml version="1.0"?><Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet">',
            "Excel 2003",
        ),
        (
            changed(XLSB, "xl/worksheets/sheet1.bin", lambda data: data + FAR_XLSB_CELL),
            "1,000,000 rows by 10,000",
        ),
        (
            changed(ODS, "content.xml", lambda xml: xml.replace(b"</table:table>", FAR_ODS_CELL)),
            "1,000,000 rows by 10,000",
        ),
        (SPELLINGS["parquet"][:-20], "still being copied"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"a")))), "nested"),
        (workbook(far=[["x"]] + [[]] * 100_000 + [[None] * 900 + [1]]), "100,002 rows by 902 columns"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_file_that_cannot_be_read_says_why(content, cause):
    with pytest.raises(FileFault, match=cause):
        read(content)


def test_a_file_that_unpacks_too_far_is_refused(monkeypatch):
    monkeypatch.setattr(faults, "FREELY_UNPACKED_BYTES", 2**20)
    text = "x" * 999 + "\n"
    repeated = pa.DictionaryArray.from_arrays([0] * 5000, [text])
    for bomb in (gzip.compress(text.encode() * 5000), zipped(a_csv=text * 5000), parquet(item=repeated)):
        with pytest.raises(FileFault, match="unpacks beyond"):
            read(bomb)


def test_sheets_and_members_are_files_of_their_own(desk):
    notes = [["Exported by stores"], ["Date", "today"]]
    desk.put("transactions.xlsx", workbook(Notes=notes, **{"Items issued": [COLUMNS, *EXPECTED]}))
    desk.put("export.zip", zipped(sites_csv="site\nN\n", items_csv="item\nA\nB\n", other_csv="x\n1\n"))
    night = desk.night()
    assert {name: counts[1] for (name, _), counts in night.files.items()} == {
        "export.zip#items.csv": 2,
        "export.zip#sites.csv": 1,
        "transactions.xlsx#Items issued": 2,
    }
    assert [text.split()[0] for text in night.found("unused_file")] == [
        "export.zip#other.csv",
        "transactions.xlsx#Notes",
    ]
