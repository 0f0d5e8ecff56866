"""Availability as an operator counts it, on simulated airlines, against their count by tail.

    python -m benchmarks.operator_availability [--airlines 20] [--parts 300]

The past is the fit window, with the tails named and with them left out. The forecast is of the next 30 days.
The stock model's figure for today's levels is set against the past, of which it is the long run.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.airlines import simulate, varied
from rotable.tasks.graph import upstream
from rotable.tasks.stages import STAGES
from rotable.tasks.steps import STEPS
from rotable.warehouse.workspace import Workspace
from tests.support import night

PAST = "select value from headlines where name = 'availability_observed' and site is null"
COMING = """select availability, availability_low, availability_high from forecasts
    where site is null and period = 'coming' and method = 'horizon'"""
TODAY = "select availability from stock_summary where plan = 'current'"


def figures(airline, steps, *queries):
    needed = {name for step in steps for name in upstream(STEPS, step)} | set(steps)
    with tempfile.TemporaryDirectory() as folder:
        airline.write(folder)
        with night(
            Workspace(Path(folder)), [name for name in STAGES if name in needed], ["compute.threads=1"]
        ) as context:
            return [cell for query in queries for cell in context.db.execute(query).fetchone()]


def measure(design):
    airline = simulate(design)
    past, coming = airline.availability(-269, 0), airline.availability(1, 30)
    named, forecast, low, high, model = figures(airline, ["forecast", "stock"], PAST, COMING, TODAY)
    for removal in airline.books["removals"]:
        del removal["asset"]
    [unnamed] = figures(airline, ["reconstruct"], PAST)
    errors = 100 * np.array([named - past, unnamed - past, forecast - coming, model - past])
    print(f"{design.seed:3}: past {past:.2%}, next {coming:.2%}; errors {errors.round(2)}", flush=True)
    return [*errors, low <= coming <= high]


if __name__ == "__main__":
    parser = argparse.ArgumentParser()
    parser.add_argument("--airlines", type=int, default=20)
    parser.add_argument("--parts", type=int, default=300)
    options = parser.parse_args()
    designs = [varied(seed, options.parts) for seed in range(options.airlines)]
    *errors, covered = np.array([measure(design) for design in designs]).T
    for name, each in zip(("past", "past, no tails", "next 30 days", "stock model"), errors, strict=True):
        print(f"{name}: {abs(each).mean():.2f} points off on average, {each.min():+.2f} to {each.max():+.2f}")
    print(f"The forecast's 95% range held in {covered.sum():.0f} of {len(covered)}.")
