"""The horizon planner's view of the fleet."""

import numpy as np

from rotable.fleet import YEAR_DAYS, Fleet
from rotable.models.horizon import problem as h
from rotable.schemas.settings.repair import Repair

# What a backorder that grounds nothing costs, beside one that does: enough to claim money that is left over.
MINOR_WEIGHT = 0.001
# A sub-part with no known share can still hold its parent up.
MIN_FAILURE_SHARE = 0.001


def horizon_problem(fleet: Fleet, repair: Repair, budget: float) -> h.Problem:
    rules = h.Rules(
        budget=float(budget),
        period_days=float(repair.period_days),
        max_repairs=h.UNLIMITED if repair.max_repairs is None else repair.max_repairs,
        pinned=pinned_items(fleet, repair),
        price_steps=fleet.price_steps,
        move_gain_days=repair.move_gain_days,
    )
    due, parts, fleets = fleet.due_in, fleet.sub_parts, _fleets(fleet)
    row = fleet.programme_row
    return h.Problem(
        _pairs(fleet, fleets),
        rules,
        h.DueIn(due.pair, due.days, due.quantity * due.good_share),
        fleets,
        h.SubParts(parts.assembly_pair, parts.part_pair, np.maximum(parts.failure_share, MIN_FAILURE_SHARE)),
        h.Programme(np.flatnonzero(row >= 0), row[row >= 0], fleet.programme.hours),
    )


def pinned_items(fleet: Fleet, repair: Repair) -> dict[int, int]:
    """The number of repairs of each item that the user has decided on."""
    wanted = dict.fromkeys(repair.exclude, 0) | repair.pin
    items = np.intersect1d(np.flatnonzero([name in wanted for name in fleet.items.name]), fleet.pairs.item)
    return {item: wanted[fleet.items.name[item]] for item in items.tolist()}


def _fleets(fleet: Fleet) -> h.Fleets:
    types, installed = fleet.end_items, fleet.installed
    links = np.lexsort((installed.end_item, installed.pair))
    links = links[(types.count[installed.end_item[links]] > 0) & (installed.per_unit[links] > 0)]
    linked = installed.end_item[links], installed.pair[links], installed.per_unit[links].astype(float)
    kept = installed.tolerated[links], fleet.is_fixed[links]
    return h.Fleets(types.count, types.weight, *linked, fleet.cannibalize, *kept)


def _pairs(fleet: Fleet, fleets: h.Fleets) -> h.Pairs:
    pairs, is_depot = fleet.pairs, fleet.pairs.is_depot
    planned = (
        pairs.demand_per_hour * np.append(fleet.programme.hours.mean(axis=1), np.nan)[fleet.programme_row]
    )
    own = np.where(np.isnan(planned), pairs.demand_per_year / YEAR_DAYS, planned)
    # What is scrapped is not back in time, whoever pays. A carcass on hand is halfway through its wait.
    repairable = np.rint(np.maximum(fleet.carcasses_to_repair, 0) * (1 - pairs.scrap_share * is_depot))
    at_depot, outside = pairs.induction_days / 2 + pairs.repair_days, pairs.return_days + pairs.outside_days
    unfunded_share = np.where(fleet.is_pool, 1.0, pairs.local_repair_share * (1 - pairs.scrap_share))
    return h.Pairs(
        item=pairs.item,
        parent=pairs.parent,
        on_hand=fleet.position.on_hand,
        net=fleet.position.net,
        carcasses=np.nan_to_num(repairable, nan=h.UNLIMITED).astype(np.int64),
        demand_per_day=own + pairs.induced_per_year / YEAR_DAYS,
        lumpiness=pairs.lumpiness,
        variance_growth=np.maximum(pairs.variance_to_mean - pairs.lumpiness, 0) / YEAR_DAYS,
        local_repair_share=np.where(is_depot, 0.0, unfunded_share),
        local_repair_days=np.where(fleet.is_pool, pairs.ship_days, pairs.induction_days + pairs.repair_days),
        funded_repair_days=np.where(is_depot, at_depot, outside),
        ship_days=np.where(is_depot, 0.0, pairs.ship_days),
        repair_cost=pairs.repair_cost,
        backorder_weight=_backorder_weight(fleet, fleets),
        return_days=pairs.return_days,
        defer_days=np.nan_to_num(fleet.items.defer_days, posinf=0)[pairs.item],
        borrow_days=fleet.items.borrow_days[pairs.item],
        is_barred=pairs.is_repair_barred,
    )


def _backorder_weight(fleet: Fleet, fleets: h.Fleets) -> np.ndarray:
    pairs, items, size = fleet.pairs, fleet.items, fleet.sites.fleet[fleet.pairs.site]
    number = np.arange(len(size))
    # A depot's backorders ground nothing, and are often its bases' own, written again as requisitions.
    is_store = np.where(np.isnan(size), np.isin(number, pairs.parent), size == 0) & fleets.count.any()
    is_minor = (
        ((items.per_unit == 0) | items.is_sru)[pairs.item] | (fleet.sites.home[pairs.site] >= 0) | is_store
    )
    weight = np.select([np.isin(number, fleets.link_pair), is_minor], [0, MINOR_WEIGHT], 1)
    return fleet.sites.weight[pairs.site] * weight
