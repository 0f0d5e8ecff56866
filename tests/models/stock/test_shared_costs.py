import itertools

import numpy as np
import pytest

from rotable.models.stock.shared_costs import Needs, apportion, choose


@pytest.mark.parametrize("seed", range(25))
def test_the_policy_equals_enumeration_and_its_rows_add_up_to_its_cost(seed):
    random = np.random.default_rng(seed)
    item, fixed = np.repeat(np.arange(5), 3), random.uniform(0, 12, 4)
    cost = np.where(random.random(15) < 0.1, np.nan, random.uniform(1, 10, 15))
    needs = Needs(*np.nonzero(random.random((15, 4)) < 0.25))

    def total(taken):
        return (
            cost[list(taken)].sum() + fixed[np.unique(needs.capability[np.isin(needs.choice, taken)])].sum()
        )

    allowed = [np.flatnonzero((item == each) & ~np.isnan(cost)) for each in range(5)]
    least = min(map(total, itertools.product(*filter(len, allowed))))
    is_best, is_proven = choose(item, cost, needs, fixed)
    assert is_proven
    assert total(np.flatnonzero(is_best)) == pytest.approx(least)
    assert (cost + apportion(item, cost, needs, fixed, is_best))[is_best].sum() == pytest.approx(least)
