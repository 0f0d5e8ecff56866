"""Made-up stock problems, for the benchmarks and the tests, and their simulation."""

from dataclasses import replace

import numpy as np

from rotable import simulation
from rotable.models.stock.pipelines import Supply, build_pipelines
from rotable.models.stock.problem import Fleets, make_problem
from rotable.models.stock.shops import with_shops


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


def simulate(problem, stock, days, runs=10, repair_law="exponential"):
    """The simulator's estimates for the same supply system."""
    supply, fleets = problem.supply, problem.fleets
    at_site = np.unique(problem.site, return_index=True)[1]
    same = """parent_pair demand_per_day local_repair_share repair_days ship_days scrap_share purchase_days
        order_quantity repair_batch repair_priority"""
    system = simulation.System(
        simulation.Pairs(
            site=problem.site,
            stock_level=stock,
            variance_to_mean=supply.lumpiness,
            repair_law=simulation.Laws(repair_law, np.nan_to_num(supply.repair_cv, nan=1)),
            **{name: getattr(supply, name) for name in same.split()},
        ),
        simulation.Sites(supply.each("servers")[at_site].astype(int), supply.each("lateral_days")[at_site]),
        simulation.Parts(supply.assembly_pair, supply.part_pair, supply.failure_share),
        simulation.Fleets(
            fleets.count, fleets.fleet, fleets.pair, fleets.per_unit, fleets.tolerated, fleets.is_fixed
        ),
        finite_fleet=problem.grounding == "finite",
        cannibalize=problem.cannibalize,
    )
    return simulation.Simulator(system, days, seed=1, warm_up_days=days / 20).estimate(runs)


def with_supply(problem, **changes):
    """The same problem with other fields of its supply."""
    supply = replace(problem.supply, **changes)
    pipelines, shops = with_shops(supply, build_pipelines(supply))
    return replace(problem, supply=supply, pipelines=pipelines, shops=shops)
