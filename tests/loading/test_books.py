"""Order books as people keep them: headers, words, versions and faults."""

import datetime as dt

import pytest

from rotable.loading.readers.dates import date_in_name
from rotable.loading.readers.faults import FileFault
from tests.loading.support import read
from tests.support import day

REPAIRS = "document,item,serial,site,sent_date,returned_date\n"


@pytest.mark.parametrize(
    ("name", "header", "row", "expected"),
    [
        (
            "Removals 2024.csv",
            "W/O No,A/C Reg,A/C Type,Station,Location,Removal Date,"
            "P/N On,S/N On,P/N Off,S/N Off,Sched,TSI,Date Installed",
            "W1,N1,E75,HUB,LH,2024-01-02,B,S2,A,S1,Y,120.5,2024-01-03",
            {"document": "W1", "asset": "N1", "end_item": "E75", "site": "HUB", "item": "A", "serial": "S1"}
            | {
                "installed_serial": "S2",
                "scheduled": True,
                "hours_since_install": 120.5,
                "replaced_date": day(3),
            },
        ),
        (
            "removals.csv",
            "Removal Date,Tail,Part No,Serial No,Station",
            "2024-01-02,N1,A,NSN,HUB",
            {"date": day(2), "replaced_date": day(2), "serial": None, "shows_waits": False},
        ),
        (
            "Repair Orders.csv",
            "RO No,P/N,S/N,Station,Repair Shop,Order Date,Date Sent,"
            "Due Date,Date Received,Result,Quote,Invoice Amount",
            'R1,A,S1,HUB,MRO,2024-01-01,2024-01-02,2024-01-20,2024-01-25,No Fault Found,"$1,200",900',
            {"document": "R1", "vendor": "MRO", "sent_date": day(2), "promised_date": day(20)}
            | {"returned_date": day(25), "outcome": "no_fault", "quote": 1200, "cost": 900},
        ),
        (
            "repair_orders.csv",
            "RO #,Part Number,Base,Vendor,Sent,Returned,Status",
            "R1,A,HUB,,2024-01-02,0000-00-00 00:00:00,BER",
            {"document": "R1", "vendor": "HUB", "returned_date": None, "outcome": "scrapped"},
        ),
        (
            "purchase-orders.csv",
            "PO,Date,Part,Ship To,Qty Ordered,Qty Received,Supplier,ETA,Receipt Date,Unit Price",
            "45001,2024-01-02,A,HUB,5,2,OEM,TBD,2024-01-09,10",
            {"document": "45001", "order_date": day(2), "quantity": 5, "received_quantity": 2}
            | {"vendor": "OEM", "due_date": None, "received_date": day(9), "unit_cost": 10},
        ),
        (
            "Transfers.csv",
            "Transfer No,P/N,From,To,Cond,Ship Date,Date Rcvd",
            "T1,A,LINE,HUB,U/S,2024-01-02,31/12/9999",
            {"from_site": "LINE", "to_site": "HUB", "condition": "unserviceable", "received_date": None},
        ),
        (
            "LOANS.csv",
            "Loan No,Type,P/N,Station,Date Received,Date Returned,Loan Fee",
            "L1,EXCHANGE,A,HUB,2024-01-02,2024-01-05,300",
            {"kind": "exchange", "received_date": day(2), "returned_date": day(5), "fee": 300},
        ),
    ],
)
def test_the_headers_and_words_that_people_use(name, header, row, expected):
    [found] = read(f"{header}\n{row}\n", name).rows
    assert {key: found[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("delimiter", "encoding", "spelling", "title"),
    [
        (";", "cp1252", "%d.%m.%Y", "Reparaturaufträge\nStand: 2024\n\n"),
        ("\t", "utf-16", "%m/%d/%Y %I:%M %p", ""),
        ("|", "utf-8-sig", "%d-%b-%y", "Open and closed orders\n"),
        (",", "utf-8", "%Y%m%d", ""),
    ],
)
def test_a_book_is_the_same_however_it_is_saved(delimiter, encoding, spelling, title):
    def saved(delimiter, spelling):
        jobs = [("R1", "Ö-1", "S1", "HUB", day(2), day(25)), ("R2", "Ö-1", "S2", "HUB", day(3), "")]
        cells = [[c.strftime(spelling) if isinstance(c, dt.date) else c for c in job] for job in jobs]
        return "".join(delimiter.join(row) + "\r\n" for row in [REPAIRS.strip().split(","), *cells])

    names = ("document", "item", "sent_date", "returned_date")
    clean = read(saved(",", "%Y-%m-%d"), "repair_orders.csv").columns(*names)
    assert len(clean) == 2
    assert (
        read((title + saved(delimiter, spelling)).encode(encoding), "repair_orders.csv").columns(*names)
        == clean
    )


def test_a_faulty_job_is_rejected_and_the_rest_is_read():
    content = """item,site,sent_date,returned_date,outcome
        A,HUB,2024-01-05,2024-01-04,
        A,HUB,2024-01-05,2024-01-06,melted
        A,HUB,,2024-01-06,
        A,HUB,2024-01-05,2024-01-06,Kaputt
        A,HUB,2024-01-05,,Storno
        A,HUB,2024-01-05,,Cancelled
    """
    values = {"outcome": {"KAPUTT": "scrapped", "storno": "ignore"}}
    result = read(content, "repair_orders.csv", files=[{"match": "repair*", "values": values}])
    assert result.rejects == {
        2: "returned_date '2024-01-04' is before sent_date",
        3: "outcome 'melted' must be one of repaired, no_fault, scrapped",
        4: "sent_date is empty",
    }
    assert [row["outcome"] for row in result.rows if not row["is_ignored"]] == ["scrapped"]
    assert result.ignored == 2


def test_a_serial_listing_has_one_unit_a_row_and_the_date_of_its_name():
    content = (
        "P/N,S/N,Station,Cond\nA,1,HUB,SV\nA,2,HUB,c3\nA,3,HUB,Quar\nA,4,HUB,XX\nA,1,LINE,SV\nA,,HUB,SV\n"
    )
    result = read(content, "snapshots 2024-01-05.csv", conditions={"C3": "unserviceable", "QUAR": "ignore"})
    assert result.columns("date", "on_hand", "unserviceable") == [
        (day(5), 1, 0),
        (day(5), 0, 1),
        (day(5), 1, 0),
    ]
    assert "[conditions]" in result.rejects[5] and "two places" in result.rejects[6]
    with pytest.raises(FileFault, match="in the file's name"):
        read(content, "snapshots 03-04-2024.csv")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        *(
            (f"Stock{text}.csv", dt.date(2026, 12, 24))
            for text in (
                " 2026-12-24",
                "_20261224",
                "_20261224_0600",
                "20261224060000",
                "_2026_12_24_06_00_00",
                " 24.12.2026",
                " 12-24-2026",
                " 24 Dec 2026",
                "_24DEC26",
                " December 24, 2026",
                " base 3 2026-12-24 (2)",
            )
        ),
        ("Stock 03.04.2026.xlsx", dt.date(2026, 4, 3)),
        *((f"Stock {text}.csv", None) for text in ("2026", "Dec 2026", "03-04-2026", "20261201-20261224")),
    ],
)
def test_the_date_in_a_name(name, expected):
    assert date_in_name(name, None) == expected


