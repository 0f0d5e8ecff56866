"""The rest of the repair loop: the return leg, the wait for induction, scrap and its replacement."""

import numpy as np

from rotable.estimation.parameters.backlog import read_backlog, report_backlog
from rotable.estimation.parameters.figures import Columns, Figure, first_known, only, take
from rotable.estimation.parameters.jobs import UNMEASURED_SQUARED_CV, Jobs, Timing, first_timed_date
from rotable.estimation.parameters.supply import TIERS, Times, pooled_days, present_counts, site_tier
from rotable.models.durations import Durations, kaplan_meier
from rotable.models.shrinkage import group_means, nested_shares, ratio
from rotable.warehouse.context import Context


def estimate_scrap(facts: Columns, outcomes: Columns) -> tuple[Figure, np.ndarray]:
    """The scrap share, and the units that each pair has scrapped."""
    # The work of a vendor that is the site's parent is that vendor's own.
    is_above = facts["has_vendor_parent"][outcomes["pair"]]
    credited = np.where(is_above, facts["parent_pair"][outcomes["pair"]], outcomes["pair"])
    rows = {"pair": np.append(outcomes["pair"], credited), "is_recent": np.tile(outcomes["is_recent"], 2)}
    lost = np.append(outcomes["written_off"], outcomes["scrapped_by_vendor"])
    saved = np.append(outcomes["repaired"], outcomes["repaired_by_vendor"])
    scrapped, repaired = present_counts(rows, facts["site_index"], lost, saved)
    ended, tier = scrapped + repaired, site_tier(facts)
    own, kind = ratio(scrapped, ended, np.nan), 2 * tier + (facts["part_depth"] > 0)
    pooled = nested_shares(scrapped, ended, facts["item_index"] * TIERS + tier, kind)
    share = first_known(
        (facts["scrap_share"], "item_sites"),
        (only(facts["parent_pair"] < 0, facts["item_scrap_share"]), "items"),
        (pooled, np.where(ended > 0, "log", "pooled")),
        (group_means(own, ended, kind), "pooled"),
        (0.0, "default"),
    )
    return share, np.bincount(rows["pair"], lost, len(tier))


def estimate_loop(
    context: Context,
    facts: Columns,
    jobs: Jobs,
    times: Times,
    scrapped: np.ndarray,
    awaits_server: np.ndarray,
) -> Columns:
    site, size = facts["site_index"], len(scrapped)
    rows = context.arrays("estimation/parameters/loop_times", first_date=first_timed_date(context))
    timed = {
        name: _timing(take(rows, rows["stretch"] == name), size)
        for name in ("journey", "return", "wait", "scrap")
    }
    backlog = read_backlog(context, facts)
    # A removed unit is a carcass only from its turn-in, or leaves straight from the end item.
    giving_up = jobs.giving_up(jobs.give_up_lag(site))
    is_timed = ~facts["gives_up_by_receipt"] & (giving_up.is_paired | facts["gives_up_by_shipment"])
    given_up = giving_up.jobs * is_timed
    removed = np.nan_to_num(group_means(giving_up.days, given_up, site))
    removed *= np.minimum(ratio(np.bincount(site, given_up), np.bincount(site, backlog.wait.jobs), 1.0), 1)[
        site
    ]
    waited = _by_site(backlog.wait, site)
    stay = first_known(
        (waited.value + removed, waited.source),
        (only(facts["gives_up_by_shipment"] & (np.bincount(site, given_up) > 0)[site], removed), "pooled"),
    )
    contracts = (times.vendor_share > 0) & ~facts["has_vendor_parent"] & ~facts["is_vendor"]
    repairs = (facts["has_inducts"] | contracts) & ~awaits_server
    report_backlog(context, facts, backlog, repairs)
    inducted = _by_site(timed["wait"], site)
    wait = first_known(
        (only(repairs & ~facts["counts_carcasses"], inducted.value), inducted.source),
        (only(repairs, stay.value), stay.source),
        (0.0, "default"),
    )
    return (
        _return_days(facts, jobs, stay, timed).columns("return_days")
        | wait.columns("induction_days")
        | _purchase_days(context, facts).columns("purchase_days")
        | {"days_to_scrap": _days_to_scrap(facts, timed["scrap"], scrapped)}
    )


