"""The horizon planner's CPU time at 300,000 item-site pairs, beside a tenth of that.

python -m benchmarks.horizon_planner
"""

import time

import numpy as np

from rotable.models.horizon import results
from rotable.models.horizon.planner import plan_repairs
from rotable.models.horizon.problem import Fleets, Pairs, Problem, Rules

BASES, BASES_PER_ITEM, FLEET = 124, 14, 24


def invent_problem(items: int, cannibalize: bool) -> Problem:
    """Skewed demand, lean shelves, and money for 70% of a month's failures."""
    rng = np.random.default_rng(1)
    item, place = np.divmod(np.arange(items * (1 + BASES_PER_ITEM)), 1 + BASES_PER_ITEM)
    size, at_base = len(item), place > 0
    demand = rng.lognormal(-5.6, 1.3, items)[item] * at_base
    net = rng.poisson(1 + 70 * demand) - rng.poisson(20 * demand)
    price = rng.lognormal(8, 1, items)[item].round()
    pairs = Pairs(
        item=item,
        parent=np.where(at_base, np.arange(size) - place, -1),
        on_hand=np.maximum(net, 0),
        net=net,
        carcasses=rng.poisson(90 * np.bincount(item, demand))[item],
        demand_per_day=demand,
        lumpiness=rng.choice([1.0, 2.0], items)[item],
        variance_growth=0.3 * demand,
        local_repair_share=0.2 * at_base,
        local_repair_days=np.full(size, 5.0),
        funded_repair_days=rng.uniform(15, 40, size),
        ship_days=5.0 * at_base,
        repair_cost=price,
        backorder_weight=np.zeros(size),
    )
    used = np.flatnonzero(at_base)
    base = (item[used] * 7 + place[used]) % BASES
    fleets = Fleets(np.full(BASES, FLEET), np.ones(BASES), base, used, np.ones(len(used)), cannibalize)
    return Problem(pairs, Rules(0.7 * 0.8 * 30 * float(demand @ price), 30.0), fleets=fleets)


def seconds(problem: Problem) -> float:
    start = time.process_time()
    plan = plan_repairs(problem)
    for table in ("lines", "shipments", "laterals", "unfunded", "carcass_shortages", "curve"):
        getattr(results, table)(plan)
    return time.process_time() - start


def main() -> None:
    for cannibalize in (False, True):
        seconds(invent_problem(20, cannibalize))  # compiles
        tenth, whole = (seconds(invent_problem(items, cannibalize)) for items in (2_000, 20_000))
        print(f"cannibalize={cannibalize}: {whole:.1f} s, {whole / tenth:.1f} times a tenth's {tenth:.2f} s")


if __name__ == "__main__":
    main()
