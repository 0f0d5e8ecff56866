import dataclasses
import datetime as dt

import numpy as np
import pytest

from rotable.planning.forecast import outcome_range
from rotable.schemas.outputs import OUTPUTS
from rotable.tasks.stages import FITTING, run_stage
from rotable.warehouse.history import ensure_history
from rotable.warehouse.output_checks import check_output
from tests.support import day, rows, scratch

STAGES = (*FITTING, "allocate", "horizon", "forecast")
SITES = "site,parent,fleet,ship_days\nDEPOT,,0,\nBASE,DEPOT,10,2"
OVERALL = "from forecasts where site is null and method = ? and period = ?"


def two_shortages(**settings):
    """Nothing fails, and repairs take exactly 8 days. The money mends four pumps or one gyro."""
    return scratch(
        STAGES,
        {"repair": {"budget": 400}} | settings,
        sites=SITES,
        items="item,repair_cost\nPUMP,100\nGYRO,400",
        item_sites="""item,site,stock_level,demand_per_year,repair_days,repair_law
            PUMP,DEPOT,0,0,8,constant
            GYRO,DEPOT,0,0,8,constant
            PUMP,BASE,0,0,,
            GYRO,BASE,0,0,,""",
        snapshots="""date,item,site,on_hand,backorders,unserviceable
            2024-01-10,PUMP,DEPOT,0,0,4
            2024-01-10,GYRO,DEPOT,0,0,2
            2024-01-10,PUMP,BASE,0,4,0
            2024-01-10,GYRO,BASE,0,2,0""",
    )


@pytest.mark.parametrize(("cannibalize", "before", "after"), [(False, 0.6 * 0.8, 0.8), (True, 0.6, 0.8)])
def test_a_certain_future_is_forecast_exactly(cannibalize, before, after):
    context = two_shortages(fleet={"cannibalize": cannibalize})
    check_output(context.db, OUTPUTS["forecasts"])
    columns = "select from_date, to_date, availability, backorders "
    assert rows(context, columns + OVERALL, "horizon", "coming") == [
        (day(11), day(40), pytest.approx((10 * before + 20 * after) / 30), pytest.approx(2 + 4 / 3))
    ]
    assert rows(context, columns + OVERALL, "horizon", "served") == [
        (day(21), day(50), pytest.approx(after), pytest.approx(2))
    ]
    assert context.value("select gain_low " + OVERALL, "horizon", "served") > 0


@pytest.mark.long
def test_the_forecast_does_not_depend_on_the_workers():
    context = two_shortages()
    before = rows(context, "from forecasts")
    in_reverse = dataclasses.replace(
        context, mapper=lambda work, shards: [work(s) for s in shards[::-1]][::-1]
    )
    run_stage(in_reverse, "forecast")
    assert rows(context, "from forecasts") == before


@pytest.mark.long
def test_with_no_money_backorders_grow_at_the_rate_of_demand():
    context = scratch(
        STAGES,
        {"repair": {"budget": 0, "forecast_runs": 400}},
        items="item,repair_cost\nPUMP,100",
        item_sites="item,site,stock_level,demand_per_year,local_repair_share\nPUMP,BASE,0,365,0",
        snapshots="date,item,site,on_hand\n2024-01-10,PUMP,BASE,0",
    )
    columns = "select availability, backorders, backorders_low, backorders_high "
    [(availability, mean, low, high)] = rows(context, columns + OVERALL, "horizon", "coming")
    assert availability is None
    # A Poisson process of rate 1, averaged over 30 days, has mean 15 and variance 10.
    assert mean == pytest.approx(15, abs=0.5)
    assert high - low == pytest.approx(2 * 1.96 * 10**0.5, rel=0.15)


@pytest.mark.parametrize("runs", [5, 100])
def test_the_range_holds_95_of_100_outcomes(runs):
    samples = np.random.default_rng(runs).normal(size=(runs + 1, 20_000))
    low, high = outcome_range(samples[1:])
    assert np.mean((low <= samples[0]) & (samples[0] <= high)) == pytest.approx(0.95, abs=0.006)


