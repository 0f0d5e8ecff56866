"""The stock models' view of the fleet."""

from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from rotable.fleet import Fleet
from rotable.models.stock.frontier import Search
from rotable.models.stock.ownership import placed_units
from rotable.models.stock.problem import NO_LIMIT, Fleets, Problem, make_problem
from rotable.models.stock.shops import with_shops
from rotable.planning.supply import flows_of, supply_of

# The search behind a fleet's stock plan, until the year's plan takes it: a steady fleet needs the same one.
searches: WeakKeyDictionary[Fleet, Search | None] = WeakKeyDictionary()


def stock_problem(fleet: Fleet, owned: bool = False, finite_fleet: bool = False) -> Problem:
    """With `owned`, it starts from the units owned; with `finite_fleet`, end items down stop failing."""
    pairs, items, sites, supply = fleet.pairs, fleet.items, fleet.sites, supply_of(fleet)
    pipelines, shops = with_shops(supply, flows_of(fleet))
    for_item = np.nan_to_num(pairs.item_min_level) * (pipelines.demand_per_day > 0)
    max_level = np.minimum(np.nan_to_num(pairs.max_level, nan=NO_LIMIT), NO_LIMIT)
    # Where the fleet is known, a pair counts only by grounding it.
    counts_alone = np.isnan(sites.fleet)[pairs.site] & ((items.per_unit > 0) & ~items.is_sru)[pairs.item]
    today = placed_units(pairs.item, pairs.stock_level, fleet.position.owned) if owned else pairs.stock_level
    counts_alone &= sites.home[pairs.site] < 0
    problem = make_problem(
        supply,
        pipelines,
        _fleets(fleet),
        item=pairs.item,
        site=pairs.site,
        family=items.family[pairs.item],
        price=items.unit_cost[pairs.item],
        today=today,
        owned=today * owned,
        min_level=np.minimum(np.where(np.isnan(pairs.min_level), for_item, pairs.min_level), max_level),
        max_level=max_level,
        backorder_weight=sites.weight[pairs.site] * counts_alone,
    )
    has_fleet = bool(fleet.end_items.count.any())
    return replace(
        problem,
        shops=shops,
        home=fleet.home_pair if (fleet.home_pair != np.arange(len(pairs.item))).any() else None,
        cannibalize=fleet.cannibalize and has_fleet,
        grounding="finite" if finite_fleet and has_fleet else "product",
    )


def _fleets(fleet: Fleet) -> Fleets:
    types, installed = fleet.end_items, fleet.installed
    return Fleets(
        types.site,
        types.count,
        types.weight,
        installed.end_item,
        installed.pair,
        installed.per_unit,
        failures_per_day=types.failures_per_day,
        restore_days=types.mttr_days,
        tolerated=installed.tolerated,
        is_fixed=fleet.is_fixed,
    )
