"""How hard each item was used in each past period, and how hard it will be."""

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from rotable.estimation.parameters.figures import Columns
from rotable.models.demand import YEAR_DAYS
from rotable.models.shrinkage import group_means, ratio
from rotable.warehouse.context import Context

MAX_CELLS = 4_000_000


@dataclass(frozen=True)
class Usage:
    """Exposure is in days of ordinary use; `per_hour` and the hours are NaN at sites without a programme."""

    edges: np.ndarray
    """The periods' bounds in days before the end of the as-of day, oldest first and ending in 0."""
    past: np.ndarray
    coming_year: np.ndarray
    per_hour: np.ndarray
    usual_hours_per_year: np.ndarray
    planned_hours: np.ndarray
    """By site and day of the coming year."""
    sites_without_past: np.ndarray


def read_usage(context: Context, facts: Columns, past_days: int) -> Usage:
    site, installed = facts["site_index"], facts["installed"]
    watched = np.minimum(facts["days_watched"], past_days)
    edges = _period_edges(context, max(int(watched.max()), 1), len(site))
    reach = np.minimum(edges, watched[:, None])
    days = _follow_fleets(context, -np.diff(reach).astype(float), reach, past_days)
    size = np.where(
        installed > 0, ratio(installed, group_means(installed, installed > 0, facts["item_index"])), 1
    )
    past, coming_year = days * size[:, None], YEAR_DAYS * size
    per_hour, usual_hours = np.full(len(site), np.nan), np.full(len(site), np.nan)

    window = min(int(edges[0]), context.settings.history.fit_days)
    hours, has_past = _daily_hours(context, int(site.max()) + 1, int(edges[0]), window)
    is_planned = ~np.isnan(hours[:, 0])
    if is_planned.any():
        rows = np.flatnonzero(is_planned[site])
        since = np.cumsum(np.pad(hours[:, : edges[0]][:, ::-1], ((0, 0), (1, 0))), axis=1)
        per_hour[rows] = 1 / (hours[is_planned].mean() or 1.0)
        past[rows] = -np.diff(since[site[rows, None], reach[rows]]) * per_hour[rows, None]
        coming_year[rows] = hours[:, edges[0] :].sum(axis=1)[site[rows]] * per_hour[rows]
        usual_hours = (since[:, window] / window * YEAR_DAYS)[site]
    without_past = np.flatnonzero(is_planned & ~has_past & (np.bincount(site, watched) > 0))
    return Usage(edges, past, coming_year, per_hour, usual_hours, hours[:, edges[0] :], without_past)


def _period_edges(context: Context, days: int, pairs: int) -> np.ndarray:
    """Calendar months, so that monthly totals fall one to a period; longer ones if memory needs it."""
    months = days // 28 + 1
    step = 1 + months * pairs // MAX_CELLS
    end = pd.Timestamp(context.as_of) + pd.Timedelta(days=1)
    ages = [(end - (end - pd.DateOffset(months=back))).days for back in range(0, months + 1, step)]
    return np.array([days, *(age for age in reversed(ages) if age < days)])


def _follow_fleets(context: Context, days: np.ndarray, reach: np.ndarray, past_days: int) -> np.ndarray:
    """Where a fleet changed, weigh each day by its size then against its size now."""
    if not context.value("select count(from_date) from input_fleets"):
        return days
    first_date = context.as_of - dt.timedelta(days=past_days - 1)
    spans = context.arrays("estimation/parameters/fleet_changes", first_date=first_date)
    pair = spans["pair"]
    inside = np.clip(reach[pair], spans["to_days_ago"][:, None], spans["from_days_ago"][:, None])
    days[pair] = 0
    np.add.at(days, pair, -np.diff(inside) * spans["relative_size"][:, None])
    return days


def _daily_hours(context: Context, sites: int, past_days: int, window: int) -> tuple[np.ndarray, np.ndarray]:
    """By site, from the first past day to the coming year's last, with unlisted days as usual in the fit
    window; and whether any of its days is listed."""
    spans = context.arrays("estimation/parameters/program_spans")
    length, is_known = past_days + YEAR_DAYS, spans["site_index"] < sites
    steps = np.zeros((2, sites, length + 1))
    for sign, day in ((1, spans["first_day"]), (-1, spans["last_day"] + 1)):
        at = spans["site_index"][is_known], np.clip(day[is_known] + past_days, 0, length)
        np.add.at(steps[0], at, sign * spans["hours_per_day"][is_known])
        np.add.at(steps[1], at, sign)
    hours, listed = np.cumsum(steps, axis=2)[:, :, :length]
    hours, is_listed = np.maximum(np.round(hours, 9), 0), listed > 0
    # No hours at all where the log has demand are a placeholder, and give no rate per hour.
    has_demand = np.isin(
        np.arange(sites), context.arrays("estimation/parameters/sites_with_demand")["site_index"]
    )
    recent = slice(past_days - window, past_days)
    is_listed[has_demand & ~hours[:, recent].any(axis=1), :past_days] = False
    past_listed = is_listed[:, recent].sum(axis=1)
    planned = ratio(hours[:, recent.start :].sum(axis=1), is_listed[:, recent.start :].sum(axis=1), np.nan)
    usual = ratio(hours[:, recent].sum(axis=1), past_listed, planned)
    is_listed[np.isnan(usual)] = False
    return np.where(is_listed, hours, usual[:, None]), past_listed > 0


def save_program(context: Context, usage: Usage) -> None:
    sites = np.flatnonzero(~np.isnan(usage.planned_hours[:, 0]))
    if len(sites) == 0:
        return
    names = np.array(context.value("select list(site order by site_index) from sites"), dtype=object)
    rows = {
        "site": np.repeat(names[sites], YEAR_DAYS),
        "date": np.tile(np.datetime64(context.as_of) + np.arange(1, YEAR_DAYS + 1), len(sites)),
        "hours": usage.planned_hours[sites].ravel(),
    }
    context.save("planned_hours", rows)
    for site in names[usage.sites_without_past]:
        message = (
            "`program` has no hours in the fit window for this site, so its past demand is taken to have "
            "come at the planned hours. Add the past hours to see the effect of a change."
        )
        context.finding("missing_hours", message, site=site)
