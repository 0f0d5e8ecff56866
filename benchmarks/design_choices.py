"""Errors against the simulator: python -m benchmarks.design_choices [--small]"""

import itertools
import sys

import numpy as np

from benchmarks.stock_accuracy import show
from rotable.models.stock.optimiser import Goal, optimise
from tests.models.stock.accuracy import (
    FOUR_BASES,
    by,
    placed,
    ranked_shop,
    shop,
    simulated_availability,
    unplaced,
)
from tests.models.stock.problems import random_problem, with_supply

ONE_FOR_ONE = {"order_quantity": 1, "repair_batch": 1, "repair_priority": 0}


def batched(seed, at_depot, at_bases, cv):
    problem = random_problem(seed, 4, FOUR_BASES, scale=4)
    is_depot = problem.site == 0
    sizes = np.where(is_depot, at_depot, 1), np.where(is_depot, 1, at_bases)
    return with_supply(problem, repair_batch=sizes[0], order_quantity=sizes[1], repair_cv=cv)


def supply_errors(seeds, days):
    print("Error in backorders by vari-metric, by exact, and with the feature ignored")
    models = [by("vari-metric"), by("exact"), by("vari-metric", lambda p: with_supply(p, **ONE_FOR_ONE))]
    for at_depot, at_bases in ((4, 1), (8, 1), (1, 2), (1, 4), (1, 8), (4, 4)):
        for cv in (0.01, 1):
            label = f"repairs by {at_depot}, orders by {at_bases}, repair cv {cv:.0f}"
            show(
                label,
                [batched(seed, at_depot, at_bases, cv) for seed in seeds],
                models,
                days=days,
                repair_law="gamma",
            )
    for utilization, servers, cv in ((0.8, 1, 1), (0.7, 4, 1), (0.9, 4, 1), (0.8, 4, 0.3), (0.8, 4, 2)):
        cases = [ranked_shop(seed, utilization, servers, cv) for seed in seeds]
        label = f"3 priorities, shop of {servers}, {utilization:.0%} busy, cv {cv}"
        show(label, cases, models, days=4 * days, repair_law="gamma")
    for utilization, servers in ((0.5, 1), (0.8, 4)):
        cases = [shop(seed, utilization, servers, 1) for seed in seeds]
        cases = [with_supply(case, repair_batch=np.where(case.site == 0, 4, 1)) for case in cases]
        show(f"repairs by 4, shop of {servers}, {utilization:.0%} busy", cases, models, days=4 * days)


def placing_errors(seeds, days):
    print("\nPoints of availability, promised less simulated; the same if ignored; the change in cost")
    for label, options in {
        "2 of 3": (True, 0, False),
        "2 of 3, beside a type that needs all": (True, 0, False, 2),
        "2 of 3, cannibalised": (True, 0, True),
        "half fixed": (False, 0.5, True),
        "half fixed, 2 of 3": (True, 0.5, True),
    }.items():
        found = []
        for seed, count, target in itertools.product(seeds, (3, 12), (0.8, 0.95)):
            problem = placed(seed, count, *options)
            plans = [optimise(each, Goal(availability=target)) for each in (problem, unplaced(problem))]
            gaps = [
                p.service.overall - simulated_availability(problem, p.outcome.stock, days / count)
                for p in plans
            ]
            found.append([*gaps, plans[0].cost / plans[1].cost - 1])
        ends = 100 * np.column_stack([np.min(found, axis=0), np.max(found, axis=0)])
        print(f"{label:44}" + "".join(f"{low:+8.1f} to{high:+6.1f}" for low, high in ends) + "%", flush=True)


def main():
    seeds, days = range(3), 60_000 if "--small" in sys.argv else 300_000
    supply_errors(seeds, days)
    placing_errors(seeds, days / 3)


if __name__ == "__main__":
    main()
