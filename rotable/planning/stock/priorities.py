"""What the order of work in the limited shops gives with today's levels, and a better one."""

import numpy as np

from rotable.fleet import Fleet
from rotable.models.stock.evaluation import Model, Service
from rotable.models.stock.network import LAWS
from rotable.models.stock.priorities import recommend, with_priorities
from rotable.models.stock.problem import Problem
from rotable.warehouse.context import Context


def save_priorities(fleet: Fleet, context: Context, problem: Problem) -> None:
    if not problem.pipelines.in_shop:
        return
    name = context.settings.stock.models[0]
    given = Model(
        problem, name if name in LAWS.keys() - {"optimal-ao"} else "vari-metric", mapper=context.map
    )
    if not given.shards:
        return
    pairs, today = np.array(sorted(problem.pipelines.in_shop)), problem.supply.each("repair_priority")
    repairs, advised = problem.pipelines.repairs_per_day[pairs], recommend(given, problem.today)
    is_new = not np.array_equal(advised, today)
    models = {
        "": given,
        "first_come_": with_priorities(given, 0 * today) if today.any() else given,
        "recommended_": with_priorities(given, advised) if is_new else given,
    }
    rows = {
        "item": fleet.items.name[problem.item[pairs]],
        "site": fleet.sites.name[problem.site[pairs]],
        "repair_priority": today[pairs],
        "recommended_priority": advised[pairs],
    }
    services = {}
    for prefix, model in models.items():
        outcome, services[prefix] = model.evaluate(problem.today)
        laws = [model.problem.pipelines.in_shop[pair] for pair in pairs]
        days = np.array([law @ np.arange(len(law)) for law in laws]) / repairs
        rows[f"{prefix}wait_days"] = np.maximum(days - fleet.pairs.repair_days[pairs], 0)
        rows[f"{prefix}backorders"] = outcome.backorders[pairs]
    context.save("repair_priorities", rows)
    if is_new:
        message = (
            f"With today's levels, the order of work in repair_priorities would give "
            f"{_figure(services['recommended_'])}, against {_figure(services[''])}. To plan with it, copy "
            "recommended_priority to repair_priority in item_sites."
        )
        context.finding("better_priorities", message)
        context.note("repair_priorities", message)


def _figure(service: Service) -> str:
    holes = f"{service.backorders:,.2f} backorders"
    return holes if np.isnan(service.overall) else f"{service.overall:.1%} availability and {holes}"
