"""The `simulated` and `p-metric` models as a night runs them."""

import numpy as np
import pytest

from rotable.planning.simulated_stock import search, trials
from rotable.planning.simulated_stock.schedule import REPLICATIONS, WARM_UP_SHARE
from rotable.schemas.outputs import OUTPUTS
from rotable.warehouse.output_checks import check_output
from tests.simulation.abreu import EXPERIMENTS, results
from tests.support import copy_example, night, rows, scratch, stages_until

STAGES = (*stages_until("estimate"), "stock")
TWO_BASES = """site,parent,ship_days,repair_servers,lateral_days
    D,,,{servers},
    A,D,0.1,,{lateral}
    B,D,0.1,,{lateral}"""
HEADER = "item,site,stock_level,demand_per_year,local_repair_share,repair_days,demand_law,variance_to_mean\n"


def family(item, per_day=4.8, law="", depot=3, base=1, ratio=""):
    """Díaz and Fu's example, with days for weeks."""
    bases = [f"{item},{site},{base},{per_day * 365},0,0,{law},{ratio}\n" for site in "AB"]
    return f"{item},D,{depot},0,1,0.25,,\n" + "".join(bases)


def plan(item_sites, models=("simulated",), servers="", lateral="", prices=None, **stock):
    names = sorted({line.split(",")[0] for line in item_sites.splitlines()})
    context = scratch(
        STAGES[2:],
        {"stock": {"models": list(models), "simulated_demands": 1_500_000} | stock},
        sites=TWO_BASES.format(servers=servers, lateral=lateral),
        items=[{"item": name, "unit_cost": (prices or {}).get(name, 100.0)} for name in names],
        item_sites=HEADER + item_sites,
    )
    for table in ("stock_plan", "stock_curve", "findings"):
        check_output(context.db, OUTPUTS[table])
    return context


def figures(context, columns, model="simulated", plan="current", where="true"):
    sql = f"select {columns} from stock_plan where model = ? and plan = ? and {where} order by item, site"
    return np.array(rows(context, sql, model, plan), float).T


def test_with_poisson_demand_it_agrees_with_the_exact_model():
    context = plan(
        family("X") + family("Y", 1.5, depot=0), ["simulated", "exact"], prices={"Y": 40.0}, budget=990
    )
    for which in ("current", "optimal"):
        stock, backorders, fill_rate, margin = figures(
            context, "stock, backorders, fill_rate, backorders_margin", plan=which
        )
        exact = figures(context, "stock, backorders, fill_rate", "exact", which)
        np.testing.assert_array_equal(stock, exact[0])
        np.testing.assert_array_less(np.abs(backorders - exact[1]), 2.5 * margin)
        assert fill_rate == pytest.approx(exact[2], abs=0.015)
        assert margin.max() < 0.05


@pytest.mark.slow
def test_items_that_share_a_shop_are_simulated_together():
    context = plan(family("X", 2.4, depot=0) + family("Y", 2.4, depot=0), servers=4)
    assert figures(context, "pipeline_mean", where="site = 'D'")[0] == pytest.approx(
        [2.8306 / 2] * 2, rel=0.03
    )


@pytest.mark.slow
def test_a_short_allowance_goes_to_the_dear_lumpy_item_and_says_so(monkeypatch):
    spent = []

    def counted(trial):
        spent.append(
            2 * np.sum(trial.system.pairs.demand_per_day) * trial.days * REPLICATIONS * (1 + WARM_UP_SHARE)
        )
        return trials.run_trial(trial)

    monkeypatch.setattr(search, "run_trial", counted)
    items = family("CHEAP", law="gamma 2") + family("DEAR", law="gamma 2") + family("STEADY")
    context = plan(items, prices={"CHEAP": 1.0}, simulated_demands=130_000)
    assert 0 < sum(spent) <= 130_000
    judges = rows(
        context, "select distinct item, coalesce(evaluated_by, model) from stock_plan order by item"
    )
    assert judges == [("CHEAP", "vari-metric"), ("DEAR", "simulated"), ("STEADY", "vari-metric")]
    [(message,)] = rows(context, "select message from findings where kind = 'not_simulated'")
    assert "1 of 3" in message and "stock.simulated_demands" in message


