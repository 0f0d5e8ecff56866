"""Small stock problems for tests."""

from dataclasses import replace

import numpy as np

from rotable.models.stock.pipelines import Supply, build_pipelines
from rotable.models.stock.problem import Fleets, make_problem
from rotable.models.stock.shops import with_shops

UP_TO_STOCK = ("catalog", "reconstruct", "estimate", "stock")


def problem_of(supply, fleets=None, **per_pair):
    pipelines, shops = with_shops(supply, build_pipelines(supply))
    problem = make_problem(supply, pipelines, fleets, **{"item": 0} | per_pair)
    return replace(problem, shops=shops)


def random_problem(seed, items, parents=(-1, 0, 0), links=(), scale=1.0, fleet=6, **per_pair):
    """Every item at every site. `links` lists (assembly, part); items that are no part ground the fleets."""
    rng, parents = np.random.default_rng(seed), np.array(parents)
    item, site = np.divmod(np.arange(items * len(parents)), len(parents))
    is_base = ~np.isin(site, parents) & ~np.isin(item, [part for _, part in links])
    assembly = [a * len(parents) + s for a, _ in links for s in range(len(parents))]
    part = [p * len(parents) + s for _, p in links for s in range(len(parents))]
    supply = Supply(
        np.where(parents[site] < 0, -1, item * len(parents) + parents[site]),
        is_base * scale * 0.02 * rng.lognormal(0, 0.7, items)[item] * rng.uniform(0.4, 1.6, len(item)),
        np.where(parents[site] < 0, 1, rng.uniform(0, 0.6, len(item))),
        np.where(parents[site] < 0, rng.uniform(15, 45, len(item)), rng.uniform(3, 10, len(item))),
        np.where(parents[site] < 0, 0, rng.uniform(2, 10, len(item))),
        assembly_pair=assembly,
        part_pair=part,
        failure_share=np.repeat(rng.uniform(0.25, 0.5, len(links)), len(parents)),
    )
    family = np.arange(items)
    for a, p in links:
        family[family == family[p]] = family[a]
    bases, which = np.unique(site[is_base], return_inverse=True)
    fleets = Fleets(
        bases,
        np.full(len(bases), fleet),
        rng.choice([1.0, 2.0], len(bases)),
        which,
        np.flatnonzero(is_base),
        rng.integers(1, 3, items)[item[is_base]],
    )
    price = np.ceil(
        rng.lognormal(2, 0.8, items) / np.where(np.isin(np.arange(items), [p for _, p in links]), 3, 1)
    )
    given = {"item": item, "site": site, "family": family[item], "price": price[item]}
    return problem_of(supply, fleets if fleet else None, **given | per_pair)


def every_plan(problem, budget, most=9):
    """All stock vectors within the limits and the budget."""
    pairs, stock = np.arange(len(problem.item)), problem.low[None].copy()
    for pair in pairs:
        levels = np.arange(problem.low[pair], min(problem.high[pair], most) + 1)
        stock = np.repeat(stock, len(levels), axis=0)
        stock[:, pair] = np.tile(levels, len(stock) // len(levels))
        stock = stock[problem.cost(pairs, stock) <= budget]
    return stock
