"""Whole nights on workspaces whose results are known from elsewhere."""

import csv
import datetime as dt

import pandas as pd
import pytest

import rotable
from rotable.tasks.stages import STAGES
from tests.support import copy_example, copy_real, night, reference


def published(workspace, as_of=None):
    with night(workspace, STAGES, as_of=as_of):
        pass
    assert (workspace.reports / "latest.html").exists()
    return lambda sql: list(rotable.query(sql, workspace=workspace.root).itertuples(index=False, name=None))


@pytest.mark.long
def test_small_fleet(tmp_path):
    workspace = copy_example("small_fleet", tmp_path)
    query = published(workspace)
    with (workspace.root / "expected_net.csv").open() as file:
        expected = sorted(map(tuple, list(csv.reader(file))[1:]))
    assert sorted(query("select item, site, from_date::varchar, net::varchar from balances")) == expected
    assert query("select file, line from rejects") == [("transactions.csv", 17)]
    assert query("select item, site from findings where kind = 'drift'") == [("GYRO-7", "NORTH")]
    assert all(cost <= 6000 for (cost,) in query("select sum(cost) from repair_plan group by method"))


@pytest.mark.slow
def test_airline_has_what_its_exports_list(tmp_path):
    workspace = copy_example("airline", tmp_path)
    [stock] = map(pd.read_csv, workspace.inbox.glob("Stock on hand*"))
    repairs, removals = (
        pd.read_csv(workspace.inbox / f"{name}.csv") for name in ("Repair orders", "Removals")
    )
    listed = stock["Cond"] == "SV", stock["Cond"] == "US"
    still_open = repairs["Date Returned"].isna(), removals["Date Installed"].isna()
    query = published(workspace)
    totals = "select sum(on_hand), sum(carcasses), sum(in_repair + overdue), sum(backorders) from positions"
    assert query(totals) == [tuple(rows.sum() for rows in (*listed, *still_open))]
    assert query("from rejects") == []


@pytest.mark.long
def test_air_force(tmp_path):
    query = published(copy_example("air_force", tmp_path))
    expected = [
        (row["item"].replace("-", ""), int(row["bin"]), int(row["days"]))
        for row in reference("silver_histograms")
        if row["period"] == "fit" and row["days"] != "0"
    ]
    assert sorted(query("select item, net, days from availability")) == sorted(expected)
    assert query("select avg(ks) from network_fits")[0][0] <= 0.102
    assert query("select count(*) from findings where kind = 'drift'") == [(0,)]


@pytest.mark.long
def test_t27_sums_up_its_backorders(tmp_path):
    query = published(copy_example("t27", tmp_path))
    total = sum(float(row["ebo_metric_printed"]) for row in reference("t27_backorders"))
    [(message,)] = query("select message from notes where topic = 'stock_plan'")
    assert f"{total:.2f} backorders" in message


@pytest.mark.slow
def test_clinics_gives_every_reported_balance(tmp_path):
    workspace = copy_real("clinics", tmp_path)
    published(workspace, dt.date(2019, 6, 27))  # the last reports are two days after the last movement
    reported = pd.read_csv(workspace.root / "reported_balances.csv.gz", parse_dates=["date"])
    balances = rotable.query("from balances", workspace=workspace.root)
    both = reported.merge(balances, on=["item", "site"]).query("from_date <= date <= to_date")
    assert len(both) == (both["on_hand_x"] == both["on_hand_y"]).sum() == 35_753


@pytest.mark.slow
def test_raf_gives_parameters_and_says_what_is_missing(tmp_path):
    query = published(copy_real("raf", tmp_path))
    assert query("select count(*) from parameters where demand_per_year > 0") == [(5000,)]
    notes = " ".join(message for (message,) in query("select message from notes"))
    assert "`fleet`" in notes and "demand only" in notes
    assert query("select round(max(cost), 2) <= 3e6 from stock_summary where plan = 'optimal'") == [(True,)]
