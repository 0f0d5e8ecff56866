"""De Abreu's (2002) ten experiments, with days for his weeks."""

import numpy as np

from rotable.simulation import Laws, Pairs, Simulator, System
from rotable.simulation.curves import stock_curves
from tests.support import reference

EXPERIMENTS = reference("abreu_experiments")


def results(experiment, column):
    """A column of his results, by base stock."""
    rows = [row for row in reference("abreu_results") if row["experiment"] == experiment["experiment"]]
    return np.array([float(row[column]) for row in rows])


def law(experiment, *times):
    mean, sd = (np.array([float(experiment[f"{time}_{of}"]) for time in times]) for of in ("mean", "sd"))
    return mean, Laws([experiment[f"{time}_dist"] for time in times], sd / mean)


def simulate(experiment, replications):
    """The base's backorders at each stock level and their margins, by his design: weeks 1,000 to 5,000."""
    gap, demand_law = law(experiment, "tbd", "tbd")
    repair_weeks, repair_law = law(experiment, "depot_repair", "base_repair")
    ship_weeks, ship_law = law(experiment, "ost", "ost")
    pairs = Pairs(
        site=[0, 1],
        parent_pair=[-1, 0],
        stock_level=[int(experiment["depot_stock"]), 0],
        demand_per_day=[0, 1] / gap,
        local_repair_share=[1, float(experiment["prob_base_repair"])],
        repair_days=repair_weeks,
        ship_days=ship_weeks,
        demand_law=demand_law,
        repair_law=repair_law,
        ship_law=ship_law,
    )
    bins = int(experiment["max_base_stock"]) + 1
    simulator = Simulator(System(pairs), 4000, seed=1, warm_up_days=1000, histogram_bins=bins)
    runs = [simulator.run(replication) for replication in range(replications)]
    curves = stock_curves(runs, simulator.histogram_starts, np.array([1]))
    return curves.backorders[0], curves.margin[0]
