"""Errors against the simulator: python -m benchmarks.design_choices [--small]"""

import sys

import numpy as np

from benchmarks.stock_accuracy import show
from tests.models.stock.accuracy import FOUR_BASES, by, ranked_shop, shop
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


def main():
    seeds, days = range(3), 60_000 if "--small" in sys.argv else 300_000
    supply_errors(seeds, days)


if __name__ == "__main__":
    main()
