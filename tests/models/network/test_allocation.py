import itertools
from dataclasses import replace

import numpy as np
import pytest

from rotable.models.network.allocation import Candidates, Purpose, Rules, Status, allocate
from rotable.models.network.levels import NO_TOP, Networks
from rotable.models.prices import PriceSteps
from tests.models.network import silver


def candidates_of(networks, calibration, price, level, **others):
    count = len(networks.rho)
    floats = {"calibration": calibration, "price": price, "demand": 0, "weight": 1}
    integers = {"level": level, "item": range(count), "site": 0}
    columns = {
        name: np.full(count, others.get(name, default), dtype)
        for dtype, defaults in ((np.float64, floats), (np.int64, integers))
        for name, default in defaults.items()
    }
    return Candidates(networks, **columns)


def plan(candidates, budget, steps=(), **rules):
    prices = PriceSteps.from_rows(candidates.item.max() + 1, *np.array(steps).reshape(-1, 3).T)
    return allocate(candidates, prices, Rules(budget, **rules))


def silvers(level=4, **others):
    calibration, price = silver.column("calibration_repairs"), silver.column("repair_cost")
    return candidates_of(
        silver.planning_networks(), calibration, price, level, site=[0] * 10 + [1] * 10, **others
    )


def single_nodes(rho, base=0, top=NO_TOP):
    return Networks(np.array(rho)[:, None], np.full(len(rho), base), np.full(len(rho), top))


def random_case(seed, count):
    random = np.random.default_rng(seed)
    networks = Networks(
        random.uniform(0.1, 0.7, (count, 3)), random.integers(-2, 1, count), np.full(count, 9)
    )
    weight = random.choice([1.0, 2.0], count)
    return candidates_of(
        networks, random.uniform(2, 5, count), random.integers(1, 9, count), 1, weight=weight
    )


def every_plan(candidates, budget):
    """Weighted log-probabilities of all plans within the budget."""
    repairs = np.array(list(itertools.product(range(14), repeat=len(candidates.item))))
    repairs = repairs[repairs @ candidates.price <= budget]
    pair = np.tile(np.arange(len(candidates.item)), len(repairs))
    scale = (repairs / candidates.calibration).ravel()
    logs = candidates.networks.take(pair).log_at_least(candidates.level[pair], scale)
    return logs.reshape(repairs.shape) * candidates.weight


@pytest.mark.parametrize(("min_share", "worst"), [(0, 0.89795), (1e-6, 0.88146)])
def test_silvers_budget_reaches_the_exact_optimum(min_share, worst):
    result = plan(silvers(), silver.BUDGET, min_share=min_share)
    assert result.probability.min() == pytest.approx(worst, abs=1e-5)
    assert result.steps.cost.sum() <= silver.BUDGET


@pytest.mark.parametrize(("name", "worst"), [("plan_level", 0.7023), ("plan_level_parity", 0.8465)])
def test_silvers_own_plans_score_as_known(name, worst):
    scale = silver.column(name) / silver.column("calibration_repairs")
    assert silver.planning_networks().at_least(np.full(20, 4), scale).min() == pytest.approx(worst, abs=1e-4)


@pytest.mark.parametrize("seed", range(8))
def test_the_worst_item_plan_equals_brute_force(seed):
    candidates = random_case(seed, 3)
    achieved = (np.log(plan(candidates, 45).probability) * candidates.weight).min()
    assert achieved == pytest.approx(every_plan(candidates, 45).min(axis=1).max())


@pytest.mark.parametrize("seed", range(8))
def test_the_fleet_plan_is_within_one_repair_of_brute_force(seed):
    candidates = random_case(seed, 3)
    result = plan(candidates, 45, is_fleet_objective=True)
    achieved = np.log(result.probability) @ candidates.weight
    assert achieved >= every_plan(candidates, 45 - candidates.price.max()).sum(axis=1).max() - 1e-12