def test_an_allowance_for_nothing_leaves_all_to_vari_metric():
    context = plan(family("X"), simulated_demands=1)
    assert rows(context, "select distinct evaluated_by from stock_plan") == [("vari-metric",)]


@pytest.mark.slow
def test_inputs_that_it_cannot_use_are_named():
    context = plan(family("X", law="gamma 2", ratio=3), lateral=0.05, simulated_demands=200_000)
    messages = " ".join(
        row[0] for row in rows(context, "select message from findings where kind = 'unused_input'")
    )
    assert "sites.lateral_days" in messages and "item_sites.variance_to_mean" in messages


@pytest.mark.long
@pytest.mark.parametrize("model", ["simulated", "p-metric"])
def test_edges(model):
    items = family("IDLE", 0) + family("RARE", 1e-7) + family("HUGE", 100, depot=50, base=10)
    items += family("FREE") + family("UNPRICED", base=500) + "INSTANT,A,0,50,1,0,,\n"
    context = plan(items, [model], prices={"FREE": 0.0, "UNPRICED": None}, simulated_demands=3_000_000)
    today = dict(
        rows(context, "select item, backorders from stock_plan where plan = 'current' and site = 'A'")
    )
    assert (today["IDLE"], today["INSTANT"], today["UNPRICED"]) == pytest.approx((0, 0, 0), abs=1e-6)
    assert today["RARE"] < 1e-9 and 1.5 < today["HUGE"] < 3
    best = dict(rows(context, "select item, stock from stock_plan where plan = 'optimal' and site = 'A'"))
    assert best["UNPRICED"] == 500 and best["FREE"] > 3 and best["IDLE"] == 0
    assert not rows(context, "from findings where kind = 'not_simulated'")


@pytest.mark.long
def test_the_same_inputs_give_the_same_tables():
    first, second = (plan(family("X", law="lognormal 2"), simulated_demands=200_000) for _ in range(2))
    assert rows(first, "from stock_plan order by all") == rows(second, "from stock_plan order by all")


@pytest.mark.long
def test_the_p_metric_example_gives_de_abreus_figures(tmp_path):
    with night(copy_example("p_metric", tmp_path), STAGES) as context:
        at_base = {
            model: figures(context, "backorders", model, where="site = 'BASE'")[0]
            for model in ("simulated", "p-metric", "metric")
        }
        lumpy_levels = figures(context, "stock", "p-metric", "optimal", "site = 'BASE'")[0]
    for model, column in (
        ("simulated", "ebo_resim"),
        ("p-metric", "ebo_pmetric_printed"),
        ("metric", "ebo_metric_printed"),
    ):
        printed = [results(EXPERIMENTS[number - 1], column)[5] for number in (1, 3, 5, 6)]
        assert at_base[model] == pytest.approx(printed, rel=0.1)
    assert lumpy_levels[3] > lumpy_levels[0]


@pytest.mark.long
def test_the_simulated_example_reaches_its_target_and_tells_bursts_from_clockwork(tmp_path):
    with night(copy_example("simulated", tmp_path), STAGES) as context:
        reached = "select sum(availability * if(site = 'COAST', 12, 8)) / 20 from stock_availability"
        assert 0.95 <= context.value(f"{reached} where model = 'simulated' and plan = 'optimal'") < 0.96
        held = "select sum(stock) from stock_plan where plan = 'optimal' and item = ? and model = ?"
        assert context.value(held, "BRAKE", "simulated") < context.value(held, "BRAKE", "vari-metric")
        assert context.value(held, "RADAR", "simulated") >= context.value(held, "RADAR", "vari-metric")
        holes = [
            figures(context, "holes", model, where="item = 'RADAR'").sum()
            for model in ("simulated", "vari-metric")
        ]
        assert holes[0] > 1.5 * holes[1]


def test_with_no_lead_time_every_demand_is_filled():
    context = plan("X,D,0,365,1,0,,\n", simulated_demands=100_000)
    assert figures(context, "backorders, fill_rate").tolist() == [[0], [1]]
