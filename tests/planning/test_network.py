import dataclasses

import pytest

from rotable.schemas.settings import build_settings
from rotable.tasks.stages import FITTING, LOADING, run_stage
from tests.models.network import silver
from tests.support import copy_example, day, night, rows, scratch

STAGES = (*FITTING, "allocate")
SITES = "site,parent,fleet,kind\nDEPOT,,0,\nBASE,DEPOT,10,\nACME,,,vendor"
ITEMS = "item,repair_cost\nA,100"


def moves(*entries):
    """Rows of (day, site, code, quantity[, other site]) for item A."""
    names = ("date", "site", "code", "quantity", "other_site")
    return [{"item": "A"} | dict(zip(names, (day(first), *rest), strict=False)) for first, *rest in entries]


def network(item, site, rho=0.5, base=0, top=None, calibration=10):
    names = ("item", "site", "rho", "base_level", "top_level", "calibration_repairs")
    return dict(zip(names, (item, site, [rho], base, top, calibration), strict=True))


def planned(context):
    return dict(rows(context, "select item || site, sum(quantity) from repair_plan group by all"))


def note(context, topic):
    return context.value("select string_agg(message) from notes where topic = ?", topic)


def test_networks_and_items_alone_give_silvers_best_plan():
    networks = [
        network(
            row["item"], row["site"], base=int(row["lead_zeros"]), calibration=int(row["calibration_repairs"])
        )
        | {"rho": rho}
        for row, rho in zip(silver.ITEMS, silver.printed_rho().tolist(), strict=True)
    ]
    items = [{"item": row["item"], "repair_cost": row["repair_cost"]} for row in silver.ITEMS]
    settings = {"repair": {"budget": silver.BUDGET}, "network": {"level": 4, "min_share": 0}}
    context = scratch(STAGES, settings, networks=networks, items=items)
    assert context.value("select min(probability) from network_outcomes") == pytest.approx(0.89795, abs=1e-5)
    assert 555_000 < context.value("select sum(cost) from repair_plan") <= silver.BUDGET
    assert context.value("select max(rank) = count(*) and bool_and(recommended) from repair_plan")
    assert "89.8%" in note(context, "network_plan")


@pytest.mark.slow
def test_the_air_force_example_is_fitted_better_than_silver_did(tmp_path):
    with night(copy_example("air_force", tmp_path), LOADING + STAGES) as context:
        assert rows(context, "select count(*), avg(ks) <= 0.102 from network_fits") == [(18, True)]
        means = dict(rows(context, "select model, avg(ks) from model_scores group by all"))
        assert means["metric"] == pytest.approx(0.463, abs=0.01)  # as printed
        assert 499_000 < context.value("select sum(cost) from repair_plan") <= 500_000


def test_the_holdout_fits_the_window_before_and_scores_this_one():
    # Days 1-10 are at level 2 for 8 days and level 1 for 2; days 11-20 for 3 and 7.
    context = scratch(
        settings={"history": {"fit_days": 10}},
        as_of=day(20),
        snapshots=[{"date": day(1), "item": "A", "site": "BASE", "on_hand": 2}],
        transactions=moves((9, "BASE", "issue", 1), (18, "BASE", "receipt", 1)),
    )
    scores = dict(rows(context, "select model || ' ' || period, ks from model_scores"))
    assert set(scores) == {
        "network fit",
        "network holdout",
        "metric fit",
        "metric holdout",
        "last_period holdout",
    }
    assert scores["network fit"] == pytest.approx(0, abs=1e-9)
    assert [scores["network holdout"], scores["last_period holdout"]] == pytest.approx([0.5, 0.5])
    assert rows(context, "select base_level, top_level, calibration_repairs from network_fits") == [(1, 2, 3)]


def test_a_given_network_replaces_the_fit_and_is_scored():
    context = scratch(
        as_of=day(10),
        snapshots=[{"date": day(1), "item": "A", "site": "BASE", "on_hand": 1}],
        networks=[network("A", "BASE", rho=0.3, top=1), network("B", "BASE") | {"rho": [0.1, 0.2]}],
    )
    assert rows(context, "select item, rho, round(ks, 9), source from network_fits order by item") == [
        ("A", [0.3], 0.7, "given"),
        ("B", [0.1, 0.2], None, "given"),
    ]


