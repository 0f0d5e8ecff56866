"""No single item costs the others their plan."""

import subprocess
import sys

import pytest

from rotable.tasks.stages import STAGES
from tests.support import ROOT, day, rows, scratch

PLANS = (
    "select item, site, stock, round(backorders, 9) from stock_plan order by all",
    "select item, site, quantity from repair_plan where recommended order by rank",
    "select item, site, round(peak_backorders, 9) from surge_items order by all",
)


def planned(rivets_a_day):
    log = [
        {"date": day(number + later), "item": item, "site": "B", "code": code, "quantity": quantity}
        for number in range(1, 200)
        for item, quantity in (("RIVET", rivets_a_day), ("PUMP", int(number % 5 == 0)))
        for code, later in (("issue", 0), ("receipt", 7))
        if quantity
    ]
    return scratch(
        STAGES[2:-2],
        {"repair": {"budget": 5000, "forecast_runs": 2}, "surge": {"days": 10}},
        day(199),
        transactions=log,
        sites="site,parent,fleet,ship_days\nD,,0,0\nB,D,20,7",
        items="item,unit_cost,repair_cost\nRIVET,1,0.5\nPUMP,1000,100",
        item_sites="item,site,demand_per_year,stock_level,repair_days\nPUMP,B,73,2,9\nPUMP,D,0,5,30",
        snapshots=f"date,item,site,on_hand\n2023-12-31,RIVET,B,{rivets_a_day * 9}\n2023-12-31,PUMP,B,2",
    )


def others_plans(context):
    return [[row for row in rows(context, sql) if row[0] == "PUMP"] for sql in PLANS]


def check():
    context = planned(27_400)
    assert rows(context, "select item from findings where kind = 'bulk_item'") == [("RIVET",)]
    assert context.value("select demand_per_year from parameters where item = 'RIVET' and site = 'B'") > 9e6
    for table in ("stock_plan", "repair_plan", "surge_items"):
        assert rows(context, f"select distinct item from {table}") == [("PUMP",)]
    assert context.value("select count(*) from forecasts")
    assert others_plans(context) == others_plans(planned(0))


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_ten_million_demands_a_year_under_caps_on_memory_and_time():
    caps = "setrlimit(RLIMIT_DATA, [3 << 30] * 2); setrlimit(RLIMIT_CPU, [240] * 2)"
    script = f"from resource import *; {caps}; from tests.planning.test_bulk import check; check()"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, check=True)
