"""Take the wait for a server out of the logged repair times of a limited shop.

The stock models add that wait themselves. On any day, the jobs beyond the shop's servers are waiting.
"""

import numpy as np

from rotable.estimation.parameters.figures import Columns, Figure
from rotable.estimation.parameters.supply import Times
from rotable.models.shrinkage import group_means, ratio
from rotable.warehouse.context import Context

NOTABLE_WAIT_SHARE = 0.05
SHORTEST_SHARE_OF_MEAN = 0.25


def without_queues(context: Context, facts: Columns, times: Times) -> tuple[Figure, np.ndarray]:
    """The repair times, and which pairs' logged times held a wait."""
    site, repair = facts["site_index"], times.repair
    if np.isnan(facts["repair_servers"]).all():
        return repair, np.zeros(len(site), bool)
    days = context.arrays("estimation/parameters/shop_days", limited_only=True)
    servers = np.zeros(site.max() + 1)
    servers[site] = facts["repair_servers"]

    def by_pair(values: np.ndarray) -> np.ndarray:
        return np.bincount(days["site_index"], values, len(servers))[site]

    busy = by_pair(np.minimum(days["jobs"], servers[days["site_index"]]))
    has_queue = busy < (1 - NOTABLE_WAIT_SHARE) * by_pair(days["jobs"])
    is_queued = has_queue & (np.bincount(site, times.own_repairs)[site] > 0)
    work_days = ratio(busy, by_pair(days["ended"]), np.nan)
    # All items wait alike. Scaling then gives back the busy time that the floor has added.
    wait = group_means(repair.value, times.own_repairs, site) - work_days
    shortened = np.maximum(repair.value - wait, SHORTEST_SHARE_OF_MEAN * work_days)
    shortened *= ratio(work_days, group_means(shortened, times.own_repairs, site), np.nan)
    is_changed = is_queued & (repair.source != "item_sites") & ~np.isnan(shortened)
    shortened += times.vendor_share * (repair.value - shortened)
    return Figure(np.where(is_changed, shortened, repair.value), repair.source), is_queued


def queues_before_induction(context: Context, facts: Columns, is_queued: np.ndarray) -> np.ndarray:
    """The pairs whose shop is often full and yet shows no queue: carcasses wait outside it for a server."""
    site = facts["site_index"]
    if np.isnan(facts["repair_servers"]).all():
        return np.zeros(len(site), bool)
    days = context.arrays("estimation/parameters/shop_days", limited_only=True)
    servers = np.zeros(site.max() + 1)
    servers[site] = facts["repair_servers"]
    shop = days["site_index"]
    full = np.bincount(shop, days["jobs"] >= servers[shop], len(servers))
    return (full > NOTABLE_WAIT_SHARE * np.bincount(shop, minlength=len(servers)))[site] & ~is_queued
