"""What the page says, read without a browser."""

import datetime as dt
import html
import os
import re

import pytest

from rotable import report
from rotable.report import formats, page
from rotable.report.charts import date_axis, number_axis, share_axis
from rotable.report.listings import LISTINGS
from rotable.report.source import Source, query_text
from rotable.tasks.stages import STAGES
from rotable.warehouse.published import open_published
from rotable.warehouse.workspace import Workspace
from tests.support import copy_example, night, scratch


def test_the_answer_is_that_of_the_tables(fleet, sections, ask):
    figures = dict(ask(fleet, "select name, value from headlines where site is null"))
    [(low, high)] = ask(
        fleet,
        "select availability_low, availability_high from forecasts "
        "where site is null and period = 'coming' and method = 'horizon'",
    )
    [(count, cost, top)] = ask(fleet, "select count(*), sum(cost), sum(cost) filter (rank <= 5) from actions")
    [(site,)] = ask(fleet, "select arg_min(site, value) from headlines where name = 'availability_now'")
    answer = sections(fleet)["answer"]
    assert answer.startswith(f"{figures['availability_now']:.1%} of the fleet is available now.")
    assert (
        f"should give {figures['forecast_availability']:.1%}, {100 * figures['forecast_gain']:.1f}" in answer
    )
    assert f"95% range {100 * low:.1f} to {high:.1%}" in answer
    assert f"Worst site {site} " in answer and "Changed since 1 Sep" in answer
    assert f"5 actions for ${top:,.0f} . All {count} for ${cost:,.0f}" in answer


def test_warnings_come_before_what_they_bear_on(troubled, fleet, sections):
    text = sections(troubled)
    assert text["answer"].startswith("Check this. Demand jumped. The likely cause is <b>.csv.")
    for section in ("answer", "stock"):
        assert (
            0 < text[section].index("the log disagree about today") < text[section].index("in the long run")
        )
    pages = [(each.reports / "latest.html").read_text(encoding="utf-8") for each in (troubled, fleet)]
    assert ["This is a trial run" in each and "<title>TRIAL" in each for each in pages] == [True, False]


def test_unknown_availability_and_guessed_stock_are_called_so(troubled, fleet, sections):
    text = sections(troubled)
    assert text["answer"].count("Availability now is unknown.") == 1
    assert "Available now Unknown" in text["answer"] and "needs replaced_date in removals" in text["answer"]
    assert re.search(r"[1-9][\d,]* empty-shelf days", text["answer"])
    assert all("stock guessed" in text[section] for section in ("answer", "todo", "parts"))
    assert "stock guessed" not in " ".join(sections(fleet).values())


def test_the_first_screen_names_the_order_the_vendor_and_the_serial(troubled, sections, ask):
    answer = sections(troubled)["answer"]
    [(item,)] = ask(troubled, "select arg_max(item, grounding_probability) from shortage_risk where days = 7")
    [(reason,)] = ask(troubled, "select arg_min(reason, rank) from actions where action = 'expedite'")
    assert f"May ground one this week {item}" in answer and f"Chase first {reason}" in answer
    assert "TARDY is late with 12 of 20 open orders" in answer and "Serial SN-77/a of Pump" in answer
    assert "Down now N0 NEW" in answer and "N2" not in answer and "N2" in sections(troubled)["fleet"]
    assert "NEW Pump WEST 41" in sections(troubled)["parts"]


def test_every_item_has_a_reason_for_its_funding(fleet, ask):
    lacking = (
        f"select item from item_list except select item from ({query_text('funding')}) where message > ''"
    )
    assert ask(fleet, lacking) == []


