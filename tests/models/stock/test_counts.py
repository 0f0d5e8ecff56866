import numpy as np
import pytest
from scipy import stats

from rotable.models import counts


@pytest.mark.parametrize("mean", [1e-6, 0.3, 1, 7.5, 800, 10_000])
@pytest.mark.parametrize("ratio", [1, 1.01, 3, 40])
def test_laws_equal_scipy(mean, ratio):
    law = stats.poisson(mean) if ratio == 1 else stats.nbinom(mean / (ratio - 1), 1 / ratio)
    ours = counts.pmf(mean, mean * ratio)
    np.testing.assert_allclose(ours, law.pmf(np.arange(len(ours))), rtol=1e-8, atol=1e-90)
    assert counts.backorders(mean, mean * ratio, 0)[:2] == pytest.approx((mean, mean * ratio), rel=1e-9)


@pytest.mark.parametrize(("trials", "chance"), [(1, 0.2), (6, 0.5), (3000, 0.9), (4, 1.0)])
def test_a_small_variance_is_binomial(trials, chance):
    ours = counts.pmf(trials * chance, trials * chance * (1 - chance))
    assert len(ours) <= trials + 1
    np.testing.assert_allclose(ours, stats.binom.pmf(np.arange(len(ours)), trials, chance), atol=1e-12)


def test_a_wide_pipeline():
    assert np.searchsorted(counts.pmf(600, 830**2).cumsum(), 0.95) == 2269
    assert counts.backorders(600, 830**2, 600)[0] == pytest.approx(285.73, abs=0.005)


@pytest.mark.parametrize("mean", [800, 10_000])
def test_stock_equal_to_a_large_pipeline_leaves_backorders(mean):
    expected, _, fill_rate = counts.backorders(mean, mean, mean)
    assert expected == pytest.approx(mean * stats.poisson.pmf(mean, mean))
    assert fill_rate == pytest.approx(stats.poisson.cdf(mean - 1, mean))


def test_a_tiny_pipeline_keeps_its_digits():
    assert counts.backorders(1e-6, 1e-6, 1)[0] == pytest.approx(0.5e-12, rel=1e-5, abs=0)


def test_the_table_agrees_with_single_levels():
    table = counts.backorders_by_stock(counts.pmf(4, 9))
    np.testing.assert_allclose(table, counts.backorders(4, 9, np.arange(len(table)))[0], atol=1e-14)
