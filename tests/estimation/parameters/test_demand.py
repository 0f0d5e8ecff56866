"""The demand forecast, against known truths and a real holdout."""

import datetime as dt

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from rotable.models.demand import DemandHistory, forecast_demand
from rotable.models.shrinkage import shrink_rates
from tests.estimation.parameters.logs import estimate, issues, move, records, row
from tests.support import copy_real, day, night, rows, stages_until

MONTHS = 9


def forecast(daily, sites=1):
    """The mean and the variance-to-mean of the coming year, from daily counts with a row per pair."""
    pair, counts = np.arange(len(daily)), daily.reshape(len(daily), MONTHS, 30).sum(axis=2).astype(float)
    history = DemandHistory(
        item=pair // sites,
        site_group=pair % sites,
        counts=counts,
        exposure=np.full(counts.shape, 30.0),
        period_days=np.full(MONTHS, 30.0),
        watched_days=np.full(len(pair), 30.0 * MONTHS),
        demand_days=(daily > 0).sum(axis=1),
        daily_squares=(daily**2).sum(axis=1),
    )
    result = forecast_demand(history)
    return 365 * result.rate, result.lumpiness + 365 * result.rate * result.rate_uncertainty


def draw(rng, per_year, days, lumpiness=1):
    mean = np.outer(per_year, np.full(days, 1 / 365))
    return (
        rng.poisson(mean) if lumpiness == 1 else rng.negative_binomial(mean / (lumpiness - 1), 1 / lumpiness)
    )


def test_one_gamma_prior_gives_the_textbook_posterior():
    mean, spread = shrink_rates(
        np.array([7.0]), np.array([2.0]), np.array([3.0]), np.array([1.5]), np.ones(1)
    )
    assert (mean[0], spread[0]) == (approx((3 + 7) / (2 + 2)), approx(1 / 10))


