"""How long carcasses wait at each site, with the wait for money set apart from the routine one.

By Little's law, a wait is the carcass-days over the units that left. While repairs are funded, the number
waiting hovers about one level. A short budget makes it grow without bound, and the wait then tells only how
long the money has been short. So the routine wait comes from the periods with about the usual number.
"""

from dataclasses import dataclass

import numpy as np

from rotable.estimation.parameters.figures import Columns, take
from rotable.estimation.parameters.jobs import Timing
from rotable.fleet import YEAR_DAYS
from rotable.models.shrinkage import ratio
from rotable.warehouse.context import Context

PERIOD_DAYS = 30
TREND_PERIODS = 3
# Carcasses that never fall below so many days of arrivals are not passing through.
STANDING_DAYS = 45
# Without stock levels, a shelf that holds so many days of failures is in surplus.
AMPLE_DAYS = 180


@dataclass(frozen=True)
class Backlog:
    """By pair. All but `wait` are 0 where the carcasses are at their usual number."""

    wait: Timing
    carcasses: np.ndarray
    arrivals_per_day: np.ndarray
    growth_per_year: np.ndarray


def read_backlog(context: Context, facts: Columns) -> Backlog:
    held, site = context.arrays("estimation/parameters/holdings"), facts["site_index"]
    rows = context.arrays("estimation/parameters/carcass_periods", period_days=PERIOD_DAYS)
    size, sites, periods = len(site), int(site.max()) + 1, int(held["days"].max()) // PERIOD_DAYS + 1
    site_days = np.zeros(sites)
    site_days[site] = held["days"]
    lengths = np.clip(site_days[:, None] - PERIOD_DAYS * np.arange(periods), 0, PERIOD_DAYS)

    def by_pair(values: np.ndarray) -> np.ndarray:
        return np.bincount(rows["pair"], values, size)

    def carcass_days(today: np.ndarray, is_counted: np.ndarray) -> np.ndarray:
        """Over some periods of each site. A change is undone for all the time before it."""
        counted = lengths * is_counted
        at = site[rows["pair"]], rows["period"]
        since_start = np.cumsum(counted[:, ::-1], axis=1)[:, ::-1]
        undone = rows["change"] * since_start[at] - rows["change_days"] * is_counted[at]
        return np.maximum(today * counted.sum(axis=1)[site] - by_pair(undone), 0)

    always = np.ones_like(lengths, bool)
    arrived, gone = by_pair(rows["arrived"]), by_pair(rows["gone"])
    rate = ratio(np.maximum(arrived, 0), held["days"])
    waited = carcass_days(held["carcasses"], always)
    is_slow = waited > PERIOD_DAYS * np.maximum(gone, 0)
    # Where none ever leaves, the log lacks the record of it.
    is_followed = (np.bincount(site, gone) > 0)[site] & ~(is_slow & _is_in_surplus(facts, held, rate))
    rows = take(rows, is_followed[rows["pair"]])
    lowest = np.zeros(size)
    np.minimum.at(lowest, rows["pair"], rows["lowest"])
    standing = np.maximum(held["carcasses"] + lowest, 0) * is_followed
    standing *= standing > STANDING_DAYS * rate
    is_passed_over = is_followed & (gone <= 0) & (waited > STANDING_DAYS * held["carcasses"])
    standing = np.where(is_passed_over, held["carcasses"], standing)
    moving = (held["carcasses"] - standing) * is_followed

    cell = site[rows["pair"]] * periods + rows["period"]
    change, change_days = (
        np.bincount(cell, rows[name], sites * periods).reshape(sites, periods)
        for name in ("change", "change_days")
    )
    today = np.bincount(site, moving)
    waiting = today[:, None] - np.cumsum(change, axis=1) + ratio(change_days, lengths)
    is_routine, is_short = _routine_periods(np.maximum(waiting, 0), lengths, today)
    left = np.maximum(by_pair(rows["gone"] * is_routine[site[rows["pair"]], rows["period"]]), 0)
    days = carcass_days(moving, is_routine)
    # Carcasses of an item of which none has left yet have waited too.
    days *= ratio(np.bincount(site, days), np.bincount(site, days * (left > 0)), 1.0)[site]
    usual = ratio(days * (left > 0), (lengths * is_routine).sum(axis=1)[site])
    excess = np.maximum(moving - usual, 0) * is_short[site]
    excess *= ratio(np.maximum(today - np.bincount(site, usual), 0), np.bincount(site, excess))[site]
    carcasses = excess + standing * (rate > 0)
    is_behind = (np.bincount(site, carcasses) > 0)[site]
    growth = by_pair(rows["change"] * (rows["period"] < TREND_PERIODS))
    return Backlog(
        Timing(ratio(days, left, np.nan), left, np.zeros(size, bool), 1.0),
        carcasses,
        rate * is_followed * is_behind,
        YEAR_DAYS * ratio(growth, lengths[:, :TREND_PERIODS].sum(axis=1)[site]) * is_behind,
    )


