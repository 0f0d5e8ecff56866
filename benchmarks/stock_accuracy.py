"""Each stock model's error against the simulator: python -m benchmarks.stock_accuracy"""

from dataclasses import replace

import numpy as np

from benchmarks.stock_problems import random_problem, simulate, with_supply
from rotable.models.stock.evaluation import evaluate
from rotable.models.stock.optimiser import Goal, optimise

THREE_ECHELONS = (-1, 0, 0, 1, 1, 2, 2)
FOUR_BASES = (-1, 0, 0, 0, 0)
THREE_INDENTURES = ((0, 2), (0, 3), (1, 3), (2, 4), (2, 5))


def trees(seed):
    return {
        "two echelons": random_problem(seed, 4, FOUR_BASES, scale=4),
        "three echelons": random_problem(seed, 4, THREE_ECHELONS, scale=4),
        "three indentures": random_problem(seed, 6, (-1,), THREE_INDENTURES, scale=12),
        "three of each": random_problem(seed, 6, THREE_ECHELONS, THREE_INDENTURES, scale=6),
        "two echelons, variance 3 x mean": with_supply(
            random_problem(seed, 4, FOUR_BASES, scale=4), lumpiness=3
        ),
    }


def shop(seed, utilization, servers, cv):
    """Four items with repair times of their own share the depot's shop."""
    problem = random_problem(seed, 4, FOUR_BASES, scale=2)
    at_depot, supply = problem.site == 0, problem.supply
    load = (problem.pipelines.repairs_per_day * supply.repair_days)[at_depot].sum()
    days = supply.repair_days * np.where(at_depot, utilization * servers / load, 1)
    return with_supply(problem, repair_days=days, shop=at_depot - 1, servers=servers * at_depot, repair_cv=cv)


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


def show(label, cases, models, targets=(0.8, 0.95), days=300_000, **options):
    results = [errors(case, models, target, days, **options) for case in cases for target in targets]
    found = np.array([row for row, _ in results])
    ranges = "".join(
        f"{low:+8.1%} to{high:+7.1%}" for low, high in zip(found.min(0), found.max(0), strict=True)
    )
    print(f"{label:44}{ranges}   ±{max(margin for _, margin in results):.1%}", flush=True)


def main():
    seeds, computed = range(3), ("metric", "vari-metric", "exact")
    print(f"Error in backorders, least and most over 3 fleets at 2 availabilities: {', '.join(computed)}")
    for label in trees(0):
        show(label, [trees(seed)[label] for seed in seeds], [by(name) for name in computed])

    print("\nWith the feature modelled by vari-metric, by exact, and ignored")
    ample = [by("vari-metric"), by("exact"), by("vari-metric", lambda p: with_supply(p, shop=-1))]
    for utilization, servers, cv in ((0.7, 4, 1), (0.9, 4, 1), (0.8, 1, 1), (0.8, 4, 0.3), (0.8, 4, 2)):
        cases = [shop(seed, utilization, servers, cv) for seed in seeds]
        label = f"shop of {servers}, {utilization:.0%} busy, repair cv {cv}"
        show(label, cases, ample, days=1_000_000, repair_law="gamma")
    alone = [by("vari-metric"), by("exact"), by("vari-metric", lambda p: with_supply(p, lateral_days=np.inf))]
    for days in (0.5, 2):
        show(f"lateral supply in {days} days", [lending(seed, days) for seed in seeds], alone)
    endless = [by("vari-metric"), by("exact"), by("vari-metric", lambda p: replace(p, grounding="product"))]
    for count in (2, 6):
        show(f"fleets of {count}", [small_fleet(seed, count) for seed in seeds], endless, (0.7, 0.9))


if __name__ == "__main__":
    main()
