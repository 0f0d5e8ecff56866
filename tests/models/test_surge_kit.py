import itertools

import numpy as np
import pytest
from scipy import stats

from rotable.models.availability import Fleets
from rotable.models.surge.kit import cheapest_kit
from rotable.models.surge.outlook import Site
from rotable.models.surge.pipelines import Course


def site_of(mean, price, count=6, per_unit=1, stock=0):
    parts = np.arange(len(mean))
    fleets = Fleets(np.array([0]), np.array([count]), np.ones(1), parts * 0, parts, parts * 0 + per_unit)
    return Site(Course(mean, mean, np.ones(mean.shape)), parts * 0 + stock, np.array(price, float), fleets)


def random_site(seed, parts=3, days=8):
    """Each part peaks on another day, so that no single day decides the kit."""
    random = np.random.default_rng(seed)
    peaks = random.uniform(0, days, (parts, 1))
    mean = random.uniform(0.5, 3, (parts, 1)) * np.exp(-(((np.arange(days) - peaks) / 4) ** 2))
    return site_of(mean, random.integers(1, 20, parts), per_unit=random.integers(1, 3, parts))


def by_hand(site, stocks, cannibalize):
    """The lowest daily availability for each row of levels, from scipy's Poisson law."""
    mean, per_unit, count = (
        site.course.mean[:, :, None],
        site.fleets.per_unit[:, None, None],
        site.fleets.count[0],
    )
    levels = stocks[:, :, None, None]
    if cannibalize:
        return (
            stats.poisson.cdf(levels + np.arange(count) * per_unit, mean)
            .prod(axis=1)
            .mean(axis=2)
            .min(axis=1)
        )
    holes = mean * stats.poisson.sf(levels - 1, mean) - levels * stats.poisson.sf(levels, mean)
    return (np.maximum(1 - holes / (count * per_unit), 0) ** per_unit).prod(axis=1).min(axis=(1, 2))


def test_both_availabilities_agree_with_scipy():
    site, stock = random_site(0), np.array([1, 0, 2])
    holes = site.holes(stock)
    assert site.availability(holes, stock).min() == pytest.approx(by_hand(site, stock[None], False)[0])
    assert site.cannibalized_availability(stock).min() == pytest.approx(by_hand(site, stock[None], True)[0])


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("cannibalize", [False, True])
def test_the_kit_is_the_cheapest_that_holds_on_every_day(seed, cannibalize):
    site, stocks = random_site(seed), np.array(list(itertools.product(range(9), repeat=3)))
    cheapest = (stocks @ site.price)[by_hand(site, stocks, cannibalize) >= 0.9].min()
    kit = cheapest_kit(site, 0.9, cannibalize)
    assert by_hand(site, kit[None], cannibalize) >= 0.9
    assert kit @ site.price <= cheapest * (1.05 if cannibalize else 1)


@pytest.mark.parametrize("cannibalize", [False, True])
def test_edges(cannibalize):
    mean = np.array([[0.1, 2.0], [0.1, 0.5], [0, 0]])
    assert cheapest_kit(site_of(mean, [1, 1, 1], stock=9), 0.9, cannibalize).tolist() == [0, 0, 0]
    assert cheapest_kit(site_of(mean, [np.nan, 1, 1]), 0.9, cannibalize) is None
    unpriced = cheapest_kit(site_of(mean, [1, np.nan, 0]), 0.9, cannibalize)
    assert unpriced[0] > 0 and unpriced[1:].tolist() == [0, 0]
    free = cheapest_kit(site_of(mean, [0, 0, 0]), 0.9, cannibalize)
    assert 0 < free.sum() <= 5


@pytest.mark.parametrize("cannibalize", [False, True])
def test_a_pipeline_of_thousands(cannibalize):
    site = site_of(np.array([[3000.0, 5000.0]]), [1])
    kit = cheapest_kit(site, 0.9, cannibalize)
    assert by_hand(site, kit[None] - 1, cannibalize) < 0.9 <= by_hand(site, kit[None], cannibalize)


@pytest.mark.parametrize("cannibalize", [False, True])
def test_every_type_at_a_site_meets_the_target(cannibalize):
    one = random_site(1)
    fleets = Fleets(*map(np.array, ([0, 0], [10, 2], [1, 1], [0, 0, 1, 1], [0, 1, 1, 2], [1, 2, 1, 1])))
    site = Site(one.course, one.stock, one.price, fleets)
    holes = site.holes(stock := cheapest_kit(site, 0.9, cannibalize))
    assert (
        0.9
        <= (site.cannibalized_availability(stock) if cannibalize else site.availability(holes, stock)).min()
        < 0.95
    )
