"""Files that could be read as something that they do not say."""

import datetime as dt

import pytest

from rotable.loading.readers import rows
from rotable.loading.readers.faults import FileFault
from rotable.warehouse.workspace import Workspace
from tests import support
from tests.loading.support import HEADER, log, read
from tests.loading.test_formats import COLUMNS, workbook

STOCK_LEDGER = "Date,Item,In Qty,Out Qty,Balance Qty,Warehouse,Voucher Type,Voucher #\n"


def stated(night):
    return [(row[0].day, row[3]) for row in night.inputs["snapshots"]]


def test_unpaired_quotes_do_not_swallow_the_rows_between_them():
    notes = ('"big', "x", 'pipe 12"', '"', '"')
    rows = (f"2024-01-01,A,N,issue,{number},{note}\n" for number, note in enumerate(notes, start=2))
    result = read("date,item,site,code,quantity,note\n" + "".join(rows))
    assert (result.column("quantity"), list(result.rejects)) == ([3, 4], [2, 5, 6])


@pytest.mark.parametrize(
    ("last_rows", "sites"),
    [
        ("Total fleet,,12\n", "D N"),
        ("Total (2 sites),all,12\n", "D N"),
        ("Subtotal,,12\nS,D,3\nTotal,,15\n", "D N S"),
        ("Total,D,3\n", "D N Total"),
    ],
)
def test_totals_are_told_from_names(last_rows, sites):
    assert read("site,parent,fleet\nD,,0\nN,D,12\n" + last_rows, "sites.csv").column("site") == sites.split()


def test_odd_names_are_items_and_the_suspect_ones_a_finding(desk):
    names = ["12E3", "NA", "NULL", "None", "Total"]
    desk.put("items.csv", "item,description\n" + "".join(f"{name},Total station\n" for name in names))
    night = desk.night()
    assert [row[0] for row in night.inputs["items"]] == names
    assert [text.split()[0] for text in night.found("doubtful_name")] == ["NULL", "Total"]


@pytest.mark.parametrize("header", ["Condition", "Status"])
def test_failed_units_are_not_on_hand(header):
    rows = "2024-01-01,A,N,Serviceable,2\n2024-01-01,A,N,Unserviceable,3\n"
    counts = read(f"date,item,site,{header},qty\n{rows}", "snapshots.csv")
    assert counts.columns("on_hand", "unserviceable") == [(2, None), (0, 3)]
    moves = read(f"date,item,site,{header},qty,code\n" + rows.replace("\n", ",turn_in\n"))
    assert moves.column("condition") == ["serviceable", "unserviceable"]


def test_spellings_of_databases_and_data_frames():
    days = ("20240225.0", "2024-02-25-10.30.00.000000", "25-FEB-24 10.30.00.00 AM", "25FEB2024:10:30:00")
    rows = "".join(f"{day},A,N,261.0,2,Dozens\n" for day in (*days, "2024-02-25 10:00 Europe/Berlin"))
    result = read("date,item,site,code,quantity,unit\n" + rows, codes={"261": "issue"}, units={"dozen": 12})
    assert result.columns("date", "code", "quantity") == [(dt.date(2024, 2, 25), "issue", 24)] * 5
    assert read('item,unit_cost\nA,"$18,000"\n', "items.csv").column("unit_cost") == [18000]


def test_dates_that_a_spreadsheet_half_converted_stop_the_run():
    def book(*days):
        return workbook(Sheet1=[COLUMNS, *([day, "A", "N", "issue", 1] for day in days)])

    swapped = ("25/02/2024", "26/02/2024", dt.date(2024, 1, 3), dt.date(2024, 2, 3))
    with pytest.raises(FileFault, match="swapped their day and month"):
        read(book(*swapped))
    assert len(read(book(*swapped, dt.date(2024, 3, 13))).rows) == 5
    assert len(read(book(*swapped), input={"date_order": "dmy"}).rows) == 4


def test_a_signed_ledger_never_passes_for_reversals_unsaid(desk):
    with pytest.raises(FileFault, match="signed = true"):
        read(log(-1, -2, -3, code="shipment"))
    desk.put("transactions_2.csv", log(-4, first_day=3))
    assert len(desk.night().found("doubtful_signs")) == 1
    desk.put("transactions_1.csv", log(4))
    assert not desk.night().found("doubtful_signs")


