"""Small planning problems, and their objective computed the slow way with scipy."""

import itertools

import numpy as np
from scipy import stats

from rotable.models.horizon.problem import UNLIMITED, Fleets, Pairs, Problem, Rules

DEFAULTS = {
    "on_hand": 0,
    "net": 0,
    "carcasses": UNLIMITED,
    "demand_per_day": 0.05,
    "lumpiness": 1.0,
    "variance_growth": 0.0,
    "local_repair_share": 0.0,
    "local_repair_days": 0.0,
    "funded_repair_days": 10.0,
    "ship_days": 0.0,
    "return_days": 0.0,
    "repair_cost": 100.0,
    "backorder_weight": 1.0,
}


def make_pairs(items, parents=(-1,), **given):
    """Every item at every site. A value is one for all, one per site, or an items-by-sites array."""
    parents, shape = np.array(parents), (items, len(parents))
    given.setdefault("on_hand", np.maximum(given.get("net", 0), 0))
    columns = {
        name: np.broadcast_to(given.get(name, value), shape).astype(type(value)).ravel()
        for name, value in DEFAULTS.items()
    }
    parent = np.where(parents < 0, -1, parents + len(parents) * np.arange(items)[:, None])
    return Pairs(item=np.repeat(np.arange(items), len(parents)), parent=parent.ravel(), **columns)


def make_fleets(items, counts, per_unit=1, weight=1.0, cannibalize=False):
    """One fleet at each site with a count, grounded by every item."""
    sites = np.flatnonzero(counts)
    item, fleet = np.divmod(np.arange(items * len(sites)), len(sites))
    return Fleets(
        np.array(counts)[sites],
        np.broadcast_to(weight, len(counts)).astype(float)[sites],
        fleet,
        item * len(counts) + sites[fleet],
        np.broadcast_to(per_unit, items).astype(float)[item],
        cannibalize,
    )


def column(*values):
    """One value per item."""
    return np.array(values)[:, None]


def random_problem(seed, items=4, cannibalize=False, **rules):
    """One site with a fleet of 6, and an outside shop."""
    rng = np.random.default_rng(seed)
    pairs = make_pairs(
        items,
        net=rng.integers(-2, 3, (items, 1)),
        carcasses=rng.integers(1, 5, (items, 1)),
        demand_per_day=rng.uniform(0.01, 0.08, (items, 1)),
        lumpiness=rng.choice([1.0, 2.0], (items, 1)),
        repair_cost=rng.integers(50, 500, (items, 1)),
        backorder_weight=0.0,
    )
    fleets = make_fleets(items, [6], rng.choice([1, 1, 2], items), cannibalize=cannibalize)
    return Problem(pairs, Rules(float(rng.integers(300, 1200)), 30.0, **rules), fleets=fleets)


def demand_law(mean, ratio):
    return stats.poisson(mean) if ratio == 1 else stats.nbinom(mean / (ratio - 1), 1 / ratio)


def availability_of_every_plan(problem):
    """For a `random_problem`: each affordable plan's availability on days 15, 25 and 35."""
    pairs, fleets = problem.pairs, problem.fleets
    count, demands = fleets.count[0], np.arange(200)
    chances = [
        np.array([demand_law(rate * day, ratio).pmf(demands) for day in (15, 25, 35)])
        for rate, ratio in zip(pairs.demand_per_day, pairs.lumpiness, strict=True)
    ]
    found = {}
    for plan in itertools.product(*(range(most + 1) for most in pairs.carcasses)):
        if pairs.repair_cost @ plan > problem.rules.budget:
            continue
        up = np.ones((3, count))
        for chance, supply, per_unit in zip(chances, pairs.net + plan, fleets.link_per_unit, strict=True):
            backorders = np.maximum(demands - supply, 0)
            if fleets.cannibalize:
                up *= chance @ (backorders[:, None] <= np.arange(count) * per_unit)
            else:
                up *= np.maximum(1 - chance @ backorders / (count * per_unit), 0)[:, None] ** per_unit
        found[plan] = up.mean()
    return found
