"""Every planner sees the same fleet."""

import pytest

from rotable.tasks.stages import stages_for
from tests.support import rows, scratch


def test_demand_from_an_mtbf_reaches_every_planner():
    """Twenty end items run all day with a part of 2,000 hours: 87.6 removals a year."""
    context = scratch(
        (*stages_for("forecast")[2:], "stock"),
        {"repair": {"budget": 20_000, "forecast_runs": 20}},
        sites="site,fleet\nHUB,20",
        items="item,unit_cost,repair_cost,mtbf_hours\nPUMP,10000,1000,2000",
        item_sites="item,site,stock_level,repair_days\nPUMP,HUB,1,30",
        snapshots="date,item,site,on_hand,backorders,unserviceable,in_repair\n2023-12-31,PUMP,HUB,0,1,9,0",
    )
    assert rows(context, "select demand_per_year, demand_source from parameters") == [
        (pytest.approx(87.6), "mtbf")
    ]
    assert context.value("select pipeline_mean from stock_plan") == pytest.approx(87.6 * 30 / 365)
    assert 5 <= context.value("select sum(quantity) from repair_plan where recommended") <= 9
    served = (
        "select availability from forecasts where site is null and period = 'served' and method = 'horizon'"
    )
    assert 0.3 < context.value(served) < 0.985
