"""The exports of SAP, Maximo, ERPNext and Odoo."""

import shutil
import tomllib
from pathlib import Path

import pytest

from rotable.loading.readers import faults, rows
from rotable.loading.readers.faults import FileFault
from rotable.tasks.stages import LOADING
from rotable.warehouse.workspace import Workspace
from tests.loading.support import read
from tests.support import night

CASES = Path(__file__).parent / "exports"
UNTIL_POSITIONS = (*LOADING, "catalog", "reconstruct", "estimate")
CONDITIONS = {"C1": "serviceable", "C2": "serviceable", "C3": "unserviceable", "Q": "ignore"}
CONDITIONS_TOML = "[conditions]\n" + "".join(f'{code} = "{word}"\n' for code, word in CONDITIONS.items())
MOVES = ("site", "code", "quantity")
MB51 = "Posting Date,Material,Plant,SLoc,Mat. Doc.,MvT,Quantity"
MATREC = "ITEMNUM,ACTUALDATE,ISSUETYPE,FROMSTORELOC,TOSTORELOC,QUANTITY"
MATUSE = "ITEMNUM,ACTUALDATE,ISSUETYPE,STORELOC,QUANTITY"
ERPNEXT = "Date,Item,In Qty,Out Qty,Balance Qty,Warehouse,Voucher Type,Voucher #"
ODOO = "Date,Reference,Product,Lot/Serial Number,From,To,Quantity,Unit"


def table(header, *lines, start=""):
    return "\n".join([header, *(start + line for line in lines), ""])


def sap(more_headers, *lines, **settings):
    return read(table(MB51 + more_headers, *lines, start="20240102,"), "export.csv", **settings)


def maximo(header, *lines):
    return table(header, *lines, start="A,2024-01-02,")


def events(night):
    """Site, code, quantity and whether the units are good."""
    return [row[2:6] for row in night.inputs["transactions"]]


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(path.parent.name for path in CASES.glob("*/case.toml")))
def test_a_case_gives_its_answers(name, tmp_path):
    expected = tomllib.loads((CASES / name / "case.toml").read_text())["expect"]
    with night(
        Workspace(shutil.copytree(CASES / name, tmp_path / name)), (*UNTIL_POSITIONS, "diagnose")
    ) as context:
        assert {e["sql"]: context.value(e["sql"]) for e in expected} == {e["sql"]: e["is"] for e in expected}


@pytest.mark.parametrize(
    "header",
    [
        "Material;Centro;Almacén;Clase de movimiento;Fe.contabilización;Ctd.en UM entrada;UME",
        "Material;Ce.;Alm.;CMv;Fe.contab.;Ctd.en UM entrada;UME",
        "MATERIAL;CENTRO;ALMACEN;CLASE DE MOVIMIENTO;FE.CONTABILIZACION;CANTIDAD;UMB",
        "Material;Centro;Depósito;Tipo de movimento;Data de lançamento;Qtd.  UM registro;UM registro",
        "Article;Division;Magasin;Code mouvement;Date comptable;Qté en unité saisie;UQ de saisie",
        "Material;Werk;Lagerort;Bewegungsart;Buchungsdatum;Menge in ErfassME;ErfassungsMngEinh",
        "Material;Plant;Storage location;Movement type;Document Date;Qty in unit of entry;Unit of Entry",
    ],
)
def test_sap_in_each_language(header):
    lines = (
        "A;1;01;261;02.01.2024;2-;UN",
        "A;1;;101;03.01.2024;5;UN",
        "OIL;1;01;261;03.01.2024;1,5-;KG",
        ";;;;;3;",
    )
    result = read(table(header, *lines).encode("cp1252"), "EXPORT.csv")
    assert (result.columns("item", *MOVES), result.rejects) == ([("A", "1", "issue", 2)], {})


def test_sap_as_an_unconverted_list_whose_money_proves_the_decimal_mark():
    rule = "-" * 60
    header = "|Material|Plnt|MvT|Pstng Date|Quantity|Amount in LC|"
    lines = (
        rule,
        header,
        rule,
        "|A  |1000|261|02.01.2024|  2,000-|  10,50-|",
        "|*  |    |   |   | 2,000-|10,50-|",
        rule,
    )
    result = read(table("Material Document List", *lines), "list.txt")
    assert (result.columns(*MOVES), result.rejects) == ([("1000", "issue", 2)], {})