@pytest.mark.parametrize(("sites", "unlike", "lumpiness"), [(1, 0, 1), (4, 0, 1), (4, 0.7, 1), (4, 0.3, 4)])
def test_the_forecast_is_calibrated_and_beats_the_plain_average(sites, unlike, lumpiness):
    rng = np.random.default_rng(sites)
    truth = np.repeat(rng.lognormal(1, 1.2, 2000 // sites), sites) * rng.lognormal(0, unlike, 2000)
    past, coming = draw(rng, truth, 30 * MONTHS, lumpiness), draw(rng, truth, 365, lumpiness).sum(axis=1)
    mean, spread = forecast(past, sites)
    law = stats.nbinom(mean / (spread - 1), 1 / spread)
    place = law.cdf(coming - 1) + rng.random(len(mean)) * law.pmf(coming)
    assert [(place < level).mean() for level in (0.05, 0.5, 0.95)] == approx([0.05, 0.5, 0.95], abs=0.035)
    assert np.abs(mean - truth).mean() < np.abs(past.mean(axis=1) * 365 - truth).mean()
    assert mean.min() > 0


def test_a_busy_steady_item_keeps_its_average_among_thousands_of_quiet_ones():
    past = draw(np.random.default_rng(1), np.append(np.ones(3000), 200), 30 * MONTHS)
    mean, spread = forecast(past)
    assert mean[-1] == approx(past[-1].mean() * 365, rel=0.05)
    assert spread[-1] < 3.5


def test_old_demand_fades_and_a_step_is_followed():
    past = draw(np.random.default_rng(2), np.full(30, 100), 30 * MONTHS)
    past[:3] = 0
    past[0, :30:5] = past[1, -30::5] = 1
    past[2] = np.random.default_rng(3).poisson(np.repeat([100, 100, 500], 90) / 365)
    mean, _ = forecast(past)
    assert mean[1] > 1.1 * mean[0]
    assert mean[2] > 1.5 * past[2].mean() * 365


def test_lumpy_and_smooth_items_are_told_apart():
    rng = np.random.default_rng(4)
    past = np.vstack([draw(rng, np.full(20, 150), 30 * MONTHS, lumpiness) for lumpiness in (1, 6)])
    _, spread = forecast(past)
    assert spread[:20].max() < spread[20:].min()


def test_a_part_that_never_failed_has_a_small_rate_and_a_depot_none():
    log = [step for item in "ABC" for step in issues(np.arange(270) % 9 == 0, item=item)]
    context = estimate(log, snapshots="date,item,site,on_hand\n2024-01-01,QUIET,BASE,1")
    quiet = row(context, "parameters", item="QUIET")
    assert 0 < quiet["demand_per_year"] < 2.5 and quiet["demand_source"] == "pooled"
    assert row(context, "parameters")["demand_per_year"] == approx(365 / 9, rel=0.06)
    assert row(context, "parameters", "DEPOT")["demand_per_year"] == 0


@pytest.mark.long
def test_a_part_that_only_todays_count_lists_was_silent_all_along():
    log = issues(np.arange(270) % 3 == 0)
    counts = f"date,item,site,on_hand\n{day(270)},A,BASE,1\n{day(270)},QUIET,BASE,1"
    assert 0 < row(estimate(log, snapshots=counts), "parameters", item="QUIET")["demand_per_year"] < 2.5
    # An earlier count that lacks it shows the part to be new.
    context = estimate(log, snapshots=f"{counts}\n{day(1)},A,BASE,90")
    assert row(context, "parameters", item="QUIET")["demand_per_year"] > 10


def test_days_before_a_site_opened_are_no_evidence():
    log = issues(np.ones(270), site="OLD") + issues(np.arange(270) >= 180, site="NEW")
    assert row(estimate(log, sites=[]), "parameters", "NEW")["demand_per_year"] == approx(365, rel=0.03)


def test_a_demand_reversed_in_a_later_month_is_neither_demand_nor_lump():
    steady = issues(np.arange(270) % 3 == 0)
    found = row(
        estimate([*steady, move(50, "issue", quantity=500), move(90, "issue", quantity=-500)]), "parameters"
    )
    assert found["demand_per_year"] == approx(365 / 3, rel=0.06) and found["lumpiness"] < 1.2


def test_demand_follows_the_planned_hours():
    program = [
        {"site": "BASE", "from_date": day(1), "to_date": day(180), "hours": 1800},
        {"site": "BASE", "from_date": day(181), "to_date": day(270), "hours": 1800},
        {"site": "BASE", "from_date": day(271), "to_date": day(635), "hours": 365 * 40},
    ]
    log = issues(np.repeat([1, 1, 2], 90))
    context = estimate(log, program=program, item_sites="item,site,demand_per_year\nB,BASE,73")
    found = row(context, "parameters")
    assert (found["demand_per_hour"], found["demand_per_year"]) == approx((0.1, 1460), rel=0.02)
    given = row(context, "parameters", item="B")
    assert (given["demand_per_year"], given["demand_per_hour"]) == approx((73, 0.2 / (3600 / 270)))
    assert rows(context, "select count(*), min(date), avg(hours) from planned_hours") == [(365, day(271), 40)]


@pytest.mark.long
def test_unplanned_days_are_as_usual_and_a_missing_past_is_a_finding():
    surge = {"site": "BASE", "from_date": day(271), "to_date": day(343), "hours": 73 * 60}
    past = {"site": "BASE", "from_date": day(1), "to_date": day(270), "hours": 2700}
    log = issues(np.ones(270))
    assert row(estimate(log, program=[past, surge]), "parameters")["demand_per_year"] == approx(730, rel=0.02)
    assert records(estimate(log, program=[surge]), "from findings where kind = 'missing_hours'")


def test_demand_follows_a_fleet_that_grew():
    context = estimate(
        issues(np.repeat([1, 1, 1, 1, 1, 1, 1, 1, 3], 30)),
        fleets="site,end_item,count,from_date\nBASE,JET,10,2023-01-01\nBASE,JET,30,2024-08-28",
        structure="parent,child\nJET,A",
    )
    assert row(context, "parameters")["demand_per_year"] == approx(3 * 365, rel=0.02)


@pytest.mark.long
@pytest.mark.parametrize(
    ("share", "own", "source"), [(0.5, 0, "structure"), (None, 0, "log"), (0.1, 146, "structure")]
)
def test_a_childs_demand_in_its_parents_repairs_counts_once(share, own, source):
    context = estimate(
        issues(np.ones(270)) + issues(np.arange(270) % 2, item="CARD"),
        structure=[{"parent": "A", "child": "CARD", "failure_share": share}],
        item_sites="item,site,local_repair_share\nA,BASE,1",
    )
    card = row(context, "parameters", item="CARD")
    assert card["demand_per_year"] == approx(own, rel=0.05)
    assert card["demand_per_year"] + card["induced_per_year"] == approx(365 / 2, rel=0.03)
    assert rows(context, "select failure_share, source from failure_shares") == [
        (approx(share or 0.5, rel=0.03), source)
    ]


@pytest.mark.slow
def test_real_lumpy_demand_is_covered(tmp_path):
    with night(copy_real("raf", tmp_path), stages_until("estimate"), as_of=dt.date(2001, 12, 31)) as context:
        found = rows(
            context,
            "select demand_per_year, variance_to_mean, coalesce(units, 0)::double from parameters left join "
            "(select item, sum(quantity) as units from input_transactions where year(date) = 2002 "
            "group by 1) "
            "using (item)",
        )
        assert "demand only" in records(context, "from notes where topic = 'missing'")[0]["message"]
    mean, spread, actual = np.array(found).T
    law = stats.nbinom(mean / (spread - 1), 1 / spread)
    assert 0.94 <= (actual <= law.ppf(0.95)).mean() <= 0.97
    assert (actual <= law.ppf(0.99)).mean() >= 0.98


def test_demand_at_no_hours_at_all_keeps_its_calendar_rate():
    program = "site,from_date,to_date,hours\nBASE,2024-01-01,2024-09-26,0\nBASE,2024-09-27,2025-09-26,10950"
    context = estimate([move(start, "issue") for start in range(1, 270, 5)], as_of=270, program=program)
    assert row(context, "parameters")["demand_per_year"] == pytest.approx(73, rel=0.05)
    assert context.value("select count(*) from findings where kind = 'missing_hours'") == 1
