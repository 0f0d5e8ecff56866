"""How good the `simulated` and `p-metric` stock models are.

First on de Abreu's (2002) ten experiments, with days for his weeks: each model's squared error, summed over
the base's stock levels, against a simulation ten times as long. Then on a fleet with Poisson demand, where
`exact` is the truth: what each model's plan really gives, beside what it claims.

    python -m benchmarks.simulated_stock
"""

import time

from rotable.demo.workspace import simulate_demo
from rotable.estimation.fleet import load_fleet
from rotable.models.stock.evaluation import evaluate
from rotable.models.stock.gamma_curve import critical_points, gamma_curves
from rotable.planning.stock.problem import stock_problem
from rotable.tasks.stages import run_stage
from tests.simulation.abreu import EXPERIMENTS, results, simulate
from tests.support import scratch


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
        really = evaluate(stock_problem(load_fleet(context)), plan["stock"], "exact")[1].backorders
        print(f"{model:12}{plan['holes'].sum():12.3f}{really:8.3f}{seconds:13.1f}")


if __name__ == "__main__":
    compare_experiments()
    compare_plans()