def test_sap_without_a_plant_or_storage_locations():
    text = "Material;SLoc;MvT;Mat. Doc.;Item;Pstng Date;Quantity\n"
    text += "A;;101;49;1;20240301;5\nA;;261;50;1;20240302;2-\n"
    result = read(text, input={"default_site": "N"})
    assert result.columns("item", "code", "quantity") == [("A", "receipt", 5), ("A", "issue", 2)]


def test_maximo_receipts_with_one_storeroom_and_no_actual_date():
    kinds = ("RECEIPT,5", "RETURN,-1", "INVOICE,5")
    rows = "".join(f"A,C,2024-03-02,,{kind}\n" for kind in kinds)
    result = read("ITEMNUM,STORELOC,TRANSDATE,ACTUALDATE,ISSUETYPE,QUANTITY\n" + rows, "MATRECTRANS.csv")
    assert (result.columns("code", "quantity"), result.rejects) == ([("receipt", 5), ("receipt", -1)], {})


@pytest.mark.parametrize("order", [1, -1])
def test_a_stock_ledger_closes_its_day_in_any_row_order(desk, order):
    rows = ["2024-01-03,A,5,0,15,W,Purchase Receipt,P\n", "2024-01-03,A,0,-4,11,W,Delivery Note,D\n"]
    desk.put("ledger.csv", STOCK_LEDGER + "".join(rows[::order]))
    assert stated(desk.night()) == [(3, 11)]


def test_a_backdated_entry_replaces_a_stated_balance(desk):
    desk.put("ledger_1.csv", STOCK_LEDGER + "2024-01-03,A,0,-4,6,W,Delivery Note,D\n")
    rows = "2024-01-02,A,5,0,15,W,Purchase Receipt,P\n2024-01-03,A,0,-4,11,W,Delivery Note,D\n"
    desk.put("ledger_2.csv", STOCK_LEDGER + rows)
    night = desk.night()
    assert (stated(night), night.quantities) == ([(2, 15)], [5, 4])


def test_ids_that_start_again_in_each_file_are_a_finding(desk):
    for day in (1, 2):
        rows = "".join(f"{number},2024-01-0{day},A,N,issue,1\n" for number in range(3))
        desk.put(f"transactions_{day}.csv", "id," + HEADER + rows)
    assert "ids start again" in desk.night().found("conflicting_rows")[0]
    desk.configure('[input]\nid_columns = ["id", "date"]')
    night = desk.night()
    assert (len(night.quantities), night.findings) == (6, [])


def test_a_line_number_called_item_does_not_pass_in_silence(tmp_path):
    workspace = Workspace(tmp_path)
    workspace.inbox.mkdir()
    text = "Date,Item,Part Number,Site,Code,Quantity\n2024-01-02,10,PUMP,NORTH,issue,1\n"
    (workspace.inbox / "transactions.csv").write_text(text)
    with support.night(workspace, ["ingest", "validate"]) as context:
        assert "'Part Number'" in context.value("select message from findings where kind = 'unread_column'")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "transactions.csv",
            f"{HEADER}2024-01-01,A,N,issue,1\nDate,Site,Item,Code,Quantity\n2024-01-02,N,A,issue,1\n",
        ),
        ("structure.csv", "parent,child\nA,B\nchild,parent\nC,B\n"),
    ],
)
def test_joined_files_with_columns_in_another_order_are_refused(name, content):
    with pytest.raises(FileFault, match="second header in line 3"):
        read(content, name)


def test_the_limit_on_columns_holds_below_the_header():
    with pytest.raises(FileFault, match="1,005 cells in line 3"):
        read(HEADER + "2024-01-01,A,N,issue,1\n2024-01-01,A,N,issue,1" + "," * 1000 + "\n")


def test_batches_shrink_where_lines_grow_long(monkeypatch):
    monkeypatch.setattr("rotable.loading.readers.rows._BATCH_BYTES", 20_000)
    sizes, split = [], rows.split_delimited
    monkeypatch.setattr(rows, "split_delimited", lambda *given: sizes.append(given[2]) or split(*given))
    lines = (f"2024-01-01,A,N,issue,{n},{'x' * 1000 * (n > 300)}\n" for n in range(1, 901))
    assert read(HEADER.replace("\n", ",note\n") + "".join(lines)).column("quantity") == list(range(1, 901))
    assert max(sizes[1:-1]) < 20
