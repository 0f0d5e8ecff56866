"""The words of the findings: what was seen, by how much the model misleads, and what to use."""

from collections.abc import Callable
from typing import Any

import numpy as np

from rotable.models.stock.network import LAWS
from rotable.planning.diagnose.verdicts import lacks_repairs, lacks_stock

Item = dict[str, Any]
SIMULATED_MODELS = ("simulated", "p-metric")


def _trend(item: Item, model: str) -> str:
    early, late = item["early_per_year"], item["late_per_year"]
    return (
        f"Demand {'rose' if late > early else 'fell'} from {early:,.0f} to {late:,.0f} a year within the fit "
        f"window, and `{model}` assumes a steady {item['removals_per_year']:,.0f}. "
        + _effect("At the latest rate", item["if_late_rate"], item["as_modelled"])
        + "No stock model extends a trend. If use has changed, give the hours in `program`; otherwise set "
        "`demand_per_year` in `item_sites` or shorten `history.fit_days`."
    )


def _lumpy(item: Item, model: str) -> str:
    if item["is_given"]:
        advice = "The figures in `item_sites` hide this from `vari-metric`: give `variance_to_mean` to match."
    elif model == "metric":
        advice = "`metric` assumes Poisson demand: use the stock model `vari-metric` or `simulated`."
    elif model in SIMULATED_MODELS:
        advice = f"`{model}` allows for it."
    else:
        able = model if model in LAWS else "vari-metric"
        advice = f"`{able}` allows for the variance and `metric` does not; `simulated` follows the lumps."
    return (
        f"Demand is lumpy: its variance is {item['lumpiness']:,.1f} times its mean, where Poisson has 1. "
        + _effect("With that", item["if_lumpy"], item["if_poisson"])
        + advice
    )


def _regular(item: Item, model: str) -> str:
    advice = (
        f"`{model}` allows for it."
        if model in SIMULATED_MODELS
        else f"`{model}` overstates the need: use the stock model `simulated`, or `cyclic` with `cycles` if "
        "the removals are scheduled."
    )
    return (
        f"Demand is regular: the time between demands varies by {item['demand_cv']:.0%} of its mean, where "
        "Poisson has 100%. " + _effect("With that", item["if_regular"], item["as_modelled"]) + advice
    )


def _gap(item: Item, model: str) -> str:
    if lacks_repairs(item):
        advice = (
            f"{item['carcasses']:,.0f} failed unit(s) wait for repair, which every stock model assumes to "
            "start at once. Follow the repair plan, or give `repair_servers` if the shop is the limit."
        )
    elif lacks_stock(item):
        advice = (
            f"The levels add up to {item['stock']:,.0f} and the log accounts for {item['owned']:,.0f} "
            "unit(s): check `stock_level`."
        )
    elif model in SIMULATED_MODELS:
        advice = "Check whether its levels, times or demand changed within the window."
    else:
        advice = "If its levels, times and demand held throughout, use the stock model `simulated`."
    return (
        f"At today's levels `{model}` predicts {item['predicted_backorders']:,.2f} backorders, and the fit "
        f"window had {item['observed_backorders']:,.2f}. {advice}"
    )


def _effect(condition: str, backorders: float, instead_of: float) -> str:
    if np.isnan(backorders + instead_of):
        return ""
    if abs(backorders - instead_of) < 0.005:
        return f"{condition}, backorders at today's levels stay near {backorders:,.2f}. "
    return f"{condition}, today's levels leave about {backorders:,.2f} backorders, not {instead_of:,.2f}. "


DESCRIBE: dict[str, Callable[[Item, str], str]] = {
    "trend": _trend,
    "lumpy_demand": _lumpy,
    "regular_demand": _regular,
    "backorder_gap": _gap,
}
SUMMARIES = {
    "trend": "have a trend in their demand",
    "lumpy_demand": "have lumpy demand",
    "regular_demand": "have regular demand",
    "backorder_gap": "have backorders far from the prediction",
}
