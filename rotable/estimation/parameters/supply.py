"""Where failed units are repaired, and how long repairs and shipments take."""

from dataclasses import dataclass

import numpy as np

from rotable.estimation.parameters.figures import Columns, Figure, first_known, only
from rotable.estimation.parameters.jobs import Jobs, Timing
from rotable.models.shrinkage import group_means, nested_means, nested_shares, ratio
from rotable.warehouse.context import Context

TIERS = 4
BULK_UNITS = 5
ENOUGH_TO_SHOW_NO_SHOP = 20
ENOUGH_TO_OUTWEIGH_SITES = 5
CLEAR_CHANGE = 4  # standard errors; units often fail in batches


@dataclass(frozen=True)
class Times:
    repair: Figure
    ship: Figure
    usual_days: dict[str, np.ndarray]
    """By leg and pair, for judging open jobs."""
    squared_cv: dict[str, float]
    give_up_days: np.ndarray
    own: Timing
    """The evidence on each pair's time in its own shop."""
    vendor_share: np.ndarray
    """Of each pair's repairs, those that a vendor does for it."""

    @property
    def own_repairs(self) -> np.ndarray:
        return self.own.jobs


def present_counts(outcomes: Columns, site: np.ndarray, yes: np.ndarray, no: np.ndarray) -> np.ndarray:
    """Two counts by pair, over all the history, or over the fit window where their ratio has clearly changed
    for the pair or for its whole site."""
    cell = 2 * outcomes["pair"] + outcomes["is_recent"]
    counts = np.array([np.bincount(cell, each, 2 * len(site)).reshape(-1, 2).T for each in (yes, no)])
    (old_yes, new_yes), (old, new) = counts[0], counts.sum(axis=0)
    share, weight = ratio(old_yes + new_yes, old + new), ratio(old * new, old + new)
    shift, variance = weight * (ratio(new_yes, new) - ratio(old_yes, old)), weight * share * (1 - share)
    has_changed = shift**2 > CLEAR_CHANGE**2 * variance
    has_changed |= (np.bincount(site, shift) ** 2 > CLEAR_CHANGE**2 * np.bincount(site, variance))[site]
    return np.where(has_changed, counts[:, 1], counts.sum(axis=1))


def estimate_shares(facts: Columns, outcomes: Columns) -> Figure:
    site = facts["site_index"]
    kept, given_up = present_counts(outcomes, site, outcomes["kept"], outcomes["given_up"])
    is_top = facts["parent_pair"] < 0
    # A depot at the top has nowhere to send a unit; a lone base sends it outside the data.
    is_last_resort = is_top & (facts["has_sites_below"] | facts["is_vendor"])
    ended = (kept + given_up) * ~is_last_resort
    has_no_shop = (np.bincount(site, kept) == 0) & (np.bincount(site, ended) >= ENOUGH_TO_SHOW_NO_SHOP)
    tier = np.where(has_no_shop[site], TIERS - 1, site_tier(facts))
    own = ratio(kept, ended, np.nan)
    pooled = nested_shares(kept * ~is_last_resort, ended, facts["item_index"] * TIERS + tier, tier)
    return first_known(
        (facts["local_repair_share"], "item_sites"),
        (only(is_last_resort | facts["is_vendor"], 1.0), "default"),
        (pooled, np.where(ended > 0, "log", "pooled")),
        (group_means(own, ended, site), "pooled"),
        (group_means(own, ended, site_tier(facts)), "pooled"),
        (is_top.astype(float), "default"),
    )