def test_search_knows_every_books_serials_and_orders():
    context = scratch(
        ("catalog",),
        removals="""date,item,site,quantity,document,serial,installed_serial,replaced_date
            2024-01-05,A,X,1,W1,S1,S2,2024-01-05""",
        repair_orders="item,site,sent_date,quantity,document,serial\nB,X,2024-01-02,1,R1,S3",
        purchase_orders="item,site,order_date,quantity,document\nB,X,2024-01-02,1,P1",
    )
    context.db.execute("create table newest_numbers as select 'A0' as old_item, 'A' as new_item")
    terms = {
        f"{item} {kind} {term}" for item, kind, term, _ in context.query("report/search_terms").fetchall()
    }
    expected = "A number A0, A order W1, A serial S1, A serial S2, B order R1, B serial S3, B order P1"
    assert terms == set(expected.split(", "))


def test_a_trial_leaves_the_days_report_and_old_copies_go(troubled, tmp_path):
    earlier = tmp_path / report.EARLIER
    earlier.mkdir()
    for name in ("2025-12-31.html", "2025-01-01.html", "mine.html"):
        (earlier / name).write_text("kept")
        if name != "2025-12-31.html":
            os.utime(earlier / name, (0, 0))
    (tmp_path / report.PAGE).write_text("tried")
    with open_published(troubled) as db:
        report._keep(tmp_path / report.PAGE, Source(db))
    kept = {path.name: path.read_text() for path in earlier.iterdir()}
    assert kept == {"2025-12-31.html": "kept", "2025-12-31-trial.html": "tried", "mine.html": "kept"}
    assert sorted(path.name for path in (troubled.reports / report.EARLIER).iterdir()) == [
        "2025-12-31-trial.html",
        "2025-12-31-trial.xlsx",
    ]


@pytest.mark.long
@pytest.mark.parametrize(
    ("gain", "margin", "words"), [(-0.03, 0.01, "3.0 points less than"), (0.01, 0.02, "about the same as")]
)
def test_a_plan_that_does_not_win_is_not_said_to(altered, sections, gain, margin, words):
    sql = f"update forecasts set gain = {gain}, gain_low = {gain - margin}, gain_high = {gain + margin}"
    assert f"{words} first come, first served." in sections(altered(sql))["answer"]


def test_the_last_run_is_compared_and_its_forecast_scored(fleet, sections, ask):
    [(budget,)] = ask(fleet, "select value from headlines where name = 'repair_budget'")
    text = sections(fleet)
    assert "That run was as of 1 Sep 2025. Settings that differ: repair.budget" in text["fleet"]
    assert f"Repair budget $500,000 ${budget:,.0f} +${budget - 500_000:,.0f}" in text["fleet"]
    assert "Change in cost GONE 2 0 −$499,000" in text["fleet"]
    assert "! Look Past forecasts 1 of 2 for the plan came true" in text["trust"]
    assert "off by 7.0 points" in text["trust"]
    assert "2 Nov 2025 80.0% 70.0 to 90.0% 68.0% no" in text["trust"]


@pytest.mark.long
def test_the_checks_count_rejects_drift_and_stopped_files(altered, sections):
    trust = sections(
        altered(
            "insert into findings values ('drift', 'A', 'EAST', 'one'), ('drift', 'A', 'EAST', 'two'), "
            "('stopped_file', null, 'WEST', 'three')"
        )
    )["trust"]
    assert "! Look Rejected rows 3 of " in trust
    assert "! Look Log against stock counts The log drifted from a stock count at 1 of " in trust
    assert "Inputs that have stopped arriving: 1" in trust


def test_buying_moving_and_shedding_lead_from_todays_levels_to_the_recommended(fleet):
    with open_published(fleet) as db:
        Source(db)
        changes = db.execute("select item, from_site, to_site, quantity from report_stock_changes").fetchall()
        current, optimal = (
            dict(db.execute("select (item, site), stock from stock_plan where plan = ?", [plan]).fetchall())
            for plan in ("current", "optimal")
        )
    for item, giver, receiver, quantity in changes:
        assert quantity > 0
        for site, step in ((giver, -quantity), (receiver, quantity)):
            if site:
                current[item, site] += step
    assert current == optimal
    bought = {item for item, giver, _, _ in changes if giver is None}
    assert bought and not bought & {item for item, _, receiver, _ in changes if receiver is None}