@pytest.mark.parametrize("seed", range(20))
def test_any_plan_stays_within_budget_and_charges_the_price_steps(seed):
    random = np.random.default_rng(seed)
    candidates = replace(random_case(seed, 12), item=np.arange(12) // 3, site=np.arange(12) % 3)
    candidates = replace(candidates, price=candidates.price[candidates.item])
    steps = [(0, 3, 20), (0, 6, 1), (2, 1, 2.5)]
    budget = random.uniform(0, 400)
    rules = {"floor": [None, 0.6][seed % 2], "parity": [None, 0.1, 0][seed % 3], "min_share": random.random()}
    result = plan(candidates, budget, steps, is_fleet_objective=seed % 4 > 1, **rules)

    def price(item, number):
        reached = [cost for owner, start, cost in steps if owner == item and start <= number]
        return reached[-1] if reached else candidates.price[3 * item]

    totals = result.repairs.reshape(4, 3).sum(axis=1)
    bill = sum(price(item, number + 1) for item in range(4) for number in range(totals[item]))
    assert result.steps.cost.sum() == pytest.approx(bill)
    assert bill <= budget
    assert np.bincount(result.steps.pair, result.steps.quantity, 12).tolist() == result.repairs.tolist()


def test_the_minimum_share_protects_an_item_that_never_dipped():
    assert plan(silvers(), silver.BUDGET).repairs[2] == 0
    result = plan(silvers(), silver.BUDGET, min_share=0.5)
    assert (result.repairs >= silver.column("calibration_repairs") / 2).all()


def test_short_of_the_minimum_shares_all_get_the_same_part_of_theirs():
    result = plan(candidates_of(single_nodes([0.5] * 3), [10, 20, 40], 1, 0), 14, min_share=0.5)
    assert result.repairs.tolist() == [2, 4, 8]
    assert result.below_min_share.all()


def test_the_floor_comes_before_the_objective():
    # P(net >= 0) = 0.05 r, and only the second item counts in the objective.
    candidates = candidates_of(single_nodes([0.5, 0.5], base=-1), 10, 1, 3, weight=[0, 1])
    assert plan(candidates, 32, floor=0.75).repairs.tolist() == [15, 17]
    assert plan(candidates, 20, floor=0.75).below_floor.all()


@pytest.mark.parametrize("is_fleet", [False, True])
def test_parity_holds_a_favoured_site_back(is_fleet):
    candidates = candidates_of(single_nodes([0.5] * 4), 50, 1, 1, site=[0, 0, 1, 1], weight=[5, 5, 1, 1])

    def lead(parity):
        chances = plan(candidates, 240, parity=parity, is_fleet_objective=is_fleet).probability.reshape(2, 2)
        return np.subtract(*(chances.prod(axis=1) if is_fleet else chances.min(axis=1)))

    assert lead(None) > 0.3
    assert 0.07 < lead(0.1) <= 0.1 + 1e-9


def test_items_that_the_model_cannot_steer_get_their_demand_and_unpriced_ones_nothing():
    networks = single_nodes([0.5, 0.5, 0.0, 0.5, 0.5], top=[9, 1, 9, 9, 9])
    candidates = candidates_of(networks, [50, 4, 4, 0, 4], [1, 1, 1, 1, np.nan], 2, demand=[0, 6, 0, 3, 4])
    result = plan(candidates, 60)
    assert result.repairs.tolist() == [47, 6, 4, 3, 0]
    assert [Status(code).name for code in result.status] == [
        "PLANNED",
        "UNREACHABLE",
        "UNREACHABLE",
        "UNCALIBRATED",
        "UNPRICED",
    ]


def test_money_that_the_worst_item_cannot_use_goes_to_the_next():
    result = plan(candidates_of(single_nodes([0.1, 0.5]), 10, [100, 1], 1), 107)
    assert result.repairs.tolist() == [1, 7]


def test_spare_money_keeps_up_deliveries_and_no_more():
    result = plan(candidates_of(single_nodes([0.5, 0.5], base=[0, 1]), 10, 1, 1), 1000)
    assert result.repairs.tolist() == [20, 10]
    assert result.purpose.tolist() == [Purpose.OBJECTIVE, Purpose.USUAL_RATE]


def test_free_repairs_and_huge_quantities_end():
    result = plan(candidates_of(single_nodes([1e-12, 0.5]), [1e6, 1e9], [0, 1], 1), 1e9)
    assert result.repairs[1] == 1e9


def test_decimal_prices_fit_an_exact_budget():
    assert plan(candidates_of(single_nodes([0.1]), 10, 0.1, 1), 0.3).repairs.tolist() == [3]