def estimate_times(context: Context, facts: Columns, jobs: Jobs, share: Figure) -> Times:
    site, defaults = facts["site_index"], context.settings.history
    giving_up = jobs.giving_up(jobs.give_up_lag(site))
    give_up_days = first_known(pooled_days(giving_up, site), (np.inf, "")).value
    # A receipt that ends a removal says nothing of when the unit was given up.
    in_shop = np.where(facts["gives_up_by_receipt"], np.inf, give_up_days)
    shop, bench, vendor, ship, carcass, resupplied = context.map_here(
        lambda leg: jobs.timing(leg, in_shop if leg == "shop" else np.inf),
        ("shop", "bench", "vendor", "ship", "carcass", "resupply"),
    )
    own = _either(facts["repairs_unannounced"], bench, shop)
    repair, vendor_share = _repair_days(
        facts, own, _credit_vendors(facts, vendor), defaults.default_repair_days
    )
    resupply = _either(facts["gives_up_by_receipt"], jobs.giving_up(), resupplied)
    # Units outstanding measure a delay only where each removal is replaced on its own.
    resupply = _kept(resupply, resupply.is_paired | ~(jobs.batch_size(site) > BULK_UNITS))
    ship_days = _ship_days(context, facts, ship, resupply, repair, share.value)
    repair = _with_unseen_depots(facts, repair, resupply, ship_days)
    usual_days = {
        "shop": np.where(vendor.jobs > 0, np.where(shop.jobs > 0, shop.days, repair.value), repair.value),
        "vendor": first_known(
            pooled_days(vendor, facts["item_index"]), (repair.value[vendor_credit(facts)], "")
        ).value,
        "ship": ship_days.value,
        "carcass": first_known(pooled_days(carcass, site), (defaults.default_ship_days, "")).value,
    }
    timings = {"shop": shop, "vendor": vendor, "ship": ship, "carcass": carcass}
    spreads = {leg: timing.squared_cv for leg, timing in timings.items()}
    return Times(repair, ship_days, usual_days, spreads, give_up_days, own, vendor_share)


def _repair_days(facts: Columns, own: Timing, vendor: Timing, default: float) -> tuple[Figure, np.ndarray]:
    """The mean of the own shop's time and the vendor's, each steadied by its own kind alone; and the vendor's
    share of the work."""
    tier, maker = site_tier(facts), facts["vendor_index"] + 1
    like, both = facts["item_index"] * TIERS + tier, _add(own, vendor)
    in_shop = days_in_shop(facts, own)
    outside = first_known(
        pooled_days(vendor, facts["item_index"], maker),
        (_typical(vendor, maker), ""),
        (_typical(vendor, np.zeros_like(tier)), ""),
    ).value
    shown = ratio(vendor.jobs, both.jobs, np.nan)
    is_contracted = facts["is_vendor"] | ((facts["parent_pair"] < 0) & (maker > 0))
    has_no_shop = np.isnan(in_shop) & (group_means(shown, both.jobs, tier) > 0)
    # Where no vendor is named for any item, one that was never repaired may go out as often as the rest.
    usual = group_means(shown, np.minimum(both.jobs, 1), facts["site_index"]) * (maker.max() == 0)
    share = first_known(
        (shown, ""),
        (group_means(shown, both.jobs, like), ""),
        (np.where(is_contracted | has_no_shop, 1.0, np.nan_to_num(usual)), ""),
    ).value
    days = np.where(share > 0, share * outside, 0) + np.where(share < 1, (1 - share) * in_shop, 0)
    source = np.where(both.jobs > 0, np.where(both.is_paired, "documents", "counts"), "pooled")
    return first_known((facts["repair_days"], "item_sites"), (days, source), (default, "default")), share


def days_in_shop(facts: Columns, own: Timing) -> np.ndarray:
    tier = site_tier(facts)
    return first_known(
        pooled_days(own, facts["item_index"] * TIERS + tier, tier),
        (_typical(own, facts["site_index"]), ""),
        (_typical(own, tier), ""),
    ).value


def _ship_days(
    context: Context, facts: Columns, ship: Timing, resupply: Timing, repair: Figure, share: np.ndarray
) -> Figure:
    site, parent = facts["site_index"], facts["parent_pair"]
    default = context.settings.history.default_ship_days
    shipped, source = pooled_days(ship, site)
    is_ample = (ship.jobs > 0) | (np.bincount(site, ship.jobs)[site] >= ENOUGH_TO_OUTWEIGH_SITES)
    # A vendor's repair time, where the log gives it, already holds the journeys there and back.
    is_included = facts["has_vendor_parent"] & ~np.isin(repair.source[parent], ("item_sites", "default"))
    own = first_known(
        (facts["ship_days"], "item_sites"),
        (only(is_included, 0.0), repair.source[parent]),
        (only(is_ample, shipped), source),
        (facts["site_ship_days"], "sites"),
        (shipped, source),
        pooled_days(resupply, site),
    )
    return first_known(
        (own.value, own.source),
        (_pooled_shipping(context, facts, np.isnan(own.value)), "pooled"),
        (np.where(facts["has_vendor_parent"] | ((parent < 0) & (share == 1)), 0.0, default), "default"),
    )