def report_backlog(context: Context, facts: Columns, backlog: Backlog, is_funded_here: np.ndarray) -> None:
    """Show the wait for money of each site that pays for repairs."""
    site, carcasses = facts["site_index"], backlog.carcasses * is_funded_here
    chosen = np.flatnonzero(np.bincount(site, carcasses) >= 1)
    if len(chosen) == 0:
        return
    units, cost, rate, growth = (
        np.bincount(site, values * is_funded_here)[chosen]
        for values in (
            carcasses,
            np.where(carcasses > 0, carcasses * facts["repair_cost"], 0),
            backlog.arrivals_per_day,
            backlog.growth_per_year,
        )
    )
    names = facts["site"][np.unique(site, return_index=True)[1]][np.searchsorted(np.unique(site), chosen)]
    figures = {"wait_days": ratio(units, rate), "growth_per_year": growth, "cost_to_clear": cost}
    context.save("repair_backlog", {"site": names, "carcasses": units} | figures)
    price = (
        "give `repair_cost` to price them"
        if np.isnan(cost.sum())
        else f"clearing them costs {cost.sum():,.0f}"
    )
    context.note(
        "repair_backlog",
        f"{units.sum():,.0f} carcass(es) wait beyond the usual, as when repair money is short. They add "
        f"{units.sum() / rate.sum():,.0f} days to a repair, their number changes by {growth.sum():+,.0f} a "
        f"year, and {price}. That wait is in no lead time: the stock plans assume that repairs are funded.",
    )


def _is_in_surplus(facts: Columns, held: Columns, rate: np.ndarray) -> np.ndarray:
    def of_item(values: np.ndarray) -> np.ndarray:
        return np.bincount(facts["item_index"], values)[facts["item_index"]]

    levels = of_item(np.nan_to_num(facts["stock_level"]))
    has_levels = of_item(~np.isnan(facts["stock_level"])) > 0
    return np.where(has_levels, of_item(held["owned"]) > levels, of_item(held["on_hand"]) > AMPLE_DAYS * rate)


def _routine_periods(
    waiting: np.ndarray, lengths: np.ndarray, today: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By site and period, whether the number waiting was usual; and by site, whether it is now far above."""
    is_whole = lengths == PERIOD_DAYS
    is_whole[:, 0] = True
    whole = np.where(is_whole, waiting, np.nan)
    least, quartile, median, most = np.nanquantile(whole, [0, 0.25, 0.5, 1], axis=1)
    # Monthly inductions alone swing the number to twice its mean, and chance adds to that.
    was_short = np.maximum(most, today) > 2 * quartile + 4 * np.sqrt(quartile + 1)
    # Where it grew all along, only the beginning shows the routine.
    usual = np.asarray(np.where(median > 1.5 * quartile, least, median))
    limit = 1.25 * usual + 2 * np.sqrt(usual + 1)
    is_short = was_short & (today > limit + 2 * np.sqrt(usual + 1))
    is_routine = ~was_short[:, None] | (waiting <= limit[:, None])
    return is_routine, is_short
