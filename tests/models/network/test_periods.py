import numpy as np
import pytest

from rotable.models.network.marginal import Steps
from rotable.models.network.periods import Depots, Period, period_share, step_shares, window_prices
from rotable.models.prices import PriceSteps, cost_of


def price_steps(items, *steps):
    return PriceSteps.from_rows(items, *np.array(steps).reshape(-1, 3).T)


@pytest.mark.parametrize(("days", "window_days"), [(30, 270), (7, 270), (1, 10), (273, 273)])
def test_the_shares_never_fall_a_whole_repair_behind_or_ahead(days, window_days):
    random = np.random.default_rng(days)
    repairs, phase = random.integers(0, 40, 50), random.random(50)
    periods = [Period(738_000 + number * days, days, window_days) for number in range(60)]
    taken = np.cumsum([period_share(repairs, phase, period) for period in periods], axis=0)
    assert abs(taken - np.outer(np.arange(1, 61), repairs) * days / window_days).max() < 1


def test_a_share_is_divided_among_a_pairs_steps():
    steps = Steps(np.array([1, 0, 1, 0, 1]), np.array([9, 4, 18, 5, 9]), np.zeros(5))
    assert step_shares(steps, np.array([9, 36]), np.array([1, 4])).tolist() == [1, 1, 2, 0, 1]


def test_a_window_costs_what_its_periods_do():
    monthly = price_steps(1, (0, 3, 20), (0, 6, 1))
    whole = window_prices(monthly, Period(0, 30, 270))
    assert cost_of(whole.starts, whole.from_quantity, whole.price, 0, 5.0, 0, 63) == 9 * (2 * 5 + 3 * 20 + 2)


@pytest.mark.parametrize("seed", range(20))
def test_lines_and_then_first_come_equal_taking_carcasses_one_by_one(seed):
    random = np.random.default_rng(seed)
    price, budget = np.array([3, 5, 8, np.nan]), random.integers(0, 150)
    lines, batches = (random.integers(0, 4, (2, count)) for count in (4, 12))
    queue = np.repeat(*batches).tolist()
    depots = Depots(
        np.arange(4), np.arange(4), np.bincount(queue, minlength=4), price, price_steps(4), budget
    )
    started = depots.start(*lines), depots.first_come(*batches)

    expected, money = np.zeros(4), budget
    for item in np.repeat(*lines):
        if item in queue and price[item] <= money:
            queue.remove(item)
            expected[item], money = expected[item] + 1, money - price[item]
    for item in queue:
        if price[item] <= money:
            expected[item], money = expected[item] + 1, money - price[item]
    assert sum(np.bincount(part.pair, part.quantity, 4) for part in started).tolist() == expected.tolist()
    assert sum(part.cost.sum() for part in started) == budget - money