def _pooled_shipping(context: Context, facts: Columns, is_unknown: np.ndarray) -> np.ndarray:
    """The time from each pair's parent to all of its sites. It costs a pass over the log."""
    site = facts["site_index"]
    days = np.full(context.value("select count(*) from sites"), np.nan)
    if (is_unknown & facts["is_shipped_to"] & (facts["parent_pair"] >= 0)).any():
        rows = context.arrays("estimation/parameters/pooled_shipping")
        days[rows["site_index"]] = rows["days"]
    return days[site]


def _with_unseen_depots(facts: Columns, repair: Figure, resupply: Timing, ship: Figure) -> Figure:
    """A depot of which nothing is known delays its bases by what they wait beyond their shipping time."""
    parent, size = facts["parent_pair"], len(ship.value)
    waited, source = pooled_days(resupply, facts["site_index"])
    below = np.flatnonzero((parent >= 0) & ~np.isnan(waited))
    weight = np.maximum(resupply.jobs[below], 1)

    def mean_below(values: np.ndarray) -> np.ndarray:
        total = np.bincount(parent[below], weight * values[below], size)
        return ratio(total, np.bincount(parent[below], weight, size), np.nan)

    is_unseen = (parent < 0) & ~facts["is_stock_known"] & ~facts["is_vendor"] & (repair.source == "default")
    delay = only(is_unseen, mean_below(np.maximum(waited - ship.value, 0)))
    sources = [mean_below(source == name) >= 0.5 for name in ("documents", "counts")]
    return first_known(
        (delay, np.select(sources, ["documents", "counts"], "pooled")), (repair.value, repair.source)
    )


def _credit_vendors(facts: Columns, vendor: Timing) -> Timing:
    """Move the jobs of a vendor that is the sender's parent there; any other vendor shows the item's."""
    size, item = len(vendor.days), facts["item_index"]
    repairer = vendor_credit(facts)
    shown = facts["is_vendor"] & ~facts["has_sites_below"]

    def gather(values: np.ndarray) -> np.ndarray:
        return np.where(shown, np.bincount(item, values)[item], np.bincount(repairer, values, size))

    jobs = gather(vendor.jobs)
    days = ratio(gather(vendor.jobs * np.nan_to_num(vendor.days)), jobs, np.nan)
    return Timing(days, jobs, 2 * gather(vendor.jobs * vendor.is_paired) >= jobs, vendor.squared_cv)


def _add(first: Timing, second: Timing) -> Timing:
    jobs = first.jobs + second.jobs
    days = first.jobs * np.nan_to_num(first.days) + second.jobs * np.nan_to_num(second.days)
    larger = first if first.jobs.sum() >= second.jobs.sum() else second
    is_paired = np.where(first.jobs >= second.jobs, first.is_paired, second.is_paired)
    return Timing(ratio(days, jobs, np.nan), jobs, is_paired, larger.squared_cv)


def _either(condition: np.ndarray, first: Timing, second: Timing) -> Timing:
    return _add(_kept(first, condition), _kept(second, ~condition))


def _kept(timing: Timing, where: np.ndarray) -> Timing:
    return Timing(only(where, timing.days), timing.jobs * where, timing.is_paired, timing.squared_cv)


def pooled_days(
    timing: Timing, group: np.ndarray, family: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """The pair's own time, steadied by its group's; or the group's; or NaN."""
    days = nested_means(
        timing.days,
        timing.jobs,
        lambda mean: timing.squared_cv * mean**2,
        group,
        group if family is None else family,
    )
    sources = np.array(["pooled", "counts", "documents"], dtype=object)
    return days, sources[(timing.jobs > 0) * (1 + timing.is_paired)]


def _typical(timing: Timing, group: np.ndarray) -> np.ndarray:
    """The mean over pairs, in which a busy pair counts for no more than a few jobs."""
    return group_means(timing.days, np.minimum(timing.jobs, 5), group)


def site_tier(facts: Columns) -> np.ndarray:
    """Bases, depots and vendors do different work, and so lend evidence only to their own kind."""
    return np.select([facts["is_vendor"], facts["has_sites_below"]], [2, 1], 0)


def vendor_credit(facts: Columns) -> np.ndarray:
    """The pair whose repairs a pair's vendor jobs are: its parent if that is a vendor, else its own."""
    return np.where(facts["has_vendor_parent"], facts["parent_pair"], np.arange(len(facts["item"])))
