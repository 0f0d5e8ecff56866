import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from rotable.errors import RotableError
from rotable.estimation.fleet import load_fleet
from rotable.planning.simulated_fleet import simulated_system
from rotable.simulation import Simulator
from tests.support import check_outputs, day, reference, rows, scratch

STAGES = ("catalog", "reconstruct", "estimate", "stock")
SITES = "site,parent,fleet,ship_days\nDEPOT,,0,\nB1,DEPOT,20,5\nB2,DEPOT,20,5"
OPTIONS = "item,site,repair_days,repair_cost,fixed_cost,shared_by"


def examples(name):
    found = [row for row in reference("maintenance") if row["example"] == name]
    return [dict(pair.split("=") for pair in row["inputs"].split(";")) | row for row in found]


def policy(prices, options, stock=None, local_share=0, **inputs):
    """Two bases that each remove 0.1 a day, and today send all to a depot that takes 44 days."""
    item_sites = [
        row
        for item in prices
        for row in (
            {"item": item, "site": "DEPOT", "repair_days": 44, "stock_level": 11},
            *(
                {"item": item, "site": base, "demand_per_year": 36.5, "local_repair_share": local_share}
                | {"stock_level": 2, "repair_days": 3}
                for base in ("B1", "B2")
            ),
        )
    ]
    items = [
        {"item": k, "unit_cost": v, "repair_cost": 1200, "purchase_days": 270} for k, v in prices.items()
    ]
    settings = {"stock": {"models": ["exact"], "option_backorders": 0.2} if stock is None else stock}
    given = {"sites": SITES, "items": items, "item_sites": item_sites} | inputs
    context = scratch(STAGES, settings, repair_options="\n".join([OPTIONS, *options]), **given)
    check_outputs(context, "stock")
    return context


def said(context, kind):
    return context.value("select string_agg(message) from findings where kind = ?", kind)


def test_the_reference_costs_and_spares_at_four_prices():
    prices = {str(price): price for price in (1000, 3000, 10_000, 50_000)}
    options = [
        f"{item},{row}"
        for item, price in prices.items()
        for row in (
            f"Discard,270,{price + 100},,",
            "ACME,90,1600,,",
            "DEPOT,44,1200,40000,",
            "B1,8,1000,60000,",
            "B2,8,1000,60000,",
        )
    ]
    context = policy(prices, options)
    names = {"base": "B1", "depot": "DEPOT", "vendor": "ACME", "discard": "discard"}
    checked = [row for row in examples("level_of_repair") if not row["quantity"].endswith("level")]
    assert len(checked) == 24
    for row in checked:
        column = row["quantity"].replace("base_backorders_exact", "backorders")
        sql = f"select {column} from repair_policy where item = ? and option = ?"
        found = context.value(sql, row.get("price", "1000"), names[row["option"]])
        assert found == pytest.approx(float(row["value"]), abs=1e-6), row
    best = rows(context, "select option from repair_policy where is_best order by item::int, option")
    assert best == [("discard",), ("ACME",), ("DEPOT",), ("B1",), ("B2",)]
    assert rows(context, "select distinct option from repair_policy where is_today") == [("DEPOT",)]
    assert "ACME is not one of the sites" in said(context, "outside_repair_option")
    assert "3 of 4. Changing them all saves 85,500" in context.value("select string_agg(message) from notes")


@pytest.mark.parametrize(("bench", "best"), [(60_000, "DEPOT"), (110_000, "ACME")])
def test_a_bench_that_no_item_pays_for_alone_is_bought_for_two(bench, best):
    # The depot saves each item 51,200 a year, before the bench.
    options = [
        "A,ACME,90,1600,,",
        "B,ACME,90,1600,,",
        f"A,DEPOT,44,1200,{bench},bench",
        "B,DEPOT,44,1200,,Bench",
    ]
    context = policy({"A": 10_000, "B": 10_000}, options)
    assert rows(context, "select option from repair_policy where is_best") == [(best,)] * 2
    total = context.value("select sum(yearly_cost) from repair_policy where is_best")
    assert total == pytest.approx(min(2 * 117_600 + bench, 2 * 168_800))


