"""Take the waits for a server and for a full batch out of the logged times.

The stock models add those waits themselves. On any day, the jobs beyond the shop's servers are waiting.
"""

import numpy as np

from rotable.estimation.parameters.figures import Columns, Figure
from rotable.estimation.parameters.supply import Times
from rotable.estimation.parameters.turn_round import LEARNT, pipelines_of
from rotable.models.demand import YEAR_DAYS
from rotable.models.shrinkage import group_means, ratio
from rotable.models.stock.priority_queue import wait_factor, work_before
from rotable.warehouse.context import Context

NOTABLE_WAIT_SHARE = 0.05
SHORTEST_SHARE_OF_MEAN = 0.25
MAX_BUSY_SHARE = 0.99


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
    # Items of one priority wait alike. Scaling then gives back the busy time that the floor has added.
    wait = group_means(repair.value, times.own_repairs, site) - work_days
    for shop in np.unique(site[is_queued & (facts["repair_priority"] != 0)]):
        here, share = site == shop, ratio(times.own_repairs, times.own_repairs[site == shop].sum())
        busy_share = min(busy[here][0] / (servers[shop] * (days["site_index"] == shop).sum()), MAX_BUSY_SHARE)
        wait[here] *= wait_factor(*work_before(facts["repair_priority"][here], share[here] * busy_share))
    shortened = np.maximum(repair.value - wait, SHORTEST_SHARE_OF_MEAN * work_days)
    shortened *= ratio(work_days, group_means(shortened, times.own_repairs, site), np.nan)
    is_changed = is_queued & (repair.source != "item_sites") & ~np.isnan(shortened)
    shortened += times.vendor_share * (repair.value - shortened)
    return Figure(np.where(is_changed, shortened, repair.value), repair.source), is_queued


def without_batch_waits(facts: Columns, estimates: Columns) -> Columns:
    """The learnt times, less the mean wait for a full batch in the first of them that holds it."""
    if facts["order_quantity"].max() == facts["repair_batch"].max() == 1:
        return {}
    flows = pipelines_of(
        facts, estimates, (estimates["demand_per_year"] + estimates["induced_per_year"]) / YEAR_DAYS
    )
    to_order = ratio((facts["order_quantity"] - 1) / 2, flows.demand_per_day - flows.repairs_per_day)
    to_repair = ratio((facts["repair_batch"] - 1) / 2, flows.repairs_per_day)
    is_learnt = {
        name: np.isin(estimates[f"{name}_source"], LEARNT)
        for name in ("return_days", "induction_days", "repair_days")
    }
    is_learnt["repair_days"] &= ~facts["has_inducts"] & ~is_learnt["induction_days"]
    floors = np.outer([0, 0, SHORTEST_SHARE_OF_MEAN], estimates["repair_days"])
    return {
        name: np.maximum(estimates[name] - wait * applies, floor)
        for (name, applies), wait, floor in zip(
            is_learnt.items(), (to_order, to_repair, to_repair), floors, strict=True
        )
    }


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