def test_the_newest_version_of_a_job_counts(desk):
    def jobs(night):
        return sorted((row[4], row[5], row[8]) for row in night.inputs["repair_orders"])

    header = REPAIRS.replace("\n", ",Status\n")
    open_jobs = "".join(f"R{n},A,S{n},HUB,2024-01-02,,Open\n" for n in (1, 2, 3))
    twins = "R4,A,,HUB,2024-01-02,2024-01-05,Closed\n" * 2
    desk.put(
        "repair_orders Jan.csv", header + open_jobs + twins + "R5,A,S5,HUB,2024-01-02,2023-01-05,Closed\n"
    )
    # February's export is loaded before January's, by its name.
    desk.put("repair_orders Feb.csv", header + "R1,A,S1,HUB,2024-01-02,2024-02-10,Closed\n")
    night = desk.night()
    assert jobs(night)[:3] == [("R1", "S1", day(41)), ("R2", "S2", None), ("R3", "S3", None)]
    assert (len(jobs(night)), len(night.rejects)) == (5, 1)

    changes = "R2,A,S2,HUB,2024-01-02,,Cancelled\nR5,A,S5,HUB,2024-01-02,2024-01-05,Closed\n"
    desk.put("repair_orders Mar.csv", header + changes + "R3,A,S3,HUB,2024-01-03,2024-03-01,Closed\n")
    night = desk.night()
    assert [job[0] for job in jobs(night)] == ["R1", "R3", "R4", "R4", "R5"]
    assert (night.rejects, night.findings) == ([], [])
    assert night.files["repair_orders Jan.csv", 1] == (6, 2, 0, 4, 0, 0)