def test_from_owned_stock_the_headline_has_the_moves_and_the_lists_add_up(troubled, sections):
    text = sections(troubled)
    assert re.search(r"Buying spares for \$[\d,]+ and moving 2 units would give", text["stock"])
    assert "2 NEW Pump EAST 3 $210 All 2 rows 6 $420" in text["stock"]
    assert "For the stock plan NEW Pump DEPOT WEST 2" in text["todo"]
    # The other item in excess is being repaired.
    assert "NEW Pump DEPOT 1 $70 All 1 row 1 $70" in text["stock"]
    assert "Not counted as excess: 1 item" in text["stock"]


@pytest.mark.long
def test_types_of_end_item_many_sites_and_shops_are_shown(altered, sections):
    workspace = altered(
        """update fleet_days set end_item = 'Jet';
        insert into site_list (site, weight) select 'B' || n, 1 from range(121) as bases(n);
        insert into headlines select 'availability_now', 'B' || n, 0.25 from range(121) as bases(n);
        insert into fleet_days select 'B' || n, 'Glider', date, 8, 2, 2
            from range(121) as bases(n), (select distinct date from fleet_days);
        insert into repair_shops by name
            select 'DEPOT' site, 3 repair_servers, 1.25 utilization, 4 servers_needed"""
    )
    text = sections(workspace)
    assert "at the 8 lowest sites" in text["fleet"]
    assert "B120 Glider 8 25.0% 25.0%" in text["fleet"]
    assert (workspace.reports / "latest.html").read_text(encoding="utf-8").count('<td class="trend">') == 125
    assert "DEPOT 3 125.0% 4" in text["stock"]


@pytest.mark.long
def test_the_surge_is_shown_where_there_is_one(fleet, tmp_path, sections, ask):
    workspace = copy_example("surge", tmp_path)
    with night(workspace, STAGES):
        [(lowest,)] = ask(workspace, "select min(availability) from surge_days")
    assert "at NORTH, which is hit hardest" in sections(workspace)["stock"]
    assert f"{lowest:.1%}" in sections(workspace)["stock"]
    assert "surge" not in sections(fleet)["stock"]


@pytest.mark.long
@pytest.mark.parametrize("example", ["t27", None])
def test_a_section_without_data_names_the_input_that_it_needs(example, tmp_path, sections):
    workspace = copy_example(example, tmp_path) if example else Workspace(tmp_path)
    workspace.inbox.mkdir(exist_ok=True)
    with night(workspace, STAGES):
        text = sections(workspace)
    for section in ("answer", "parts", "repair", "trust"):
        assert "transactions" in text[section]
    assert ("unit_cost" if example else "item_sites") in text["stock"]


@pytest.mark.slow
def test_a_log_without_backorders_is_not_reported_as_a_success(altered, sections):
    sql = "delete from fleet_days; delete from forecasts; update balances set backorders = 0"
    text = sections(altered(sql))
    assert text["answer"].startswith("Availability now is unknown. Today's stock levels should give")
    assert "The data record no backorders." in text["answer"]
    assert "stock that the log takes below zero" in text["parts"]


@pytest.mark.slow
def test_unknown_stock_is_not_passed_off_as_todays_levels(altered, sections):
    text = sections(
        altered(
            """delete from fleet_days; delete from forecasts; delete from balances; delete from repair_plan;
            update stock_plan set stock = 0 where plan = 'current';
            insert into notes values ('missing', 'The log has demand only.');
            insert into notes values ('needs:balances', 'No log.');
            delete from history.repair_plan"""
        )
    )
    assert text["answer"].startswith("The best mix of spares")
    assert "No stock is known today" in text["answer"] and "The log has demand only." in text["answer"]
    assert "Repairs planned 0 0 0" in text["fleet"]
    assert "with no stock" in text["stock"] and "Cheapest that serves" not in text["stock"]


