"""Work on one shard: following some families, or judging a site and finding its kit."""

from typing import NamedTuple

import numpy as np

from rotable.models.arrays import column_totals
from rotable.models.surge.kit import cheapest_kit
from rotable.models.surge.outlook import Site
from rotable.models.surge.pipelines import Course, Scenario, follow


class Days(NamedTuple):
    """A row per type of end item and a column per day; one row of holes if the site has no fleet."""

    holes: np.ndarray
    availability: np.ndarray
    cannibalized: np.ndarray


class SitePlan(NamedTuple):
    """By pair: the day with the most holes, and the most without and with the kit."""

    current: Days
    peak_day: np.ndarray
    peak_holes: np.ndarray
    kit: np.ndarray | None = None
    with_kit: Days | None = None
    peak_holes_with_kit: np.ndarray | None = None


def follow_shard(shard: tuple[Scenario, np.ndarray, int]) -> Course:
    """The course of the wanted pairs over the last so many columns, in single precision to save memory."""
    scenario, wanted, columns = shard
    return Course(*(each[wanted, -columns:].astype(np.float32) for each in follow(scenario)))


def plan_site(shard: tuple[Site, float | None, bool]) -> SitePlan:
    """A site's days at today's levels and, if there is a target and a fleet, with the cheapest kit."""
    site, target, cannibalize = shard
    current, holes = _days(site, site.stock)
    plan = SitePlan(current, holes.argmax(axis=1), holes.max(axis=1))
    if (
        target is None
        or not len(site.fleets.count)
        or (kit := cheapest_kit(site, target, cannibalize)) is None
    ):
        return plan
    with_kit, holes = _days(site, site.stock + kit)
    return plan._replace(kit=kit, with_kit=with_kit, peak_holes_with_kit=holes.max(axis=1))


def _days(site: Site, stock: np.ndarray) -> tuple[Days, np.ndarray]:
    fleets, holes = site.fleets, site.holes(stock)
    if not len(fleets.count):
        total = holes.sum(axis=0, keepdims=True)
        return Days(total, total * np.nan, total * np.nan), holes
    by_type = column_totals(fleets.fleet, holes[fleets.pair] * fleets.share[:, None], len(fleets.count))
    return Days(by_type, site.availability(holes), site.cannibalized_availability(stock)), holes
