"""The year's plan on small fleets, against closed forms."""

import shutil
import tomllib
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from rotable.tasks.stages import LOADING, run_stages, stages_for
from rotable.warehouse.workspace import Workspace
from tests.support import check_outputs, day, night, rows, scratch

CASES = Path(__file__).parent / "cases"
STAGES = [name for name in stages_for("year") if name not in (*LOADING, "reliability", "decide")]
TARGET = {"stock": {"target_availability": 0.98}}
pytestmark = pytest.mark.slow


def ebo(mean, stock):
    return stats.poisson(mean).expect(lambda x: np.maximum(x - stock, 0), lb=0, ub=200)


def level_for(mean, holes):
    return next(stock for stock in range(200) if ebo(mean, stock) <= holes)


def planned(settings=TARGET, **changes):
    """Ten jets that use 36.5 pumps a year, with a pipeline of 4 and 6 spares, at the end of day 0."""
    inputs = {
        "items": "item,unit_cost,repair_cost,purchase_days\nPUMP,10000,1000,120",
        "sites": "site\nHUB",
        "fleets": "site,end_item,count\nHUB,JET,10",
        "structure": "parent,child\nJET,PUMP",
        "item_sites": "item,site,stock_level,demand_per_year,repair_days\nPUMP,HUB,6,36.5,40",
    }
    context = scratch(STAGES, settings, day(0), **inputs | changes)
    check_outputs(context, "year")
    return context


def replanned(context, **year):
    context.settings = context.settings.model_copy(
        update={"year": context.settings.year.model_copy(update=year)}
    )
    run_stages(context, ["year"])
    check_outputs(context, "year")
    return context


def column(context, name, table="year_plan order by from_date"):
    return [value for (value,) in rows(context, f"select {name} from {table}")]


@pytest.mark.parametrize("name", ["fleet_grows", "surplus"])
def test_a_case_gives_its_answers(name, tmp_path):
    with night(Workspace(shutil.copytree(CASES / name, tmp_path / name)), stages_for("year")) as context:
        for expected in tomllib.loads((CASES / name / "case.toml").read_text())["expect"]:
            low, high = expected.get("between") or [expected["is"]] * 2
            assert low <= context.value(expected["sql"]) <= high, expected["sql"]
        if name == "surplus":
            pipeline = 30 / 365
            lost = (ebo(pipeline, 1) - ebo(pipeline, 8)) / 10 * (1 - ebo(4, 4) / 10)
            found = rows(
                context, "select sites, value, holding_cost, years_of_supply, availability_lost from surplus"
            )
            assert found == [("HUB 7", 700_000, 140_000, pytest.approx(8), pytest.approx(lost))]


def test_hours_drive_demand_beyond_a_year_and_a_need_within_the_lead_time_is_late():
    program = f"site,from_date,to_date,hours\nHUB,{day(-99)},{day(30)},1300\nHUB,{day(31)},{day(1030)},20000"
    context = planned(TARGET | {"year": {"months": 18}}, program=program)
    assert column(context, "repair_cost") == pytest.approx([3000] + [6000] * 17)
    assert rows(
        context, "select sum(quantity), max(order_date), max(due_date), min(late_days) > 0 from purchase_plan"
    ) == [(level_for(8, 0.2) - 6, day(1), day(121), True)]
    assert "no longer arrive in time" in context.value("select min(reason) from purchase_plan")
    availability = column(context, "availability")
    assert availability[3] == pytest.approx(1 - ebo(8, 6) / 10)
    assert availability[-1] == pytest.approx(1 - ebo(8, level_for(8, 0.2)) / 10)


def test_a_new_base_and_a_new_type_take_the_rates_that_are_known():
    context = planned(
        sites="site,parent,ship_days\nHUB,,\nNEW,HUB,5",
        fleets=f"site,end_item,count,from_date\nHUB,JET,10,\nNEW,PROP,5,{day(181)}",
        structure="parent,child,quantity\nJET,PUMP,1\nPROP,PUMP,2\nPROP,BLADE,1\nPROP,HORN,1",
        items="""item,unit_cost,repair_cost,purchase_days,mtbf_hours
            PUMP,1e4,1e3,120,\nBLADE,1e3,500,60,2400\nHORN,1,1,1,""",
        item_sites="""item,site,stock_level,demand_per_year,repair_days,local_repair_share
            PUMP,HUB,6,36.5,40,\nPUMP,NEW,,,,0\nBLADE,HUB,,,20,\nBLADE,NEW,,,,0""",
    )
    # Ten more pumps at 3.65 a year each, and five blades that fail every 100 days.
    assert column(context, "repair_cost")[::11] == pytest.approx([3000, 6000 + 1.5 * 500])
    assert column(context, "fleet")[5:7] == [10, 15]
    assert min(column(context, "availability")) > 0.975
    assert context.value("select min(need_date) from purchase_plan") > day(150)
    assert context.value("select sum(change) from year_levels where site = 'NEW'") >= 2
    assert rows(context, "select item from findings where kind = 'no_coming_demand'") == [("HORN",)]
    assert rows(context, "from parameters where site = 'NEW' and demand_per_year > 0") == []


def test_a_base_that_closes_keeps_its_stock_until_then_and_gets_no_later_order():
    context = planned(
        sites="site,parent,ship_days\nHUB,,\nOLD,HUB,5",
        fleets=f"""site,end_item,count,from_date
            HUB,JET,10,\nOLD,JET,6,\nOLD,JET,0,{day(100)}\nHUB,JET,30,{day(300)}""",
        item_sites="""item,site,stock_level,demand_per_year,repair_days,local_repair_share
            PUMP,HUB,11,36.5,40,\nPUMP,OLD,0,21.9,,0""",
    )
    assert min(column(context, "availability")) > 0.975
    assert set(column(context, "site", "purchase_plan")) == {"HUB"}