def _return_days(facts: Columns, jobs: Jobs, stay: Figure, timed: dict[str, Timing]) -> Figure:
    """The stay at the site and the journey. A vendor's repair time holds the journey already."""
    site, parent = facts["site_index"], facts["parent_pair"]
    inbound = _by_site(jobs.timing("carcass"), site)
    sent, whole = _by_site(timed["journey"], site), _by_site(timed["return"], site)
    journey = first_known((sent.value, sent.source), (inbound.value[parent], inbound.source[parent]))
    logged = first_known(
        (whole.value, whole.source),
        (only(~facts["has_vendor_parent"], journey.value + np.nan_to_num(stay.value)), journey.source),
        (stay.value, stay.source),
    )
    # Below a depot without a log, the time to be resupplied holds the whole loop.
    is_seen = (parent >= 0) & (facts["keeps_log"][parent] | facts["has_vendor_parent"])
    return first_known(
        (facts["return_days"], "item_sites"),
        (facts["site_return_days"], "sites"),
        (only(is_seen, logged.value), logged.source),
        (only(is_seen, group_means(logged.value, is_seen & ~np.isnan(logged.value), site[parent])), "pooled"),
        (0.0, "default"),
    )


def _purchase_days(context: Context, facts: Columns) -> Figure:
    item = facts["item_index"]
    size = context.value("select count(*) from items")
    everyone = np.zeros(size, np.int64)
    orders = context.arrays("estimation/parameters/purchase_times", first_date=first_timed_date(context))
    times = Durations(*orders.values())
    received = np.bincount(times.group, times.finished, size)
    ordered = Timing(kaplan_meier(times, size).mean, received, received > 0, UNMEASURED_SQUARED_CV)
    together = Durations(np.zeros_like(times.group), times.days, times.finished, times.still_open)
    by_order, source = pooled_days(ordered, np.arange(size), everyone)

    rows = context.arrays("estimation/parameters/replacements")
    # Starts and ends count half each, which is right too for a log that opens with nothing on order.
    units, days, bought = (
        np.bincount(rows["item_index"], values, size)
        for values in ((rows["scrapped"] + rows["bought"]) / 2, rows["days"], rows["bought"])
    )
    replaced = Timing(
        only(bought > 0, ratio(days, units)), bought, np.zeros(size, bool), UNMEASURED_SQUARED_CV
    )
    by_count, count_source = pooled_days(replaced, np.arange(size), everyone)
    # A fleet that hardly replaces its scrap shows no purchase time.
    is_replacing = 4 * bought.sum() > units.sum()
    figure = first_known(
        (facts["purchase_days"], "items"),
        (by_order[item], source[item]),
        (kaplan_meier(together, 1).mean[0], "pooled"),
        (by_count[item], count_source[item]),
        (days.sum() / units.sum() if is_replacing else np.nan, "pooled"),
    )
    return Figure(figure.value, np.where(np.isnan(figure.value), "none", figure.source))


def _days_to_scrap(facts: Columns, in_repair: Timing, scrapped: np.ndarray) -> np.ndarray:
    """Over all scrap, of which that scrapped before induction takes none."""
    site, size = facts["site_index"], len(scrapped)
    credited = np.where(facts["has_vendor_parent"], facts["parent_pair"], np.arange(size))
    days = np.bincount(credited, np.nan_to_num(in_repair.days) * in_repair.jobs, size)
    units = np.maximum(scrapped, np.bincount(credited, in_repair.jobs, size))
    return ratio(days, units, ratio(np.bincount(site, days), np.bincount(site, units))[site])


def _timing(rows: Columns, size: int) -> Timing:
    days, units = (np.bincount(rows["pair"], rows[name], size) for name in ("days", "units"))
    return Timing(ratio(days, units, np.nan), units, units > 0, 1.0)


def _by_site(timing: Timing, site: np.ndarray) -> Figure:
    return Figure(*pooled_days(timing, site))
