"""The stock optimiser's speed, in CPU time: python -m benchmarks.stock_speed

Its whole vari-metric curve for 1,000 items at 5 bases, beside plain marginal analysis on scipy.stats; then
a plan for 300,000 pairs in each of three shapes, what the local search loses where it stands in for
trying everything, and the gaps to the bound.
"""

import heapq
import time
from dataclasses import replace
from functools import cache
from unittest import mock

import numpy as np
from scipy import stats

from rotable.models.stock import search
from rotable.models.stock.evaluation import Model
from rotable.models.stock.frontier import Frontier
from rotable.models.stock.optimiser import Goal, optimise
from tests.models.stock.problems import random_problem


def law(mean, variance):
    """A family of scipy.stats and its parameters."""
    if variance <= mean * (1 + 1e-9):
        return stats.poisson, (mean,)
    return stats.nbinom, (mean**2 / (variance - mean), mean / variance)


def shortfall(mean, variance, stock):
    family, parameters = law(mean, variance)
    short = np.arange(int(mean + 12 * variance**0.5 + 25))
    chances = family.pmf(stock + short, *parameters)
    return chances @ short, chances @ short**2 - (chances @ short) ** 2


def item_backorders(own_mean, shares):
    """An item's backorders at its bases, as a function of its levels, depot first."""

    @cache
    def depot(stock):
        return shortfall(own_mean[0], own_mean[0], stock)

    @cache
    def base(index, depot_stock, stock):
        (owed, variance), share, own = depot(depot_stock), shares[index - 1], own_mean[index]
        return shortfall(own + share * owed, own + share * (1 - share) * owed + share**2 * variance, stock)[0]

    return lambda levels: sum(base(index, levels[0], levels[index]) for index in range(1, len(levels)))


def plain_marginal_analysis(problem, sites, least_backorders):
    """Buy the unit that gains most for its price, one at a time. Returns the costs and backorders."""
    means = problem.pipelines.own_mean.reshape(-1, sites)
    shares = problem.pipelines.waits.share.reshape(-1, sites - 1)
    items = [item_backorders(*figures) for figures in zip(means, shares, strict=True)]
    prices, unit = problem.price[::sites], np.eye(sites, dtype=int)

    def best_unit(item, levels):
        gain, site = max((items[item](levels) - items[item](levels + unit[s]), s) for s in range(sites))
        return -gain / prices[item], item, gain, levels + unit[site]

    heap = sorted(best_unit(item, np.zeros(sites, int)) for item in range(len(items)))
    costs, backorders = [0.0], [means.sum()]
    while backorders[-1] > least_backorders:
        _, item, gain, levels = heap[0]
        costs.append(costs[-1] + prices[item])
        backorders.append(backorders[-1] - gain)
        heapq.heapreplace(heap, best_unit(item, levels))
    return np.array(costs), np.array(backorders)


def timed(function):
    start = time.process_time()
    return function(), time.process_time() - start


def whole_curve(problem, near):
    model = Model(problem)
    frontier = Frontier(model, model, near)
    return frontier, frontier.curve(near)


def beside_scipy():
    problem = random_problem(0, 1000, (-1, 0, 0, 0, 0, 0), scale=2, fleet=0)
    near = 2 * problem.price @ problem.pipelines.own_mean
    frontier, curve = whole_curve(problem, near)
    ours = np.median([timed(lambda: whole_curve(problem, near))[1] for _ in range(5)])
    (costs, backorders), plain = timed(
        lambda: plain_marginal_analysis(problem, 6, curve.backorders[-1] * 1.01)
    )
    print(f"1,000 items, 5 bases: {ours:.2f} s; on scipy.stats {plain:.1f} s; {plain / ours:.0f} times")
    tried = np.linspace(0, len(costs) - 1, 40).astype(int)[1:-1]
    ratios = [frontier.merged.best(costs[step]).loss / backorders[step] for step in tried]
    print(f"  our backorders over its own, at {len(tried)} budgets: {min(ratios):.3f} to {max(ratios):.6f}")


def planned(problem):
    plan = optimise(problem, Goal(budget=3 * problem.price @ problem.pipelines.own_mean))
    return plan, plan.curve


def shapes(pairs):
    hubs = (-1, 0, 0, 0, *np.repeat([1, 2, 3], 4)[:11])
    assemblies = [(item - item % 4, item) for item in range(pairs // 15) if item % 4]
    return {
        "two echelons": random_problem(0, pairs // 15, (-1, *[0] * 14), fleet=100),
        "three echelons": random_problem(0, pairs // 15, hubs, fleet=100),
        "two echelons, 3 parts in each assembly": random_problem(
            0, pairs // 15, (-1, *[0] * 14), assemblies, fleet=100
        ),
    }


def at_scale():
    for label, problem in shapes(300_000).items():
        (plan, _), seconds = timed(lambda p=problem: planned(p))
        print(
            f"300,000 pairs, {label}: {seconds:.1f} s, gap {plan.gap:.1e}, {plan.frontier.unproven} unproven"
        )


def local_search_loss():
    parts = [(item, item + 1) for item in range(0, 60, 2)]
    for label, problem in {
        "three echelons": random_problem(0, 60, (-1, 0, 0, 1, 1, 2, 2), scale=5, fleet=24),
        "two indentures": random_problem(0, 60, (-1, 0, 0), parts, scale=5, fleet=24),
    }.items():
        goals = [
            Goal(budget=times * problem.price @ problem.pipelines.own_mean) for times in (0.7, 1, 1.5, 2, 3)
        ]
        with mock.patch.object(search, "ALLOWANCE", 1e10):
            best = [optimise(problem, goal).loss for goal in goals]
        for size, allowed in (("large", search.MIN_VECTORS), ("middling", 900)):
            with (
                mock.patch.object(search, "MAX_VECTORS", allowed),
                mock.patch.object(search._Family, "_every_vector", return_value=None),
                mock.patch.object(search._Family, "_affordable_vectors", return_value=None),
            ):
                loss = max(
                    optimise(problem, goal).loss / least - 1 for goal, least in zip(goals, best, strict=True)
                )
            print(
                f"local search as in a {size} fleet, {label}: at most {loss:.2%} more loss than the optimum"
            )


def priced(seed, spread):
    """100 items whose log prices have this standard deviation, and what one of each costs."""
    problem = random_problem(seed, 100, (-1, 0, 0, 0), fleet=24)
    price = np.random.default_rng(seed).lognormal(7, spread, 100).round(2)
    return replace(problem, price=price[problem.item]), price.sum()


def gaps():
    for spread in (1.5, 2.5):
        widest = max(
            optimise(problem, goal).gap
            for problem, money in (priced(seed, spread) for seed in range(4))
            for goal in (*(Goal(budget=times * money) for times in (0.3, 1, 3)), Goal(availability=0.9))
        )
        print(f"100 items, log prices spread by {spread}: gap at most {widest:.3%}")
    each = Goal(fleet_availability=np.full(3, 0.9))
    widest = max(optimise(priced(seed, 1.5)[0], each).gap for seed in range(4))
    print(f"  with a target per site, spread by 1.5: at most {widest:.3%}")


if __name__ == "__main__":
    gaps()
    local_search_loss()
    beside_scipy()
    at_scale()
