"""The shortage models' view of the fleet."""

import numpy as np

from rotable.fleet import YEAR_DAYS, Flags, Fleet, Floats, Integers
from rotable.models.arrays import share_of, totals
from rotable.models.shortage.shelves import Arrivals, Shelves, times
from rotable.planning.supply import flows_of
from rotable.warehouse.context import Context

# Standard deviations over means: of a repair whose law is unknown, and of a journey or a purchase.
REPAIR_CV = 0.5
DELIVERY_CV = 0.2
COMING_DAYS = 30
PARTS = 8


def shelves_of(fleet: Fleet) -> Shelves:
    pairs, today, flows = fleet.pairs, fleet.position, flows_of(fleet)
    is_top, size = pairs.parent < 0, len(pairs.item)
    hours = np.append(fleet.programme.hours[:, :COMING_DAYS].mean(axis=1), np.nan)[fleet.programme_row]
    usual, planned = pairs.demand_per_year / YEAR_DAYS, pairs.demand_per_hour * hours
    own = np.where(np.isnan(planned), usual, planned) + pairs.induced_per_year / YEAR_DAYS
    orders = totals(pairs.parent[~is_top], flows.sent_per_day[~is_top], size)
    wait = share_of(flows.returning, own + orders) + pairs.induction_days
    repaired = pairs.local_repair_share * (1 - pairs.scrap_share)
    bought = pairs.local_repair_share * pairs.scrap_share * is_top
    resupply = pairs.ship_days + (pairs.return_days + pairs.outside_days) * is_top
    days = np.column_stack([wait + pairs.repair_days, wait + pairs.purchase_days, resupply])
    deviation = DELIVERY_CV * days
    deviation[:, 0] = np.hypot(repair_deviation(fleet), REPAIR_CV * wait)
    # A store's backorders are often its bases' own, written again as requisitions.
    is_store = (own == 0) & (orders > 0)
    # A supplier's demand is as lumpy and as uncertain as the item's.
    family = totals(pairs.top, usual, size)
    lumpiness = share_of(totals(pairs.top, usual * pairs.lumpiness, size), family)[pairs.top]
    family_cv = share_of(totals(pairs.top, np.sqrt(pairs.rate_variance), size), family * YEAR_DAYS)[pairs.top]
    own_cv = share_of(np.sqrt(pairs.rate_variance), pairs.demand_per_year)
    return Shelves(
        parent=pairs.parent,
        net=np.where(is_store, np.maximum(today.net, 0), today.net),
        on_order=np.maximum(pairs.stock_level - today.position, 0) * ~is_top,
        demand_per_day=own,
        orders_per_day=orders,
        lumpiness=np.where(is_store & (lumpiness > 0), lumpiness, pairs.lumpiness),
        rate_cv=np.where(is_store, family_cv, own_cv),
        way_share=np.column_stack([repaired, bought, np.maximum(1 - repaired - bought, 0)]),
        way_days=times(np.minimum(days, 1e6), np.minimum(deviation, 1e6)),
    )


def repair_deviation(fleet: Fleet) -> Floats:
    """By pair, the standard deviation of a whole repair."""
    cv = np.full(len(fleet.pairs.item), REPAIR_CV)
    cv[fleet.repair_laws.pair] = fleet.repair_laws.cv
    return cv * fleet.pairs.repair_days


def batches(
    fleet: Fleet, pair: Integers, days: Floats, quantity: Integers, good_share: Floats, is_repair: Flags
) -> Arrivals:
    """Units that are due on these days. What is left of a repair is at most as uncertain as the whole."""
    mean = days - 0.5
    whole = repair_deviation(fleet)[pair]
    deviation = np.where(is_repair & (whole > 0), np.minimum(whole, mean), DELIVERY_CV * mean)
    return Arrivals(pair, quantity, good_share, times(mean, deviation))


def arrivals_of(fleet: Fleet, repairs: Integers, *more: tuple[Integers, Floats, Integers]) -> Arrivals:
    """What is due in, these `repairs` by top, and `more` journeys, each as pairs, days and quantities."""
    due, tops = fleet.due_in, np.flatnonzero(repairs)
    parts = [
        (due.pair, due.days, due.quantity, due.good_share, due.is_repair),
        *((*each, np.ones(len(each[0])), np.zeros(len(each[0]), bool)) for each in more),
    ]
    # Repairs end one by one, and so are split into a few batches.
    for part in range(PARTS):
        some = tops[repairs[tops] > part]
        quantity = (repairs[some] - part + PARTS - 1) // PARTS
        is_sure = np.ones(len(some), bool)
        parts.append((some, fleet.repair_lead_days[some] + 0.5, quantity, is_sure * 1.0, is_sure))
    pair, *rest = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.argsort(pair, kind="stable")
    return batches(fleet, pair[order], *(column[order] for column in rest))


def planned_repairs(fleet: Fleet, context: Context) -> Integers:
    """By top: those of the recommended plan, or without a plan all the carcasses that wait there."""
    if context.value("select count(lead_days) from horizon_window"):
        lines = context.arrays("planning/forecast/plan_lines", method="horizon")
        repairs = totals(fleet.pairs.top[lines["pair"]], lines["quantity"], len(fleet.pairs.item))
    else:
        repairs = np.maximum(np.nan_to_num(fleet.carcasses_to_repair), 0) * (1 - fleet.pairs.scrap_share)
    return np.rint(repairs).astype(np.int64)
