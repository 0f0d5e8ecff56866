"""Laws and censored means, against scipy and known truths."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, stats

from rotable.models.durations import Durations, kaplan_meier
from rotable.models.laws import DayShares, fit_laws
from tests.estimation.parameters.logs import estimate, issues, repair
from tests.support import rows

LAWS = {
    "exponential": stats.expon(scale=2),
    "gamma": stats.gamma(1 / 1.45**2, scale=12),
    "lognormal": stats.lognorm(0.7, scale=8),
    "weibull": stats.weibull_min(2, scale=20),
    "normal": stats.norm(20, 5),
}


def observe(rng, times):
    """As a log shows them: in whole days, and cut off by the as-of date."""
    days, age = np.floor(times + rng.random(len(times))), rng.integers(0, 80, len(times))
    return Durations(np.zeros(len(days), int), np.minimum(days, age), 1.0 * (days <= age), 1.0 * (days > age))


@pytest.mark.parametrize("family", LAWS)
def test_day_rounding_equals_the_integral_of_the_cdf(family):
    law, days = LAWS[family], np.array([0, 1, 5, 22])
    shares = DayShares(Durations(np.zeros(4, int), days, np.ones(4), np.zeros(4)))
    before, by = shares.bounds(family, np.array([law.mean()]), np.array([law.std() / law.mean()]))
    assert before == approx([integrate.quad(law.cdf, k - 1, k)[0] for k in days], abs=1e-4)
    assert by == approx([integrate.quad(law.cdf, k, k + 1)[0] for k in days], abs=1e-4)


@pytest.mark.parametrize("family", LAWS)
def test_a_law_is_recovered_from_rounded_and_open_times(family):
    rng, law = np.random.default_rng(1), LAWS[family]
    fitted = fit_laws(observe(rng, law.rvs(4000, random_state=rng).clip(0)))
    assert (fitted.family[0], fitted.cv[0]) == (family, approx(law.std() / law.mean(), rel=0.05))
    assert fitted.p_value[0] >= 0.1


def test_a_constant_time_between_two_days():
    assert fit_laws(observe(np.random.default_rng(1), np.full(300, 4.4))).family[0] == "constant"


def test_two_humps_fit_no_family():
    rng = np.random.default_rng(1)
    fitted = fit_laws(observe(rng, rng.choice([3.0, 30.0], 1000)))
    assert fitted.family[0] == "empirical" and fitted.p_value[0] < 0.01
    assert fitted.quantiles[0, [4, 16]] == approx([3 / 16.5, 30 / 16.5], rel=0.1)


def test_kaplan_meier_equals_scipys():
    rng = np.random.default_rng(2)
    times = observe(rng, rng.gamma(2, 8, 200))
    sample = stats.CensoredData(times.days[times.finished > 0], right=times.days[times.finished == 0])
    curve = kaplan_meier(times, 1)
    assert curve.share_by == approx(stats.ecdf(sample).cdf.evaluate(curve.times.days), abs=1e-9)


def test_the_stage_fits_pools_and_obeys():
    log = [step for n in range(40) for step in repair(1 + 6 * n, 5, f"J{n}")] + repair(1, 9, "K", item="B")
    log += issues(np.ones(1), item="C")
    context = estimate(log, 241, item_sites="item,site,repair_law,ship_law\nC,BASE,gamma 1.45,exponential")
    assert rows(
        context, "select item, quantity, family, cv, source from laws where site = 'BASE' order by all"
    ) == [
        ("A", "demand", "constant", 0, "log"),
        ("A", "repair", "constant", 0, "log"),
        ("B", "repair", "constant", 0, "pooled"),
        ("C", "repair", "gamma", 1.45, "item_sites"),
        ("C", "ship", "exponential", 1, "item_sites"),
    ]