def test_a_file_that_the_user_has_mapped_stays_as_it_was_read():
    columns = {"date": "Fe.contabilización", "site": "Centro", "code": "CMv", "quantity": "Cantidad"}
    text = table("Material,Centro,CMv,Fe.contabilización,Cantidad", "A,1,261,20240102,2")
    result = read(text, "x.csv", files=[{"match": "x*", "columns": columns}], codes={"261": "issue"})
    assert result.columns(*MOVES) == [("1", "issue", 2)]


def test_sap_without_a_plant_asks_for_one():
    with pytest.raises(FileFault, match="default_site"):
        read(table("Material,Depósito,Tipo de movimento,Data de lançamento,Quantidade"), "x.csv")


def test_sap_failed_units():
    moves = ("262,1,C3,M1", "261,-3,C3,R1", "262,1,C3,R1", "101,2,C2,R1", "102,-1,C2,R1", "101,4,C1,P1")
    moves += ("501,1,C3,", "601,-1,C3,", "344,-1,C1,", "344,1,C1,", "261,-1,Q,M2", "261,-1,C9,M2")
    result = sap(",Valuation Type,Order", *(f"A,1,01,9,{move}" for move in moves), conditions=CONDITIONS)
    assert [
        (*row[:2], row[2] == "serviceable") for row in result.columns("code", "quantity", "condition")
    ] == [
        ("turn_in", 1, False),
        ("induct", 3, False),
        ("induct", -1, False),
        ("turn_in", 2, True),
        ("turn_in", -1, True),
        ("receipt", 4, True),
        ("turn_in", 1, False),
        ("shipment", 1, False),
        ("adjust", -1, True),
        ("adjust", 1, False),
    ]
    assert (result.ignored, list(result.rejects)) == (1, [13])


def test_sap_goods_that_arrive_blocked_start_no_repair():
    moves = sap(",Stock Type", "A,1,01,9,101,2,3", "A,1,01,9,501,1,S", "A,1,01,9,505,3,", "A,1,01,9,101,4,X")
    blocked = [("adjust", count, "unserviceable") for count in (2, 1, 3)]
    assert moves.columns("code", "quantity", "condition") == [*blocked, ("receipt", 4, None)]


def test_sap_with_failed_units_in_a_storage_location_of_their_own():
    settings = {"files": [{"match": "*", "columns": {"condition": "SLoc"}}], "conditions": CONDITIONS}
    lines = ("A,1,C1,9,311,-2", "A,1,C3,9,311,2")
    moved = sap("", *lines, **settings).columns("code", "quantity", "condition")
    assert moved == [("adjust", -2, "serviceable"), ("adjust", 2, "unserviceable")]
    assert sap("", *lines).ignored == 2


def test_a_repair_is_followed_from_file_to_file(desk):
    header = f"{MB51},Valuation Type,Order"
    desk.put("b.csv", table(header, "20240120,A,1,01,2,101,1,C2,7001"))
    assert "C2" in desk.night().found("unread_column")[0]
    desk.configure(CONDITIONS_TOML)
    assert events(desk.night()) == [("1", "receipt", 1, True)]
    desk.put("a.csv", table(header, "20240102,A,1,01,1,261,-1,C3,000007001"))
    assert events(desk.night()) == [("1", "induct", 1, False), ("1", "turn_in", 1, True)]
    desk.put("a.csv", table(header, "20240102,A,1,01,1,261,-1,C3,7002"), modified=1.8e9)
    assert events(desk.night(replace=["a.csv"]))[1] == ("1", "receipt", 1, True)


@pytest.mark.long
def test_sap_transfers_are_in_transit_until_received(desk):
    desk.put(
        "one.csv",
        table(
            f"{MB51},PO",
            "20240102,A,1,01,1,561,9,",
            "20240103,A,1,01,2,303,-2,",
            "20240110,A,1,01,4,641,-3,45",
            "20240111,A,1,01,5,303,-1,",
        ),
    )
    desk.put(
        "two.csv",
        table(
            f"{MB51},PO",
            "20240103,A,2,,2,303,2,",
            "20240108,A,2,01,3,305,2,",
            "20240110,A,2,,4,641,3,45",
            "20240111,A,3,,5,303,1,",
        ),
    )
    positions = desk.night(UNTIL_POSITIONS, ["select site, on_hand, in_transit from positions order by site"])
    assert positions.answers[0] == [("1", 3, 0), ("2", 2, 3), ("3", 0, 1)]


