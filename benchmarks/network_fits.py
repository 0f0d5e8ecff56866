"""Continuous network fits beside Silver's grid of 9^4, one item at a time in NumPy.

The target is 100 times as many fits a second, with no worse a mean K-S distance. Times are CPU, on one core.

    python -m benchmarks.network_fits
"""

import csv
import itertools
import time
from pathlib import Path

import numpy as np

from rotable.models.network.fitting import fit_networks
from rotable.models.network.levels import Histograms

SILVER = Path(__file__).parent.parent / "tests" / "reference" / "silver_histograms.csv"
GRID = np.array(list(itertools.product(np.arange(1, 10) / 10, repeat=4))).T.copy()
FITS, GRID_FITS = 200_000, 2_000


def grid_distance(days: np.ndarray) -> float:
    """The best distance on the grid, with all 6,561 points in each array operation."""
    if len(days) == 1:
        return 0.0
    pmf = np.zeros((len(days) - 1, GRID.shape[1]))
    pmf[0] = 1
    for rho in GRID:
        pmf *= 1 - rho
        for level in range(1, len(pmf)):
            pmf[level] += rho * pmf[level - 1]
    seen = days.cumsum()[:-1, None] / days.sum()
    return abs(pmf.cumsum(axis=0) - seen).max(axis=0).min()


def silvers_items() -> list[np.ndarray]:
    with SILVER.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["period"] == "fit"]
    items = itertools.groupby(rows, key=lambda row: row["item"])
    return [np.trim_zeros(np.array([float(row["days"]) for row in bins])) for _, bins in items]


def simulated_items(count: int = 1000, days: int = 270) -> list[np.ndarray]:
    """Poisson demands, 2 to 100 a year, each replaced 10 to 60 days later. Only items that moved count."""
    random, found = np.random.default_rng(1), []
    while len(found) < count:
        lead_days = random.integers(10, 61)
        demands = random.poisson(2 * 50 ** random.random() / 365, days + lead_days).cumsum()
        out = demands[lead_days:] - demands[:-lead_days]
        if out.max() > out.min():
            found.append(np.bincount(out.max() - out).astype(float))
    return found


def compare(name: str, items: list[np.ndarray]) -> None:
    entries = [
        (item, level, days) for item, each in enumerate(items) for level, days in enumerate(each) if days
    ]
    histograms = Histograms.from_rows(*np.array(entries).T)
    distances = fit_networks(histograms, nodes=4)[1]
    many = histograms.take(np.arange(FITS) % len(items))

    start = time.process_time()
    fit_networks(many, nodes=4)
    rate = FITS / (time.process_time() - start)
    start = time.process_time()
    enumerated = [grid_distance(items[index % len(items)]) for index in range(GRID_FITS)]
    grid_rate = GRID_FITS / (time.process_time() - start)
    print(
        f"{name}: {rate:,.0f} fits a second against {grid_rate:,.0f}, {rate / grid_rate:.0f} times as many; "
        f"mean K-S {distances.mean():.4f} against {np.mean(enumerated[: len(items)]):.4f}"
    )


if __name__ == "__main__":
    compare("Silver's 18 items", silvers_items())
    compare("1,000 simulated items", simulated_items())
