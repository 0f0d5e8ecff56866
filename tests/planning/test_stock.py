"""The stage, from inputs to published tables."""

import math

import pytest

from rotable.errors import RotableError, UsageError
from tests.models.stock.support import UP_TO_STOCK, check_tables, planned
from tests.support import copy_example, day, night, rows, scratch

SITES = "site,parent,fleet,ship_days\nDEPOT,,,\nA,DEPOT,10,5\nB,DEPOT,6,8"
ITEMS = "item,unit_cost\npump,100\nvalve,10"
ITEM_SITES = """item,site,stock_level,demand_per_year,local_repair_share,repair_days
    pump,DEPOT,5,0,1,30
    pump,A,0,36.5,0,
    pump,B,0,20,0.5,4
    valve,DEPOT,0,0,1,20
    valve,A,40,50,0,
    valve,B,0,30,0,"""
FLEET = {"sites": SITES, "items": ITEMS, "item_sites": ITEM_SITES}


def findings(context, kind):
    return rows(context, "select item, site, message from findings where kind = ? and stage = 'stock'", kind)


def summary(context, plan):
    return rows(context, "select cost, backorders, availability from stock_summary where plan = ?", plan)[0]


def level(context, item, site, column="stock", plan="optimal"):
    return context.value(
        f"select {column} from stock_plan where (plan, item, site) = (?, ?, ?)", plan, item, site
    )


def test_by_default_todays_money_is_spent_better():
    context = planned(**FLEET)
    today, best, cheaper = (summary(context, plan) for plan in ("current", "optimal", "same_service"))
    assert today[0] == 900 >= best[0] > cheaper[0]
    assert best[2] > cheaper[2] >= today[2]
    marked = "select cost, availability, today_cost, today_availability from stock_curve where is_today"
    assert rows(context, marked) == [(best[0], best[2], 900, today[2])]
    gain = context.value("select message from notes where topic = 'stock_gain'")
    assert f"{best[2]:.1%}" in gain and f"{900 - cheaper[0]:.0f}" in gain
    assert level(context, "pump", "A", "wait_days") == pytest.approx(
        level(context, "pump", "A", "backorders") * 10
    )


def test_availability_is_the_product_over_each_types_own_parts():
    context = planned(
        sites="site\nA",
        fleets="site,end_item,count\nA,jet,4\nA,van,2",
        structure="parent,child,quantity\njet,pump,2\njet,valve,1\nvan,pump,1",
        item_sites="item,site,demand_per_year,repair_days\npump,A,36.5,10\nvalve,A,36.5,5",
    )
    ours = dict(rows(context, "select end_item, availability from stock_availability"))
    assert ours == pytest.approx({"jet": (1 - 1 / 10) ** 2 * (1 - 0.5 / 4), "van": 1 - 1 / 10})


def test_a_part_delays_its_parents_repair_and_scrap_is_bought():
    context = planned(
        items="item,scrap_share,purchase_days\nbox,,\ncard,0.25,100",
        structure="parent,child,failure_share\nbox,card,0.5",
        item_sites="item,site,stock_level,demand_per_year,repair_days\nbox,A,0,36.5,10\ncard,A,1,,20",
    )
    card = 0.05 * (0.75 * 20 + 0.25 * 100)
    assert level(context, "card", "A", "pipeline_mean", "current") == pytest.approx(card)
    assert level(context, "card", "A", "holes", "current") == 0
    assert level(context, "box", "A", "pipeline_mean", "current") == pytest.approx(
        1 + card - 1 + math.exp(-card)
    )


def test_clarks_flow_with_false_removals_and_a_bypass():
    context = planned(
        sites="""site,parent,ship_days,operating_share,detection_share,bypass_share
            DEPOT,,,,,
            HUB,DEPOT,0,,,
            SHIP,HUB,0,0.5,0.75,0.25""",
        fleets="site,end_item,count\nSHIP,radar,10",
        structure="parent,child,quantity,duty_share\nradar,tube,2,0.5",
        items="item,mtbf_hours,false_removal_ratio\ntube,120,0.4",
        item_sites="""item,site,stock_level,local_repair_share,repair_days,scrap_share
            tube,SHIP,99,0.2,1,
            tube,HUB,99,0.5,1,
            tube,DEPOT,99,1,1,""",
    )
    removals = 10 * 0.5 * 2 * 0.5 * 24 / 120 * (1 + 0.4 * 0.25)
    expected = {"SHIP": 0.2, "HUB": 0.8 * 0.75 * 0.5, "DEPOT": 0.8 * 0.25 + 0.8 * 0.75 * 0.5}
    ours = dict(rows(context, "select site, pipeline_mean from stock_plan"))
    assert ours == pytest.approx({site: removals * share for site, share in expected.items()})


def test_an_item_without_a_price_is_not_free():
    context = planned({"budget": 1000}, **FLEET | {"items": "item,unit_cost\nvalve,10"})
    assert [item for item, _, _ in findings(context, "unplanned")] == ["pump"]
    assert [level(context, "pump", site) for site in ("DEPOT", "A", "B")] == [5, 0, 0]