def test_sap_lines_count_once_in_exports_that_overlap(desk):
    lines = [
        "A,1,01,7,261,-1,0",
        "A,1,01,7,261,-1,0",
        "A,1,01,8,101,5,1",
        "A,1,01,8,101,6,1",
        "A,1,01,9,261,-2,1",
    ]
    desk.put("a.csv", table(f"{MB51},Item", *lines, start="20240102,"))
    desk.put("b.csv", table(f"{MB51},Item", *lines, "A,1,01,10,261,-1,0", start="20240102,"))
    desk.put("c.csv", table(f"{MB51},ZEILE", "20240102,A,1,01,9,261,-2,0001"))
    assert sorted(desk.night().quantities) == [1, 1, 1, 2, 5, 6]


def test_bulk_goods_are_left_out_whole_whichever_batch_shows_them(desk, monkeypatch):
    monkeypatch.setattr(rows, "BATCH_LINES", 2)
    monkeypatch.setattr(faults, "MAX_LINES_IN_A_ROW", 1)
    lines = ["OIL,1,01,1,101,20,L", "PUMP,1,01,2,101,3,EA", "PUMP,1,01,3,261,-0.5,EA", "WIRE,1,01,4,101,7,M"]
    desk.put("a.csv", table(f"{MB51},BUn", *lines, *["OIL,1,01,5,261,-0.25,L"] * 12, start="20240102,"))
    desk.put("b.csv", table(f"{MB51},BUn", *(f"2024010{n},DRUM,1,01,{n},261,-0.5,EA" for n in (3, 4, 5))))
    loaded = desk.night()
    assert (loaded.quantities, [row[1] for row in loaded.rejects]) == ([3, 7], [4])
    assert loaded.found("bulk_goods")[0].endswith("DRUM, OIL.")


@pytest.mark.parametrize(
    "header",
    [
        "Material;Plant;Special Stock;Valuation Type;Unrestricted;Quality Inspection;Blocked;Returns",
        "Material;Centro;S;Cl.valor.;Libre utilización;Inspecc.de calidad;Bloqueado;Devoluciones",
        "MATNR;WERKS;SOBKZ;BWTAR;LABST;INSME;SPEME;RETME",
    ],
)
def test_mb52(header):
    lines = ("A;1;;C1;5;1;2;1", "A;1;;C3;4;0;1;0", "A;1;O;C1;9;0;0;0", "OIL;1;;;1,5;0;0;0", ";;;;19,5;1;3;1")
    result = read(table(header, *lines), "stock 2024-03-31.csv", conditions=CONDITIONS)
    assert (result.columns("on_hand", "unserviceable"), result.rejects) == ([(6, 3), (0, 5)], {})
    assert {str(date) for date in result.column("date")} == {"2024-03-31"}


def test_maximo_converts_only_a_quantity_in_the_order_unit():
    header = "ITEMNUM,ACTUALDATE,ISSUETYPE,TOSTORELOC,RECEIPTQUANTITY,CONVERSION"
    assert read(maximo(header, "RECEIPT,S,2,12"), "x.csv").column("quantity") == [24]
    assert read(maximo(f"{header},QUANTITY", "RECEIPT,S,2,12,24"), "x.csv").column("quantity") == [24]


@pytest.mark.parametrize("sign", ["", "-"])
def test_maximo_undoes_shipments(sign):
    lines = (f"SHIPCANCEL,S,Y,{sign}2", f"VOIDSHIPRECEIPT,S,Y,{sign}1", f"SHIPTRANSFER,S,,{sign}3")
    moves = read(maximo(MATREC, *lines), "x.csv").columns(*MOVES)
    assert moves == [("S", "shipment", -2), ("Y", "receipt", -1), ("S", "shipment", 3)]


@pytest.mark.parametrize(("holding", "status"), [("HOLDING", "COMP"), ("DOCK", "WINSP")])
def test_maximo_holding_is_no_shelf(holding, status):
    lines = (f"RECEIPT,,{holding},5,COMP", f"TRANSFER,{holding},S,4,COMP", f"RETURN,{holding},,-1,COMP")
    lines += (f"RECEIPT,,{holding},2,{status}", f"SHIPRECEIPT,Y,{holding},1,COMP", "RECEIPT,,S,9,WASSET")
    result = read(maximo(f"{MATREC},STATUS", *lines), "x.csv")
    assert (result.columns(*MOVES), result.rejects) == ([("S", "receipt", 4)], {})