@pytest.mark.long
def test_the_last_forecast_of_a_day_is_scored_once_its_days_have_passed():
    earlier = two_shortages()
    later = scratch(
        FITTING,
        as_of=day(45),
        sites=SITES,
        snapshots="""date,item,site,on_hand,backorders
            2024-01-10,PUMP,BASE,0,4
            2024-01-26,PUMP,BASE,0,0""",
    )
    later.db.execute("attach ':memory:' as store; create schema store.history")
    ensure_history(later.db)
    with later.registered("kept", earlier.db.sql("from forecasts").to_arrow_table()):
        for run_id, hour, factor in (("superseded", 1, 0.5), ("last", 2, 1)):
            later.db.execute(
                "insert into store.history.runs (run_id, as_of, finished_at) values (?, ?, ?)",
                [run_id, day(10), dt.datetime(2024, 1, 11, hour)],
            )
            later.db.execute(
                "insert into store.history.forecasts by name "
                "select ? as run_id, * replace (availability * ? as availability) from kept",
                [run_id, factor],
            )
    run_stage(dataclasses.replace(later, workspace=object()), "forecast")
    check_output(later.db, OUTPUTS["forecast_scores"])
    scores = "select period, site, observed, error, is_within from forecast_scores where method = 'horizon'"
    outcome = (pytest.approx(0.8), pytest.approx(0.8 - (10 * 0.48 + 20 * 0.8) / 30), False)
    assert rows(later, scores) == [("coming", None, *outcome), ("coming", "BASE", *outcome)]


@pytest.mark.slow
def test_unseen_purchases_keep_scrap_from_draining_the_shelf():
    context = scratch(
        STAGES,
        {"repair": {"budget": 1e6, "forecast_runs": 20}},
        items="item,repair_cost,scrap_share,purchase_days\nPUMP,100,0.5,180",
        item_sites="item,site,stock_level,demand_per_year,repair_days\nPUMP,BASE,10,365,1",
        snapshots="date,item,site,on_hand\n2024-01-10,PUMP,BASE,10",
    )
    assert context.value("select backorders " + OVERALL, "first_come", "coming") < 0.01


def test_an_extreme_lumpiness_is_still_forecast():
    context = scratch(
        STAGES,
        {"repair": {"budget": 100, "forecast_runs": 2}},
        items="item,repair_cost\nPUMP,100",
        item_sites="item,site,demand_per_year,variance_to_mean\nPUMP,BASE,5,4000",
        snapshots="date,item,site,on_hand\n2024-01-10,PUMP,BASE,1",
    )
    assert context.value("select simulations " + OVERALL, "horizon", "coming") == 2


@pytest.mark.long
@pytest.mark.parametrize(("rule", "backorders"), [({"max_repairs": 0}, 6), ({"exclude": ["GYRO"]}, 2)])
def test_money_left_over_obeys_the_users_rules(rule, backorders):
    context = two_shortages(repair={"budget": 10_000} | rule)
    served = "select distinct backorders from forecasts where period = 'served'"
    assert rows(context, served) == [(pytest.approx(backorders),)]


@pytest.mark.long
def test_the_limit_on_repairs_holds_in_each_period():
    context = two_shortages(repair={"budget": 10_000, "max_repairs": 2})
    # Two repairs arrive on the first of the 30 days, and the next period's two just after them.
    for method in ("horizon", "first_come"):
        assert context.value("select backorders " + OVERALL, method, "served") == pytest.approx(4)


@pytest.mark.long
def test_a_logged_resupply_time_is_the_whole_lead_time():
    log = [
        {
            "date": day(start + lag),
            "item": "A",
            "site": "BASE",
            "code": code,
            "quantity": 1,
            "document": f"J{start}",
        }
        for start in range(1, 260, 5)
        for lag, code in ((0, "issue"), (15, "receipt"))
    ]
    context = scratch(
        STAGES,
        {"repair": {"budget": 10_000}},
        transactions=log,
        items="item,repair_cost\nA,100",
        item_sites="item,site,stock_level,demand_per_year\nA,BASE,0,73",
        snapshots="date,item,site,on_hand\n2024-09-27,A,BASE,0",
    )
    assert context.value("select value from headlines where name = 'horizon_lead_days'") == 15
    # Palm's theorem: with no stock, 0.2 failures a day for 15 days are missing.
    assert context.value("select backorders " + OVERALL, "horizon", "served") == pytest.approx(3, rel=0.15)
