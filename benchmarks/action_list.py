"""What following the whole of `actions` gains over its repairs alone, at equal money.

    python -m benchmarks.action_list [--seeds 10] [--funding 0.85] [--plans 12]

The fleets and the year are those of benchmarks.closed_loop. A chase costs a tenth of the median repair. The
repair plan alone gets what the whole list spent on fees, as more money for repairs.
"""

import argparse

import numpy as np

from rotable.simulation import Funding, interval
from tests.planning.closed_loop import Morning, follow, horizon_plan, whole_list
from tests.planning.closed_loop_fleets import DESIGNS, PLANS, Fleet, draw_fleet

FEE_SHARE = 0.1


def compare(fleet: Fleet, seed: int, funding: float, plans: int) -> list[float]:
    """Availability with the repairs alone and with the whole list, and the fees' share."""
    fee, shares = FEE_SHARE * float(np.median(fleet.price)), []

    def paying(morning: Morning) -> Funding:
        decided = whole_list(morning, fee)
        shares.append(fee * np.size(decided.chased) / morning.budget)
        return decided

    whole = follow(fleet, seed, funding, paying, plans)
    fees = float(np.mean(shares))
    return [follow(fleet, seed, funding * (1 + fees), horizon_plan, plans), whole, fees]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--seeds", type=int, default=10, help="how many")
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--funding", type=float, default=0.85, help="the share of the repair bill")
    parser.add_argument("--plans", type=int, default=PLANS, help="how many months")
    options = parser.parse_args()
    print("| Fleet | Repair plan alone | Whole list | Gain | Fees |\n|---|--:|--:|--:|--:|")
    for name, design in DESIGNS.items():
        seeds = range(options.first_seed, options.first_seed + options.seeds)
        runs = [compare(draw_fleet(design, seed), seed, options.funding, options.plans) for seed in seeds]
        alone, whole, fees = 100 * np.array(runs).T
        gain = interval(whole - alone)
        cells = f"{alone.mean():.1f} | {whole.mean():.1f} | {gain.mean:+.2f} ± {gain.half_width:.2f}"
        print(f"| {name} | {cells} | {fees.mean():.1f}% |", flush=True)


if __name__ == "__main__":
    main()