@pytest.mark.long
def test_scrap_is_replaced_until_the_last_order_that_the_fleet_will_use():
    level = level_for(8, 0.2)
    scrapping = {
        "items": "item,unit_cost,repair_cost,purchase_days,scrap_share\nPUMP,10000,1000,120,0.5",
        "item_sites": f"item,site,stock_level,demand_per_year,repair_days\nPUMP,HUB,{level},36.5,40",
    }
    steady = planned(**scrapping)
    assert rows(steady, "select sum(quantity), min(cause) from purchase_plan") == [(18, "scrap")]
    assert sum(column(steady, "purchase_cost")) == 180_000
    assert column(steady, "availability")[-1] == pytest.approx(1 - ebo(8, level_for(8, 0.2)) / 10, abs=1e-4)
    retiring = planned(
        fleets=f"site,end_item,count,from_date\nHUB,JET,10,\nHUB,JET,0,{day(241)}", **scrapping
    )
    assert day(60) < retiring.value("select max(order_date) from purchase_plan") < day(241 - 120 + 15)
    assert column(retiring, "repair_cost")[-2:] == [0, 0]
    assert column(retiring, "availability")[-2:] == [None, None]


def test_money_goes_where_it_gains_most_and_the_budget_is_kept():
    context = planned(
        fleets=f"site,end_item,count,from_date\nHUB,JET,10,\nHUB,JET,20,{day(151)}",
        structure="parent,child\nJET,PUMP\nJET,APU",
        items="item,unit_cost,repair_cost,purchase_days\nPUMP,10000,1000,120\nAPU,1e5,5000,120",
        item_sites="item,site,stock_level,demand_per_year,repair_days\nPUMP,HUB,6,36.5,40\nAPU,HUB,20,3.65,10",
    )
    total = "select total_cost, purchase_cost, final_availability from year_totals where funding = ?"
    [(need, purchases, availability)] = rows(context, total, "plan")
    assert rows(context, total, "more")[0][2] > availability
    # Leaving idle APUs unrepaired saves money and costs nothing, so it comes before any cut in pumps.
    assert rows(replanned(context, budget=need - 20_000), total, "plan") == [
        pytest.approx((need - 20_000, purchases, availability), abs=0.02, rel=1e-3)
    ]
    found = [
        rows(replanned(context, budget=budget), total, "plan")[0] for budget in (2 * need, 70_000, 45_000, 0)
    ]
    assert all(
        0 <= most - row[0] < 10_000 for most, row in zip((need, 70_000, 45_000, 0), found, strict=True)
    )
    assert all(more[2] > less[2] for more, less in pairwise(found))


@pytest.mark.long
def test_nothing_is_surplus_that_a_coming_fleet_needs_and_orders_keep_their_quantity():
    item_sites = "item,site,stock_level,demand_per_year,repair_days,order_quantity\nPUMP,HUB,{},36.5,40,{}"
    fleets = f"site,end_item,count,from_date\nHUB,JET,10,\nHUB,JET,50,{day(370)}"
    assert planned(item_sites=item_sites.format(18, 1)).value(
        "select 18 - quantity from surplus"
    ) == level_for(4, 0.02)
    context = planned(item_sites=item_sites.format(18, 5), fleets=fleets)
    assert rows(context, "from surplus") == []
    assert column(context, "quantity", "purchase_plan") == [5]


@pytest.mark.long
def test_loans_recent_scrap_and_a_go_part():
    """With no levels given, the pumps' level is the 5 that are owned and the one just scrapped."""
    context = planned(
        {},
        items="""item,unit_cost,repair_cost,purchase_days,scrap_share,essentiality,borrow_days,borrow_cost
            PUMP,1e4,1e3,120,0,no-go,0,100\nLAMP,1e3,100,60,0,go,,""",
        structure="parent,child\nJET,PUMP\nJET,LAMP",
        item_sites="item,site,demand_per_year,repair_days\nPUMP,HUB,36.5,40\nLAMP,HUB,36.5,40",
        snapshots=f"""date,item,site,on_hand,backorders,unserviceable,in_repair
            {day(0)},PUMP,HUB,5,0,0,0\n{day(0)},LAMP,HUB,20,0,0,0""",
        repair_orders=f"""item,site,quantity,document,sent_date,returned_date,outcome
            PUMP,HUB,1,R1,{day(-90)},{day(-60)},scrapped\nPUMP,HUB,1,R2,{day(-40)},{day(-9)},scrapped""",
        purchase_orders=f"""item,site,quantity,document,order_date,received_date
            PUMP,HUB,1,P1,{day(-59)},{day(-20)}""",
    )
    assert rows(context, "select item, quantity, cause, order_date from purchase_plan") == [
        ("PUMP", 1, "shortfall", day(1))
    ]
    assert column(context, "borrow_cost")[-1] == pytest.approx(3 * stats.poisson(4).sf(5) * 100, abs=0.02)
    assert rows(context, "select item, 20 - quantity from surplus") == [
        ("LAMP", stats.poisson(4).ppf(0.99) + 1)
    ]


def test_what_the_inputs_cannot_support_is_null():
    context = planned({}, items=[], fleets=[], structure=[])
    assert rows(context, "select distinct repair_cost, total_cost, availability, fleet from year_plan") == [
        (None,) * 4
    ]
    assert "items.repair_cost" in context.value("select message from notes where topic = 'year'")
