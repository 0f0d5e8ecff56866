"""Test the stock models' assumptions on each item's log, and say where a model misleads."""

import numpy as np

from rotable.estimation.parameters.figures import Columns
from rotable.planning.diagnose.evidence import gather_evidence
from rotable.planning.diagnose.messages import DESCRIBE, SUMMARIES
from rotable.planning.diagnose.shops import BUSY, report_shops
from rotable.planning.diagnose.verdicts import judge, suggested_models
from rotable.schemas.outputs import OUTPUTS
from rotable.warehouse.context import Context

MAX_FINDINGS_OF_A_KIND = 20
MIN_DEMAND_DAYS = 10


def run(context: Context) -> None:
    if not context.value("select count(*) from parameters") or not context.value(
        "select count(*) from demand_days where demand > 0 and date >= ?", context.fit_start
    ):
        context.needs("diagnostics", "Testing the models' assumptions needs `transactions` with demand.")
        return
    model = context.settings.stock.models[0]
    items = gather_evidence(context, model, queued_sites=report_shops(context))
    breaches = judge(items)
    for kind, size in breaches.items():
        _report(context, kind, items, size, model)
    broken = {kind: size > 0 for kind, size in breaches.items()}
    broken["shop_load"] = items["meets_queue"] | (items["shop_utilization"] >= BUSY)
    order = ["trend", "lumpy_demand", "regular_demand", "shop_load", "backorder_gap"]
    otherwise = np.where(items["demand_days"] < MIN_DEMAND_DAYS, "little_evidence", "fits")
    items["verdict"] = np.select([broken[kind] for kind in order], order, otherwise)
    items["suggested_model"] = suggested_models(items, broken)
    context.save("diagnostics", {name: items[name] for name in OUTPUTS["diagnostics"].names})
    _compare_totals(context, items, model)


def _report(context: Context, kind: str, items: Columns, size: np.ndarray, model: str) -> None:
    """The items that matter most, and a count of the rest."""
    worst = np.argsort(-size, kind="stable")[: np.count_nonzero(size)]
    rows = [
        {name: column[index] for name, column in items.items()} for index in worst[:MAX_FINDINGS_OF_A_KIND]
    ]
    names, messages = [row["item"] for row in rows], [DESCRIBE[kind](row, model) for row in rows]
    if len(worst) > len(rows):
        names.append(None)
        messages.append(f"{len(worst) - len(rows):,} more items {SUMMARIES[kind]}; see `diagnostics`.")
    if rows:
        context.save("findings", {"kind": [kind] * len(names), "item": names, "message": messages})


def _compare_totals(context: Context, items: Columns, model: str) -> None:
    compared = ~np.isnan(items["backorders_p"])
    if not compared.any():
        return
    predicted, observed = (items[f"{side}_backorders"][compared].sum() for side in ("predicted", "observed"))
    context.headline("backorders_predicted", predicted)
    context.headline("backorders_observed", observed)
    if max(predicted, observed) > 1.5 * min(predicted, observed) + 1:
        context.note(
            "model_check",
            f"At the sites whose log shows shortages, `{model}` predicts {predicted:,.1f} backorders at "
            f"today's levels, and the fit window had {observed:,.1f}; `findings` and `diagnostics` say "
            "where they differ.",
        )