def test_starting_from_what_is_owned():
    context = planned({"start": "owned", "budget": 250}, **FLEET)
    assert rows(context, "select item, sum(quantity), sum(cost) from stock_purchases group by 1") == [
        ("pump", 2, 200)
    ]
    assert ("valve", "A", "B") in rows(context, "select item, from_site, to_site from stock_moves")
    assert rows(context, "select item, site from stock_excess") == [("valve", "A")]
    assert context.value("select sum(stock) from stock_plan where plan = 'optimal'") == 47


def test_levels_keep_to_their_limits():
    items = "item,unit_cost,min_level,max_level\npump,100,,1\nvalve,10,9,"
    context = planned({"budget": 5000}, **FLEET | {"items": items})
    limits = (
        "select item, min(stock), max(stock) from stock_plan where plan = 'optimal' group by 1 order by 1"
    )
    pump, valve = rows(context, limits)
    assert pump[1:] == (1, 1) and valve[1] >= 9


@pytest.mark.slow
def test_each_site_meets_its_target():
    context = planned({"target_site_availability": {"B": 0.99}, "target_availability": 0.8}, **FLEET)
    ours = dict(rows(context, "select site, availability from stock_availability where plan = 'optimal'"))
    assert 0.8 <= ours["A"] < 0.95 and ours["B"] >= 0.99


@pytest.mark.long
@pytest.mark.parametrize(
    ("stock", "inputs", "words"),
    [
        ({"target_availability": 1}, {}, "target_availability = 1.0 cannot be reached"),
        ({"target_availability": 0.99}, {"items": "item,unit_cost\nvalve,10"}, "pump at . has no unit_cost"),
        (
            {"target_fill_rate": 0.99},
            {"items": "item,unit_cost,max_level\npump,1,0\nvalve,1,"},
            "max_level 0",
        ),
        ({"target_site_availability": {"C": 0.9}}, {}, "names C"),
        ({"target_site_availability": {"A": 0.9}}, {}, "no target for B"),
        (
            {"target_availability": 0.9},
            {"sites": "site,parent\nDEPOT,\nA,DEPOT\nB,DEPOT"},
            "no fleet is known",
        ),
        ({"budget": 5}, {"items": "item,unit_cost,min_level\npump,100,1"}, "minimum levels .* cost 300"),
    ],
)
def test_a_goal_out_of_reach_is_named(stock, inputs, words):
    with pytest.raises(RotableError, match=words):
        planned(stock, **FLEET | inputs)


def test_two_goals_are_refused():
    with pytest.raises(UsageError, match="only one of"):
        planned({"budget": 5, "target_availability": 0.9})


def test_inputs_that_a_model_cannot_use_are_named():
    item_sites = "item,site,demand_per_year,variance_to_mean\npump,A,10,3"
    sites = "site,parent,lateral_days\nDEPOT,,\nA,DEPOT,1"
    context = planned({"models": ["metric"], "finite_fleet": True}, item_sites=item_sites, sites=sites)
    said = " ".join(message for _, _, message in findings(context, "unused_input"))
    assert all(name in said for name in ("variance_to_mean", "lateral_days", "finite_fleet"))


@pytest.mark.slow
def test_a_base_repair_time_without_a_share_and_cycles_beside_cyclic_are_named():
    context = planned(
        {"models": ["cyclic", "vari-metric"]},
        sites=SITES,
        items=ITEMS,
        item_sites="item,site,demand_per_year,repair_days\npump,A,10,40",
        cycles="item,site,every_days,check_days,failure_probability\npump,A,10,5,0.5",
    )
    said = " ".join(message for _, _, message in findings(context, "unused_input"))
    assert all(f"vari-metric does not use {name}" in said for name in ("repair_days", "cycles"))


def test_demand_that_grounds_no_end_item_is_named():
    context = planned(
        sites="site,fleet\nA,\nB,0\nC,",
        fleets="site,end_item,count\nA,jet,4",
        structure="parent,child\njet,pump",
        items="item,per_unit\ncup,0",
        item_sites="item,site,demand_per_year\npump,A,9\nvalve,A,9\ncup,A,9\nfan,B,9\nhose,C,9",
    )
    assert [found[:2] for found in findings(context, "grounds_nothing")] == [("fan", "B"), ("valve", "A")]


def test_a_fleet_that_the_budget_cannot_lift_is_named_and_the_curve_never_steps_back():
    context = planned(
        {"budget": 105},
        sites="site,fleet\nA,2\nB,10",
        items="item,unit_cost\npump,100\nvalve,1",
        item_sites="item,site,demand_per_year,repair_days\npump,A,365,20\nvalve,B,365,4",
    )
    assert [site for _, site, _ in findings(context, "grounded_fleet")] == ["A"]
    backorders, availability = zip(
        *rows(context, "select backorders, availability from stock_curve order by cost"), strict=True
    )
    assert list(availability) == sorted(availability) and availability[-1] > 0.9999
    assert list(backorders) == sorted(backorders, reverse=True)


