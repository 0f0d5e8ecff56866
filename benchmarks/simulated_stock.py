"""How good the `simulated` and `p-metric` stock models are.

First on de Abreu's (2002) ten experiments, with days for his weeks: each model's squared error, summed over
the base's stock levels, against a simulation ten times as long. Then on a fleet with Poisson demand, where
`exact` is the truth: what each model's plan really gives, beside what it claims.

    python -m benchmarks.simulated_stock
"""

import time

import numpy as np

from rotable.demo.workspace import simulate_demo
from rotable.models.stock.evaluation import evaluate
from rotable.models.stock.gamma_curve import critical_points, gamma_curves
from rotable.planning.stock.inputs import load_problem
from rotable.simulation import Laws, Pairs, Simulator, System
from rotable.simulation.curves import stock_curves
from rotable.tasks.stages import run_stage
from tests.support import reference, scratch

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


def compare_experiments() -> None:
    print("experiment    cv    metric  p-metric simulated")
    for experiment in EXPERIMENTS:
        simulated, _ = simulate(experiment, int(experiment["replications"]))
        fitted = gamma_curves(simulated[:1], simulated[critical_points(simulated[:1])], len(simulated))[0]
        curves = (results(experiment, "ebo_metric_calc"), fitted, simulated)
        errors = "".join(
            f"{((curve - results(experiment, 'ebo_resim')) ** 2).sum():10.4f}" for curve in curves
        )
        cv = float(experiment["tbd_sd"]) / float(experiment["tbd_mean"])
        print(f"{experiment['experiment']:>10}{cv:6.1f}{errors}")


def compare_plans() -> None:
    fleet = simulate_demo()[0]
    pairs, sites = fleet.system.pairs, fleet.item_sites["site"].to_pylist()[:5]
    given = {name: getattr(pairs, name) for name in ("local_repair_share", "repair_days", "ship_days")}
    print("\nmodel      holes claimed  really  CPU seconds")
    for model in ("exact", "vari-metric", "simulated", "p-metric"):
        context = scratch(
            ("catalog", "reconstruct", "estimate"),
            {"stock": {"models": [model], "budget": 20e6}},
            items=fleet.items.to_pydict(),
            sites={"site": sites, "parent": [None, *sites[:1] * 4], "fleet": [0, *fleet.system.fleets.count]},
            item_sites=fleet.item_sites.to_pydict() | given | {"demand_per_year": pairs.demand_per_day * 365},
        )
        began = time.process_time()
        run_stage(context, "stock")
        seconds = time.process_time() - began
        plan = context.db.execute(
            "from stock_plan join pairs using (item, site) where plan = 'optimal' order by pair"
        ).fetchnumpy()
        really = evaluate(load_problem(context), plan["stock"], "exact")[1].backorders
        print(f"{model:12}{plan['holes'].sum():12.3f}{really:8.3f}{seconds:13.1f}")


if __name__ == "__main__":
    compare_experiments()
    compare_plans()
