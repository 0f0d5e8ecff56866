"""The surge stage's tables, findings and summary."""

import datetime as dt
from typing import NamedTuple

import numpy as np

from rotable.fleet import Fleet
from rotable.models.surge.outlook import Site
from rotable.models.surge.pipelines import Course
from rotable.models.surge.planning import Days, SitePlan, unlent_share, with_share
from rotable.warehouse.context import Context

Columns = dict[str, np.ndarray]

_DAILY_PAIRS = 1000


class Place(NamedTuple):
    """A site, with the catalog's numbers for it, its pairs and its types of end item."""

    site_index: int
    pairs: np.ndarray
    types: np.ndarray
    site: Site  # with the course of the holes that are past any deferral
    pipeline_mean: np.ndarray  # by pair and day, of any age
    lent: Course | None


def save_tables(context: Context, places: list[Place], plans: list[SitePlan]) -> None:
    both = list(zip(places, plans, strict=True))
    days = [_day_rows(place, "current", plan.current) for place, plan in both]
    days += [_day_rows(place, "kit", plan.with_kit) for place, plan in both if plan.with_kit]
    peaks = np.concatenate([plan.peak_holes for plan in plans])
    is_worst = np.isin(np.arange(len(peaks)), np.argsort(-peaks, kind="stable")[:_DAILY_PAIRS])
    worst = np.split(is_worst, np.cumsum([len(place.pairs) for place in places])[:-1])
    for name, blocks in (
        ("days", days),
        ("items", [_item_rows(place, plan) for place, plan in both]),
        ("backorders", [_daily_rows(place, rows) for place, rows in zip(places, worst, strict=True)]),
    ):
        found = {column: np.concatenate([block[column] for block in blocks]) for column in blocks[0]}
        with context.registered("found", found):
            context.save_query(f"surge_{name}", f"planning/surge/{name}")


def _day_rows(place: Place, plan: str, days: Days) -> Columns:
    row, day = np.indices(days.holes.shape).reshape(2, -1)
    return {
        "plan": np.full(len(day), plan, object),
        "site_index": np.full(len(day), place.site_index),
        "fleet_index": np.append(place.types, -1)[row],
        "day": day,
        "backorders": days.holes.ravel(),
        "availability": days.availability.ravel(),
        "cannibalized_availability": days.cannibalized.ravel().clip(max=1),
    }


def _item_rows(place: Place, plan: SitePlan) -> Columns:
    site, unknown = place.site, np.full(len(place.pairs), np.nan)
    kit = unknown if plan.kit is None else plan.kit.astype(float)
    return {
        "pair": place.pairs,
        "stock": site.stock,
        "kit": kit,
        "kit_cost": kit * np.nan_to_num(site.price),
        "peak_day": plan.peak_day,
        "peak_pipeline_mean": place.pipeline_mean[np.arange(len(kit)), plan.peak_day],
        "peak_backorders": plan.peak_holes,
        "peak_backorders_with_kit": unknown if plan.peak_holes_with_kit is None else plan.peak_holes_with_kit,
    }


def _daily_rows(place: Place, chosen: np.ndarray) -> Columns:
    site = with_share(place.site, unlent_share(place.site, place.lent, place.site.stock))
    holes = site.holes(site.stock[chosen], chosen)
    row, day = np.indices(holes.shape).reshape(2, -1)
    mean = place.pipeline_mean[chosen].ravel()
    return {"pair": place.pairs[chosen][row], "day": day, "pipeline_mean": mean, "backorders": holes.ravel()}


def summarize(fleet: Fleet, context: Context, places: list[Place], plans: list[SitePlan], days: int) -> None:
    with_fleet = [(place, plan) for place, plan in zip(places, plans, strict=True) if len(place.types)]
    holes = np.sum([plan.current.holes.sum(axis=0) for plan in plans], axis=0)
    context.headline("surge_peak_backorders", holes.max())
    if with_fleet:
        kind = "cannibalized" if fleet.cannibalize else "availability"
        counts = np.concatenate([place.site.fleets.count for place, _ in with_fleet])
        course = counts @ np.vstack([getattr(plan.current, kind) for _, plan in with_fleet]) / counts.sum()
        context.headline("surge_lowest_availability", course.min())
        change, day = (
            f"availability goes from {course[0]:.1%} to a low of {course.min():.1%}",
            course.argmin(),
        )
    else:
        change, day = f"backorders go from {holes[0]:,.1f} to a peak of {holes.max():,.1f}", holes.argmax()
    date = context.as_of + dt.timedelta(days=int(day))
    context.note("surge", f"Over the next {days} days at today's stock levels, {change} on {date}.")
    if context.settings.surge.target_availability is not None:
        _summarize_kit(fleet, context, places, plans, days)


def _summarize_kit(
    fleet: Fleet, context: Context, places: list[Place], plans: list[SitePlan], days: int
) -> None:
    target, missed = context.settings.surge.target_availability, []
    for place, plan in zip(places, plans, strict=True):
        if plan.kit is None:
            missed.append(fleet.sites.name[place.site_index])
            message = f"No kit holds surge.target_availability = {target} here: {_cause(fleet, place, plan)}."
            context.finding("unreachable_target", message, site=missed[-1])
    if len(missed) == len(places):
        context.note("surge_kit", "No kit could be found for surge.target_availability; see the findings.")
        return
    units, cost = context.db.execute(
        "select sum(kit), sum(kit_cost order by site, item) from surge_items"
    ).fetchall()[0]
    context.headline("surge_kit_cost", cost or 0)
    where = f" at all but {len(missed)} of the sites (see the findings)" if missed else ""
    kit = (
        f"A kit of {units:,} more spare{'s' * (units > 1)}, for {cost:,.0f}, holds"
        if units
        else "Today's levels hold"
    )
    context.note("surge_kit", f"{kit} {target:.1%} for {days} days{where}.")


def _cause(fleet: Fleet, place: Place, plan: SitePlan) -> str:
    if not len(place.types):
        return "no fleet is known (sites.fleet or fleets)"
    worst = place.pairs[np.where(np.isnan(place.site.price), plan.peak_holes, -1).argmax()]
    item, _ = fleet.names(worst)
    return f"the parts from a pool or without a unit_cost miss it by themselves, {item} most of all"
