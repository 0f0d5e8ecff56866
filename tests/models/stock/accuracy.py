"""Made-up fleets, and each stock model's error on them against the simulator."""

from dataclasses import replace

import numpy as np

from rotable.models.stock.evaluation import evaluate
from rotable.models.stock.optimiser import Goal, optimise
from rotable.models.stock.problem import Fleets
from tests.models.stock.problems import random_problem, simulate, with_supply

THREE_ECHELONS = (-1, 0, 0, 1, 1, 2, 2)
FOUR_BASES = (-1, 0, 0, 0, 0)
THREE_INDENTURES = ((0, 2), (0, 3), (1, 3), (2, 4), (2, 5))


def trees(seed):
    lumpy = with_supply(random_problem(seed, 4, FOUR_BASES, scale=4), lumpiness=3)
    return {
        "two echelons": random_problem(seed, 4, FOUR_BASES, scale=4),
        "three echelons": random_problem(seed, 4, THREE_ECHELONS, scale=4),
        "three indentures": random_problem(seed, 6, (-1,), THREE_INDENTURES, scale=12),
        "three of each": random_problem(seed, 6, THREE_ECHELONS, THREE_INDENTURES, scale=6),
        "two echelons, variance 3 x mean": with_supply(lumpy, repair_cv=1),
        "the same, repair times' spread unknown": lumpy,
    }


def shop(seed, utilization, servers, cv):
    """Four items with repair times of their own share the depot's shop."""
    problem = random_problem(seed, 4, FOUR_BASES, scale=2)
    at_depot, supply = problem.site == 0, problem.supply
    load = (problem.pipelines.repairs_per_day * supply.repair_days)[at_depot].sum()
    days = supply.repair_days * np.where(at_depot, utilization * servers / load, 1)
    return with_supply(problem, repair_days=days, shop=at_depot - 1, servers=servers * at_depot, repair_cv=cv)


def ranked_shop(seed, utilization, servers, cv):
    problem = shop(seed, utilization, servers, cv)
    return with_supply(problem, repair_priority=problem.item % 3)


def placed(seed, count, is_redundant, fixed_share, cannibalize, types=1):
    """Six items, three to an end item; every other one may need only two. A second type needs all."""
    problem = random_problem(seed, 6, FOUR_BASES, scale=count, fleet=count)
    fleets = problem.fleets
    item, sites = np.tile(problem.item[fleets.pair], types), len(fleets.count)
    second = np.arange(len(item)) // len(fleets.pair)
    fleets = Fleets(
        *(np.tile(each, types) for each in (fleets.site, fleets.count, fleets.weight)),
        np.tile(fleets.fleet, types) + sites * second,
        np.tile(fleets.pair, types),
        np.full(len(item), 3),
        tolerated=is_redundant * (item % 2) * (second == 0),
        is_fixed=item < 6 * fixed_share,
    )
    return replace(problem, fleets=fleets, cannibalize=cannibalize)


def unplaced(problem):
    return replace(problem, fleets=replace(problem.fleets, tolerated=0, is_fixed=False))


def simulated_availability(problem, stock, days):
    found = simulate(problem, stock, days)
    return problem.fleets.mean(
        (found.cannibalized_availability if problem.cannibalize else found.availability).mean
    )


def lending(seed, days):
    problem = random_problem(seed, 4, FOUR_BASES, scale=4)
    return with_supply(problem, lateral_days=np.where(problem.site > 0, days, np.inf))


def small_fleet(seed, count):
    return replace(random_problem(seed, 8, FOUR_BASES, scale=2, fleet=count), grounding="finite")


def errors(problem, models, availability, days, repair_law="exponential"):
    """Under the plan for an availability: each model's error in backorders, and the simulation's margin."""
    stock = optimise(problem, Goal(availability=availability)).outcome.stock
    simulated = simulate(problem, stock, days, repair_law=repair_law)
    holes = simulated.holes.mean.sum()
    margin = np.sqrt((simulated.holes.half_width**2).sum()) / holes
    return [float(model(problem, stock)) / holes - 1 for model in models], margin


def by(name, change=lambda problem: problem):
    return lambda problem, stock: evaluate(change(problem), stock, name)[1].backorders
