"""The checks find each broken assumption, and stay quiet where none is broken."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from rotable.models import diagnostics
from rotable.models.demand import DemandHistory
from rotable.schemas.outputs import OUTPUTS
from rotable.warehouse.output_checks import check_output
from tests.estimation.parameters.logs import estimate, issues, move
from tests.planning.diagnose.fleets import STAGES, diagnose, example, simulate
from tests.support import copy_example, day, night, rows, stages_until

FINDINGS = "select kind, coalesce(item, site), message from findings where stage = 'diagnose'"


def findings(context):
    check_output(context.db, OUTPUTS["diagnostics"])
    return {(kind, subject): message for kind, subject, message in rows(context, FINDINGS)}


def one_shop(seed=1, **changes):
    return simulate(["A", "B"], ["S", "S"], 1000, seed, 3, stock_level=4, demand_per_day=0.25, **changes)


def test_the_example_gets_one_verdict_of_each_kind(tmp_path):
    with night(
        copy_example("which_model", tmp_path), (*stages_until("estimate"), "stock", "diagnose")
    ) as context:
        assert dict(rows(context, "select item, verdict from diagnostics")) == {
            "STEADY": "fits",
            "LUMPY": "lumpy_demand",
            "WEARING": "trend",
            "SCHEDULED": "regular_demand",
            "QUEUED": "shop_load",
        }
        found = findings(context)
        assert "rose" in found["trend", "WEARING"] and "`simulated`" in found["regular_demand", "SCHEDULED"]
        assert "`repair_servers`" in found["shop_load", "SOUTH"]
        assert rows(context, "select count(*) from laws where quantity = 'repair' and source = 'log'") == [
            (5,)
        ]


@pytest.mark.long
def test_a_poisson_model_is_told_to_give_way_on_lumpy_demand():
    message = findings(diagnose(example(), {"stock": {"models": ["metric"]}}))["lumpy_demand", "LUMPY"]
    assert "backorders, not" in message and "use the stock model `vari-metric`" in message


@pytest.mark.slow
def test_a_fleet_that_obeys_the_model_gets_no_finding():
    rng = np.random.default_rng(1)
    demand = np.repeat(rng.lognormal(2, 1.2, 200), 2) / 365
    items, sites = [f"I{n // 2}" for n in range(400)], ["EAST", "WEST"] * 200
    tables = simulate(
        items, sites, stock_level=np.ceil(demand * 20).astype(int), demand_per_day=demand, repair_days=20
    )
    context = diagnose(tables)
    assert findings(context) == {}
    [(predicted, observed)] = rows(
        context, "select sum(predicted_backorders), sum(observed_backorders) from diagnostics"
    )
    assert observed == approx(predicted, rel=0.2)


@pytest.mark.slow
def test_many_lumpy_items_make_a_short_list():
    items = [f"I{n}" for n in range(60)]
    tables = simulate(items, ["S"] * 60, stock_level=3, demand_per_day=0.3, variance_to_mean=5, repair_days=9)
    lumpy = {
        item: text for (kind, item), text in findings(diagnose(tables)).items() if kind == "lumpy_demand"
    }
    assert len(lumpy) == 21 and lumpy[None].startswith("40 more items")


@pytest.mark.slow
def test_a_known_shops_wait_is_not_counted_twice():
    context = diagnose(
        one_shop(repair_days=5), {"history": {"fit_days": 1000}}, sites="site,repair_servers\nS,3"
    )
    assert rows(context, "select repair_days from parameters") == [(approx(5, rel=0.2),)] * 2
    assert rows(context, "select utilization from repair_shops") == [(approx(2.5 / 3, rel=0.1),)]
    assert "busy" in findings(context)["shop_load", "S"]


@pytest.mark.long
def test_a_shop_that_inducts_only_when_a_server_is_free_is_noticed():
    at_depot = {"site": "DEPOT", "good": False}
    log = [move(n, "issue") for n in range(1, 260, 2)] + [
        move(n, "receipt", **at_depot) for n in range(1, 260, 2)
    ]
    for n in range(1, 260, 3):
        log += [move(n, "induct", f"R{n}", **at_depot), move(n + 6, "turn_in", f"R{n}", "DEPOT")]
    assert "held 2 job(s)" in findings(estimate(log, 259, stages=STAGES))["shop_load", "DEPOT"]


@pytest.mark.slow
def test_backorders_that_the_model_misses_are_traced_to_waiting_carcasses():
    log = [move(n, "backorder", f"J{n}") for n in range(1, 270, 30)]
    log += [move(n, "turn_in", f"J{n}", good=False) for n in range(1, 270, 30)]
    given = "item,site,stock_level,repair_days\nA,BASE,0,\nA,DEPOT,0,10"
    found = findings(estimate(log, 270, stages=STAGES, item_sites=given))
    assert (
        "had 5.00" in found["backorder_gap", "A"] and "9 failed unit(s) wait" in found["backorder_gap", "A"]
    )


@pytest.mark.long
def test_a_rise_that_the_programme_explains_is_no_trend():
    log = issues(np.random.default_rng(1).poisson(np.repeat([0.3, 1.2], 135)))
    spans = [(1, 135, 300), (136, 270, 1200)]
    program = [
        {"site": "BASE", "from_date": day(a), "to_date": day(b), "hours": hours} for a, b, hours in spans
    ]
    assert ("trend", "A") in findings(estimate(log, 270, stages=STAGES))
    assert findings(estimate(log, 270, stages=STAGES, program=program)) == {}


def test_without_a_log_it_says_what_it_needs():
    context = estimate(stages=STAGES, item_sites="item,site,demand_per_year\nA,BASE,5")
    assert rows(context, "select count(*) from notes where topic = 'needs:diagnostics'") == [(1,)]


@pytest.mark.parametrize("per_year", [3, 30, 300])
def test_p_values_are_no_smaller_than_they_should_be(per_year):
    daily = np.random.default_rng(1).poisson(per_year / 365, (4000, 9, 30))
    counts, days = daily.sum(axis=2).astype(float), np.full(9, 30.0)
    history = DemandHistory(
        np.arange(4000),
        np.zeros(4000, int),
        counts,
        np.tile(days, (4000, 1)),
        days,
        np.full(4000, 270.0),
        (daily > 0).sum(axis=(1, 2)),
        (daily**2).sum(axis=(1, 2)),
    )
    limit = stats.binom(4000, 0.01).ppf(0.999)
    assert (diagnostics.dispersion_p(history) < 0.01).sum() <= limit
    assert (diagnostics.trend_p(history, np.ones(4000)) < 0.01).sum() <= limit


@pytest.mark.parametrize("power", [1, 3, 30])
def test_discoveries_equal_scipys(power):
    p_values = np.random.default_rng(power).random(200) ** power
    expected = stats.false_discovery_control(p_values) <= 0.01
    assert diagnostics.discoveries(np.append(p_values, np.nan), 0.01).tolist() == [*expected, False]