def test_what_is_doubtful_gets_a_finding(desk):
    desk.configure('[[files]]\nmatch = "loans*"\nvalues = { knd = { X = "loan" } }')
    desk.put("repair_orders.csv", REPAIRS + "R1,A,S1,HUB,2024-01-02,\nR2,A,S2,HUB,2024-01-02,2024-01-09\n")
    desk.put("snapshots_20240109.csv", "item,serial,site\nA,S1,HUB\nA,S2,HUB\n")
    desk.put("loans.csv", "item,site,received_date,Handback Date\nA,HUB,2024-01-02,2024-01-04\n")
    desk.put("items.csv", "item,unit_cost,essentiality,pool_days\nA,10,maybe,2\nB,20,GO IF,soon\n")
    days = "".join(f"2024-01-0{n},A,HUB\n" for n in range(1, 9))
    desk.put("removals.csv", f"date,item,site\n{days}2042-01-05,A,HUB\n")
    night = desk.night(queries=["select unit_cost, essentiality, pool_days from input_items order by item"])
    [twice] = night.found("serial_in_two_places")
    assert "snapshots_20240109.csv, line 2: serial S1" in twice and "repair_orders.csv, line 2" in twice
    assert 'returned_date = "Handback Date"' in night.found("unread_column")[0]
    assert "'knd'" in night.found("unused_setting")[0]
    assert night.answers == [[(10, None, 2), (20, "go-if", None)]]
    assert [message[:17] for message in night.found("unread_value")] == [
        "items.csv, line 2",
        "items.csv, line 3",
    ]
    assert [reject[:2] for reject in night.rejects] == [("removals.csv", 10)]


def test_alternates_count_under_their_prime(desk):
    desk.put("items.csv", "P/N,Prime P/N,unit_cost\nA-1,A,5\nA-2,A-1,\nA,A,\nB,C,1\nC,B,1\n")
    desk.put("removals.csv", "date,item,site\n2024-01-02,A-2,HUB\n")
    desk.put("snapshots/2024-01-01.csv", "item,serial,site\nA-1,1,HUB\nA-2,2,HUB\n")
    desk.put("snapshots/2024-01-03.csv", "item,serial,site\nA,3,HUB\n")
    night = desk.night()
    assert [row[:3] for row in night.inputs["items"]] == [("A", None, 5), ("C", None, 1)]
    assert [row[1] for row in night.inputs["removals"]] == ["A"]
    assert [(row[1], row[3]) for row in night.inputs["snapshots"]] == [("A", 2), ("A", 1)]


def test_a_ledger_with_a_book_s_name_is_still_a_ledger(desk):
    desk.configure('[[files]]\nmatch = "removals*"\ncolumns = { code = "Why" }')
    desk.put("transactions/transfers.csv", "date,item,site,code,quantity\n2024-01-02,A,HUB,shipment,2\n")
    desk.put("removals.csv", "date,item,site,Why,quantity\n2024-01-03,A,HUB,issue,3\n")
    night = desk.night()
    assert (night.quantities, night.inputs["removals"]) == ([2, 3], [])


def test_a_job_outlives_a_faulty_price_or_time():
    content = "date,item,site,TSI\n2024-01-02,A,HUB,120:30\n2024-01-02,A,HUB,unknown\n"
    assert read(content, "removals.csv").column("hours_since_install") == [120.5, None]
    content = (
        "item,site,order_date,quantity,UOM,unit_cost\nA,HUB,2024-01-02,1,pair,10\nA,HUB,2024-01-02,1,,FOC\n"
    )
    assert read(content, "purchase_orders.csv", units={"pair": 2}).columns("quantity", "unit_cost") == [
        (2, 5),
        (1, None),
    ]


@pytest.mark.parametrize(("header", "good", "failed"), [("Tag", "SV", "U/S"), ("Status", "Free", "Failed")])
def test_a_listing_s_condition_under_another_header(header, good, failed):
    content = f"P/N,S/N,Station,Country,{header}\nA,1,HUB,US,{good}\nA,2,HUB,US,{failed}\n"
    result = read(content, "snapshots 2024-01-05.csv", conditions={"free": "serviceable"})
    assert result.column("on_hand") == [1, 0]