def test_maximo_rebuilds_a_core_on_a_work_order_or_by_a_transfer():
    used = maximo(f"{MATUSE},CONDITIONCODE,REFWO", "ISSUE,S,-1,C3,W1", "RETURN,S,1,C2,W1", "RETURN,S,1,C2,W2")
    moves = read(used, "x.csv", conditions=CONDITIONS).columns("code", "quantity")
    assert moves == [("induct", 1), ("turn_in", 1), ("issue", -1)]
    moved = maximo(
        f"{MATREC},FROMCONDITIONCODE,CONDITIONCODE", "TRANSFER,S,S,2,C3,C2", "TRANSFER,S,S,2,C1,C2"
    )
    moves = read(moved, "x.csv", conditions=CONDITIONS).columns(*MOVES, "condition")
    assert moves == [("S", "adjust", -2, "unserviceable"), ("S", "adjust", 2, "serviceable")]


def test_a_storeroom_is_named_with_its_site_once_two_sites_have_one(desk):
    desk.configure(CONDITIONS_TOML)
    desk.put("use.csv", maximo(f"{MATUSE},SITEID", "ISSUE,MAIN,-1,EAST", "ISSUE,YARD,-2,EAST"))
    balances = table(
        "ITEMNUM,LOCATION,BINNUM,CONDITIONCODE,CURBAL,SITEID", "A,MAIN,1,C1,3,EAST", "A,MAIN,2,C3,2,EAST"
    )
    desk.put("INVBALANCES 2024-01-05.csv", balances)
    assert [row[2:4] for row in desk.night().inputs["snapshots"]] == [("MAIN", 3)]
    desk.put("moves.csv", maximo(f"{MATREC},FROMSITEID,SITEID", "TRANSFER,MAIN,MAIN,4,EAST,WEST"))
    loaded = desk.night()
    assert "EAST/MAIN, WEST/MAIN." in loaded.found("shared_storerooms")[0]
    assert [(*row[2:4], row[6]) for row in loaded.inputs["snapshots"]] == [("EAST/MAIN", 3, 2)]
    assert [row[:3] for row in events(loaded)] == [
        ("EAST/MAIN", "issue", 1),
        ("EAST/MAIN", "shipment", 4),
        ("WEST/MAIN", "receipt", 4),
        ("YARD", "issue", 2),
    ]


def test_erpnext_transit_is_no_site():
    lines = ("0,-2,1,Stores - X,Stock Entry,1", "2,0,2,Goods In Transit - X,Stock Entry,1")
    lines += ("0,-2,0,Goods In Transit - X,Stock Entry,2", "2,0,2,Port - X,Stock Entry,2")
    moves = read(table(ERPNEXT, *lines, start="2024-01-02,A,"), "x.csv").columns(*MOVES)
    assert moves == [("Stores - X", "shipment", 2), ("Port - X", "receipt", 2)]


def test_erpnext_sums_warehouses_that_come_in_different_files(desk):
    desk.configure('[locations]\n"* - X" = "PLANT"')
    desk.put("1.csv", table(ERPNEXT, "2024-01-02,A,0,-2,8,Main - X,Stock Entry,1"))
    desk.night()
    desk.put("2.csv", table(ERPNEXT, "2024-01-05,A,0,-1,3,Rack - X,Stock Entry,2"))
    assert [row[3] for row in desk.night().inputs["snapshots"]] == [12, 11]


def test_odoo_subcontractors_are_no_site():
    works = "Physical Locations/Subcontracting Location"
    lines = (
        f"WH/Stock,{works},2,Units",
        f"{works},Virtual Locations/Production,2,Units",
        "Subcontracting,WH/Stock,1,Units",
    )
    oil = "2024-01-02,R,Oil,,WH/Stock,Partners/Customers,2,kg\n"
    result = read(table(ODOO, *lines, start="2024-01-02,R,[A] a,,") + oil, "x.csv")
    assert (result.columns(*MOVES), result.rejects) == ([("WH", "shipment", 2), ("WH", "receipt", 1)], {})


def test_an_odoo_return_undoes_only_an_earlier_delivery_in_any_file(desk):
    out, back = "WH/Stock,Partners/Customers,1,Units", "Partners/Customers,WH/Stock,1,Units"
    desk.put("1.csv", table(ODOO, f"2024-01-03,R2,A,N1,{back}", f"2024-01-04,R3,A,K1,{back}"))
    desk.put("2.csv", table(ODOO, f"2024-01-02,R1,A,N1,{out}", f"2024-01-05,R4,A,K1,{out}"))
    moves = [row[1:3] for row in events(desk.night(LOADING))]
    assert moves == [("issue", 1), ("issue", -1), ("receipt", 1), ("issue", 1)]