@pytest.mark.long
@pytest.mark.parametrize(
    ("entries", "repairs", "source"),
    [
        ([(5, "DEPOT", "turn_in", 2), (6, "BASE", "receipt", 1, "ACME")], 3, "depot and vendor"),
        ([(5, "BASE", "turn_in", 2), (6, "DEPOT", "receipt", 9)], 4, "bases' serviceable receipts"),
    ],
)
def test_the_default_budget_is_recent_spending(entries, repairs, source):
    log = moves((1, "BASE", "issue", 1), (7, "BASE", "receipt", 4, "DEPOT"), *entries)
    context = scratch(STAGES, as_of=day(60), transactions=log, sites=SITES, items=ITEMS)
    assert context.value("select value from headlines where name = 'repair_budget'") == repairs * 100 / 2
    assert source in note(context, "budget")
    assert rows(context, "select site from network_outcomes") == [("BASE",)]


def test_replanning_for_a_longer_period_scales_the_budget_and_the_calibration():
    log = moves((1, "BASE", "issue", 1), (7, "BASE", "receipt", 10))
    context = scratch(STAGES, as_of=day(30), transactions=log, items=ITEMS)
    assert planned(context) == {"ABASE": 10}
    run_stage(
        dataclasses.replace(context, settings=build_settings({"repair": {"period_days": 60}})), "allocate"
    )
    assert planned(context) == {"ABASE": 20}


def test_without_a_budget_the_run_says_what_to_set():
    context = scratch(STAGES, networks=[network("A", "BASE")], items=ITEMS)
    assert planned(context) == {}
    assert "repair.budget" in note(context, "needs:repair_plan")


def test_unpriced_and_unreachable_items_are_named():
    context = scratch(
        STAGES,
        {"repair": {"budget": 10_000}, "network": {"level": 3}},
        networks=[
            network("A", "BASE", top=2, calibration=4),
            network("FREE", "BASE"),
            network("STEPS", "BASE"),
        ],
        items=ITEMS,
        item_sites="item,site,demand_per_year\nA,BASE,73",
        repair_costs="item,from_quantity,repair_cost\nSTEPS,1,10\nSTEPS,6,50",
    )
    assert planned(context) == {"ABASE": 6, "STEPSBASE": 20}
    assert context.value("select sum(cost) from repair_plan where item = 'STEPS'") == 5 * 10 + 15 * 50
    found = rows(context, "select kind, item from findings where stage = 'allocate' order by kind")
    assert found == [("unplanned", "FREE"), ("unreachable", "A")]


def levels_for(objective, **inputs):
    settings = {"repair": {"budget": 500}, "network": {"objective": objective}}
    context = scratch(STAGES, settings, networks=[network(item, "BASE", base=-9) for item in "AB"], **inputs)
    return context, dict(rows(context, "select item, level from network_outcomes"))


def test_the_kit_objective_asks_for_half_of_each_kit():
    _, levels = levels_for("kit", items=ITEMS, item_sites="item,site,kit_level\nA,BASE,5")
    assert levels == {"A": 3, "B": None}


def test_the_fleet_objective_allows_the_holes_that_the_spare_end_items_can_take():
    _, levels = levels_for(
        "fleet", items="item,repair_cost,per_unit\nA,1,3\nB,1,0", sites="site,fleet\nBASE,25"
    )
    assert levels == {"A": -6, "B": None}


def test_each_type_of_end_item_counts_in_the_fleet_objective():
    fleets = "site,end_item,count\nBASE,JET,20\nBASE,VAN,5"
    _, levels = levels_for("fleet", items=ITEMS, fleets=fleets, structure="parent,child\nJET,A\nJET,B\nVAN,B")
    assert levels == {"A": -2, "B": 0}


@pytest.mark.parametrize(("objective", "missing"), [("kit", "kit_level"), ("fleet", "fleet in sites")])
def test_an_objective_without_its_input_is_not_swapped_for_another(objective, missing):
    context, _ = levels_for(objective, items=ITEMS)
    assert planned(context) == {}
    assert missing in note(context, "needs:repair_plan")


def test_no_input_leaves_the_tables_empty_and_says_why():
    assert "networks input" in note(scratch(STAGES), "needs:network_fits")


def resupplied(sites, *steps):
    """Ten units fail, one every 20 days, and each is replaced 15 days later; the log covers 200 days."""
    steps = [(0, "issue", True, None), *steps, (15, "receipt", True, None)]
    log = [
        {"date": day(start + lag), "item": "A", "site": "BASE", "code": code, "quantity": 1}
        | {"is_serviceable": good, "document": f"J{start}", "other_site": other}
        for start in range(1, 200, 20)
        for lag, code, good, other in steps
    ]
    return scratch(as_of=day(200), transactions=log, sites=sites, items="item,repair_cost\nA,100")