@pytest.mark.parametrize(("start", "pumps"), [("nothing", 0), ("owned", 1)])
def test_an_overall_target_is_met_where_that_is_cheapest(start, pumps):
    context = planned(
        {"target_availability": 0.6, "start": start},
        sites="site,fleet\nA,2\nB,10",
        items="item,unit_cost\npump,100\nvalve,1",
        item_sites="item,site,stock_level,demand_per_year,repair_days\npump,A,1,365,2.8\nvalve,B,0,365,6",
    )
    # B needs about 71% up, so at most 2.9 backorders: three valves leave 3.08, and four 2.23.
    assert summary(context, "optimal")[0] == level(context, "valve", "B") == 4
    assert level(context, "pump", "A") == pumps and not rows(context, "from stock_excess")


def test_costs_carry_no_rounding_noise_and_unknown_levels_are_called_so():
    context = planned(
        {"budget": 0.3},
        items="item,unit_cost\npump,0.1",
        item_sites="item,site,demand_per_year,repair_days\npump,A,365,5",
    )
    assert (
        summary(context, "optimal")[0] == context.value("select cost from stock_curve where is_plan") == 0.3
    )
    assert "no stock is known today" in context.value("select message from notes where topic = 'stock_plan'")


@pytest.mark.slow
def test_an_overloaded_shop_says_how_many_servers_it_needs():
    sites = "site,parent,fleet,ship_days,repair_servers\nDEPOT,,,,8\nA,DEPOT,10,5,1\nB,DEPOT,6,8,1"
    context = planned(**FLEET | {"sites": sites})
    load = (46.5 * 30 + 80 * 20) / 365
    shops = rows(
        context, "select site, utilization, servers_needed, wait_days from repair_shops order by site"
    )
    busy = 10 * 4 / 365
    assert shops[:2] == [("A", 0, 1, 0), ("B", pytest.approx(busy), 1, pytest.approx(4 * busy / (1 - busy)))]
    assert shops[2] == ("DEPOT", pytest.approx(load / 8), 9, None)
    ((_, site, message),) = findings(context, "overloaded_shop")
    assert site == "DEPOT" and "at least 9 servers" in message


@pytest.mark.slow
def test_a_pipeline_of_billions_is_left_out_and_named():
    context = planned(**FLEET | {"item_sites": ITEM_SITES.replace("36.5", "1e12")})
    assert [item for item, _, _ in findings(context, "bulk_item")] == ["pump"]
    assert rows(context, "select distinct item from stock_plan") == [("valve",)]


@pytest.mark.long
def test_todays_level_is_what_the_log_shows_unless_it_shows_only_demand():
    log = "date,item,site,code,quantity\n2024-01-01,pump,A,issue,1\n2024-01-05,pump,A,issue,1"
    assert level(planned(transactions=log), "pump", "A", plan="current") == 0
    counted = planned(transactions=log, snapshots="date,item,site,on_hand\n2024-01-02,pump,A,5")
    assert level(counted, "pump", "A", plan="current") == counted.value("select position from positions") >= 4


def test_without_inputs_it_says_what_it_needs():
    assert rows(planned(), "select topic from notes where stage = 'stock'") == [("needs:stock_plan",)]


@pytest.mark.long
def test_the_limited_repair_example(tmp_path):
    workspace, stages = copy_example("limited_repair", tmp_path), ("ingest", "validate", *UP_TO_STOCK)
    with night(workspace, stages) as context:
        check_tables(context)
        assert summary(context, "optimal")[2] >= 0.9
        assert 0.8 < context.value("select utilization from repair_shops where site = 'DEPOT'") < 0.9
        assert not findings(context, "unused_input")
        small_fleet = summary(context, "current")[1]
    with night(workspace, stages, ["stock.finite_fleet=false"]) as context:
        assert summary(context, "current")[1] > small_fleet * 1.2


@pytest.mark.parametrize(("size_before", "days_since", "disagrees"), [(5, 30, 0), (5, 200, 1)])
def test_the_log_speaks_only_of_a_fleet_as_large_as_todays(size_before, days_since, disagrees):
    context = scratch(
        UP_TO_STOCK,
        as_of=day(300),
        items=ITEMS,
        item_sites="item,site,stock_level,demand_per_year,local_repair_share,repair_days\npump,A,1,36,1,40",
        fleets=f"""site,end_item,count,from_date
            A,jet,{size_before},{day(1)}
            A,jet,10,{day(300 - days_since)}""",
        transactions=f"""item,site,date,code,quantity
            pump,A,{day(1)},backorder,1
            pump,A,{day(2)},release,1
            pump,A,{day(300)},backorder,1""",
    )
    assert len(findings(context, "model_disagrees")) == disagrees
