import itertools

import numpy as np
import pytest

from rotable.models.horizon.knapsack import Offers, choose


def best_by_enumeration(value, cost, budget, most):
    values, costs = (np.pad(table.cumsum(axis=1), ((0, 0), (1, 0))) for table in (value, cost))
    plans = np.array(list(itertools.product(range(value.shape[1] + 1), repeat=len(value))))
    items = np.arange(len(value))
    fits = (costs[items, plans].sum(axis=1) <= budget) & (plans.sum(axis=1) <= most)
    return values[items, plans].sum(axis=1)[fits].max()


@pytest.mark.parametrize("most", [100, 4])
def test_small_problems_equal_brute_force_whatever_the_price_steps(most):
    rng = np.random.default_rng(most)
    for _ in range(40):
        value = -np.sort(-rng.uniform(0, 10, (5, 4)))
        cost = rng.integers(1, 60, (5, 1)) * rng.choice([1, 1, 0.4, 2, 0], (5, 4))
        budget = float(rng.integers(0, 250))
        offers = Offers(np.repeat([1, 2, 4, 5, 8], 4), value.ravel(), cost.ravel())
        taken = choose(offers, budget, most)
        assert offers.cost[taken].sum() <= budget
        assert taken.sum() <= most
        assert offers.value[taken].sum() == pytest.approx(best_by_enumeration(value, cost, budget, most))


@pytest.mark.parametrize("most", [10_000, 300])
def test_a_large_problem_comes_close_to_the_linear_bound(most):
    from scipy.optimize import linprog

    rng = np.random.default_rng(3)
    value = -np.sort(-rng.exponential(5, (400, 3))).ravel()
    cost = np.repeat(rng.lognormal(5, 1, 400), 3)
    budget = 0.2 * cost.sum()
    bound = -linprog(-value, [cost, np.ones(len(cost))], [budget, most], bounds=(0, 1)).fun
    taken = choose(Offers(np.repeat(np.arange(400), 3), value, cost), budget, most)
    assert cost[taken].sum() <= budget
    assert taken.sum() <= most
    assert value[taken].sum() > 0.999 * bound
