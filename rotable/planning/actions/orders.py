"""Which open orders to chase."""

import numpy as np

from rotable.fleet import Floats
from rotable.models.arrays import share_of
from rotable.models.shortage.need import EDGES, MIDDLES, arrived_by, days_within
from rotable.planning.actions.outlook import NOTABLE_CHANCE, Columns, Outlook, first_need_days
from rotable.planning.shelves import batches

# The most orders of one item that a morning's list chases.
ROUNDS = 10
LIKELY = 0.5


def list_chases(outlook: Outlook) -> Floats:
    """Chase each item's best order, then its best with that one chased, and so on.

    Returns, by pair, the first day on which a chased order would come.
    """
    fleet, need, settings = outlook.fleet, outlook.need, outlook.context.settings
    orders, soonest = (
        outlook.context.arrays("planning/actions/open_orders"),
        np.full(len(need.weight), np.inf),
    )
    orders["days"] = np.where(orders["is_overdue"], np.inf, orders["days"])
    # An order so late that no plan counts on it is taken to start afresh.
    afresh = np.where(
        orders["is_repair"], fleet.pairs.repair_days[orders["pair"]], settings.repair.period_days
    )
    remaining = np.where(orders["is_overdue"], np.maximum(afresh, 1), orders["days"])
    orders["chased_days"] = remaining * (1 - settings.actions.expedite_share)
    orders["grounds_from"] = _days_until_grounded(outlook)[fleet.pairs.top[orders["pair"]]]
    chosen = []
    for _ in range(ROUNDS):
        orders |= _appraise(outlook, orders)
        is_urgent = orders["is_late"] & (orders["chance_now"] >= LIKELY)
        pays = (orders["saved_days"] >= settings.actions.expedite_days) & (orders["chance"] >= NOTABLE_CHANCE)
        orders = _rows(orders, pays | is_urgent)
        family = fleet.pairs.top[orders["pair"]]
        order = np.lexsort(
            (orders["chased_days"], -orders["saved_days"].round(1), ~orders["is_late"], family)
        )
        is_best = np.zeros(len(order), bool)
        is_best[order[np.diff(family[order], prepend=-1) > 0]] = True
        chosen.append(_rows(orders, is_best))
        _bring_forward(outlook, chosen[-1])
        orders = _rows(orders, ~is_best)
        if not len(orders["pair"]):
            break
    chased = {name: np.concatenate([rows[name] for rows in chosen]) for name in orders}
    chased["gain_days"] = chased["counted_days"] * need.weight[chased["pair"]]
    outlook.add("chases", chased, fee=settings.actions.expedite_fee)
    np.minimum.at(soonest, chased["pair"], chased["chased_days"])
    return soonest


def _days_until_grounded(outlook: Outlook) -> Floats:
    """By top: when an open hole first grounds an end item; never if there is none, or a loan will fill it."""
    fleet = outlook.fleet
    items, holes, item = fleet.items, fleet.open_holes, fleet.pairs.item
    age, soonest = np.zeros(len(item)), np.full(len(item), np.inf)
    np.maximum.at(age, holes.pair, holes.days)
    is_unlent = np.isinf(items.borrow_days)[item]
    is_unlent[outlook.context.arrays("planning/actions/refused_loans")["pair"]] = True
    stands = np.flatnonzero((fleet.position.net < 0) & is_unlent)
    np.minimum.at(soonest, fleet.pairs.top[stands], (items.defer_days[item] - age)[stands])
    return soonest


def _appraise(outlook: Outlook, orders: Columns) -> Columns:
    """The days of backorder that a chase saves, within a period of the earlier arrival."""
    fleet, need, pair = outlook.fleet, outlook.need, orders["pair"]
    mean, variance = _arrived(outlook, orders, orders["days"])
    short = need.short(pair, without=(mean, variance))
    useful, many = short.copy(), np.flatnonzero(orders["quantity"] > 1)
    without, with_all = (
        need.backorders(pair[many], units, (mean[many], variance[many]))[0]
        for units in (0, orders["quantity"][many])
    )
    useful[many] = np.maximum(without - with_all, 0)
    # Below a top that has units to send, an order matters only until they could arrive.
    below = np.flatnonzero(fleet.pairs.parent[pair] >= 0)
    tops, row = np.unique(fleet.pairs.top[pair[below]], return_inverse=True)
    unhelped = np.where(mean[below] > LIKELY, need.short(tops, -1)[row], need.short(tops)[row])
    useful[below] *= np.where(fleet.pairs.ship_days[pair[below], None] > MIDDLES, 1, unhelped)
    first, period_days = orders["chased_days"], outlook.context.settings.repair.period_days
    last = np.minimum(orders["days"], first + period_days)
    days, grounded = days_within(first, last), days_within(np.maximum(first, orders["grounds_from"]), last)
    # The age of an open hole is known. Later ones ground for the usual share of their days.
    is_open = np.isfinite(orders["grounds_from"])[:, None] & (short >= LIKELY)
    counted = np.where(is_open, grounded, days * outlook.counted_share[pair, None])
    return {
        "saved_days": (useful * days).sum(axis=1) * orders["good_share"],
        "counted_days": (useful * counted).sum(axis=1) * orders["good_share"],
        "chance_now": short[:, 0],
        "chance": share_of((short * days).sum(axis=1), days.sum(axis=1)),
        "spare_days": first_need_days(short) - first,
    }


def _arrived(outlook: Outlook, orders: Columns, days: Floats) -> tuple[Floats, Floats]:
    share = orders["good_share"] * np.isfinite(days)
    finite = np.where(np.isfinite(days), days, 1)
    return arrived_by(
        batches(outlook.fleet, orders["pair"], finite, orders["quantity"], share, orders["is_repair"])
    )


def _bring_forward(outlook: Outlook, orders: Columns) -> None:
    """Count these orders, one for each item, as there from their earlier day."""
    mean, variance = _arrived(outlook, orders, orders["days"])
    is_there = orders["chased_days"][:, None] < EDGES[1:]
    share, quantity = orders["good_share"][:, None], orders["quantity"][:, None]
    outlook.need.arrived[orders["pair"]] += is_there * (share * quantity - mean)
    outlook.need.arrived_variance[orders["pair"]] += is_there * (share * (1 - share) * quantity**2 - variance)


def _rows(columns: Columns, kept: np.ndarray) -> Columns:
    return {name: column[kept] for name, column in columns.items()}
