import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from rotable.models import counts
from rotable.models.cyclic import curves
from rotable.models.cyclic.curves import Assembly, assembly_curve, convex_points, family_rows, part_path
from rotable.models.cyclic.delays import Cycle, open_failures
from rotable.models.survival import Shape
from tests.support import reference

PRINTED_NAMES = {"mean-wait": "method1", "independent": "method2", "exact": "method3", "poisson": "poisson"}


def cycle_of(every, check, probability, days, parts=(), **others):
    return Cycle(every, check, probability, days, *np.array(parts, float).reshape(-1, 2).T, **others)


def assembly_of(cycle, price):
    zeros = np.zeros(len(price), np.int64)
    return Assembly(cycle, np.array(price, float), zeros, zeros, zeros + 99)


PAPER = assembly_of(cycle_of(10, 25, 0.5, 42, [(0.1, 56), (0.4, 56)]), [1000, 300, 400])


def minorant(cost, loss):
    return convex_points([cost], [loss])[:, 0]


def printed(method):
    rows = [row for row in reference("caggiano_curves") if row["method"] == PRINTED_NAMES[method]]
    return rows, [[int(row[name]) for name in ("s_lru", "s_sru1", "s_sru2")] for row in rows]


def delays(cycle, stock, method="exact"):
    by_stock = counts.backorders_by_stock(open_failures(cycle, np.array(stock[1:], np.int64), method))
    return by_stock[min(stock[0], len(by_stock) - 1)]


def simulate(cycle, stock, repair_days=None, cycles=400_000, seed=1):
    """Follow every failure through its wait and repair, and count those open at each due date."""
    random = np.random.default_rng(seed)
    checked = cycle.every_days * np.arange(cycles)
    draw = random.random(cycles)
    part = np.searchsorted(np.cumsum(cycle.part_probability), draw)
    back = checked + (cycle.repair_days if repair_days is None else repair_days(random, cycles)) + 0.0
    for index, (days, spares) in enumerate(zip(cycle.part_days, stock[1:], strict=True)):
        needed = checked[part == index]
        available = np.append(np.zeros(spares), needed + days)[: len(needed)]
        back[part == index] += np.maximum(available - needed, 0)
    failed = draw < cycle.failure_probability
    # A failure is open from its own due date up to the last one before it is back.
    first = np.flatnonzero(failed)
    end = np.maximum(np.ceil((back[failed] - cycle.check_days) / cycle.every_days).astype(int), first)
    is_open = np.cumsum(np.bincount(first, minlength=cycles) - np.bincount(end, minlength=cycles)[:cycles])
    batches = np.maximum(is_open - stock[0], 0).reshape(100, -1)[1:].mean(axis=1)
    return batches.mean(), 4 * stats.sem(batches)


@pytest.mark.parametrize("method", PRINTED_NAMES)
def test_each_method_gives_the_papers_delays(method):
    for row, stock in zip(*printed(method), strict=True):
        assert delays(PAPER.cycle, stock, method) == pytest.approx(float(row["ed_calc"]), abs=1e-8)
        assert delays(PAPER.cycle, stock) == pytest.approx(float(row["exact_ed_calc"]), abs=1e-8)
        assert PAPER.cycle.mean_wait(np.array(stock[1:])) == pytest.approx(
            float(row["mean_wait_calc"]), abs=1e-6
        )
        if method != "poisson":  # the paper cut its Poisson sums off at 10
            assert delays(PAPER.cycle, stock, method) == pytest.approx(float(row["ed_printed"]), abs=6e-7)


def test_the_papers_path_of_parts():
    path = " ".join("".join(map(str, levels)) for levels in part_path(PAPER))
    assert path == "00 01 02 12 13 14 24 25 35 36 46 56 66"


@pytest.mark.parametrize("method", PRINTED_NAMES)
def test_each_curve_has_the_papers_stock_vectors(method):
    curve = assembly_curve(PAPER, method)
    cost = curve.stock @ PAPER.price
    corners = minorant(cost, curve.backorders[:, 0])
    assert curve.stock[corners[cost[corners] <= 6500]].tolist() == printed(method)[1]