@pytest.mark.slow
def test_a_stock_model_without_demand_promises_nothing(altered, sections):
    sql = """update stock_plan set pipeline_mean = 0, backorders = 0;
        insert into notes values ('demand', 'No demand is known.')"""
    text = sections(altered(sql))
    assert text["stock"] == "What to stock No demand is known."
    assert "No demand is known." in text["answer"] and "in the long run" not in text["answer"]


@pytest.mark.slow
def test_without_a_fleet_the_answer_is_in_backorders(altered, sections, ask):
    workspace = altered("delete from fleet_days; update forecasts set availability = null")
    [(units,)] = ask(workspace, "select sum(backorders) from positions where site <> 'DEPOT'")
    assert sections(workspace)["answer"].startswith(
        f"{units} units are on backorder. The repair plan should leave"
    )


@pytest.mark.long
def test_a_page_with_little_room_stays_within_it_and_gives_queries_that_work(
    altered, sections, ask, monkeypatch
):
    monkeypatch.setattr(page, "MAX_BYTES", 230_000)
    workspace = altered()
    text = (workspace.reports / "latest.html").read_text(encoding="utf-8")
    assert len(text.encode()) <= 230_000
    assert re.search(r"holds \d+ of the 1,000 item-sites", sections(workspace)["item"])
    assert "This page holds the first 10 of" in sections(workspace)["repair"]
    queries = set(re.findall(r'<code>rotable query "(.*?)"</code>', html.unescape(text)))
    assert len(queries) > 5
    for query in queries | {listing.origin for listing in LISTINGS.values()}:
        ask(workspace, query)


@pytest.mark.slow
def test_the_published_file_alone_gives_the_same_report(fleet, altered):
    copy = altered()
    for name in (report.PAGE, report.WORKBOOK):
        assert (copy.reports / name).read_bytes() == (fleet.reports / name).read_bytes()


@pytest.mark.slow
def test_a_failure_leaves_the_old_file_whole(altered, monkeypatch):
    workspace = altered()
    before = {path.name: path.read_bytes() for path in workspace.reports.glob("*.*")}

    def fill_the_disk(source, path):
        path.write_text("half")
        raise OSError("No space left on device")

    monkeypatch.setattr(report, "write_page", fill_the_disk)
    with pytest.raises(OSError):
        report.write_reports(workspace)
    assert {path.name: path.read_bytes() for path in workspace.reports.glob("*.*")} == before


def test_figures_read_as_people_write_them():
    assert [formats.money(value, "$") for value in (1234.5001, 12.5, -3)] == ["$1,235", "$12.50", "−$3"]
    assert formats.money(1200, "EUR") == "EUR\N{NO-BREAK SPACE}1,200"
    assert [formats.short(value) for value in (999_900, 1_250_000, 0.5)] == ["1M", "1.25M", "0.5"]
    assert [formats.points(value) for value in (0.0314, -0.0001, -0.02)] == ["+3.1", "0.0", "−2.0"]


@pytest.mark.parametrize(
    "values", [[0], [1], [0.5, 0.5], [0.9991, 0.9999], [0, 1], [0.31, 0.97], [1e-30, 1e-9]]
)
def test_axes_cover_their_values(values):
    for axis in (share_axis(values), number_axis(values, str)):
        assert all(0 <= axis.place(value) <= 100 for value in values)
        assert 2 <= len(axis.ticks) <= 8
    assert 0 <= share_axis(values).low < share_axis(values).high <= 1 + 1e-9


@pytest.mark.parametrize("days", [0, 1, 30, 71, 365, 4000, 40_000])
def test_a_date_axis_has_a_few_ticks_inside_it(days):
    axis = date_axis(dt.date(2001, 1, 2), dt.date(2001, 1, 2) + dt.timedelta(days))
    assert 1 <= len(axis.ticks) <= 5
    assert all(0 <= axis.place(day) <= 100 for day, _ in axis.ticks)
