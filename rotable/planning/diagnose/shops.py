"""Shops that make repairs wait, whether or not the user has said that they are limited."""

import numpy as np
from scipy.special import ndtr

from rotable.models.diagnostics import discoveries
from rotable.planning.diagnose.verdicts import FALSE_DISCOVERY_RATE
from rotable.warehouse.context import Context

BUSY = 0.8
MIN_REPAIRS = 50
NOTABLE_WAIT_SHARE = 0.2
OFTEN_FULL = 0.5
ADVICE = (
    " Without `repair_servers` in `sites`, every stock model assumes unlimited repair and understates the "
    "backorders. Give it, and `vari-metric` and `simulated` model the queue."
)


def report_shops(context: Context) -> np.ndarray:
    """Returns the sites that show a queue which the models do not know of."""
    context.save_query("findings", "planning/diagnose/busy_shops", busy=BUSY)
    context.build("shop_days", "estimation/parameters/shop_days", limited_only=False)
    shops = context.arrays("planning/diagnose/hidden_queues", fewest=MIN_REPAIRS)
    # Fisher's transformation of the correlation.
    z = np.arctanh(np.clip(shops["correlation"], -0.999, 0.999)) * np.sqrt(shops["samples"] - 3)
    is_slowed = discoveries(ndtr(-z), FALSE_DISCOVERY_RATE) & (shops["wait_share"] >= NOTABLE_WAIT_SHARE)
    is_capped = (
        ~is_slowed & (shops["share_full"] >= OFTEN_FULL) & (shops["carcasses"] > 0) & (shops["most_jobs"] > 0)
    )
    for index in np.flatnonzero(is_slowed):
        message = (
            "Repairs here take longer the more jobs are in the shop: about "
            f"{min(shops['wait_share'][index], 1):.0%} of their time is a queue."
        )
        context.finding("shop_load", message + ADVICE, site=shops["site"][index])
    for index in np.flatnonzero(is_capped):
        message = (
            f"The shop held {shops['most_jobs'][index]:.0f} job(s), and never more, on "
            f"{shops['share_full'][index]:.0%} of days, and "
            f"{shops['carcasses'][index]:,.0f} failed unit(s) wait."
        )
        context.finding("shop_load", message + ADVICE, site=shops["site"][index])
    return shops["site_index"][is_slowed | is_capped]