@pytest.mark.parametrize(
    ("cycle", "stock"),
    [
        (PAPER.cycle, [2, 1, 3]),
        (cycle_of(7, 10, 0.8, 20, [(0.3, 60), (0.1, 15), (0.25, 33)]), [2, 2, 0, 1]),
        (cycle_of(5, 30, 0.6, 12, [(0.2, 70), (0.4, 40)]), [0, 1, 1]),
        (cycle_of(10, 20, 1.0, 40, [(0.5, 30), (0.5, 50)]), [3, 1, 2]),
        (cycle_of(1, 3, 0.5, 9.5, [(0.1, 100), (0.3, 200.5)]), [6, 8, 60]),
    ],
    ids=["paper", "unequal parts", "repair within the check", "times on boundaries", "daily"],
)
def test_the_exact_method_agrees_with_simulation(cycle, stock):
    mean, margin = simulate(cycle, stock)
    assert delays(cycle, stock) == pytest.approx(mean, abs=margin)
    assert margin < 0.1 * mean


@pytest.mark.parametrize(
    ("shape", "law"),
    [
        (Shape("exponential", 1), stats.expon()),
        (Shape("gamma", 0.5), stats.gamma(4, scale=0.25)),
        (Shape("lognormal", np.sqrt(np.e - 1)), stats.lognorm(1, scale=np.exp(-0.5))),
        (Shape("weibull", np.sqrt(4 / np.pi - 1)), stats.weibull_min(2, scale=2 / np.sqrt(np.pi))),
        (Shape("normal", 0.2), stats.norm(1, 0.2)),
        (Shape("empirical", 0.3, (0.5, 1.0, 1.5)), stats.uniform(0.5, 1)),
    ],
)
def test_outside_repair_with_random_times_agrees_with_simulation(shape, law):
    cycle = cycle_of(10, 25, 0.5, 60, repair_shape=shape)
    mean, margin = simulate(cycle, [2], lambda random, size: 60 * law.rvs(size, random_state=random))
    assert delays(cycle, [2]) == pytest.approx(mean, abs=margin)


def test_a_part_that_never_fails_or_takes_no_time_gets_no_stock():
    curve = assembly_curve(assembly_of(cycle_of(10, 25, 0.5, 42, [(0, 56), (0.4, 0)]), [1000, 1, 1]), "exact")
    assert curve.stock.tolist() == [[0, 0, 0], [1, 0, 0], [2, 0, 0]]
    assert curve.backorders[:, 0] == pytest.approx([1, 0.25, 0])


def test_limits_hold_along_the_curve():
    stock = assembly_curve(replace(PAPER, low=np.array([1, 2, 0]), high=np.array([2, 2, 3])), "exact").stock
    assert (stock.min(axis=0).tolist(), stock.max(axis=0).tolist()) == ([1, 2, 0], [2, 2, 3])


def test_two_assemblies_merge_as_brute_force_does_and_keep_their_corners_when_large(monkeypatch):
    other = assembly_of(cycle_of(7, 5, 0.3, 30), [650])
    prices = np.append(PAPER.price, other.price)

    def points(rows):
        return rows.stock[1:] @ prices, rows.backorders[1:, [0, 3]].sum(axis=1)

    cost, loss = points(family_rows([PAPER, other], "exact"))
    vectors = np.array(list(itertools.product(range(5), range(4), range(7), range(5))))
    first = {stock: delays(PAPER.cycle, stock) for stock in set(map(tuple, vectors[:, :3]))}
    every_loss = np.array([first[tuple(stock[:3])] + delays(other.cycle, stock[3:]) for stock in vectors])
    for budget in range(0, 6000, 450):
        assert loss[cost <= budget].min() == pytest.approx(every_loss[vectors @ prices <= budget].min())

    monkeypatch.setattr(curves, "_MAX_COMBINATIONS", 0)
    coarse_cost, coarse_loss = points(family_rows([PAPER, other], "exact"))
    assert np.interp(cost, coarse_cost, coarse_loss) == pytest.approx(
        np.interp(cost, cost[minorant(cost, loss)], loss[minorant(cost, loss)]), abs=1e-9
    )
