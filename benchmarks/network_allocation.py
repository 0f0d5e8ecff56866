"""CPU time of the network allocation for 300,000 simulated item-site pairs, beside a tenth of them.

python -m benchmarks.network_allocation
"""

import time

import numpy as np

from rotable.models.network.allocation import Candidates, Rules, allocate
from rotable.models.network.levels import Networks
from rotable.models.prices import PriceSteps

SITES, SITES_PER_ITEM = 125, 15
CASES = {
    "worst item": {},
    "worst item, floor and parity": {"floor": 0.5, "parity": 0.1},
    "fleet, parity": {"is_fleet_objective": True, "parity": 0.1},
}


def measure(pairs: int, rules: dict) -> tuple[float, int]:
    random = np.random.default_rng(1)
    base = random.integers(-3, 2, pairs)
    item = np.arange(pairs) // SITES_PER_ITEM
    rate, price = random.lognormal(0.5, 1, pairs), random.lognormal(7, 1, item[-1] + 1)[item]
    networks = Networks(random.uniform(0.1, 0.8, (pairs, 4)), base, base + random.integers(3, 12, pairs))
    site = random.integers(0, SITES, pairs)
    candidates = Candidates(
        networks, rate, rate, np.zeros(pairs, np.int64), np.ones(pairs), item, site, price
    )
    prices = PriceSteps.from_rows(item[-1] + 1, *np.empty((3, 0)))
    start = time.process_time()
    result = allocate(candidates, prices, Rules(rate @ price, min_share=0.5, **rules))
    return time.process_time() - start, result.repairs.sum()


if __name__ == "__main__":
    measure(100, {})  # compile
    for name, rules in CASES.items():
        (tenth, _), (seconds, repairs) = measure(30_000, rules), measure(300_000, rules)
        print(f"{name}: {repairs:,} repairs in {seconds:.2f} s, {seconds / tenth:.1f} times a tenth of them")
