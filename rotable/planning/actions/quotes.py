"""Weigh open orders' quotes, and the repair of waiting carcasses: hold, repair, or scrap and buy."""

import numpy as np

from rotable.fleet import YEAR_DAYS, Integers
from rotable.models.arrays import running_totals, share_of, totals
from rotable.models.quotes import Terms
from rotable.models.shortage.need import unreplaced_days
from rotable.planning.actions.outlook import Columns, Outlook

# What a day without a part costs, as a share of its price, unless `actions.day_cost` says.
DAY_COST_SHARE = 0.05
DEFAULT_DAY_COST = (
    "Quotes are weighed with a day without the part at a twentieth of its price, or of the mean price "
    "if that is more. Set actions.day_cost to your own figure."
)


def list_quotes(outlook: Outlook, repairs: Columns) -> Integers:
    """Returns the pairs whose planned repairs give way to a purchase."""
    fleet, context, terms = outlook.fleet, outlook.context, _terms(outlook)
    top, size = fleet.pairs.top, len(fleet.pairs.top)
    planned = totals(top[repairs["pair"]], repairs["quantity"], size)
    units = totals(top, fleet.position.position, size).astype(np.int64)
    if context.value("select count(quote) from book_repair_orders"):
        units -= _list_orders(outlook, terms, units, np.where(planned > 0, fleet.pairs.repair_cost, 0))

    row = top[repairs["pair"]]
    verdict = terms.weigh(row, repairs["cost"] / repairs["quantity"], units[row])
    is_scrapped = verdict.scrap & repairs["may_scrap"]
    weighed = repairs | _columns(outlook, terms, row, verdict.chance, verdict.buying_cost)
    outlook.add("scrap_carcasses", weighed | {"top": row}, is_scrapped)

    # Scrap and the planned repairs come first out of the carcasses that wait.
    left = np.floor(np.nan_to_num(fleet.carcasses_to_repair) - planned).astype(np.int64)
    row = np.flatnonzero((left > 0) & ~np.isnan(fleet.pairs.repair_cost))
    others, cost = (units + planned.astype(np.int64))[row], fleet.pairs.repair_cost[row]
    verdict = terms.weigh(row, cost, others)
    waiting = {"pair": row, "quantity": left[row], "others": others, "saving": cost * left[row]}
    outlook.add("hold_carcasses", waiting | {"chance": verdict.chance}, verdict.hold)

    is_weighed = (
        "select exists (from lines where action = 'scrap' or (action, document is null) = ('repair', false))"
    )
    if context.settings.actions.day_cost is None and context.value(is_weighed):
        context.note("actions", DEFAULT_DAY_COST)
    return repairs["pair"][is_scrapped]


def _list_orders(outlook: Outlook, terms: Terms, units: Integers, planned_cost: np.ndarray) -> Integers:
    """Hold the dearest first, for as long as the rest are enough. Returns the units held, by top.

    No order is held while the plan pays as much to repair another unit of the item.
    """
    orders, top = outlook.context.arrays("planning/actions/quoted_orders"), outlook.fleet.pairs.top
    order = np.argsort(top[orders["pair"]], kind="stable")
    orders = {name: column[order] for name, column in orders.items()}
    row, counted, quote = top[orders["pair"]], orders["counted"], orders["quote"] / orders["quantity"]
    others = units[row] - running_totals(row, counted * orders["may_hold"]).astype(np.int64)
    is_held = terms.weigh(row, quote, others).hold & orders["may_hold"] & (quote > planned_cost[row])
    held = totals(row, counted * is_held, len(top)).astype(np.int64)
    others = units[row] - held[row] - counted * ~is_held
    verdict = terms.weigh(row, quote, others)
    is_questioned = (quote > terms.price[row]) | orders["is_on_hold"]
    action = np.select(
        [is_held, verdict.scrap & orders["may_scrap"], is_questioned & ~verdict.hold & ~verdict.scrap],
        ["hold", "scrap", "repair"],
        "",
    )
    found = _columns(outlook, terms, row, verdict.chance, verdict.buying_cost)
    outlook.add("quotes", orders | found | {"action": action, "others": others}, action != "")
    return held


def _columns(
    outlook: Outlook, terms: Terms, row: Integers, chance: np.ndarray, buying: np.ndarray
) -> Columns:
    pairs, period_days = outlook.fleet.pairs, outlook.context.settings.repair.period_days
    return {
        "chance": chance,
        "price": terms.price[row],
        "buying_cost": buying,
        "purchase_days": np.where(pairs.is_purchase_known[row], pairs.purchase_days[row], np.nan),
        "unit_gain_days": chance * period_days * (outlook.need.weight * outlook.counted_share)[row],
    }


def _terms(outlook: Outlook) -> Terms:
    """By top, for all the sites below it together."""
    fleet, shelves, settings = outlook.fleet, outlook.shelves, outlook.context.settings
    pairs, top, size = fleet.pairs, fleet.pairs.top, len(fleet.pairs.top)
    # Purchases that replace scrap count among the units due in, and so their pipeline counts too.
    mean = shelves.demand_per_day * unreplaced_days(shelves, np.array([10.0 * YEAR_DAYS]))[:, 0]
    variance = totals(top, mean * shelves.lumpiness, size) + totals(top, mean * shelves.rate_cv, size) ** 2
    price = fleet.items.unit_cost[pairs.item]
    value = np.where(np.isnan(price), pairs.repair_cost, price)
    priced = shelves.demand_per_day * ~np.isnan(value)
    usual = DAY_COST_SHARE * np.fmax(value, share_of(np.nan_to_num(value) @ priced, priced.sum()))
    return Terms(
        pipeline_mean=totals(top, mean, size),
        pipeline_variance=variance,
        price=np.where(price > 0, price, np.nan),
        days_later=np.where(pairs.is_purchase_known, pairs.purchase_days - fleet.repair_lead_days, 0),
        day_cost=np.full(size, settings.actions.day_cost) if settings.actions.day_cost else usual,
        holding_per_day=settings.stock.holding_rate / YEAR_DAYS,
    )
