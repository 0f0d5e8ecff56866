"""Work on one shard: following some families, or judging a site and finding its kit."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from rotable.models import counts
from rotable.models.arrays import column_totals, share_of
from rotable.models.surge.kit import cheapest_kit
from rotable.models.surge.outlook import Site
from rotable.models.surge.pipelines import Course, Scenario, follow

_KIT_ROUNDS = 4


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


def follow_shard(shard: tuple[Scenario, np.ndarray, int]) -> list[Course]:
    """The courses of the wanted pairs over the last so many columns, in single precision to save memory."""
    scenario, wanted, columns = shard
    courses = follow(scenario)
    return [Course(*(each[wanted, -columns:].astype(np.float32) for each in course)) for course in courses]


def unlent_share(site: Site, lent: Course | None, stock: np.ndarray) -> np.ndarray:
    """By pair and day: of the holes past their deferral, the share that no loan has filled."""
    if lent is None:
        return np.ones((1, 1), np.float32)
    due, filled = (counts.backorders(*course[:2], stock[:, None])[0] for course in (site.course, lent))
    return np.maximum(1 - share_of(filled, due), 0)


def with_share(site: Site, share: np.ndarray) -> Site:
    return replace(site, course=site.course._replace(own_share=site.course.own_share * share))


def _kit(site: Site, lent: Course | None, target: float, cannibalize: bool) -> np.ndarray | None:
    """With more stock fewer waits end in a loan, so the kit is checked at its own levels."""
    share = unlent_share(site, lent, site.stock)
    for _ in range(_KIT_ROUNDS):
        kit = cheapest_kit(with_share(site, share), target, cannibalize)
        if kit is None or lent is None:
            return kit
        days, _ = _days(site, lent, site.stock + kit)
        if (days.cannibalized if cannibalize else days.availability).min() >= target:
            return kit
        share = np.maximum(share, unlent_share(site, lent, site.stock + kit))
    return cheapest_kit(site, target, cannibalize)


def plan_site(shard: tuple[Site, Course | None, float | None, bool]) -> SitePlan:
    """A site's days at today's levels and, if there is a target and a fleet, with the cheapest kit."""
    site, lent, target, cannibalize = shard
    current, holes = _days(site, lent, site.stock)
    plan = SitePlan(current, holes.argmax(axis=1), holes.max(axis=1))
    if target is None or not len(site.fleets.count) or (kit := _kit(site, lent, target, cannibalize)) is None:
        return plan
    with_kit, holes = _days(site, lent, site.stock + kit)
    return plan._replace(kit=kit, with_kit=with_kit, peak_holes_with_kit=holes.max(axis=1))


def _days(site: Site, lent: Course | None, stock: np.ndarray) -> tuple[Days, np.ndarray]:
    site = with_share(site, unlent_share(site, lent, stock))
    fleets, holes = site.fleets, site.holes(stock)
    if not len(fleets.count):
        total = holes.sum(axis=0, keepdims=True)
        return Days(total, total * np.nan, total * np.nan), holes
    by_type = column_totals(fleets.fleet, holes[fleets.pair] * fleets.share[:, None], len(fleets.count))
    availability = site.availability(holes, stock)
    # Both are approximations, and may cross where gathering gains next to nothing.
    return Days(by_type, availability, np.maximum(site.cannibalized_availability(stock), availability)), holes
