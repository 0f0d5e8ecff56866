"""Each stock model's error against the simulator: python -m benchmarks.stock_accuracy"""

from dataclasses import replace

import numpy as np

from tests.models.stock.accuracy import by, errors, lending, shop, small_fleet, trees
from tests.models.stock.problems import with_supply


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
