"""Follow each repair policy for twelve monthly plans in simulated fleets, and compare the availability.

    python -m benchmarks.closed_loop [--quick] [--results FILE] [--seeds N] [--funding ...] [--policies ...]

The two Rotable plans come from the real stages, fed with the simulator's log. Every policy meets the same
failures, has the same money, and ships by the same rule. Repairs start once a month, on the carcasses then at
the depot; unspent money lapses. With --results, finished runs are kept and not repeated.
"""

import argparse
import itertools
import json
import sys
from pathlib import Path

import numpy as np

from benchmarks.closed_loop_rivals import POLICIES
from rotable.simulation import interval
from tests.planning.closed_loop import follow
from tests.planning.closed_loop_fleets import DESIGNS, draw_fleet

FUNDING = (0.7, 0.85, 1.0)
# The planner's constants were chosen on seeds from 100 up.
SEEDS = 10
OURS = "horizon plan"
RIVALS = ("first come", "deepest shortage", "network plan", "simple look-ahead")

Case = tuple[str, float, int, str]  # fleet, funding, seed, policy


def run_cases(cases: list[Case], path: Path | None) -> dict[Case, float]:
    lines = path.read_text().splitlines() if path and path.exists() else []
    results = {tuple(case): availability for *case, availability in map(json.loads, lines)}
    for number, case in enumerate(cases, 1):
        if case not in results:
            name, funding, seed, policy = case
            results[case] = follow(draw_fleet(DESIGNS[name], seed), seed, funding, POLICIES[policy])
            print(f"{number} of {len(cases)}: {case} {results[case]:.3f}", file=sys.stderr)
            if path:
                with path.open("a") as file:
                    print(json.dumps([*case, results[case]]), file=file)
    return results


def print_tables(
    results: dict[Case, float], names: list[str], levels: list[float], seeds: list[int], policies: list[str]
) -> None:
    """Mean availability in per cent, then the first policy's leads, paired by seed, with 95% intervals."""
    means, leads = [], []
    rivals = [policy for policy in policies[1:] if policy in RIVALS]
    for name, funding in itertools.product(names, levels):
        runs = {
            policy: 100 * np.array([results[name, funding, seed, policy] for seed in seeds])
            for policy in _tried(policies, funding)
        }
        label = [name, f"{funding:.0%}"]
        means.append(label + [f"{runs[policy].mean():.1f}" if policy in runs else "" for policy in policies])
        gaps = [interval(runs[policies[0]] - runs[policy]) for policy in rivals]
        leads.append(label + [f"{gap.mean:+.2f} ± {gap.half_width:.2f}" for gap in gaps])
    for columns, rows in ((policies, means), (rivals, leads)):
        header = ["Fleet", "Funding", *map(str.capitalize, columns)]
        for row in (header, ["---", *["--:"] * (len(header) - 1)], *rows):
            print(f"| {' | '.join(row)} |")
        print()


def _tried(policies: list[str], funding: float) -> list[str]:
    """Each run of Rotable's stages is costly, so its moves are tried at one funding level."""
    return [p for p in policies if p != "with its moves" or p == policies[0] or funding == FUNDING[0]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--quick", action="store_true", help="one fleet, 70%% funding, two seeds")
    parser.add_argument("--results", type=Path, help="a file in which to keep finished runs")
    parser.add_argument("--seeds", type=int, default=SEEDS, help="how many")
    parser.add_argument("--funding", type=float, nargs="+", default=FUNDING, help="shares of the repair bill")
    parser.add_argument("--policies", nargs="+", choices=POLICIES, help="leads are those of the first")
    arguments = parser.parse_args()
    names, levels, seeds = list(DESIGNS), list(arguments.funding), list(range(1, arguments.seeds + 1))
    policies = arguments.policies or sorted(POLICIES, key=lambda policy: policy != OURS)
    if arguments.quick:
        names, levels, seeds = names[:1], levels[:1], seeds[:2]
    cases = [(n, f, s, p) for s, n, f in itertools.product(seeds, names, levels) for p in _tried(policies, f)]
    print_tables(run_cases(cases, arguments.results), names, levels, seeds, policies)


if __name__ == "__main__":
    main()