def fewest_by_metric(depot_mean, base_mean, target):
    def backorders(mean, level):
        return mean * stats.poisson.sf(level - 1, mean) - level * stats.poisson.sf(level, mean)

    depot, first, second = np.array(list(itertools.product(range(70), range(12), range(12)))).T
    mean = base_mean + backorders(depot_mean, depot) / 2
    return (depot + first + second)[backorders(mean, first) + backorders(mean, second) <= target].min()


def test_bases_keep_the_share_that_they_mend_and_each_option_keeps_the_plans_backorders():
    context = policy({"A": 5000}, ["A,ACME,90,2000,,"], {"models": ["metric"]}, local_share=0.25)
    target = context.value("select sum(holes) from stock_plan where plan = 'optimal'") + 1e-9
    found = rows(context, "select option, spares, repair_cost, is_today from repair_policy order by option")
    assert found == [
        (name, fewest_by_metric(0.15 * days, 0.1 * 4.5, target), pytest.approx(cost), name == "DEPOT")
        for name, days, cost in (
            ("ACME", 90, 73 * (300 + 0.75 * 2000)),
            ("DEPOT", 44, 73 * 1200),
            ("discard", 270, 73 * (300 + 0.75 * 5000)),
        )
    ]


def test_each_options_spares_keep_its_backorders_in_the_simulator():
    """The user takes each option in `item_sites`, for an item of its own. A deferral changes no backorder."""
    item = {"item": "A", "unit_cost": 1, "repair_cost": 1, "purchase_days": 100, "essentiality": "go-if"}
    context = policy({"A": 1}, ["A,ACME,70,2,,", "A,B1,8,1,,", "A,B2,8,1,,"], items=[item])
    promised = rows(context, "select option, spares, backorders from repair_policy where option <> 'B2'")
    ways = {"ACME": (70, 0, 0), "B1": (44, 0, 1), "DEPOT": (44, 0, 0), "discard": (44, 1, 0)}
    item_sites = ["item,site,repair_days,scrap_share,local_repair_share,demand_per_year"]
    for name, (days, scrapped, local) in ways.items():
        item_sites += [
            f"{name},DEPOT,{days},{scrapped},1,0",
            *(f"{name},B{n},8,0,{local},36.5" for n in "12"),
        ]
    items = [{"item": name, "purchase_days": 100} for name in ways]
    fleet = load_fleet(scratch(STAGES[:3], sites=SITES, items=items, item_sites="\n".join(item_sites)))
    system = simulated_system(fleet)

    def backorders(at_each_base):
        levels = np.zeros(12, int)
        for name, spares, _ in promised:
            at_bases = min(spares, 2 * at_each_base)
            levels[fleet.items.name[fleet.pairs.item] == name] = (
                spares - at_bases,
                at_bases // 2,
                (at_bases + 1) // 2,
            )
        stocked = replace(system, pairs=replace(system.pairs, stock_level=levels))
        return np.bincount(
            fleet.pairs.item, Simulator(stocked, 300_000, seed=1, warm_up_days=500).run().holes
        )

    simulated = dict(
        zip(fleet.items.name, np.min([backorders(n) for n in (1, 2, 3, 4)], axis=0), strict=True)
    )
    assert simulated == pytest.approx({name: expected for name, _, expected in promised}, rel=0.12)


def test_a_base_without_the_option_still_needs_the_depot():
    context = policy({"A": 10_000}, ["A,DEPOT,44,1200,40000,", "A,B1,8,1000,60000,"])
    found = rows(context, "select repair_cost, fixed_cost from repair_policy where option = 'B1'")
    assert found == [pytest.approx((36.5 * 2200, 100_000))]


def test_a_depot_that_gets_nothing_today_is_an_option_like_any_other():
    options = ["A,DEPOT,44,1200,40000,", "A,B1,8,1000,60000,", "A,B2,8,1000,60000,"]
    context = policy({"A": 10_000}, options, local_share=1)
    found = rows(context, "select option, round(yearly_cost), is_today from repair_policy order by option")
    assert found[:3] == [("B1", 201_000, True), ("B2", 201_000, True), ("DEPOT", 157_600, False)]


