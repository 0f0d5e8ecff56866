"""Nothing passes unread, and `check` says how it could be read."""

import duckdb
import pytest

from rotable.cli import main
from rotable.errors import RotableError
from rotable.loading.readers.resemblance import best_guess
from tests.loading.support import log

MOVES = "Stock moves\n\nBooked;Ref;Stores;Why;Moved\n25.02.2024;A-1;N;ISU;2\n26.02.2024;A-2;N;TIN;1\n"


def test_a_night_that_reads_no_row_fails_with_each_cause(desk):
    desk.put("README.txt", "Put the exports here.\nThen run.\n")
    desk.put("items.csv", "item\n")
    assert desk.night().files == {("items.csv", 1): (0,) * 6}
    desk.put("export.csv", MOVES)
    desk.put("mro.sqlite", "SQLite")
    desk.put("transactions.csv", log("x"))
    with pytest.raises(RotableError, match="none was read") as caught:
        desk.night()
    for cause in ("export.csv is named after no", "mro.sqlite is a database", "Line 2: quantity 'x'"):
        assert cause in str(caught.value)


def test_the_blocks_that_check_offers_can_be_pasted(desk, capsys):
    desk.put("stores [a] 2024-02.csv", MOVES)
    desk.put("snapshots.csv", 'Stichtag,item,site,"Bestand ""frei"""\n2024-02-27,A-1,N,4\n')
    assert main(["check", "-w", str(desk.workspace.root)]) == 1
    shown = capsys.readouterr().out
    assert "stores [a] 2024-02.csv most resembles transactions" in shown
    desk.configure(shown[shown.index("\n[[files]]") :])
    desk.put("stores [a] 2024-03.csv", MOVES.replace(".02.", ".03."))
    night = desk.night()
    assert (night.quantities, night.inputs["snapshots"][0][3]) == ([2, 1, 2, 1], 4)


@pytest.mark.parametrize(
    ("text", "table", "columns"),
    [
        (
            "Artikel;Datum;Lager;Bestand\n4711;01.02.2024;N;5\n4712;01.02.2024;N;0",
            "snapshots",
            {"date": "Datum", "item": "Artikel", "site": "Lager", "on_hand": "Bestand"},
        ),
        (
            "RO Nbr|P/N|Stn|Repair Shop|Went Out|Came Back\nR1|A|N|ACME|2024-01-02|2024-02-02",
            "repair_orders",
            {"item": "P/N", "site": "Stn", "sent_date": "Went Out", "document": "RO Nbr"}
            | {"vendor": "Repair Shop", "returned_date": "Came Back"},
        ),
        (
            'PartRef,Long Description,Avg Unit Price\nA,Pump,"$1,200.50"\nB,Valve,3.5',
            "items",
            {"item": "PartRef", "description": "Long Description", "unit_cost": "Avg Unit Price"},
        ),
    ],
)
def test_the_guess(text, table, columns):
    guess = best_guess("export.csv", text.splitlines(), False)
    assert (guess.table, guess.columns) == (table, columns)


def test_a_listing_of_serials_with_its_date_in_its_name_is_a_count():
    guess = best_guess("Stock 2024-02-27.csv", ["P/N,S/N,Station,Cond", "A,S1,N,SV"], False)
    assert (guess.table, guess.columns["serial"], guess.lacking) == ("snapshots", "S/N", [])


def test_prose_resembles_nothing():
    assert best_guess("notes.txt", ["Call the stores", "about the pumps"], False) is None


def test_files_that_version_0_1_0_passed_over_stop_no_night(desk):
    files = {"export_1.csv": MOVES, "items.html": "<html>Soon", "sites.htm": "<table><td>site<td>x</table>"}
    files |= {"snapshots.mht": "date,item,site\n2024-01-01,A,N\n"}
    files |= {"supersessions.htm": "<table><tr><td>old_item<td>new_item<tr><td>A<td>B<tr><td>B<td>A</table>"}
    files |= {"sites.html": "<table><tr><td>site<td>parent<tr><td>N<td>NOWHERE</table>"}
    desk.night([])
    with duckdb.connect(desk.workspace.published) as db:
        db.execute("create table runs as select '0.1.0' as version, 1 as finished_at")
        db.execute(
            "create table findings as select 'unused_file' as kind, "
            "unnest(?) || ' was not read: it is not of a kind that holds a table.' as message",
            [list(files)],
        )
    for name, content in files.items():
        desk.put(name, content)
    night = desk.night()
    assert len(night.found("unused_file")) == 5
    assert night.found("newly_read")[0].startswith("sites.htm was passed over")

    desk.workspace.published.unlink()
    desk.put("export_2.csv", MOVES)
    assert len(desk.night().found("unused_file")) == 6
    desk.configure('[[files]]\nmatch = "items.html"\ntable = "items"')
    with pytest.raises(RotableError, match=r"items\.html is a web page"):
        desk.night()


def test_an_undated_stock_list_stops_a_night_only_where_it_was_asked_for(desk):
    desk.put("items.csv", "item\nA\n")
    desk.put("MB52.csv", "Material,Plant,Storage Location,Unrestricted,Blocked\nA,1600,0001,8,2\n")
    desk.put("INVBALANCES.csv", "ITEMNUM,LOCATION,SITEID,BINNUM,CURBAL\nA,CENTRAL,BEDFORD,A1,4\n")
    said = desk.night().found("unused_file")
    assert len(said) == 2 and all("in the file's name" in message for message in said)
    desk.configure('[[files]]\nmatch = "MB52.csv"\ntable = "snapshots"')
    with pytest.raises(RotableError, match="lacks the required column date"):
        desk.night()