@pytest.mark.parametrize("sites", ["site\nBASE", "site,parent\nDEPOT,\nBASE,DEPOT"])
def test_metric_adds_no_depot_delay_to_a_logged_resupply_time(sites):
    context = resupplied(sites)
    assert context.value("select pipeline_mean from metric_baselines") == pytest.approx(15 / 20)


def test_a_vendors_repair_is_paid_though_its_receipt_names_no_sender():
    context = resupplied("site,kind\nBASE,\nACME,vendor", (0, "shipment", False, "ACME"))
    [(per_day, source)] = rows(context, "select cost_per_day, source from recent_spending")
    assert (per_day, source) == (5, "the repair cost of the fit window's depot and vendor repairs")


def test_month_after_month_a_slow_mover_gets_its_usual_repairs_and_no_more():
    # One delivery in 90 days is a third of a repair a month, which is neither rounded up nor lost.
    log = moves((1, "BASE", "issue", 1), (7, "BASE", "receipt", 1))
    context = scratch(STAGES, {"repair": {"budget": 100}}, as_of=day(90), transactions=log, items=ITEMS)
    assert rows(context, "select window_repairs from network_outcomes") == [(3,)]
    months = []
    for _ in range(9):
        context.db.execute("update run_state set as_of = as_of + 30, fit_start = fit_start + 30")
        run_stage(context, "allocate")
        months.append(planned(context).get("ABASE", 0))
    assert sorted(months[:3]) == [0, 0, 1]
    assert months == months[:3] * 3


def test_money_for_an_item_without_carcasses_goes_to_those_that_have_waited_longest():
    failed = [("A", 20, 1), ("NEW", 25, 5), ("OLD", 10, 2), ("OLD", 28, 4)]
    log = moves((1, "BASE", "issue", 8), (7, "BASE", "receipt", 8, "DEPOT")) + [
        {"item": item, "site": "DEPOT", "date": day(when), "code": "receipt", "quantity": units}
        | {"is_serviceable": False}
        for item, when, units in failed
    ]
    context = scratch(
        STAGES,
        {"repair": {"budget": 650}},
        as_of=day(30),
        transactions=log,
        snapshots=[
            {"date": day(1), "item": item, "site": "DEPOT", "on_hand": 0, "unserviceable": 0}
            for item in ("A", "NEW", "OLD")
        ],
        sites=SITES,
        items=f"{ITEMS}\nNEW,100\nOLD,100",
    )
    lines = rows(context, "select item, site, quantity, cost from repair_plan order by rank")
    assert lines == [("A", "BASE", 1, 100), ("OLD", "DEPOT", 2, 200), ("NEW", "DEPOT", 3, 300)]
    assert "500 is left over" in note(context, "network_plan")


def test_several_windows_are_scored_and_the_smoothed_network_is_the_one_in_use():
    # In three windows of ten days, the level is 1 for 2, 5 and 8 days, and else 0.
    steps = [(3, "issue"), (11, "receipt"), (16, "issue"), (21, "receipt"), (29, "issue")]
    context = scratch(
        settings={"history": {"fit_days": 10}, "network": {"nodes": 1, "windows": 9, "update": "smoothed"}},
        as_of=day(30),
        snapshots=[{"date": day(1), "item": "A", "site": "BASE", "on_hand": 1}],
        transactions=moves(*((when, "BASE", code, 1) for when, code in steps)),
    )
    trials = dict(rows(context, "select method, mean_ks from network_trials where windows = 2"))
    missed = 0.8 - 1 / 3.5
    expected = {"latest": 0.3, "average": (0.3 + missed) / 2, "smoothed": (0.3 + missed) / 2}
    assert trials == pytest.approx(expected, abs=1e-3)
    assert context.value("select rho[1] from network_fits") == pytest.approx(2 / (3.5 + 1.25), abs=1e-3)
    holdout = context.value("select ks from model_scores where model = 'network' and period = 'holdout'")
    assert holdout == pytest.approx(missed, abs=1e-3)


def test_the_number_of_nodes_in_use_is_the_one_that_forecast_best():
    steps = [(3, "issue"), (4, "issue"), (8, "issue"), (11, "receipt"), (12, "receipt"), (13, "issue")]
    context = scratch(
        settings={"history": {"fit_days": 10}, "network": {"nodes": 3, "windows": 2, "choose_nodes": True}},
        as_of=day(20),
        snapshots=[{"date": day(1), "item": "A", "site": "BASE", "on_hand": 3}],
        transactions=moves(*((when, "BASE", code, 1) for when, code in steps)),
    )
    best = context.value("select nodes from network_trials where method = 'latest' order by mean_ks, nodes")
    assert context.value("select len(rho) from network_fits") == best
    assert rows(context, "select nodes, method from network_trials where is_used") == [(best, "latest")]