def test_todays_way_is_the_vendor_that_the_log_shows():
    sent = {"date": day(1), "item": "A", "site": "DEPOT", "code": "shipment", "quantity": 1}
    context = policy(
        {"A": 10_000},
        ["A,DEPOT,44,1200,40000,", "A,ACME,90,1600,,"],
        sites=SITES.replace("ship_days", "ship_days,kind") + "\nACME,,,,vendor",
        transactions=[sent | {"is_serviceable": False, "other_site": "ACME"}],
    )
    found = rows(
        context, "select option, round(yearly_cost), is_today from repair_policy order by yearly_cost"
    )
    assert found[:2] == [("DEPOT", 157_600, False), ("ACME", 168_800, True)]


def test_what_cannot_be_costed_is_empty_and_names_its_input():
    items = "item,unit_cost,repair_cost\nA,500,\nB,,10"
    context = policy(dict.fromkeys("AB"), [f"{item},ACME,90,1600,," for item in "ABC"], items=items)
    costed = rows(context, "select item, option, is_best from repair_policy where yearly_cost > 0 or is_best")
    assert costed == [("A", "ACME", True)]
    assert all(
        name in said(context, "uncosted_option") for name in ("unit_cost", "purchase_days", "repair_cost")
    )
    assert rows(context, "select item from findings where kind = 'unused_repair_option'") == [("C",)]


def test_a_shared_cost_with_two_values_is_refused_with_both_lines():
    options = [
        {"item": "A", "site": site, "repair_days": 1, "repair_cost": 1, "fixed_cost": line * 100}
        | {"shared_by": "bench", "file": "repair_options.csv", "line": line}
        for line, site in ((2, "B1"), (3, "B2"))
    ]
    with pytest.raises(RotableError, match=r"repair_options.csv, line 3: fixed_cost is 300.*200 in .*line 2"):
        scratch(STAGES, item_sites="item,site,demand_per_year\nA,B1,5", repair_options=options)


def test_clarks_material_flow():
    context = scratch(
        STAGES,
        sites="site,parent,fleet,bypass_share\ndepot,,0,\nintermediate,depot,0,\norganisational,intermediate,9,0.25",
        item_sites="""item,site,demand_per_year,local_repair_share,scrap_share
            A,organisational,11,0.4,0.05
            A,intermediate,0,0.6,0.1
            A,depot,0,1,0.2""",
    )
    flows = "select removed + received as inflow, * from material_flow"
    kinds = "inflow, repaired, scrapped"
    found = dict(rows(context, f"select site || '_' || name, value from (unpivot ({flows}) on {kinds})"))
    found["purchases"] = context.value("select sum(bought) from material_flow")
    expected = {row["quantity"]: float(row["value"]) for row in examples("material_flow")}
    assert found == pytest.approx({name: value for name, value in expected.items() if "demand" not in name})
    balance = "select max(abs(removed + received - repaired - sent_up - scrapped)) from material_flow"
    assert context.value(balance) < 1e-9


@pytest.mark.parametrize("service", [{}, {"service_hours": 2, "service_every_hours": 250}])
def test_the_three_availabilities(service):
    # With no spare, each failure waits for the part's whole repair: 20 hours.
    context = scratch(
        STAGES,
        {"stock": {"models": ["optimal-ao", "metric"]}},
        fleets="site,end_item,count\nBASE,JET,1",
        structure="parent,child\nJET,A",
        items=[
            {"item": "JET", "mtbf_hours": 500, "mttr_hours": 5} | service,
            {"item": "A", "mtbf_hours": 500},
        ],
        item_sites=[{"item": "A", "site": "BASE", "repair_days": 20 / 24, "stock_level": 0}],
    )
    value = {row["quantity"]: float(row["value"]) for row in examples("availabilities")}
    ao = value["operational_with_scheduled" if service else "operational"]
    sql = "select columns('^(inherent|achieved|operational)') from stock_availability order by model"
    metric, clark = rows(context, sql)
    assert clark == pytest.approx((value["inherent"], value["achieved"] if service else None, ao), abs=1e-6)
    assert metric == pytest.approx(clark, abs=0.002)
